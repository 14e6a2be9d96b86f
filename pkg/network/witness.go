package network

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/mc"
)

const (
	// searchStarts directions are tried. A half-space holds the far end of every second one, so all of them
	// miss a failure set about once in four billion runs. A poor find only weakens the bounds.
	searchStarts = 32
	// searchGain is the least relative step towards the mean for which a descent goes on.
	searchGain = 1e-3
	// missedFactor is how far a sound run's mean square may fall below the true one by chance.
	missedFactor = 2
)

// nearestFailure returns the distance from the mean, in standard deviations, to the nearest half-space of
// failures that a short search finds: 0 if the mean fails, and +Inf if it finds none.
func (s *spoke) nearestFailure(ctx context.Context, rng *rand.Rand) (float64, error) {
	if s.meanFails {
		return 0, nil
	}
	nearest := math.Inf(1)
	for start := 0; start < searchStarts && ctx.Err() == nil; start++ {
		s.spin(rng)
		// Once a half-space is known there is no call to go far out, where an LP is hard to solve accurately.
		reach := min(s.farthest(), 4*(1+nearest)*math.Sqrt(float64(len(s.direction))))
		for radius, found := 8.0, false; !found && radius < 8*reach; radius *= 8 {
			distance, err := s.descend(radius)
			if err != nil {
				return 0, err
			}
			nearest, found = min(nearest, distance), !math.IsInf(distance, 1)
		}
	}
	return nearest, nil
}

// descend walks in from the radius, turns to the normal of the cut that it crossed last, and repeats.
// It returns the last cut's distance from the mean, or +Inf if the model is safe at the radius.
func (s *spoke) descend(radius float64) (float64, error) {
	distance := math.Inf(1)
	for {
		crossing, _, err := s.line.Walk(radius, 0)
		if err != nil || !s.line.Crossed {
			return distance, err
		}
		s.law.Pull(s.direction, s.line.Slope)
		length := floats.Norm(s.direction, 2)
		if crossing <= 0 || length == 0 {
			return 0, nil // the mean is on the boundary
		}
		distance = crossing * floats.Dot(s.line.Slope, s.line.Direction) / length
		if !(distance < crossing*(1-searchGain)) {
			return distance, nil
		}
		s.aim()
		radius = crossing
	}
}

// tooSteady says if the samples' mean square is clearly below that of a half-space at this distance.
// Each direction scores at least as much as the half-space alone would give it, so the true one cannot be.
func tooSteady(e mc.Estimate, law *gauss.Law, distance float64) bool {
	if e.Hits == 0 || law.Rank() < 2 {
		return false
	}
	seen := 2*e.Log + math.Log1p(float64(e.Samples)*e.RelativeError*e.RelativeError)
	return seen+math.Log(missedFactor) < logMeanSquare(law, distance)
}

// logMeanSquare returns log E[T²] for a half-space. At an angle θ to its normal T = P(R > distance/cos θ),
// and in d dimensions θ has a density proportional to sinᵈ⁻²θ.
func logMeanSquare(law *gauss.Law, distance float64) float64 {
	const points = 512 // the midpoint rule resolves the peak, about 1/max(distance, √d) wide
	const width = math.Pi / 2 / points
	d, terms := float64(law.Rank()), make([]float64, points)
	for k := range terms {
		sin, cos := math.Sincos((float64(k) + 0.5) * width)
		terms[k] = 2*law.RadiusLogTail(distance/cos) + (d-2)*math.Log(sin)
	}
	return floats.LogSumExp(terms) + math.Log(width) - mathext.Lbeta((d-1)/2, 0.5)
}
