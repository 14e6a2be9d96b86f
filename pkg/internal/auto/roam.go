package auto

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	// wave is the number of random starts between two looks at what has been found, a third of each kind.
	wave = 48
	// News is half-spaces that add newsworthy of the probability.
	newsworthy = 1e-4
	// The search is exhausted after leastQuiet starts without news, or quietPerFacet for each known half-space
	// and dimension if that is more: a start tests about as many half-spaces as there are dimensions.
	leastQuiet, quietPerFacet = 96, 24
	// sweeps over the known half-spaces take a start out of nearly all of them.
	sweeps = 4
)

// quest says how long to roam.
type quest struct {
	// quiet is the least number of starts in a row that must bring no news.
	quiet int
	// worth is the share of the probability that some new half-spaces add.
	worth func(fresh Anchors) (float64, error)
}

// shareOfFound is the worth of new half-spaces when nothing else is known of the probability.
func (s *search) shareOfFound(fresh Anchors) (float64, error) {
	return math.Exp(floats.LogSumExp(append(fresh.logTails(s.Law), logZero)) - s.logSum), nil
}

// roam descends from random starts until they bring no news, or those allowed are spent.
//
// A random ray would mostly meet a known half-space first. So each start is moved to a far corner of what the known
// ones leave, where any unknown one is as likely to be violated as a known one is to be touched.
//
// A ray along all the inputs also leaves the safe set where many fail together, however unlikely that is, and so
// hides the ways that need few. So some starts use few inputs, and some use each single one in turn.
func (s *search) roam(ctx context.Context, q quest) error {
	news, quiet := 0.0, 0
	for s.exhausted = false; s.starts > 0 && !s.exhausted && !s.full(); s.starts -= wave {
		known := Anchors(s.found)
		likely := newLottery(known.logTails(s.Law))
		_, err := s.from(ctx, wave, farRandom, func(z []float64, rng *rand.Rand, i int) {
			switch axis := s.axes + i/3; i % 3 {
			case 0:
				drawNormal(rng, z)
			case 1:
				known.drawAmongTheirInputs(rng, likely, z)
			default:
				setAxis(z, axis, farAxis*(1-rng.Float64()/2))
			}
			known.pushOut(z, farRandom*s.nearest)
		})
		if s.axes += wave / 3; err != nil {
			return err
		}
		added, err := q.worth(s.found[len(known):])
		if err != nil {
			return err
		}
		if news, quiet = news+added, quiet+wave; news > newsworthy {
			news, quiet = 0, 0
		}
		s.exhausted = quiet >= max(leastQuiet, q.quiet, quietPerFacet*likely.effective()/s.Law.Rank())
	}
	return nil
}

// setAxis lays z along an axis. They are counted up and down each coordinate in turn, and then round again.
func setAxis(z []float64, axis int, length float64) {
	clear(z)
	z[axis/2%len(z)] = float64(1-2*(axis%2)) * length
}

// drawAmongTheirInputs draws only the coordinates that a few likely half-spaces use.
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
	const slight = 1e-3
	for sweep, moved := 0, true; sweep < sweeps && moved; sweep++ {
		moved = false
		for k := range a {
			if over := a[k].normal.dot(z) - a[k].Distance/t; over > slight {
				a[k].normal.addTo(z, -over)
				moved = true
			}
		}
	}
}
