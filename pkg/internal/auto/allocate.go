package auto

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// trial is a strategy with what the pilots have shown of it.
type trial struct {
	name       string
	newSampler func() Sampler
	// observeAt gives what the strategy would observe at each of some failures.
	observeAt func(ctx context.Context, failures []witness) ([]exposure, error)

	log              float64 // of the probability
	relativeVariance float64 // of one observation
	solves           float64 // for one observation, roughly
	// exposures are at failures that were drawn by other means.
	exposures []exposure
	// pilot holds the failures that it drew itself.
	pilot evidence
}

// examine raises the relative variance to what another strategy's failures show, which a pilot's own can hide.
func (t *trial) examine(ctx context.Context, other evidence, tolerance float64) error {
	exposures, err := t.observeAt(ctx, other.witnesses)
	t.exposures = heaviestFirst(exposures, tolerance*math.Exp(t.log-other.log))
	moment := 0.0
	for i, e := range t.exposures {
		t.exposures[i].share *= math.Exp(other.log - t.log)
		moment += t.exposures[i].share * math.Exp(min(600, e.log-t.log))
	}
	t.relativeVariance = max(t.relativeVariance, moment-1)
	return err
}

func (t *trial) cost() float64 { return t.solves * (t.relativeVariance + 0.1) }

// lineSolves is the usual number of solves on a line, counting the warm ones after the first for less.
const lineSolves = 2

// tryLines pilots the lines, and shares the samples among the anchors as the roots of their second moments.
// It judges those by its own pilot and by failures that another strategy drew, which show what its own would miss.
func tryLines(ctx context.Context, s Space, c *crew, anchors Anchors, others evidence, tolerance float64) (*trial, error) {
	l := newLines(s, anchors)
	n := min(256+4*len(anchors), 1024)
	own, drawn := make([]exposure, n), make([]witness, n)
	err := c.each(ctx, n, func() task {
		sampler := l.newLineSampler()
		return func(rng *rand.Rand, i int) error {
			log, err := sampler.Observe(rng)
			own[i], drawn[i] = exposure{log: log, anchor: sampler.anchor}, witness{z: make([]float64, s.Law.Rank()), log: log}
			sampler.Point(rng, drawn[i].z)
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	t := &trial{name: StrategyLines, newSampler: l.newSampler, solves: lineSolves, pilot: newEvidence(drawn)}
	t.observeAt = func(ctx context.Context, failures []witness) ([]exposure, error) {
		return l.observeAt(ctx, c, failures)
	}
	if t.exposures, err = t.observeAt(ctx, others.witnesses); err != nil {
		return nil, err
	}
	t.exposures = heaviestFirst(t.exposures, tolerance)

	t.log = t.pilot.log
	unit := max(t.log, anchors.logTails(s.Law)[0])
	moments := l.ownMoments(own, unit)
	seen := make([]float64, len(anchors))
	for _, e := range t.exposures {
		seen[e.anchor] += e.share * math.Exp(min(600, e.log+l.choice.logs[e.anchor]+others.log-2*unit))
	}
	// Where few of those failures fell in a cell, its share of them is mostly chance; only an excess counts.
	roots, expected := make([]float64, len(anchors)), floats.Sum(seen)/max(1, others.effective)
	for k := range moments {
		moments[k] = max(moments[k], seen[k]-2*expected)
		roots[k] = math.Log(moments[k]) / 2
	}
	before := l.choice
	l.choice = blend(newLottery(roots), before, 0.03)
	for i, e := range t.exposures {
		t.exposures[i].log += before.logs[e.anchor] - l.choice.logs[e.anchor]
	}
	var byOwn, byOthers float64
	for k := range moments {
		byOwn, byOthers = byOwn+moments[k]/math.Exp(l.choice.logs[k]), byOthers+seen[k]/math.Exp(l.choice.logs[k])
	}
	t.relativeVariance = max(0, byOwn*math.Exp(2*(unit-t.log))-1, byOthers*math.Exp(2*unit-t.log-others.log)-1)
	return t, nil
}

// ownMoments estimates each anchor's second moment, in units of exp(2·unit). An anchor with few lines leans on how
// all the lines compare with their half-spaces.
func (l *lines) ownMoments(own []exposure, unit float64) []float64 {
	const prior = 3 // lines
	tails := l.anchors.logTails(l.Law)
	moments, counts := make([]float64, len(tails)), make([]float64, len(tails))
	var observed, expected float64
	for _, e := range own {
		odds := l.choice.logs[e.anchor]
		moments[e.anchor] += math.Exp(2 * (e.log + odds - unit))
		counts[e.anchor]++
		observed, expected = observed+math.Exp(e.log-unit), expected+math.Exp(tails[e.anchor]-odds-unit)
	}
	for k, tail := range tails {
		guess := math.Exp(tail-unit) * max(observed/expected, 1e-3)
		moments[k] = max(1e-300, (moments[k]+prior*guess*guess)/(counts[k]+prior))
	}
	return moments
}

func (l *lines) observeAt(ctx context.Context, c *crew, failures []witness) ([]exposure, error) {
	all := make([]exposure, len(failures))
	return all, c.each(ctx, len(all), func() task {
		sampler := l.newLineSampler()
		return func(rng *rand.Rand, i int) error {
			anchor, log, err := sampler.through(rng, failures[i].z)
			all[i] = exposure{log - l.choice.logs[anchor], failures[i].share, anchor}
			return err
		}
	})
}

// trial returns the mixture as its last pilot found it.
func (l *learner) trial() *trial {
	mix := l.mix
	return &trial{
		name: StrategyTilt, newSampler: mix.newSampler, solves: 1,
		pilot: l.last, log: l.last.log, relativeVariance: l.last.relativeVariance(),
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
