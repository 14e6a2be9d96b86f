package auto

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// lottery draws an index with given probabilities.
type lottery struct {
	logs, cumulative []float64
}

// newLottery takes the logarithms of any positive multiple of the probabilities.
func newLottery(logs []float64) lottery {
	l := lottery{slices.Clone(logs), make([]float64, len(logs))}
	floats.AddConst(-floats.LogSumExp(logs), l.logs)
	for k, log := range l.logs {
		l.cumulative[k] = math.Exp(log)
	}
	floats.CumSum(l.cumulative, l.cumulative)
	return l
}

func (l lottery) draw(rng *rand.Rand) int { return l.at(rng.Float64()) }

func (l lottery) at(u float64) int {
	k, _ := slices.BinarySearch(l.cumulative, u)
	return min(k, len(l.cumulative)-1)
}

// effective is the number of equally likely indices that two draws would as often agree on.
func (l lottery) effective() int {
	return int(math.Exp(-floats.LogSumExp(scaled(2, l.logs))))
}

// blend gives a share of the probability to b.
func blend(a, b lottery, share float64) lottery {
	logs := make([]float64, len(a.logs))
	for k := range logs {
		logs[k] = logAdd(a.logs[k]+math.Log1p(-share), b.logs[k]+math.Log(share))
	}
	return newLottery(logs)
}

// generous is newLottery with more for the unlikely: an anchor's surroundings may hold far more than its half-space.
func generous(logs []float64) lottery {
	const power, share = 0.3, 0.3
	return blend(newLottery(logs), newLottery(scaled(power, logs)), share)
}
