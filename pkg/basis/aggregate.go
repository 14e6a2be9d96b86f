package basis

import (
	"context"
	"math"
	"time"

	"github.com/rarely-go/rarely/pkg/mc"
)

const (
	// floorSamples go to every region first: one for no bias, two for a variance.
	floorSamples = 2
	// batchFloors is the size of a batch in such floors, and minBatch its least size.
	batchFloors = 2
	minBatch    = 4096
	// defensiveShare of a very small budget is spread evenly, to bound the weights.
	defensiveShare = 0.1
)

// Aggregate is the paper's Algorithm 2: the sum over the regions of each one's
// mean weight. Every region gets two samples, and the rest follow the allocation.
//
// A budget too small for that is rounded at random, and each weight is divided
// by its region's expected count. The estimate is unbiased either way, but that
// a value above 1 is reported as 1.
func (p *Plan) Aggregate(ctx context.Context, a Allocation, s mc.Settings) (mc.Estimate, error) {
	return p.aggregate(ctx, methodAggregate, time.Now(), a, s)
}

func (p *Plan) aggregate(ctx context.Context, method string, started time.Time, a Allocation, s mc.Settings) (mc.Estimate, error) {
	a, err := a.normalised(len(p.Regions))
	if err != nil {
		return mc.Estimate{}, err
	}
	batch := batchFloors * floorSamples * len(p.Regions)
	return p.run(ctx, method, started, s, func() mc.Job {
		if s.Samples > 0 && s.Samples/int64(max(1, s.Shard.Count)) < int64(batch) {
			return p.pooled(a)
		}
		return p.stratified(a, max(batch, minBatch))
	})
}

func (p *Plan) stratified(a Allocation, batch int) mc.Job {
	return mc.Job{Strata: len(p.Regions), BatchSize: batch, LogMax: math.Inf(1), NewSampler: func() mc.Sampler {
		z := make([]float64, p.inputs.Rank())
		return func(b *mc.Batch) error {
			floor := 0
			if b.First == 0 {
				floor = floorSamples
			}
			a.spread(b.Size-floor*len(a), b.Rand.Float64(), func(k, samples int) {
				for range floor + samples {
					b.AddTo(k, p.Regions[k].Draw(b.Rand, z))
				}
			})
			return nil
		}
	}}
}

func (p *Plan) pooled(a Allocation) mc.Job {
	for k := range a {
		a[k] += defensiveShare * (1/float64(len(a)) - a[k])
	}
	return mc.Job{LogMax: math.Inf(1), NewSampler: func() mc.Sampler {
		z := make([]float64, p.inputs.Rank())
		return func(b *mc.Batch) error {
			a.spread(b.Size, b.Rand.Float64(), func(k, samples int) {
				for range samples {
					b.Add(p.Regions[k].Draw(b.Rand, z) - math.Log(a[k]))
				}
			})
			return nil
		}
	}}
}
