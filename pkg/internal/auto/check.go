package auto

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rarely-go/rarely/pkg/gauss"
)

const (
	// checkParticles and checkLevels size the splitting run that looks for what a strategy misses.
	checkParticles, checkLevels = 96, 60
	// missedShare of its particles may lie where the observation is over outlier times the mean that the failures see.
	missedShare, outlier = 0.15, 200
	// A half-space whose observations are over neglected times that is better off with an anchor of its own.
	neglected = 50
	// heavyWitnesses of each pilot are followed up.
	heavyWitnesses = 16
	// leadingShare of the probability in the half-spaces found makes it worth looking for more of them.
	leadingShare = 0.1
)

// verdict is what two independent looks say of the best strategy.
type verdict struct {
	// refuted says that splitting found much of the probability where the strategy hardly ever goes.
	refuted bool
	// overlooked is the share of the probability in further half-spaces where it hardly ever goes.
	overlooked float64
	// unfinished says that those that the search had no room for may be such too.
	unfinished bool
}

// check runs splitting, descends from what that and the pilots show to be missed, and takes up the search again.
func (c *chooser) check(ctx context.Context, particles int) (v verdict, err error) {
	missed, log, err := c.missedBySplitting(ctx, particles)
	if err != nil {
		return v, err
	}
	v.refuted = float64(len(missed)) > missedShare*float64(particles)
	leads, known := slices.Concat(missed, c.learnt.heaviest(heavyWitnesses), c.lines.pilot.heaviest(heavyWitnesses)), len(c.found)
	edges, err := c.from(ctx, len(leads), farRandom, func(z []float64, _ *rand.Rand, i int) { copy(z, leads[i]) })
	c.edges = append(c.edges, edges[:min(len(edges), len(missed))]...)
	leading := c.leading(log - math.Log(4)) // so few particles can be out by that factor
	if err != nil || v.refuted && !leading {
		return v, err
	}
	q := quest{worth: func(fresh Anchors) (float64, error) {
		share, err := c.overlooked(ctx, fresh)
		v.overlooked += share
		return share, err
	}}
	if leading {
		q.quiet = 6 * c.Law.Rank() // a round of the axes
	}
	if _, err = q.worth(c.found[known:]); err == nil && (!c.exhausted || v.overlooked > newsworthy) {
		err = c.roam(ctx, q)
		v.unfinished = !c.exhausted && leading
	}
	return v, err
}

// leading says whether the half-spaces found hold much of the probability, by the pilots and by one more guess at it.
func (c *chooser) leading(log float64) bool {
	return c.logSum > max(c.learnt.log, c.lines.pilot.log, log)+math.Log(leadingShare)
}

// missedBySplitting returns the failures that a short run finds where the best strategy would hardly ever go,
// and the logarithm of its rough estimate.
func (c *chooser) missedBySplitting(ctx context.Context, particles int) (missed [][]float64, log float64, err error) {
	if c.best.pilot.log < checkLevels*math.Log(survivors) {
		return nil, logZero, nil
	}
	sp, pop, err := pilotSplitting(ctx, c.Space, c.crew, stretches{}, particles, 2*checkLevels)
	if sp == nil || err != nil {
		return nil, logZero, err
	}
	failures := make([]witness, len(pop.points))
	for i, z := range pop.points {
		failures[i] = witness{z: z}
	}
	exposures, err := c.best.observeAt(ctx, failures)
	for i, e := range exposures {
		if c.best.exceeds(e, outlier) {
			missed = append(missed, pop.points[i])
		}
	}
	return missed, pop.log, err
}

// overlooked estimates the share of the probability that the best strategy neglects in some half-spaces,
// from one point of each.
func (c *chooser) overlooked(ctx context.Context, fresh Anchors) (share float64, err error) {
	var failures []witness
	rng := c.crew.rand()
	for _, h := range fresh {
		if share := math.Exp(c.Law.LogTail(h.Distance) - c.best.pilot.log); share > negligibleShare {
			z, scale := make([]float64, c.Law.Rank()), drawScale(rng, c.Law.DOF(), h.Distance)
			drawNormal(rng, z)
			h.normal.addTo(z, gauss.DrawTail(rng, scale*h.Distance)-h.normal.dot(z))
			failures = append(failures, witness{z: scaled(1/scale, z), share: share})
		}
	}
	if len(failures) == 0 {
		return 0, nil
	}
	exposures, err := c.best.observeAt(ctx, failures)
	for _, e := range exposures {
		if c.best.exceeds(e, neglected) {
			share += e.share
		}
	}
	return share, err
}

// exceeds says whether an observation is over that many times its mean over the failures.
func (t *trial) exceeds(e exposure, times float64) bool {
	return e.log > t.pilot.log+math.Log(times*(1+t.relativeVariance))
}

// heaviest returns the points of the n witnesses with the largest observations.
func (e evidence) heaviest(n int) (points [][]float64) {
	sorted := slices.SortedStableFunc(slices.Values(e.witnesses), func(a, b witness) int { return cmp.Compare(b.log, a.log) })
	for _, w := range sorted[:min(len(sorted), n)] {
		points = append(points, w.z)
	}
	return points
}
