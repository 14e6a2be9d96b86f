package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// survivors is the share of the particles that a level is set to keep.
	survivors = 0.25
	// moves is the number of Markov steps that each particle takes on each level.
	moves = 3
	// acceptance is the share of accepted steps that the step size is steered to.
	acceptance = 0.35
	// replicateSize is the number of particles behind one observation.
	replicateSize = 256
)

// splitting is subset simulation (Au and Beck), the strategy that assumes nothing. Its nested events are
// "stretch·z fails", with stretches that fall to 1. Unlike levels of the loss they have no flat pieces to get lost on.
// A pilot fixes the levels; independent replicates on those are then unbiased.
type splitting struct {
	Space
	levels []level
}

type level struct {
	space         Space
	stretch, step float64
}

// population is the end of a pilot: rough draws from the law of the failures, and a rough probability.
type population struct {
	points [][]float64
	log    float64
}

// pilotSplitting runs n particles, choosing each level from them. It returns nil if maxLevels are not enough.
func pilotSplitting(ctx context.Context, s Space, c *crew, n, maxLevels int) (*splitting, population, error) {
	sp, pop := &splitting{Space: s}, population{points: make([][]float64, n)}
	exits, accepted := make([]float64, n), make([]float64, n)
	err := c.probing(ctx, s, n, func(p *Probe, _ []float64, rng *rand.Rand, i int) {
		pop.points[i], exits[i] = make([]float64, s.Law.Rank()), math.Inf(1)
		s.Law.Draw(rng, pop.points[i])
		if t, found := p.exit(pop.points[i], 1.5, Horizon); found {
			exits[i] = t
		}
	})
	for step := 0.6; err == nil && len(sp.levels) < maxLevels; {
		stretch := max(1, slices.Sorted(slices.Values(exits))[int(survivors*float64(n))])
		var kept [][]float64
		centre := make([]float64, s.Law.Rank())
		for i, z := range pop.points {
			if exits[i] < stretch {
				kept = append(kept, z)
				floats.Add(centre, z)
			}
		}
		if len(kept) == 0 || math.IsInf(stretch, 1) {
			break
		}
		floats.Scale(stretch/float64(len(kept)), centre)
		l := level{s.near(centre), stretch, step}
		sp.levels, pop.log = append(sp.levels, l), pop.log+math.Log(float64(len(kept))/float64(n))
		err = c.probing(ctx, l.space, n, func(p *Probe, trial []float64, rng *rand.Rand, i int) {
			z := slices.Clone(kept[i%len(kept)])
			pop.points[i], accepted[i] = z, l.move(p, rng, z, trial)
			if stretch > 1 {
				exits[i], _ = p.exit(z, stretch, stretch)
			}
		})
		if stretch == 1 {
			return sp, pop, err
		}
		step = min(1, step*math.Exp(2*(floats.Sum(accepted)/float64(n)-acceptance)))
	}
	return nil, population{}, err
}

// move takes the level's Markov steps from z, which keep the standard law given the level's event, and returns
// the share accepted. The normal part takes a Crank–Nicolson step, and a Student-t scale a Metropolis one.
func (l level) move(p *Probe, rng *rand.Rand, z, trial []float64) (accepted float64) {
	nu := p.Law.DOF()
	for range moves {
		from, to := 1.0, 1.0
		if nu > 0 {
			from = scaleGiven(rng, nu, len(z), floats.Dot(z, z))
			to = from * math.Exp(l.step*rng.NormFloat64()/math.Sqrt(nu))
			if -rng.ExpFloat64() > scaleLogDensity(nu, to)-scaleLogDensity(nu, from) {
				to = from
			}
		}
		keep, fresh := l.stretch*math.Sqrt(1-l.step*l.step)*from/to, l.stretch*l.step/to
		for i, x := range z {
			trial[i] = keep*x + fresh*rng.NormFloat64()
		}
		if p.Fails(trial) {
			floats.ScaleTo(z, 1/l.stretch, trial)
			accepted += 1.0 / moves
		}
	}
	return accepted
}

// solves is the work behind one observation.
func (sp *splitting) solves() int { return replicateSize * (len(sp.levels)*(moves+1) - moves) }

type splitSampler struct {
	*splitting
	probes      []*Probe
	points, old [][]float64
	kept        []int
	trial       []float64
}

func (sp *splitting) newSampler() Sampler {
	n := sp.Law.Rank()
	s := &splitSampler{splitting: sp, trial: buffer(n)}
	for _, l := range sp.levels {
		s.probes = append(s.probes, l.space.NewProbe())
	}
	for range replicateSize {
		s.points, s.old = append(s.points, make([]float64, n)), append(s.old, make([]float64, n))
	}
	return s
}

func (s *splitSampler) Observe(rng *rand.Rand) (float64, error) {
	for _, z := range s.points {
		s.Law.Draw(rng, z)
	}
	log := 0.0
	for k, l := range s.levels {
		p := s.probes[k]
		s.kept = s.kept[:0]
		for i, z := range s.points {
			if p.Fails(floats.ScaleTo(s.trial, l.stretch, z)) {
				s.kept = append(s.kept, i)
			}
		}
		log += math.Log(float64(len(s.kept)) / replicateSize)
		if len(s.kept) == 0 || k == len(s.levels)-1 || p.Err != nil {
			return log, p.Err
		}
		// Each survivor has the same expected number of children.
		s.points, s.old = s.old, s.points
		first := rng.IntN(len(s.kept))
		for i, z := range s.points {
			copy(z, s.old[s.kept[(first+i)%len(s.kept)]])
			l.move(p, rng, z, s.trial)
		}
		if p.Err != nil {
			return 0, p.Err
		}
	}
	return log, nil
}

func (s *splitSampler) Point(rng *rand.Rand, z []float64) {
	copy(z, s.points[s.kept[rng.IntN(len(s.kept))]])
}
