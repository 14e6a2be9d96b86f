package auto

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// leastSamples are drawn however small the variance looks.
	leastSamples = 2000
	// unseenRoom is how many times the target error must exceed what a run has not seen.
	unseenRoom = 3
)

// trial is a strategy with what the pilots have shown of it.
type trial struct {
	name       string
	newSampler func() Sampler
	// observeAt gives what the strategy would observe at each of some failures.
	observeAt func(ctx context.Context, failures []witness) ([]exposure, error)
	solves    float64 // for one observation, roughly

	// pilot holds the failures that it drew itself.
	pilot            evidence
	relativeVariance float64 // of one observation
	// blind holds the failures that another strategy drew, which show what its own pilot cannot.
	blind blindSpots
}

func (t *trial) cost() float64 { return t.solves * t.relativeVariance }

// examine raises the relative variance to what it must be taken for to reach that precision, if the run is to
// see enough of another strategy's failures.
func (t *trial) examine(ctx context.Context, other evidence, precision float64) error {
	exposures, err := t.observeAt(ctx, other.witnesses)
	if err != nil {
		return err
	}
	t.blind = newBlindSpots(exposures, other.log, max(other.log, t.pilot.log))
	n := max(1, t.relativeVariance/(precision*precision))
	for ; n < 1e15; n *= 1.2 {
		if unseen, variance := t.blind.at(max(n, leastSamples)); math.Hypot(math.Sqrt(variance/n), unseenRoom*unseen) <= precision {
			break
		}
	}
	t.relativeVariance = n * precision * precision
	return nil
}

// exposure is the logarithm of what a strategy would observe at a failure, and that failure's share of its pilot.
type exposure struct {
	log, share float64
	anchor     int
}

func heaviestFirst(all []exposure) {
	slices.SortStableFunc(all, func(a, b exposure) int { return cmp.Compare(b.log, a.log) })
}

// blindSpot is a share of the probability at which the observation is ratio times the probability. A sample
// lands there with the chance share/ratio; frequency is the chance that it lands there or anywhere heavier.
type blindSpot struct{ share, ratio, frequency float64 }

type blindSpots []blindSpot

// newBlindSpots takes exposures whose shares are of exp(of), where the probability is about exp(log).
func newBlindSpots(exposures []exposure, of, log float64) blindSpots {
	heaviestFirst(exposures)
	spots, frequency := make(blindSpots, len(exposures)), 0.0
	for k, e := range exposures {
		share, ratio := e.share*math.Exp(of-log), math.Exp(min(600, max(-600, e.log-log)))
		frequency += share / ratio
		spots[k] = blindSpot{share, ratio, frequency}
	}
	return spots
}

// at returns the share that n samples can be expected to miss, plus its standard error, and the relative
// variance of what they see.
func (b blindSpots) at(n float64) (unseen, variance float64) {
	squares := 0.0
	for _, s := range b {
		missed := math.Exp(-n * s.frequency)
		unseen, variance = unseen+s.share*missed, variance+s.share*s.ratio*(1-missed)
		squares += s.share * missed * s.share * missed
	}
	return unseen + math.Sqrt(squares), max(0, variance-1)
}

// unseen is the first of those alone, and quick.
func (b blindSpots) unseen(n float64) float64 {
	const sure = 20 // expected visits
	last, _ := slices.BinarySearchFunc(b, sure/n, func(s blindSpot, f float64) int { return cmp.Compare(s.frequency, f) })
	unseen, _ := b[:last].at(n)
	return unseen
}

// trial returns the mixture of the last pilot, with the probabilities that would have served it best.
func (l *learner) trial() *trial {
	mix, moment := *l.mix, 0.0
	mix.choice = l.reweigh()
	for _, w := range l.last.witnesses {
		moment += w.share * math.Exp(w.log-l.last.log+w.logDensity(l.mix.choice)-w.logDensity(mix.choice))
	}
	return &trial{
		name: StrategyTilt, newSampler: mix.newSampler, solves: 1,
		pilot: l.last, relativeVariance: max(0, moment-1),
		observeAt: func(ctx context.Context, failures []witness) ([]exposure, error) {
			all := make([]exposure, len(failures))
			return all, l.crew.each(ctx, len(all), func() task {
				sampler := mix.newMixtureSampler()
				return func(rng *rand.Rand, i int) error {
					log, err := sampler.at(rng, failures[i].z)
					all[i] = exposure{log: log, share: failures[i].share}
					return err
				}
			})
		},
	}
}
