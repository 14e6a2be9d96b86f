package chance

import (
	"fmt"
	"math"
	"slices"
)

// Tilt is a law to sample a link's connections from. It multiplies the odds of each by exp(Lambda).
type Tilt struct {
	Lambda float64   // from 0 to +Inf
	Rates  []float64 // the paper's ρ̂, in the link's order
	// Bound is the largest likelihood ratio on the events that the tilt is made for, the paper's ε.
	// The estimator's variance there is at most Bound times that of plain Monte Carlo.
	Bound float64
}

// tilted returns ρ̂ = e^λ·ρ / (e^λ·ρ + 1 − ρ).
func tilted(rate, lambda float64) float64 {
	if rate == 0 {
		return 0
	}
	return rate / (rate + (1-rate)*math.Exp(-lambda))
}

// logRatios returns the logarithms of one connection's likelihood ratio when active and when idle.
func logRatios(rate, lambda float64) (active, idle float64) {
	if rate == 0 {
		return 0, 0
	}
	active = math.Log(rate + (1-rate)*math.Exp(-lambda))
	return active, active + lambda
}

// RatioBound returns the paper's Bₓ(λ) = exp(−λ(capacity + 1))·Π(1 + ρ(e^λ − 1)) for λ ≥ 0: the largest
// likelihood ratio of an outcome that blocks, when all the link's connections are routed over it.
// It is 0 if no outcome blocks. The capacity need not be whole, as a [Floor] need not.
func (l Link) RatioBound(capacity, lambda float64) float64 {
	busiest := l.busiest()
	logBound, _ := envelope(busiest, map[int]float64{len(busiest): capacity}, lambda)
	return math.Exp(logBound)
}

// BestTilt returns the tilt of Theorem 1, which minimises RatioBound: the tilted rates sum to
// capacity + 1. Lambda is 0 if the true ones sum to more, and +Inf if all must be active to block.
func (l Link) BestTilt(capacity int) Tilt {
	busiest := l.busiest()
	return l.minimise(busiest, map[int]float64{len(busiest): float64(capacity)})
}

// UniformTilt returns the one tilt that serves best over all designs with a load of at least LeastLoad
// and a capacity of at least the floor: Proposition 5 for IS, and Proposition 4 for IS0.
// For Plain it is no tilt.
func (l Link) UniformTilt(e Estimator, f Floor) (Tilt, error) {
	floor, busiest := l.Floor(f), l.busiest()
	if floor == nil {
		return Tilt{}, fmt.Errorf("there is no floor %d", f)
	}
	least, capacities := min(l.LeastLoad(), len(busiest)), map[int]float64{}
	switch e {
	case Plain:
		return Tilt{Rates: l.Rates(), Bound: 1}, nil
	case IS:
		capacities[len(busiest)] = floor[least]
	case IS0:
		for k := least; k <= len(busiest); k++ {
			capacities[k] = floor[k]
		}
	default:
		return Tilt{}, e.unknown()
	}
	return l.minimise(busiest, capacities), nil
}

// busiest returns the rates that are not zero, falling.
func (l Link) busiest() []float64 {
	rates := slices.DeleteFunc(slices.Sorted(slices.Values(l.rates)), func(p float64) bool { return p == 0 })
	slices.Reverse(rates)
	return rates
}

// envelope returns the largest log Bₓ(λ), and its slope in λ, over the designs x that route the first k
// rates and have the capacity capacities[k].
func envelope(rates []float64, capacities map[int]float64, lambda float64) (logBound, slope float64) {
	logBound = math.Inf(-1)
	var logActive, mean float64
	for k, p := range rates {
		active, _ := logRatios(p, lambda)
		logActive, mean = logActive+active, mean+tilted(p, lambda)
		w, listed := capacities[k+1]
		if !listed || w >= float64(k+1) {
			continue
		}
		w = min(w, float64(k)) // to block a capacity between k and k + 1, all must be active
		value := logActive
		if idle := float64(k) - w; idle > 0 {
			value += idle * lambda
		}
		if value > logBound {
			logBound, slope = value, mean-(w+1)
		}
	}
	return logBound, slope
}

// maxLambda tilts even the smallest float64 rate to 1.
const maxLambda = 800

// minimise finds the least of the convex envelope by bisection on its slope.
func (l Link) minimise(rates []float64, capacities map[int]float64) Tilt {
	rising := func(lambda float64) bool {
		_, slope := envelope(rates, capacities, lambda)
		return slope > 0
	}
	low, high := 0.0, float64(maxLambda)
	if !rising(high) {
		low = math.Inf(1)
	}
	for high-low > 1e-12 {
		if middle := (low + high) / 2; rising(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	logBound, _ := envelope(rates, capacities, low)
	t := Tilt{Lambda: low, Rates: make([]float64, len(l.rates)), Bound: math.Exp(logBound)}
	for c, p := range l.rates {
		t.Rates[c] = tilted(p, low)
	}
	return t
}
