package auto

import (
	"math"
	"math/rand/v2"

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

// splitting is subset simulation (Au and Beck), the strategy that assumes nothing.
// A pilot fixes its nested levels; independent replicates on those are then unbiased.
type splitting struct {
	Space
	levels []level
}

// level is the event that stretch·z fails in that space, and the size of the Markov steps within it.
type level struct {
	space         Space
	stretch, step float64
}

// move takes the level's Markov steps from z, which keep the standard law given the level's event, and returns
// the share accepted. The normal part takes a Crank–Nicolson step, and a Student-t scale a Metropolis one.
func (l level) move(p *Probe, rng *rand.Rand, z, trial []float64) (accepted float64) {
	nu := p.Law.DOF()
	for range moves {
		from, to := 1.0, 1.0
		if nu > 0 {
			from = ScaleGiven(rng, nu, len(z), floats.Dot(z, z))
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
