package chance

import "math"

// The volume algorithm's settings (Barahona and Anbil, "The volume algorithm: producing primal
// solutions with a subgradient method").
const (
	firstStep, leastStep, mostStep = 0.3, 1e-3, 2.0
	stepGrowth, stepCut            = 1.1, 0.66
	leastPatience                  = 4    // failures in a row before the step is cut; a long climb allows more
	memory                         = 0.25 // the most weight that a new subgradient gets in the average
)

// ascent raises a relaxation's bound by moving the tolls along an average of subgradients. The same
// average of the relaxation's solutions tends to a fractional design, which guides the branching.
type ascent struct {
	*relaxation
	trial, direction []float64 // by pair
	flow             []float64 // by pair: the average of used
	mean, square     []float64 // by arc: the averages of level and of its square
}

func newAscent(r *relaxation) *ascent {
	pairs, arcs := len(r.arc), len(r.Arcs)
	return &ascent{
		relaxation: r, trial: make([]float64, pairs), direction: make([]float64, pairs), flow: make([]float64, pairs),
		mean: make([]float64, arcs), square: make([]float64, arcs),
	}
}

// climb improves the tolls in place within so many passes and so much work, and returns their bound.
// It stops once that shows that the region holds no design below best.
// The relaxation is left evaluated at those tolls.
func (as *ascent) climb(in region, tolls []float64, best, passes int, work int64) float64 {
	end := as.budget.spent + work
	bound := as.evaluate(in, tolls)
	as.average(1)
	step, failures, patience := firstStep, 0, max(leastPatience, passes/100)
	for ; passes > 0 && bound <= float64(best-1) && step > leastStep && as.budget.spent < end && !as.budget.over(); passes-- {
		length := 0.0
		for pair, d := range as.direction {
			if d > 0 || tolls[pair] > 0 {
				length += d * d
			}
		}
		if length < 1e-12 { // the average is a feasible design, so no tolls do better
			break
		}
		stride := step * (float64(best) - bound) / length
		for pair, d := range as.direction {
			as.trial[pair] = max(0, tolls[pair]+stride*d)
		}
		value := as.evaluate(in, as.trial)
		weight, agrees := as.blend()
		as.average(weight)
		if value > bound {
			bound, failures = value, 0
			copy(tolls, as.trial)
			if agrees {
				step = min(mostStep, step*stepGrowth)
			}
		} else if failures++; failures == patience {
			step, failures = step*stepCut, 0
		}
	}
	return as.evaluate(in, tolls)
}

// blend returns the weight of the new subgradient that makes the average shortest, within limits,
// and whether the two point the same way.
func (as *ascent) blend() (weight float64, agrees bool) {
	var old, cross, fresh float64
	for pair, d := range as.direction {
		if g := as.used[pair] - as.served[pair]; as.trial[pair] > 0 || g > 0 {
			old, cross, fresh = old+d*d, cross+d*g, fresh+g*g
		}
	}
	weight = (old - cross) / math.Max(old-2*cross+fresh, math.SmallestNonzeroFloat64)
	return min(max(weight, memory/10), memory), cross >= 0
}

func (as *ascent) average(weight float64) {
	for pair, used := range as.used {
		as.direction[pair] += weight * (used - as.served[pair] - as.direction[pair])
		as.flow[pair] += weight * (used - as.flow[pair])
	}
	for a, level := range as.level {
		w := float64(level)
		as.mean[a] += weight * (w - as.mean[a])
		as.square[a] += weight * (w*w - as.square[a])
	}
}
