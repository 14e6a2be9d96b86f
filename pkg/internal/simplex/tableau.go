package simplex

import (
	"cmp"
	"slices"

	"github.com/rarely-go/rarely/pkg/internal/highs"
)

// pivot is one exchange, with the tableau's row and column as they were just before it.
type pivot struct {
	row, slot                 int
	element                   float64
	rowEntries, columnEntries vector
	// The leaving variable went to target; the entering one came from origin, at that reduced cost.
	target, origin, reduced float64
}

// tableau is a reference and the pivots made since, for one goroutine. Only the rows and columns that
// a pivot needs are ever brought up to date.
type tableau struct {
	*reference
	state
	pivots    []pivot
	stored    int // entries in the pivots
	objective float64
	// inRow and inSlot hold 1 more than the index of the first pivot there, or 0.
	inRow, inSlot []int32

	rowSum, columnSum accumulator
	seen              []bool // scratch, by slot
}

func newTableau(r *reference) *tableau {
	s := &r.start
	return &tableau{
		reference: r, rowSum: newAccumulator(len(s.way)), columnSum: newAccumulator(len(s.x)), seen: make([]bool, len(s.way)),
		inRow: make([]int32, len(s.x)), inSlot: make([]int32, len(s.way)),
		state: state{
			slices.Clone(s.rowVariable), slices.Clone(s.slotVariable), slices.Clone(s.x),
			slices.Clone(s.rowLower), slices.Clone(s.rowUpper), slices.Clone(s.reduced), slices.Clone(s.way),
		},
	}
}

// undo forgets all pivots.
func (t *tableau) undo() {
	if len(t.pivots) == 0 {
		return
	}
	s := &t.start
	for k := range t.pivots {
		i, q := t.pivots[k].row, t.pivots[k].slot
		t.rowVariable[i], t.rowLower[i], t.rowUpper[i] = s.rowVariable[i], s.rowLower[i], s.rowUpper[i]
		t.slotVariable[q], t.way[q] = s.slotVariable[q], s.way[q]
		t.inRow[i], t.inSlot[q] = 0, 0
	}
	copy(t.reduced, s.reduced)
	t.pivots, t.stored = t.pivots[:0], 0
}

// draft returns the next pivot's record, with the memory that it had last time. commit adds it.
func (t *tableau) draft() *pivot {
	t.pivots = slices.Grow(t.pivots, 1)
	return &t.pivots[:len(t.pivots)+1][len(t.pivots)]
}

// unaffected counts the first pivots that leave a row or a column as it is: they are neither in it, by own,
// nor across from one of its entries.
func (t *tableau) unaffected(sum *accumulator, own int32, across []int32) int {
	if sum.dense {
		return 0
	}
	first := min(uint32(len(t.pivots)), uint32(own-1)) // 0 wraps round, to never
	for _, i := range sum.index {
		first = min(first, uint32(across[i]-1))
	}
	return int(first)
}

// currentRow stores row i of the present tableau in v.
func (t *tableau) currentRow(v *vector, i int) {
	sum := &t.rowSum
	sum.load(&t.row(i).slots)
	for k := t.unaffected(sum, t.inRow[i], t.inSlot); k < len(t.pivots); k++ {
		p := &t.pivots[k]
		if p.row == i {
			sum.scaleBy(-1 / p.element)
			sum.value[p.slot] = 1 / p.element
		} else if c := sum.value[p.slot]; c != 0 {
			sum.add(&p.rowEntries, -c/p.element)
			sum.value[p.slot] = c / p.element
		}
	}
	sum.store(v)
}

// currentColumn stores column q of the present tableau in v.
func (t *tableau) currentColumn(v *vector, q int) {
	sum := &t.columnSum
	sum.load(t.column(q))
	for k := t.unaffected(sum, t.inSlot[q], t.inRow); k < len(t.pivots); k++ {
		p := &t.pivots[k]
		if p.slot == q {
			sum.scaleBy(1 / p.element)
			sum.value[p.row] = 1 / p.element
		} else if c := sum.value[p.row]; c != 0 {
			sum.add(&p.columnEntries, -c/p.element)
			sum.value[p.row] = -c / p.element
		}
	}
	sum.store(v)
}

// move carries the values and the objective through a pivot.
func (t *tableau) move(p *pivot) {
	step := (p.target - t.x[p.row]) / p.element
	p.columnEntries.addTo(t.x, step)
	t.x[p.row] = p.origin + step
	t.objective += step * p.reduced
}

// commit makes the drafted pivot. rises says that the leaving variable is below its lower bound.
func (t *tableau) commit(p *pivot, rises bool) {
	leaving, entering := t.rowVariable[p.row], t.slotVariable[p.slot]
	p.origin, p.reduced = t.bound(entering, t.way[p.slot]), t.reduced[p.slot]
	if t.way[p.slot] == free || p.reduced*t.way[p.slot] < 0 {
		p.reduced = 0 // it is within the tolerance of zero, and must not pull the objective down
	}
	way := -1.0
	if rises {
		way = 1
	}
	p.target = t.bound(leaving, way)
	if t.lower[leaving] == t.upper[leaving] {
		way = 0
	}
	t.move(p)
	if p.reduced != 0 {
		p.rowEntries.addTo(t.reduced, -p.reduced/p.element)
	}
	t.slotVariable[p.slot], t.way[p.slot], t.reduced[p.slot] = leaving, way, p.reduced/p.element
	t.rowVariable[p.row], t.rowLower[p.row], t.rowUpper[p.row] = entering, t.lower[entering], t.upper[entering]
	t.pivots = t.pivots[:len(t.pivots)+1]
	t.inRow[p.row], t.inSlot[p.slot] = cmp.Or(t.inRow[p.row], int32(len(t.pivots))), cmp.Or(t.inSlot[p.slot], int32(len(t.pivots)))
	t.stored += len(p.rowEntries.value) + len(p.columnEntries.value)
}

// correct turns the slope in δ that a variable or the objective has in the reference into its present one,
// given its present coefficients on the slots: the reference's basic variables that now sit there no longer follow δ.
func (t *tableau) correct(slope, coefficients []float64, sign float64) {
	seen := t.seen
	for k := range t.pivots {
		q := t.pivots[k].slot
		if i := t.rowOf[t.slotVariable[q]]; i >= 0 && !seen[q] && coefficients[q] != 0 {
			t.row(int(i)).inputs.addTo(slope, -sign*coefficients[q])
		}
		seen[q] = true
	}
	for k := range t.pivots {
		seen[t.pivots[k].slot] = false
	}
}

// refactor returns the present basis as a reference of its own.
func (t *tableau) refactor() (*reference, error) {
	places := slices.Clone(t.places)
	for _, v := range t.rowVariable {
		places[v] = highs.Basic
	}
	for q, v := range t.slotVariable {
		places[v] = placeOf(t.way[q])
	}
	return newReference(t.program, places)
}
