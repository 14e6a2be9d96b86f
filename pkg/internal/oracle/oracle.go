// Package oracle is what every estimator asks of a model: the loss at a point, and a cut that proves it.
package oracle

import (
	"errors"
	"math"
)

// ErrNumerical means that the model could not be solved reliably at some point.
var ErrNumerical = errors.New("the model is too ill-conditioned to solve reliably")

// Function is a convex, piecewise linear loss h(b) of the inputs b, +Inf where the model is infeasible.
// For a maximisation h is minus the optimal value. Goroutines may share a Function.
type Function struct {
	// Maximize says that the user's values and thresholds are those of −h.
	Maximize bool
	// Helps gives, for each input, the direction that never raises the loss: −1 (a demand), +1 (a
	// capacity), or 0 when neither does (an equality or a range).
	Helps []int8
	// Noise bounds the rounding error in a loss near zero. It may be left at 0 if such losses are exact.
	Noise float64
	// New returns an evaluator, for one goroutine.
	New func() Evaluator
	// Near, which may be nil, returns a maker of evaluators that are faster at points near b.
	Near func(b []float64) (func() Evaluator, error)
}

// Sign turns a loss into the user's value, and back.
func (f *Function) Sign() float64 {
	if f.Maximize {
		return -1
	}
	return 1
}

// Limit returns the loss above which the model has failed at the user's threshold. It allows for rounding,
// so that a flat piece of the loss that lies on the threshold is safe.
func (f *Function) Limit(threshold float64) float64 {
	const rounding = 2e-14
	limit := f.Sign() * threshold
	if math.IsInf(limit, 0) {
		return limit
	}
	return limit + rounding*math.Abs(limit) + f.Noise
}

// Evaluator computes the loss, without allocating once it is warm.
type Evaluator interface {
	// Eval solves the model at b, and may stop as soon as it has proved that h(b) > limit.
	// Unless slope is nil it receives the cut's slope, one number an input.
	Eval(b []float64, limit float64, slope []float64) (Cut, error)
	// Restart forgets earlier calls. Between restarts an evaluator may start from its last solution,
	// which is faster along a line and slower between unrelated points. What it returns depends only
	// on the calls since the last restart, so a sampler that restarts is reproducible.
	Restart()
}

// Cut is the affine function c(x) = Value + slope·(x − b) that an evaluation at b ends with.
//
// If Infeasible is set, Value is positive and the model is infeasible wherever c(x) > 0. Otherwise
// h(x) ≥ c(x) everywhere, and Value is h(b) unless it exceeds the limit; in that case b may be infeasible too.
type Cut struct {
	Value      float64
	Infeasible bool
}

// Excess is positive where the cut proves failure at that limit. Its gradient is the cut's slope.
func (c Cut) Excess(limit float64) float64 {
	if c.Infeasible {
		return c.Value
	}
	return c.Value - limit
}
