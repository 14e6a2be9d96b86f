package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/mc"
)

// ladder is a family of nested events, "score < bound", for splitting to climb.
type ladder interface {
	// score rates a point of the level l, which is nil for a point from the whole space.
	score(p *Probe, z []float64, l *level) float64
	// next picks the next bound from the sorted scores of a level with probability exp(log).
	next(s Space, scores []float64, log float64) (bound float64, l level, last bool)
}

// stretches lead to failure through "stretch·z fails". Unlike levels of the loss they have no flat pieces to get lost on.
type stretches struct{}

func (stretches) score(p *Probe, z []float64, l *level) float64 {
	from, upTo := 1.5, Horizon
	if l != nil {
		from, upTo = l.stretch, l.stretch
	}
	if t, found := p.exit(z, from, upTo); found {
		return t
	}
	return math.Inf(1)
}

func (stretches) next(s Space, scores []float64, _ float64) (float64, level, bool) {
	stretch := max(1, scores[int(survivors*float64(len(scores)))])
	return stretch, level{space: s, stretch: stretch}, stretch == 1
}

// losses climb the loss among the feasible points, until the probability is down to exp(log).
type losses struct{ log float64 }

func (losses) score(p *Probe, z []float64, _ *level) float64 {
	if loss := p.Loss(z); !math.IsInf(loss, 1) {
		return -loss
	}
	return math.Inf(1)
}

func (l losses) next(s Space, scores []float64, log float64) (float64, level, bool) {
	feasible, _ := slices.BinarySearch(scores, math.Inf(1))
	wanted, usual := math.Exp(l.log-log)*float64(len(scores)), survivors*float64(feasible)
	bound := scores[min(int(max(wanted, usual)), max(0, feasible-1))]
	s.Limit, s.feasibleOnly = s.Function.Limit(-s.Function.Sign()*bound), true
	return -s.Limit, level{space: s, stretch: 1}, wanted >= usual
}

// FeasibleTail returns a plan for the event "feasible, with a loss above the plan's limit". It picks the limit, so
// that the probability is about exp(log). It returns nil if it finds no way up the loss.
func FeasibleTail(ctx context.Context, s Space, settings mc.Settings, log float64) (*Plan, error) {
	sp, pop, err := pilotSplitting(ctx, s, &crew{settings: settings}, losses{log}, fallbackParticles, maxLevels)
	if sp == nil || err != nil {
		return nil, err
	}
	return &Plan{
		Space: sp.levels[len(sp.levels)-1].space, Strategy: StrategySplitting, NewSampler: sp.newSampler, Log: pop.log, Group: sp.solves(),
	}, nil
}

// population is the end of a pilot: rough draws from the law of the failures, and a rough probability.
type population struct {
	points [][]float64
	log    float64
}

// pilotSplitting runs n particles up the ladder. It returns nil if they get stuck, or if maxLevels are not enough.
func pilotSplitting(ctx context.Context, s Space, c *crew, up ladder, n, maxLevels int) (*splitting, population, error) {
	sp, pop := &splitting{Space: s}, population{points: make([][]float64, n)}
	scores, accepted := make([]float64, n), make([]float64, n)
	err := c.probing(ctx, s, n, func(p *Probe, _ []float64, rng *rand.Rand, i int) {
		pop.points[i] = make([]float64, s.Law.Rank())
		s.Law.Draw(rng, pop.points[i])
		scores[i] = up.score(p, pop.points[i], nil)
	})
	for step := 0.6; err == nil && len(sp.levels) < maxLevels; {
		bound, l, last := up.next(s, slices.Sorted(slices.Values(scores)), pop.log)
		var kept [][]float64
		centre := make([]float64, s.Law.Rank())
		for i, z := range pop.points {
			if scores[i] < bound {
				kept = append(kept, z)
				floats.Add(centre, z)
			}
		}
		if len(kept) == 0 || math.IsInf(bound, 1) {
			break
		}
		floats.Scale(l.stretch/float64(len(kept)), centre)
		l.space, l.step = l.space.near(centre), step
		sp.levels, pop.log = append(sp.levels, l), pop.log+math.Log(float64(len(kept))/float64(n))
		err = c.probing(ctx, l.space, n, func(p *Probe, trial []float64, rng *rand.Rand, i int) {
			z := slices.Clone(kept[i%len(kept)])
			if pop.points[i], accepted[i] = z, l.move(p, rng, z, trial); !last {
				scores[i] = up.score(p, z, &l)
			}
		})
		if last && err == nil {
			return sp, pop, nil
		}
		step = min(1, step*math.Exp(2*(floats.Sum(accepted)/float64(n)-acceptance)))
	}
	return nil, population{}, err
}
