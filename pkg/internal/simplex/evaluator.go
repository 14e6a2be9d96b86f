package simplex

import (
	"math"
	"math/rand/v2"

	"github.com/rarely-go/rarely/pkg/internal/oracle"
)

// Tolerances, in scaled units, where a standard deviation and a typical cost are near 1.
const (
	// primalTolerance is how far a variable may pass its bound. It moves the failure set by about as many deviations.
	primalTolerance = 1e-9
	// dualTolerance is the room that Harris's ratio test has to prefer a large pivot.
	dualTolerance = 1e-10
	// pivotTolerance is the smallest entry of a row that is taken for more than rounding.
	pivotTolerance = 1e-9
	// agreement is how far a pivot element may differ, relatively, between its row and its column.
	agreement = 1e-7
	// rounding is the relative error that a solve leaves in the variables.
	rounding = 1e-14
)

const (
	// Each pivot costs a pass over the earlier ones. Past maxPivots, or the entries of maxDense dense ones,
	// a new factorisation is cheaper. A second attempt after numerical trouble makes one every carefulPivots.
	maxPivots, maxDense, carefulPivots = 1000, 120, 5
	// stallAfter pivots that leave the objective as it was, rows are picked at random, which breaks cycles.
	stallAfter = 200
)

// evaluator is the dual simplex method.
type evaluator struct {
	home, now         *tableau
	delta, rhs, basic []float64
	tolerance         float64
	// suspects are the rows that may be out of bounds, and listed marks them.
	suspects []int32
	listed   []bool
	eligible []int32
	dice     rand.PCG
}

func newEvaluator(r *reference) *evaluator {
	t, m := newTableau(r), len(r.rows)
	return &evaluator{
		home: t, now: t, listed: make([]bool, m),
		delta: make([]float64, len(r.inputs)), rhs: make([]float64, m), basic: make([]float64, m),
	}
}

func (e *evaluator) Restart() {
	e.now = e.home
	e.now.undo()
}

func (e *evaluator) Eval(b []float64, limit float64, slope []float64) (oracle.Cut, error) {
	g, largest := e.now.program, 0.0
	for k := range e.delta {
		d := (b[k] - g.inputs[k].Mean) * g.inputScale[k]
		e.delta[k] = d
		if d = math.Abs(d); d > largest {
			largest = d
		}
	}
	e.tolerance = primalTolerance + rounding*(100*largest+e.home.magnitude)
	cut, err := e.solve(limit, slope, maxPivots)
	if err != nil {
		e.Restart()
		cut, err = e.solve(limit, slope, carefulPivots)
	}
	return cut, err
}

func (e *evaluator) solve(limit float64, slope []float64, chain int) (oracle.Cut, error) {
	e.dice.Seed(1, 1)
	e.position()
	stalled, doubt := 0, false
	for range 5000 + 50*len(e.now.columns) {
		t := e.now
		if doubt || len(t.pivots) >= chain || t.stored > maxDense*(len(t.x)+len(t.way)) {
			r, err := t.refactor()
			if err != nil {
				return oracle.Cut{}, err
			}
			t = newTableau(r)
			e.now, doubt = t, false
			e.position()
		}
		value := t.offset + t.costUnit*t.objective
		row, violation := e.leaving(stalled > stallAfter)
		if row < 0 || value > limit {
			e.objectiveSlope(slope)
			return oracle.Cut{Value: value}, nil
		}
		p, rises := t.draft(), t.x[row] < t.rowLower[row]
		t.currentRow(&p.rowEntries, row)
		slot := e.entering(&p.rowEntries, rises)
		if slot < 0 && violation < 10*e.tolerance { // as in a redundant row: too slight to be a proof
			t.x[row] = min(max(t.x[row], t.rowLower[row]), t.rowUpper[row])
			continue
		}
		if slot < 0 {
			e.violationSlope(slope, row, rises)
			return oracle.Cut{Value: violation, Infeasible: true}, nil
		}
		t.currentColumn(&p.columnEntries, slot)
		p.row, p.slot, p.element = row, slot, t.rowSum.value[slot]
		if math.Abs(p.element-t.columnSum.value[row]) > agreement*math.Abs(p.element) && len(t.pivots) > 0 {
			doubt = true
			continue
		}
		t.commit(p, rises)
		e.suspect(&p.columnEntries)
		if stalled++; math.Abs(p.reduced) > t.dualTolerance {
			stalled = 0
		}
	}
	return oracle.Cut{}, oracle.ErrNumerical
}

// position computes the present basis's solution at δ afresh, so that no rounding carries over from other points.
func (e *evaluator) position() {
	t := e.now
	t.objective = t.at(t.x, e.delta, e.rhs, e.basic)
	for k := range t.pivots {
		t.move(&t.pivots[k])
	}
	e.suspect(&vector{dense: true})
}

// suspect lists the rows that a move along the column may have pushed out of bounds.
func (e *evaluator) suspect(column *vector) {
	if !column.dense {
		for _, i := range column.index {
			if !e.listed[i] {
				e.listed[i], e.suspects = true, append(e.suspects, i)
			}
		}
		return
	}
	for _, i := range e.suspects {
		e.listed[i] = false
	}
	t, suspects, tolerance := e.now, e.suspects[:0], e.tolerance
	lower, upper := t.rowLower[:len(t.x)], t.rowUpper[:len(t.x)]
	for i, x := range t.x {
		if x+tolerance < lower[i] || x-tolerance > upper[i] {
			e.listed[i], suspects = true, append(suspects, int32(i))
		}
	}
	e.suspects = suspects
}

// leaving returns the row that is furthest out of bounds, or any such row, and by how much; −1 if there is none.
func (e *evaluator) leaving(atRandom bool) (row int, violation float64) {
	t, kept := e.now, e.suspects[:0]
	row = -1
	for _, i := range e.suspects {
		v := t.rowLower[i] - t.x[i]
		if v < 0 {
			v = t.x[i] - t.rowUpper[i]
		}
		if v <= e.tolerance {
			e.listed[i] = false
			continue
		}
		kept = append(kept, i)
		if !atRandom && v > violation || atRandom && e.dice.Uint64()%uint64(len(kept)) == 0 {
			row, violation = int(i), v
		}
	}
	e.suspects = kept
	return row, violation
}

// entering is Harris's ratio test on the leaving row. It returns −1 if no slot can mend the row.
func (e *evaluator) entering(row *vector, rises bool) int {
	t, sign := e.now, -1.0
	if rises {
		sign = 1
	}
	eligible, bound := e.eligible[:0], math.Inf(1)
	for k, a := range row.value {
		q := row.place(k)
		way := t.way[q]
		if way == free {
			way = math.Copysign(1, a*sign)
		}
		if gain := a * sign * way; gain > pivotTolerance {
			eligible = append(eligible, int32(k))
			if room := t.price(q) + t.dualTolerance; room < bound*gain {
				bound = room / gain
			}
		}
	}
	e.eligible = eligible
	slot, largest := -1, 0.0
	for _, k := range eligible {
		q, gain := row.place(int(k)), math.Abs(row.value[k])
		if gain > largest && t.price(q) <= bound*gain*(1+rounding) {
			slot, largest = q, gain
		}
	}
	return slot
}

// price is what a unit of a slot's move adds to the objective.
func (t *tableau) price(q int) float64 {
	if price := t.reduced[q] * t.way[q]; price > 0 && t.way[q] != free {
		return price
	}
	return 0
}

func (e *evaluator) objectiveSlope(slope []float64) {
	if slope == nil {
		return
	}
	t := e.now
	copy(slope, t.slope)
	t.correct(slope, t.reduced, 1)
	t.unscale(slope, t.costUnit, negligible*t.dualTolerance/dualTolerance)
}

// violationSlope is the slope of a row's violation. The row must be the last one that was brought up to date.
func (e *evaluator) violationSlope(slope []float64, row int, rises bool) {
	if slope == nil {
		return
	}
	t, sign := e.now, 1.0
	if rises {
		sign = -1
	}
	clear(slope)
	if i := t.rowOf[t.rowVariable[row]]; i >= 0 {
		t.row(int(i)).inputs.addTo(slope, sign)
	}
	t.correct(slope, t.rowSum.value, sign)
	t.unscale(slope, 1, negligible)
}

// unscale turns a slope in δ into one in the inputs, and clears what cancellation has left of a zero.
func (g *program) unscale(slope []float64, unit, zero float64) {
	for k, s := range g.inputScale {
		if math.Abs(slope[k]) < zero {
			s = 0
		}
		slope[k] *= s * unit
	}
}
