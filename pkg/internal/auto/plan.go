// Package auto chooses and tunes a sampler for any problem. docs/methods.md explains how.
//
// Searches and pilots only steer. Each strategy is unbiased whatever they found, because the true model judges
// every sample that a known cut does not.
package auto

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/mc"
)

// The strategies' names, as users see them.
const (
	StrategyExact     = "exact"
	StrategyPlain     = "plain"
	StrategyLines     = "lines"
	StrategyTilt      = "tilt"
	StrategySplitting = "splitting"
)

const (
	// A failure is common, and plain Monte Carlo will do, if commonHits of commonSamples show it.
	commonSamples, commonHits = 128, 20
	// hair is a step from the origin, in standard deviations, that is tiny but clear of a solve's tolerance.
	hair = 1e-6
	// unimportant is the part of the target error that an overlooked share of the probability may come to.
	unimportant = 0.1
	// maxRank bounds the inputs that vary. The search solves along each, so its work grows with their square.
	maxRank = 20_000
)

var errUnchecked = errors.New("the pilot runs found no strategy that covers all the failures that they saw")

// Sampler draws observations whose mean is the probability of failure, for one goroutine.
type Sampler interface {
	// Observe returns the logarithm of an observation.
	Observe(rng *rand.Rand) (float64, error)
	// Point draws a failing point from the last observation, which must not be zero. For any f, the observation
	// times f(z) has the mean of f over the failures, times their probability.
	Point(rng *rand.Rand, z []float64)
}

// Plan is a problem, ready to sample.
type Plan struct {
	Space
	Strategy string
	// NewSampler is nil if the probability is exactly exp(Log).
	NewSampler func() Sampler
	// Log is the logarithm of the probability, as far as the pilots know it.
	Log     float64
	Anchors Anchors
	// Found has all the half-spaces that the search ended on, of which the anchors are some.
	Found []Halfspace
	// Group is the number of solves behind an observation, if they are many.
	Group    int
	Warnings []string

	minSamples int64
	blind      blindSpots
	shards     int
}

// New searches and pilots. If ctx ends first it returns what can be done with what was found, and says so.
func New(ctx context.Context, s Space, settings mc.Settings) (*Plan, error) {
	if n := s.Law.Rank(); n > maxRank {
		return nil, fmt.Errorf("%d inputs vary, and the automatic estimator takes at most %d; the methods naive and radial-cmc take more", n, maxRank)
	}
	c := &chooser{search: newSearch(s, &crew{settings: settings}), precision: precision(settings)}
	plan, err := c.trivial(ctx)
	if plan != nil && err == nil {
		return plan, nil
	}
	var fallback *splitting
	if err == nil {
		fallback, err = c.choose(ctx)
	}
	plan = &Plan{Space: c.Space, Anchors: c.anchors, Found: c.found, Log: c.logSum, shards: max(1, settings.Shard.Count)}
	switch {
	case errors.Is(err, errUnchecked):
		plan.Warnings = []string{err.Error() + ", so the value may be too low"}
	case err != nil && errors.Is(err, ctx.Err()):
		plan.Warnings = []string{"the search for ways to fail was cut short, so the value may be too low"}
	case err != nil:
		return nil, err
	case fallback == nil && (c.verdict.overlooked > c.precision || c.verdict.unfinished):
		plan.Warnings = []string{"the search reached its limit while still finding ways to fail, so the value may be too low"}
	}
	switch {
	case fallback != nil:
		plan.Strategy, plan.NewSampler, plan.Group = StrategySplitting, fallback.newSampler, fallback.solves()
		plan.Log = float64(len(fallback.levels)) * math.Log(survivors)
	case c.best != nil:
		plan.Strategy, plan.NewSampler, plan.Log, plan.blind = c.best.name, c.best.newSampler, c.best.pilot.log, c.best.blind
		// A run that has been lucky so far may not stop long before the pilots expect it to.
		plan.minSamples = int64(min(1e12, c.best.relativeVariance/4/(c.precision*c.precision))) / int64(plan.shards)
	case len(c.found) > 0:
		plan.Anchors = selectAnchors(c.found, s.Law)
		plan.Strategy, plan.NewSampler = StrategyLines, newLines(s, plan.Anchors).newSampler
	default:
		plan.Strategy, plan.NewSampler = StrategyPlain, Plain(s).NewSampler
	}
	return plan, nil
}

// precision is about the relative error that the run is after.
func precision(s mc.Settings) float64 {
	if s.Samples > 0 {
		return max(s.RelativeError, 1/math.Sqrt(float64(s.Samples)))
	}
	if s.RelativeError > 0 {
		return s.RelativeError
	}
	return 0.01
}

// trivial runs the search, unless there is no need, and returns the plan for a problem that is certain or whose
// failure is common; otherwise nil. If the origin fails then so does a half-space, since the safe set is convex.
func (c *chooser) trivial(ctx context.Context) (*Plan, error) {
	p := c.NewProbe()
	if p.Fails(make([]float64, c.Law.Rank())) {
		certain, err := certainFailure(ctx, c.Space)
		if certain {
			return &Plan{Space: c.Space, Strategy: StrategyExact}, nil
		}
		return Plain(c.Space), err
	}
	if p.Err != nil {
		return nil, p.Err
	}
	const margins = 3 // from the origin's loss to the limit
	c.headroom = margins * (c.Limit - p.Loss(make([]float64, c.Law.Rank())))
	failed, atOnce := make([]float64, commonSamples), make([]bool, commonSamples)
	err := c.crew.probing(ctx, c.Space, commonSamples, func(p *Probe, z []float64, rng *rand.Rand, i int) {
		if c.Law.Draw(rng, z); p.Fails(z) {
			failed[i], atOnce[i] = 1, p.Fails(scaled(hair, z))
		}
	})
	if slices.Contains(atOnce, true) { // the origin is on the edge, where no ray can measure a way to fail
		return Plain(c.Space), err
	}
	if err == nil && c.Law.Rank() > 0 {
		err = c.run(ctx)
	}
	switch hits := floats.Sum(failed); {
	case hits >= commonHits || hits > 0 && len(c.found) == 0:
		plan := Plain(c.Space)
		plan.Anchors, plan.Found = selectAnchors(c.found, c.Law), c.found
		return plan, err
	case len(c.found) == 0:
		return &Plan{Space: c.Space, Strategy: StrategyExact, Log: logZero}, err
	}
	return nil, err
}

// Job returns the runner's job for the plan, without its sampler.
func (p *Plan) Job() mc.Job {
	job := mc.Job{
		Strategy: p.Strategy, Warnings: p.Warnings, Group: p.Group, LogMax: math.Inf(1),
		MinSamples: max(leastSamples, p.minSamples), BatchSize: max(16, min(512, 8192/max(1, p.Law.Dim()))),
	}
	if p.blind != nil {
		// What every shard misses does not average out, as their other errors will.
		job.Unseen = func(n int64) float64 { return math.Sqrt(float64(p.shards)) * p.blind.unseen(float64(n)) }
	}
	if p.Strategy == StrategyPlain {
		job.LogMax = 0
	}
	if p.Group > 1 {
		job.BatchSize = 1
	}
	return job
}

// Doubts compares a finished run with what the pilots saw.
func (p *Plan) Doubts(e mc.Estimate) []string {
	if e.Hits == 0 {
		return nil
	}
	const serious = 0.03
	if unseen := p.blind.unseen(float64(e.Samples)); unseen > serious {
		return []string{fmt.Sprintf(
			"a pilot run put %.2g%% of the probability where so few samples hardly reach, so the value may be too low", 100*unseen)}
	}
	return nil
}
