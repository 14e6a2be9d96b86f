package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// witness is a failure that a pilot drew.
type witness struct {
	z []float64
	// share is its part of the pilot's estimate, and log the logarithm of its observation.
	share, log float64
	// g is its normal part, edge is where its ray leaves the safe set, and ratios are the mixture's there.
	g      []float64
	edge   boundary
	ratios []float64
}

// logDensity is that of the mixture with those probabilities, over the normal's.
func (w witness) logDensity(choice lottery) float64 {
	log := logZero
	for k, ratio := range w.ratios {
		log = logAdd(log, choice.logs[k]+ratio)
	}
	return log
}

// evidence is a pilot run: an estimate, and weighted draws from the law of the failures.
type evidence struct {
	witnesses []witness
	samples   int
	log       float64
	// effective is the number of equal weights that would be as good.
	effective float64
}

// newEvidence keeps the failures among a pilot's samples, and works out their shares.
func newEvidence(samples []witness) evidence {
	e := evidence{samples: len(samples), log: logZero}
	e.witnesses = slices.DeleteFunc(samples, func(w witness) bool { return w.z == nil })
	for _, w := range e.witnesses {
		e.log = logAdd(e.log, w.log)
	}
	squares := 0.0
	for i := range e.witnesses {
		w := &e.witnesses[i]
		w.share = math.Exp(w.log - e.log)
		squares += w.share * w.share
	}
	if e.log -= math.Log(float64(e.samples)); squares > 0 {
		e.effective = 1 / squares
	}
	return e
}

// tempered returns the shares raised to the highest power, up to 1, that leaves a fifth of the witnesses effective.
func (e evidence) tempered() []float64 {
	weights := make([]float64, len(e.witnesses))
	top := logZero
	for _, w := range e.witnesses {
		top = max(top, w.log)
	}
	for power := 1.0; len(weights) > 0; power *= 0.8 {
		for i, w := range e.witnesses {
			weights[i] = math.Exp(power * (w.log - top))
		}
		floats.Scale(1/floats.Sum(weights), weights)
		if 1/floats.Dot(weights, weights) >= float64(len(weights))/5 {
			break
		}
	}
	return weights
}
