package chance

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// loadTable says which sets of connections may fit each capacity w. Any sure[w] of them fit, and more
// than most[w] never do. In between, k of them fit only if k connections at the geometric mean of
// their rates do, that is if Σ log rate ≤ limit[w][k−sure[w]−1]. docs/routing.md has the proof.
type loadTable struct {
	logRate    []float64 // by connection; −Inf for one that the bound leaves out
	sure, most []int
	limit      [][]float64
}

// newLoadTable leaves out the connections whose rate is not above cutoff. That keeps the bound valid,
// and can raise it, since a few tiny rates drag a geometric mean far down.
func newLoadTable(in *instance, cutoff float64, b *budget) *loadTable {
	t := &loadTable{logRate: make([]float64, len(in.Connections))}
	var kept []float64
	for c, rate := range in.rate {
		t.logRate[c] = math.Inf(-1)
		if rate > cutoff {
			t.logRate[c], kept = math.Log(rate), append(kept, rate)
		}
	}
	slices.Sort(kept)
	lightest := capacitySteps(kept, in.Alpha)
	slices.Reverse(kept)
	heaviest := capacitySteps(kept, in.Alpha)
	for w := range leastCapacity(in.rate, in.Alpha) + 1 {
		sure, _ := slices.BinarySearch(heaviest, w+1)
		most, _ := slices.BinarySearch(lightest, w+1)
		t.sure, t.most = append(t.sure, sure-1), append(t.most, most-1)
		t.limit = append(t.limit, logLimits(sure, most, w, in.Alpha, b))
	}
	return t
}

// exactBits makes loads above 2⁷ share the rate of a load up to 1/64 smaller, to keep the table cheap.
const exactBits = 7

// logLimits returns, for k from first to end−1, at least k·log of the largest common rate at which k
// connections fit the capacity w. That rate falls as k grows, so an earlier one is always safe.
func logLimits(first, end, w int, alpha float64, b *budget) []float64 {
	const precision = 1e-5
	limits, high := make([]float64, max(0, end-first)), 0.0
	for k := first; k < end; k++ {
		if stride := 1 << max(0, bits.Len(uint(k))-exactBits); (k == first || k%stride == 0) && !b.over() {
			for low := math.Log(alpha / float64(k)); high-low > precision; b.spent += workPerTail {
				middle := (low + high) / 2
				if mathext.RegIncBeta(float64(w+1), float64(k-w), math.Exp(middle)) > alpha*slack*slack {
					high = middle
				} else {
					low = middle
				}
			}
		}
		limits[k-first] = float64(k) * high * (1 - roundingShare)
	}
	return limits
}

// cutoffs lists the cutoffs worth a trial: zero, and then fractions of the largest rate that each
// leave out more connections.
func (in *instance) cutoffs() []float64 {
	rates := slices.Sorted(slices.Values(in.rate))
	atMost := func(x float64) int {
		count, _ := slices.BinarySearch(rates, math.Nextafter(x, 2))
		return count
	}
	cutoffs := []float64{0}
	for _, fraction := range []float64{1. / 1024, 1. / 64, 1. / 16, 1. / 8, 1. / 4} {
		if cutoff := fraction * rates[len(rates)-1]; atMost(cutoff) > atMost(cutoffs[len(cutoffs)-1]) {
			cutoffs = append(cutoffs, cutoff)
		}
	}
	return cutoffs
}
