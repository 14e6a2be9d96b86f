package auto

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// A strategy whose observations have at most this relative variance is not worth a search for a better one.
	goodLines, goodMixture = 1, 25
	hopeless, farBehind    = 1e4, 10
	// fewWitnesses is the effective size below which a pilot says nothing about its own variance.
	fewWitnesses = 25
	// manyWitnesses is that above which it has little more to learn.
	manyWitnesses = 200
	// slightShare of the probability could be a hundred times larger than a pilot thinks, and still not matter.
	slightShare = 1e-6
	// pilotNumbers bounds the coordinates that one pilot keeps, and so the memory.
	pilotNumbers = 4 << 20
	// maxRounds of piloting, checking and searching again come before the fallback.
	maxRounds = 4
	// The fallback's levels are set by fallbackParticles; maxLevels takes it to probabilities of about 1e-1200.
	fallbackParticles, maxLevels = 768, 2000
)

// chooser runs the pilots and keeps the best strategy so far.
type chooser struct {
	*search
	// precision is about the relative error that the run is after.
	precision float64

	anchors Anchors
	edges   []boundary // of the safe set, to learn from
	best    *trial
	// learnt is the pilot with the most effective witnesses, and mixture the trial that it came from.
	learnt  evidence
	mixture *trial
	lines   *trial
	verdict verdict
}

// choose leaves in best the cheapest strategy that an independent splitting run has no quarrel with, or splitting itself.
func (c *chooser) choose(ctx context.Context) (*splitting, error) {
	err := c.addEdges(ctx, 1)
	if err != nil {
		return nil, err
	}
	for round, particles := 1, checkParticles; ; round++ {
		if err = c.compare(ctx); err != nil {
			return nil, err
		}
		if c.best == nil {
			break
		}
		if c.verdict, err = c.check(ctx, particles); err != nil {
			return nil, err
		}
		news := c.verdict.overlooked > 2*unimportant*c.precision && round < maxRounds
		if !news && !c.verdict.refuted {
			return nil, nil
		}
		if !news && (particles > checkParticles || round >= maxRounds) {
			break
		}
		if !news {
			particles *= 4
		}
	}
	fallback, _, err := pilotSplitting(ctx, c.Space, c.crew, stretches{}, fallbackParticles, maxLevels)
	if fallback == nil && err == nil {
		err = errUnchecked
	}
	return fallback, err
}

func (c *chooser) pilotSize(factor int) int {
	n := c.Law.Rank()
	return min(factor*max(160, n), max(256, pilotNumbers/n))
}

// addEdges records where further random rays leave the safe set, as far as memory allows.
func (c *chooser) addEdges(ctx context.Context, size int) error {
	all := make([]boundary, max(0, min(c.pilotSize(size), c.pilotSize(math.MaxInt16)-len(c.edges))))
	err := c.crew.probing(ctx, c.Space, len(all), func(p *Probe, z []float64, rng *rand.Rand, i int) {
		drawNormal(rng, z)
		if t, found := p.exit(z, 1.5, farRandom*(c.nearest+2.5)); !p.forgive() && found {
			all[i] = p.edge(z, t)
		}
	})
	c.edges = append(c.edges, slices.DeleteFunc(all, boundary.none)...)
	return err
}

// compare pilots the mixture and the lines, at growing expense until one of them is good.
func (c *chooser) compare(ctx context.Context) error {
	c.anchors = selectAnchors(c.found, c.Law)
	c.learnt, c.mixture, c.lines = evidence{log: logZero}, nil, nil
	l, err := newLearner(ctx, c.search, c.anchors, c.edges, 1)
	if err != nil {
		return err
	}
	if l == nil {
		return c.decide(ctx)
	}
	// The lines may be taken early, but only once a pilot has had a clear look at what their anchors leave out.
	for _, sizes := range [][]int{{1, 2}, {4}} {
		if err := c.train(ctx, l, sizes...); err != nil {
			return err
		}
		rest := l.uncovered()
		if rest.effective < fewWitnesses && rest.log > l.last.log+math.Log(slightShare) {
			continue
		}
		if err := c.decide(ctx); err != nil || c.settled() {
			return err
		}
	}
	if err := c.train(ctx, l, 12); err != nil {
		return err
	}
	for _, clusters := range []int{4, 12, 32} {
		if err := c.decide(ctx); err != nil || c.affordable() {
			return err
		}
		if !c.exhausted && c.starts > 0 && !c.full() && c.leading(logZero) {
			return c.searchOn(ctx)
		}
		if err := c.addEdges(ctx, clusters/2); err != nil {
			return err
		}
		if l, err = newLearner(ctx, c.search, c.anchors, c.edges, clusters); err != nil {
			return err
		}
		if err := c.train(ctx, l, clusters, 2*clusters, 8+2*clusters); err != nil {
			return err
		}
	}
	return c.decide(ctx)
}

// searchOn is for when no strategy is good, and it may be for lack of anchors. It compares them again with more.
func (c *chooser) searchOn(ctx context.Context) error {
	if err := c.roam(ctx, quest{worth: c.shareOfFound}); err != nil {
		return err
	}
	return c.compare(ctx)
}

// credible says that there is a best strategy and, if the last one was refuted, a sound pilot behind it.
func (c *chooser) credible() bool {
	return c.best != nil && (!c.verdict.refuted || c.learnt.effective >= trusted)
}

func (c *chooser) affordable() bool {
	return c.credible() && c.best.cost() <= max(goodMixture, -c.best.pilot.log)
}

// settled says whether further pilots would be wasted.
func (c *chooser) settled() bool {
	if c.affordable() && c.best.name == StrategyTilt {
		return c.learnt.effective >= manyWitnesses && c.learnt.samples >= leastSamples
	}
	return c.credible() && c.best.name == StrategyLines && c.best.relativeVariance <= goodLines
}

// train runs rounds of the given sizes, and remembers the last if it is the best yet.
func (c *chooser) train(ctx context.Context, l *learner, sizes ...int) error {
	for _, size := range sizes {
		if l.last.samples > 0 {
			if err := l.improve(ctx, unimportant*min(c.precision, 1.0/leastSamples)); err != nil {
				return err
			}
		}
		if err := l.pilot(ctx, c.pilotSize(size)); err != nil {
			return err
		}
	}
	t := l.trial()
	if c.mixture == nil || c.learnt.effective < trusted && l.last.effective > c.learnt.effective ||
		l.last.effective >= fewWitnesses && (t.cost() < c.mixture.cost() || l.last.samples >= 2*c.learnt.samples && len(l.parts) == 1) {
		c.learnt, c.mixture = l.last, t
	}
	return nil
}

// decide sets best to the cheaper of the lines and the mixture, or to nil if splitting would beat both.
func (c *chooser) decide(ctx context.Context) error {
	// Lines that a sound pilot has shown to be hopeless, or far behind, are not tried again.
	if c.lines == nil || c.learnt.effective < fewWitnesses || c.lines.cost() < min(hopeless, farBehind*max(goodMixture, c.mixture.cost())) {
		var err error
		if c.lines, err = tryLines(ctx, c.Space, c.crew, c.anchors, c.learnt, c.precision); err != nil {
			return err
		}
	}
	lines := c.lines
	if c.best = lines; lines.relativeVariance <= goodLines {
		return nil
	}
	if c.mixture != nil && c.learnt.effective >= fewWitnesses {
		m := *c.mixture
		if err := m.examine(ctx, lines.pilot, c.precision); err != nil {
			return err
		}
		if !(lines.cost() < m.cost()) {
			c.best = &m
		}
	}
	// Splitting's solves times relative variance come to about 12 times the square of the logarithm.
	log := max(lines.pilot.log, c.learnt.log, -1e3)
	if !(c.best.cost() < max(goodMixture, 4*log*log)) {
		c.best = nil
	}
	return nil
}
