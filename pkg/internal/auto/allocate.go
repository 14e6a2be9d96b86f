package auto

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	// lineSolves is the usual number of solves on a line, counting the warm ones after the first for less.
	lineSolves = 2
	// keepGenerous is the share of the lines that ignores what the pilot found.
	keepGenerous = 0.03
)

// tryLines pilots the lines, and shares the samples among the anchors as the roots of their second moments.
// It judges those by its own pilot and by failures that another strategy drew, which show what its own would miss.
func tryLines(ctx context.Context, s Space, c *crew, anchors Anchors, others evidence, precision float64) (*trial, error) {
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
	exposures, err := t.observeAt(ctx, others.witnesses)
	if err != nil {
		return nil, err
	}
	unit := max(t.pilot.log, anchors.logTails(s.Law)[0])
	moments, seen := l.ownMoments(own, unit), l.seenMoments(exposures, others.log-2*unit, unimportant*precision)
	// Where few of the others' failures fell in a cell, its share of them is mostly chance; only an excess counts.
	roots, chance := make([]float64, len(anchors)), 2*floats.Sum(seen)/max(1, others.effective)
	for k := range moments {
		roots[k] = math.Log(max(moments[k], seen[k]-chance)) / 2
	}
	l.choice = blend(newLottery(roots), l.choice, keepGenerous)
	for k, moment := range moments {
		t.relativeVariance += moment * math.Exp(2*(unit-t.pilot.log)-l.choice.logs[k])
	}
	t.relativeVariance = max(0, t.relativeVariance-1)
	return t, t.examine(ctx, others, precision)
}

// seenMoments estimates each anchor's second moment, times exp(scale), from another strategy's failures.
// It passes over the heaviest, as many as have a share below tolerance.
func (l *lines) seenMoments(exposures []exposure, scale, tolerance float64) []float64 {
	moments := make([]float64, len(l.anchors))
	heaviestFirst(exposures)
	for _, e := range exposures {
		if tolerance -= e.share; tolerance < 0 {
			moments[e.anchor] += e.share * math.Exp(min(600, e.log+l.choice.logs[e.anchor]+scale))
		}
	}
	return moments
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
