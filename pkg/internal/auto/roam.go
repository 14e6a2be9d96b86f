package auto

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	// wave is the number of random starts between two looks at what has been found.
	wave = 32
	// News is half-spaces that add newsworthy of the total.
	newsworthy = 1e-4
	// The search is exhausted after leastQuiet starts without news, or quietPerFacet for each known half-space
	// and dimension if that is more: a start tests about as many half-spaces as there are dimensions.
	leastQuiet, quietPerFacet = 96, 24
	// sweeps over the known half-spaces take a start out of nearly all of them.
	sweeps = 4
)

// roam descends from random starts until they bring no news, for at most that many waves.
// worth says what share of the probability it is that some new half-spaces add.
//
// A random ray would mostly meet a known half-space first. So each start is moved to a far corner of what the known
// ones leave, where any unknown one is as likely to be violated as a known one is to be touched.
func (s *search) roam(ctx context.Context, waves int, worth func(fresh Anchors) (float64, error)) error {
	news, quiet := 0.0, 0
	for s.exhausted = false; waves > 0 && !s.exhausted && !s.full(); waves-- {
		known := Anchors(s.found)
		likely := newLottery(known.logTails(s.Law))
		_, err := s.from(ctx, wave, farRandom, func(z []float64, rng *rand.Rand, i int) {
			if i%2 == 0 {
				drawNormal(rng, z)
			} else {
				known.drawAmongTheirInputs(rng, likely, z)
			}
			known.pushOut(z, farRandom*s.nearest)
		})
		if err != nil {
			return err
		}
		added, err := worth(s.found[len(known):])
		if err != nil {
			return err
		}
		if news, quiet = news+added, quiet+wave; news > newsworthy {
			news, quiet = 0, 0
		}
		s.exhausted = quiet >= max(leastQuiet, quietPerFacet*likely.effective()/s.Law.Rank())
	}
	return nil
}

// drawAmongTheirInputs draws only the coordinates that a few likely half-spaces use. A ray along all of them would
// leave the safe set where many inputs fail together, however unlikely that is, and hide the ways that need few.
func (a Anchors) drawAmongTheirInputs(rng *rand.Rand, likely lottery, z []float64) {
	clear(z)
	for range int(2 * math.Pow(float64(min(len(a), len(z))), rng.Float64())) {
		normal := &a[likely.draw(rng)].normal
		largest := floats.Norm(normal.value, math.Inf(1))
		for k, x := range normal.value {
			i := normal.coordinate(k)
			z[i] = max(z[i], math.Abs(x)/largest)
		}
	}
	for i := range z {
		z[i] *= rng.NormFloat64()
	}
}

// pushOut projects z on one half-space's edge after another, until t·z is hardly in any.
func (a Anchors) pushOut(z []float64, t float64) {
	for sweep, moved := 0, true; sweep < sweeps && moved; sweep++ {
		moved = false
		for k := range a {
			if over := a[k].normal.dot(z) - a[k].Distance/t; over > 1e-3 {
				a[k].normal.addTo(z, -over)
				moved = true
			}
		}
	}
}
