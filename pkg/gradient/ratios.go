package gradient

import (
	"context"
	"math"
	"time"

	"github.com/rarely-go/rarely/pkg/mc"
)

// Efficiency holds the paper's efficiency ratios: the variance of one sample
// over the squared value. A gradient's ratio has the value below it too, since
// the gradient itself may be zero. Smaller is better, and NaN means no hit.
type Efficiency struct {
	Value    float64
	Gradient []float64
}

// Efficiency returns the ratios of the sampler that gave r: the paper's (6) for
// Naive, and (7) for a mixture.
func (r Result) Efficiency() Efficiency {
	return efficiency(r, func(e mc.Estimate, _ int) float64 { return math.Exp(logVariance(e) - 2*r.Value.Log) })
}

// NaiveEfficiency returns the ratios (6) of plain Monte Carlo, but measures them
// on the mixture's samples. So it works where plain Monte Carlo would see no hit.
func (m *Mixture) NaiveEfficiency(ctx context.Context, s mc.Settings) (Efficiency, error) {
	means, err := m.Estimate(ctx, s)
	if err != nil {
		return Efficiency{}, err
	}
	squares, err := sampling{event: m, from: m, squared: true}.run(ctx, time.Now(), s)
	if err != nil {
		return Efficiency{}, err
	}
	second := append([]mc.Estimate{squares.Value}, squares.Gradient...)
	return efficiency(means, func(e mc.Estimate, output int) float64 {
		return max(0, math.Exp(second[output].Log-2*means.Value.Log)-math.Exp(2*(e.Log-means.Value.Log)))
	}), nil
}

func efficiency(r Result, ratio func(e mc.Estimate, output int) float64) Efficiency {
	all := Efficiency{Value: ratio(r.Value, 0)}
	for k, e := range r.Gradient {
		all.Gradient = append(all.Gradient, ratio(e, 1+k))
	}
	return all
}

// VarianceRatio returns the variance of one sample of plain over that of one
// sample of better, which is how many times fewer samples better needs.
// It is NaN if either had no hit.
func VarianceRatio(plain, better mc.Estimate) float64 {
	return math.Exp(logVariance(plain) - logVariance(better))
}

func logVariance(e mc.Estimate) float64 {
	return math.Log(float64(e.Samples)) + 2*(e.Log+math.Log(e.RelativeError))
}
