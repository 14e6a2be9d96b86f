package chance

import (
	"context"
	"fmt"
	"math"

	"github.com/rarely-go/rarely/pkg/mc"
)

// Estimator is one of the paper's three estimators of a blocking probability.
type Estimator string

// The estimators, with their numbers in the paper.
const (
	Plain Estimator = "plain" // (21): the share of samples that block
	IS    Estimator = "is"    // (23): weighs by the likelihood ratio of all who can use the link
	IS0   Estimator = "is0"   // (25): weighs by that of the routed connections alone
)

func (e Estimator) unknown() error {
	return fmt.Errorf("there is no estimator %q; choose from %s, %s and %s", string(e), Plain, IS, IS0)
}

// Trial is a use of a link, and a way to estimate its blocking probability.
type Trial struct {
	Routed    []int // indices into the link's rates
	Capacity  int
	Estimator Estimator
	Lambda    float64 // the tilt, which must be 0 for Plain
}

// Estimate samples the probability that more of the routed connections are active than the capacity.
// It is there to study the estimators: [Link.Blocking] is exact.
func (l Link) Estimate(ctx context.Context, t Trial, s mc.Settings) (mc.Estimate, error) {
	routed, err := l.check(t)
	if err != nil {
		return mc.Estimate{}, err
	}
	var coins []coin
	possible := 0
	for c, p := range l.rates {
		if p > 0 && (routed[c] || t.Estimator == IS) {
			coins = append(coins, newCoin(p, t.Lambda, routed[c]))
			possible += coins[len(coins)-1].load
		}
	}
	if t.Capacity >= possible {
		return mc.Exact(string(t.Estimator), math.Inf(-1)), s.Validate()
	}
	logMax := 0.0 // no more than Capacity + 1 are active, and the rest idle
	for i, c := range coins {
		if i <= t.Capacity {
			logMax += c.logActive
		} else if logMax += c.logIdle; c.rate == 1 && t.Lambda > 0 && c.logActive < 0 {
			return mc.Estimate{}, fmt.Errorf("at the tilt %g a connection is never idle, so some outcomes that block would never be drawn", t.Lambda)
		}
	}
	sampler := func(b *mc.Batch) error {
		for range b.Size {
			b.Add(toss(coins, t.Capacity, b))
		}
		return nil
	}
	return mc.Run(ctx, mc.Job{Method: string(t.Estimator), LogMax: logMax, NewSampler: func() mc.Sampler { return sampler }}, s)
}

// check returns which of the link's connections are routed.
func (l Link) check(t Trial) ([]bool, error) {
	switch {
	case t.Estimator != Plain && t.Estimator != IS && t.Estimator != IS0:
		return nil, t.Estimator.unknown()
	case t.Capacity < 0:
		return nil, fmt.Errorf("the capacity is %d; it cannot be negative", t.Capacity)
	case !(t.Lambda >= 0), t.Estimator == Plain && t.Lambda != 0:
		return nil, fmt.Errorf("the tilt is %g; it cannot be negative, and the plain estimator takes none", t.Lambda)
	}
	routed := make([]bool, len(l.rates))
	for _, c := range t.Routed {
		if c < 0 || c >= len(routed) || routed[c] {
			return nil, fmt.Errorf("the routed connection %d is listed twice, or is not among the link's %d", c, len(routed))
		}
		routed[c] = true
	}
	return routed, nil
}

// coin is a connection under a tilt.
type coin struct {
	rate               float64
	logActive, logIdle float64
	load               int // 1 if routed
}

func newCoin(rate, lambda float64, routed bool) coin {
	c := coin{rate: tilted(rate, lambda)}
	c.logActive, c.logIdle = logRatios(rate, lambda)
	if routed {
		c.load = 1
	}
	return c
}

// toss returns the logarithm of one observation.
func toss(coins []coin, capacity int, b *mc.Batch) float64 {
	active, logRatio := 0, 0.0
	for i := range coins {
		if c := &coins[i]; b.Rand.Float64() < c.rate {
			active, logRatio = active+c.load, logRatio+c.logActive
		} else {
			logRatio += c.logIdle
		}
	}
	if active <= capacity {
		return math.Inf(-1)
	}
	return logRatio
}
