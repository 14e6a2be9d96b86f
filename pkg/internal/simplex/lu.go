package simplex

import (
	"math"
	"slices"

	"github.com/rarely-go/rarely/pkg/internal/oracle"
)

const (
	// pivotShare is the least that a pivot may be of its column's largest entry: stability against fill.
	pivotShare = 0.1
	// singular is the size below which a column has no pivot left.
	singular = 1e-11
)

type entry struct {
	at    int32
	value float64
}

// step is one elimination. Its multipliers end at lower[lowerEnd], and the rest of its row at upper[upperEnd].
type step struct {
	row, column        int32
	lowerEnd, upperEnd int32
	inverse            float64
}

// lu is a sparse factorisation of a basis matrix. steps[0] is a sentinel.
type lu struct {
	steps        []step
	lower, upper []entry
	// busy lists the steps that have multipliers; in a basis, most do not.
	busy []int32
}

// solve sets x = B⁻¹·b, and destroys b.
func (f *lu) solve(x, b []float64) {
	for _, k := range f.busy {
		s := &f.steps[k]
		if t := b[s.row]; t != 0 {
			for _, e := range f.lower[f.steps[k-1].lowerEnd:s.lowerEnd] {
				b[e.at] -= e.value * t
			}
		}
	}
	for k := len(f.steps) - 1; k > 0; k-- {
		s := &f.steps[k]
		t := b[s.row]
		for _, e := range f.upper[f.steps[k-1].upperEnd:s.upperEnd] {
			t -= e.value * x[e.at]
		}
		x[s.column] = t * s.inverse
	}
}

// solveTransposed returns B⁻ᵀ·c, and destroys c.
func (f *lu) solveTransposed(c []float64) []float64 {
	y := make([]float64, len(c))
	for k := 1; k < len(f.steps); k++ {
		s := &f.steps[k]
		if t := c[s.column] * s.inverse; t != 0 {
			y[s.row] = t
			for _, e := range f.upper[f.steps[k-1].upperEnd:s.upperEnd] {
				c[e.at] -= e.value * t
			}
		}
	}
	for _, k := range slices.Backward(f.busy) {
		s := &f.steps[k]
		for _, e := range f.lower[f.steps[k-1].lowerEnd:s.lowerEnd] {
			y[s.row] -= e.value * y[e.at]
		}
	}
	return y
}

// elimination is the part of the matrix that has yet to be factored.
type elimination struct {
	rows    [][]entry // nil once eliminated
	columns [][]int32 // the rows that each column has an entry in; nil once eliminated
	// byCount[c] holds the columns that had c entries when they were last changed, and singles the rows with one.
	byCount  [][]int32
	smallest int
	singles  []int32
	where    []int32 // scratch: 1 + the place of each column in the row being updated
}

// factorise eliminates in a cheap variant of Markowitz's order: singletons first, then the shortest
// stable row of the shortest column.
func factorise(columns []*vector) (*lu, error) {
	m := len(columns)
	e := elimination{rows: make([][]entry, m), columns: make([][]int32, m), byCount: make([][]int32, m+1), where: make([]int32, m)}
	for j, c := range columns {
		e.columns[j] = append([]int32{}, c.index...)
		e.file(int32(j))
		for k, i := range c.index {
			e.rows[i] = append(e.rows[i], entry{int32(j), c.value[k]})
		}
	}
	for i, row := range e.rows {
		if len(row) == 1 {
			e.singles = append(e.singles, int32(i))
		}
	}
	f := &lu{steps: make([]step, 1, m+1)}
	for range m {
		column := e.nextColumn()
		row := e.pivotRow(column)
		if row < 0 {
			return nil, oracle.ErrNumerical
		}
		e.eliminate(f, row, column)
	}
	return f, nil
}

func (e *elimination) file(column int32) {
	count := len(e.columns[column])
	e.byCount[count] = append(e.byCount[count], column)
	e.smallest = min(e.smallest, count)
}

func (e *elimination) nextColumn() int32 {
	for {
		if last := len(e.singles) - 1; e.smallest > 1 && last >= 0 {
			row := e.rows[e.singles[last]]
			if e.singles = e.singles[:last]; len(row) == 1 {
				return row[0].at
			}
			continue
		}
		list := e.byCount[e.smallest]
		if len(list) == 0 {
			e.smallest++
			continue
		}
		column := list[len(list)-1]
		e.byCount[e.smallest] = list[:len(list)-1]
		if e.columns[column] != nil && len(e.columns[column]) == e.smallest {
			return column
		}
	}
}

func (e *elimination) find(row, column int32) int {
	return slices.IndexFunc(e.rows[row], func(x entry) bool { return x.at == column })
}

// pivotRow returns the shortest row with a stable entry in the column, or −1.
func (e *elimination) pivotRow(column int32) int32 {
	size := func(row int32) float64 { return math.Abs(e.rows[row][e.find(row, column)].value) }
	largest, best := 0.0, int32(-1)
	for _, row := range e.columns[column] {
		largest = max(largest, size(row))
	}
	for _, row := range e.columns[column] {
		if (best < 0 || len(e.rows[row]) < len(e.rows[best])) && size(row) >= max(pivotShare*largest, singular) {
			best = row
		}
	}
	return best
}

// take removes an entry from its row, and returns it.
func (e *elimination) take(row, column int32) float64 {
	k, entries := e.find(row, column), e.rows[row]
	value := entries[k].value
	entries[k] = entries[len(entries)-1]
	e.rows[row] = entries[:len(entries)-1]
	return value
}

func (e *elimination) eliminate(f *lu, row, column int32) {
	inverse := 1 / e.take(row, column)
	rest := e.rows[row]
	for _, i := range e.columns[column] {
		if i != row {
			multiplier := e.take(i, column) * inverse
			f.lower = append(f.lower, entry{i, multiplier})
			e.subtract(i, multiplier, rest)
		}
	}
	if len(e.columns[column]) > 1 {
		f.busy = append(f.busy, int32(len(f.steps)))
	}
	for _, x := range rest {
		k := slices.Index(e.columns[x.at], row)
		e.columns[x.at] = slices.Delete(e.columns[x.at], k, k+1)
		e.file(x.at)
	}
	e.rows[row], e.columns[column] = nil, nil
	f.upper = append(f.upper, rest...)
	f.steps = append(f.steps, step{row, column, int32(len(f.lower)), int32(len(f.upper)), inverse})
}

// subtract takes multiplier times the pivot's row from row i.
func (e *elimination) subtract(i int32, multiplier float64, pivotRow []entry) {
	row := e.rows[i]
	for k, x := range row {
		e.where[x.at] = int32(k + 1)
	}
	for _, x := range pivotRow {
		if k := e.where[x.at]; k > 0 {
			row[k-1].value -= multiplier * x.value
		} else {
			row = append(row, entry{x.at, -multiplier * x.value})
			e.columns[x.at] = append(e.columns[x.at], i)
		}
	}
	for _, x := range row {
		e.where[x.at] = 0
	}
	if e.rows[i] = row; len(row) == 1 {
		e.singles = append(e.singles, i)
	}
}
