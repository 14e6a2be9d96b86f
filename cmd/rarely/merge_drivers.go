package main

import (
	"math"
	"slices"

	"github.com/rarely-go/rarely/pkg/mc"
)

// mergeDrivers combines the parts' shares of infeasibility and their gradients into r, which already has their
// probability. The ways to fail are left out, since each part finds its own.
func (r *estimateResult) mergeDrivers(parts []estimateResult) {
	if r.Stopped == mc.StopExact {
		r.drivers = parts[slices.IndexFunc(parts, func(p estimateResult) bool { return p.Stopped == mc.StopExact })].drivers
		return
	}
	parts = slices.DeleteFunc(slices.Clone(parts), func(p estimateResult) bool { return p.Samples == 0 })
	if r.Hits == 0 {
		return
	}
	// A derivative weighs as its part's samples, and a ratio to the probability as its part's share of that.
	bySamples := func(p estimateResult) float64 { return float64(p.Samples) / float64(r.Samples) }
	byRisk := func(p estimateResult) float64 {
		return bySamples(p) * math.Pow(10, p.Log10Probability.or(math.Inf(-1))-float64(r.Log10Probability))
	}
	if !slices.ContainsFunc(parts, func(p estimateResult) bool { return p.Hits > 0 && p.Infeasible == nil }) {
		r.Infeasible = new(share)
		r.Infeasible.Share, r.Infeasible.Error = combine(parts, byRisk, func(p estimateResult) (number, number) {
			return p.Infeasible.Share, p.Infeasible.Error
		})
	}
	inputs := len(parts[0].Gradient)
	if slices.ContainsFunc(parts, func(p estimateResult) bool { return len(p.Gradient) != inputs }) {
		r.Warnings = append(r.Warnings, "only some of the parts have a gradient, so it is left out")
		return
	}
	for i, first := range parts[0].Gradient {
		g := slope{Name: first.Name}
		g.Mean, g.MeanError = combine(parts, bySamples, func(p estimateResult) (number, number) { return p.Gradient[i].Mean, p.Gradient[i].MeanError })
		g.SD, g.SDError = combine(parts, bySamples, func(p estimateResult) (number, number) { return p.Gradient[i].SD, p.Gradient[i].SDError })
		g.Leverage, _ = combine(parts, byRisk, func(p estimateResult) (number, number) { return p.Gradient[i].Leverage, 0 })
		r.Gradient = append(r.Gradient, g)
	}
}

// combine returns the weighted sum of one figure of the independent parts, with its standard error. A part without
// a hit adds nothing.
func combine(parts []estimateResult, weight func(estimateResult) float64, figure func(estimateResult) (number, number)) (sum, stdErr number) {
	for _, p := range parts {
		if p.Hits > 0 {
			value, e := figure(p)
			sum += number(weight(p)) * value
			stdErr = number(math.Hypot(float64(stdErr), weight(p)*float64(e)))
		}
	}
	return sum, stdErr
}
