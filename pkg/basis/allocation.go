package basis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rarely-go/rarely/pkg/mc"
)

// Allocation gives each of a plan's regions its share of the samples.
// Every allocation is unbiased, because every region is sampled whatever its share.
type Allocation []float64

// Uniform gives every region the same share.
func (p *Plan) Uniform() Allocation {
	return fromLogs(make([]float64, len(p.Regions)))
}

// Exponential is the paper's allocation, in proportion to exp(−Q).
func (p *Plan) Exponential() Allocation {
	logs := make([]float64, len(p.Regions))
	for k, r := range p.Regions {
		logs[k] = -r.Q
	}
	return fromLogs(logs)
}

// Pilot is the paper's optimal allocation (9), in proportion to each region's
// standard deviation as measured on that many samples of its own. They are drawn
// for the seed and shard of s, independently of those of any estimate.
func (p *Plan) Pilot(ctx context.Context, samplesEach int, s mc.Settings) (Allocation, error) {
	if samplesEach < 1 {
		return nil, fmt.Errorf("a pilot run needs at least one sample a region, not %d", samplesEach)
	}
	rng, z := s.Rand(0), make([]float64, p.inputs.Rank())
	logs, weights := make([]float64, len(p.Regions)), make([]float64, samplesEach+1)
	for k := range p.Regions {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		r := &p.Regions[k]
		for i := range samplesEach {
			weights[i] = math.Exp(r.Draw(rng, z) + r.Q)
		}
		// One imagined hit of ordinary weight keeps a region that the pilot missed from starving.
		weights[samplesEach] = 1 / (2 + math.Sqrt(2*r.Q))
		logs[k] = math.Log(stat.StdDev(weights, nil)) - r.Q
	}
	return fromLogs(logs), nil
}

// fromLogs turns the logarithms of weights into shares, in place.
func fromLogs(logs []float64) Allocation {
	if len(logs) == 0 {
		return nil
	}
	total := floats.LogSumExp(logs)
	for k, log := range logs {
		logs[k] = math.Exp(log - total)
	}
	return logs
}

// normalised returns a copy that sums to 1, if a suits that many regions.
func (a Allocation) normalised(regions int) (Allocation, error) {
	if len(a) != regions {
		return nil, fmt.Errorf("the allocation has %d shares for %d regions", len(a), regions)
	}
	total := floats.Sum(a)
	if regions > 0 && (!(total > 0) || math.IsInf(total, 1) || slices.Min(a) < 0) {
		return nil, fmt.Errorf("the allocation's shares must be finite, not negative and not all zero; they sum to %g", total)
	}
	return floats.ScaleTo(make([]float64, regions), 1/total, a), nil
}

// spread divides n samples among the regions. Each gets n times its share,
// rounded up or down; if u is uniform on [0, 1), exactly that on average.
func (a Allocation) spread(n int, u float64, give func(region, samples int)) {
	reached, given := u, 0
	for k, share := range a {
		reached += share * float64(n)
		upTo := min(int(reached), n)
		if k == len(a)-1 {
			upTo = n
		}
		give(k, upTo-given)
		given = upTo
	}
}
