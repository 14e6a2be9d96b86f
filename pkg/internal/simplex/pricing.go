package simplex

import "math"

// After a pivot that moved at most fewRows, the rows are likely to be mended one by one in any order,
// so only the last fewSuspects compete to be next.
const fewRows, fewSuspects = 2, 4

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

// reweigh updates the rows' weights after a dense pivot. Sparse pivots change too few rows for it to pay.
func (e *evaluator) reweigh(p *pivot) {
	if !p.columnEntries.dense {
		return
	}
	f := (1 + e.weights[p.row]) / (p.element * p.element)
	weights := e.weights[:len(p.columnEntries.value)]
	for i, c := range p.columnEntries.value {
		if w := c*c*f - 1; w > weights[i] {
			weights[i] = w
		}
	}
	weights[p.row], e.weighed = max(0, f-1), true
}

// leaving returns the row that is furthest out of bounds for its weight, or any such row, and by how much; −1 if there is none.
func (e *evaluator) leaving(atRandom bool) (row int, violation float64) {
	if n := len(e.now.pivots); n > 0 && !atRandom && len(e.now.pivots[n-1].columnEntries.value) <= fewRows {
		for len(e.suspects) > fewSuspects {
			if row, violation = e.worstFrom(len(e.suspects)-fewSuspects, false); row >= 0 {
				return row, violation
			}
		}
	}
	return e.worstFrom(0, atRandom)
}

// worstFrom is leaving among the suspects from that one on. It drops those that are within bounds.
func (e *evaluator) worstFrom(first int, atRandom bool) (row int, violation float64) {
	t, kept := e.now, e.suspects[:first]
	row, weight := -1, 1.0
	for _, i := range e.suspects[first:] {
		v := t.rowLower[i] - t.x[i]
		if v < 0 {
			v = t.x[i] - t.rowUpper[i]
		}
		if v <= e.tolerance {
			e.listed[i] = false
			continue
		}
		kept = append(kept, i)
		if w := 1 + e.weights[i]; !atRandom && v*v*weight > violation*violation*w || atRandom && e.dice.Uint64()%uint64(len(kept)) == 0 {
			row, violation, weight = int(i), v, w
		}
	}
	e.suspects = kept
	return row, violation
}

// candidate is a slot that could enter: what a unit of its move mends of the row, and adds to the objective.
type candidate struct {
	slot        int
	gain, price float64
}

// entering is Harris's ratio test on the leaving row. It returns −1 if no slot can mend the row.
func (e *evaluator) entering(row *vector, rises bool) int {
	t, sign := e.now, -1.0
	if rises {
		sign = 1
	}
	eligible, size := e.eligible[:0], 1.0
	for k, a := range row.value {
		q, gain := row.place(k), math.Abs(a)
		if gain > size {
			size = gain
		}
		if way := t.way[q]; a*sign*way > pivotTolerance || way == free {
			eligible = append(eligible, candidate{q, gain, t.price(q)})
		}
	}
	e.eligible = eligible
	tolerance, bound := pivotTolerance*size, math.Inf(1)
	for _, c := range eligible {
		if room := c.price + t.dualTolerance; room < bound*c.gain && c.gain > tolerance {
			bound = room / c.gain
		}
	}
	slot, largest := -1, tolerance
	for _, c := range eligible {
		if c.gain > largest && c.price <= bound*c.gain*(1+rounding) {
			slot, largest = c.slot, c.gain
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
