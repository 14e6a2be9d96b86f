package risk

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/rarely-go/rarely/pkg/internal/auto"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/mc"
)

// run is a plan, and when the work on it began.
type run struct {
	*auto.Plan
	started time.Time
}

func bind(p loss.Problem) (auto.Space, error) {
	f, err := p.Bind()
	if err != nil {
		return auto.Space{}, err
	}
	return auto.Space{Function: f, Law: p.Inputs, Limit: f.Limit(p.Threshold)}, nil
}

func prepare(ctx context.Context, p loss.Problem, s mc.Settings) (run, error) {
	started := time.Now()
	if err := s.Validate(); err != nil {
		return run{}, err
	}
	space, err := bind(p)
	if err != nil {
		return run{}, err
	}
	r, err := plan(ctx, space, s)
	r.started = started
	return r, err
}

// plan searches and pilots in at most two thirds of the time that there is, so that some is left to sample.
func plan(ctx context.Context, space auto.Space, s mc.Settings) (run, error) {
	started := time.Now()
	if deadline, ok := ctx.Deadline(); ok && (s.TimeLimit == 0 || time.Until(deadline) < s.TimeLimit) {
		s.TimeLimit = max(time.Microsecond, time.Until(deadline))
	}
	s.TimeLimit -= s.TimeLimit / 3
	ctx, cancel := s.Context(ctx)
	defer cancel()
	p, err := auto.New(ctx, space, s)
	return run{p, started}, err
}

func (r run) probability(ctx context.Context, s mc.Settings) (mc.Estimate, error) {
	all, err := r.sample(ctx, s, r.job(), nil)
	if err != nil {
		return mc.Estimate{}, err
	}
	return all[0], nil
}

func (r run) job() mc.Job {
	job := r.Job()
	job.Method, job.Started = "auto", r.started
	return job
}

// measure adds weight times some functions of a failing point z to values.
type measure func(rng *rand.Rand, z []float64, weight float64, values []float64) error

// pointsInGroup is how many failing points are measured for each replicate of splitting.
const pointsInGroup = 64

// sample estimates, for each output of the job, the probability times the mean of a measure over the failures.
// Without a measure, or with an exact plan, it estimates the probability alone.
func (r run) sample(ctx context.Context, s mc.Settings, job mc.Job, newMeasure func() measure) ([]mc.Estimate, error) {
	if r.Strategy == auto.StrategyExact {
		e := mc.Exact(job.Method, r.Log)
		e.Strategy, e.Seed, e.Elapsed = r.Strategy, s.Seed, time.Since(r.started)
		return []mc.Estimate{e}, nil
	}
	job.NewSampler = func() mc.Sampler {
		sampler := r.NewSampler()
		record := func(b *mc.Batch, _ *rand.Rand, log float64) error { b.Add(log); return nil }
		if newMeasure != nil {
			record = r.recorder(sampler, newMeasure(), job.Outputs)
		}
		return func(b *mc.Batch) error {
			// Measuring has a stream of its own, so that it leaves the probability as it would have been.
			aside := s.Rand(^uint64(b.First))
			for range b.Size {
				log, err := sampler.Observe(b.Rand)
				if err == nil {
					err = record(b, aside, log)
				}
				if err != nil {
					return err
				}
			}
			return nil
		}
	}
	all, err := mc.RunAll(ctx, job, s)
	if err == nil {
		all[0].Warnings = append(all[0].Warnings, r.Doubts(all[0])...)
	}
	return all, err
}

func (r run) recorder(sampler auto.Sampler, m measure, outputs int) func(*mc.Batch, *rand.Rand, float64) error {
	z, values, points := make([]float64, r.Law.Rank()), make([]float64, max(1, outputs)), r.points()
	return func(b *mc.Batch, rng *rand.Rand, log float64) error {
		if !math.IsInf(log, -1) {
			clear(values)
			for range points {
				sampler.Point(rng, z)
				if err := m(rng, z, 1/float64(points), values); err != nil {
					return err
				}
			}
		}
		b.AddValues(log, values)
		return nil
	}
}

func (r run) points() int {
	if r.Group > 1 {
		return pointsInGroup
	}
	return 1
}

// collect draws n observations, for a pilot that needs the points themselves. keep receives each failing point
// with the logarithm of the probability that it stands for; what it returns comes back in the order drawn.
func collect[T any](ctx context.Context, r run, s mc.Settings, n int, newKeep func() func(z []float64, log float64) (T, error)) ([]T, error) {
	job, points := r.job(), r.points()
	n = max(2, n/points)
	kept := make([][]T, n)
	job.Group, job.NewSampler = 0, func() mc.Sampler {
		sampler, keep, z := r.NewSampler(), newKeep(), make([]float64, r.Law.Rank())
		return func(b *mc.Batch) error {
			for i := range int64(b.Size) {
				log, err := sampler.Observe(b.Rand)
				for k := 0; k < points && err == nil && !math.IsInf(log, -1); k++ {
					var item T
					sampler.Point(b.Rand, z)
					item, err = keep(z, log-math.Log(float64(n*points)))
					kept[b.First+i] = append(kept[b.First+i], item)
				}
				if b.Add(log); err != nil {
					return err
				}
			}
			return nil
		}
	}
	if _, err := mc.Run(ctx, job, mc.Settings{Samples: int64(n), Seed: s.Seed, Workers: s.Workers}); err != nil {
		return nil, err
	}
	return slices.Concat(kept...), ctx.Err()
}
