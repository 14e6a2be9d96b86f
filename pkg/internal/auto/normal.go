package auto

import (
	"math"
	"math/rand/v2"

	"github.com/rarely-go/rarely/pkg/gauss"
)

func drawNormal(rng *rand.Rand, z []float64) {
	for i := range z {
		z[i] = rng.NormFloat64()
	}
}

var logZero = math.Inf(-1)

// logAdd returns log(eᵃ + eᵇ).
func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if b == logZero {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// logMass returns log P(low < Z < high) for a standard normal Z.
func logMass(low, high float64) float64 {
	if low+high < 0 {
		low, high = -high, -low
	}
	upper := gauss.LogTail(low)
	if math.IsInf(high, 1) {
		return upper
	}
	return upper + math.Log(max(0, -math.Expm1(gauss.LogTail(high)-upper)))
}

// drawBetween draws a standard normal conditioned to lie between low and high.
func drawBetween(rng *rand.Rand, low, high float64) float64 {
	if low+high < 0 {
		return -drawBetween(rng, -high, -low)
	}
	upper := gauss.LogTail(low)
	kept := -math.Expm1(gauss.LogTail(high) - upper)
	return min(high, max(low, gauss.InverseLogTail(upper+math.Log1p(-kept*rng.Float64()))))
}
