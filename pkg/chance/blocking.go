package chance

// slack lets a probability pass that is above α by rounding alone: in floating point 0.1⁶ > 1e-6.
const slack = 1 + 1e-9

// blocking returns P(ξ₁ + … + ξₖ > capacity) for independent ξᵢ ~ Bernoulli(rates[i]), with every rate
// in [0, 1]. It takes O(k²) steps and adds only positive terms, so the deepest tail keeps its digits.
func blocking(rates []float64, capacity int) float64 {
	mass, tail := countLaw(nil, rates), 0.0
	for j := len(rates); j > max(capacity, -1); j-- {
		tail += mass[j]
	}
	return min(tail, 1)
}

// leastCapacity returns the least capacity whose blocking passes alpha.
func leastCapacity(rates []float64, alpha float64) int {
	w, _ := upperQuantile(countLaw(nil, rates), alpha)
	return w
}

// countLaw returns the mass function of the number of active connections, in buffer if it fits.
func countLaw(buffer, rates []float64) []float64 {
	mass := buffer[:0]
	mass = append(mass, 1)
	for _, p := range rates {
		mass = convolve(mass, p)
	}
	return mass
}

// convolve adds one connection of rate p to a mass function, in place.
func convolve(mass []float64, p float64) []float64 {
	below := 0.0
	for j, m := range mass {
		mass[j], below = (1-p)*m+p*below, m
	}
	return append(mass, p*below)
}

// deconvolve undoes convolve. It works up from the bottom and down from the top, each as far as
// it subtracts the smaller of two terms, so that rounding errors shrink along the way.
func deconvolve(mass []float64, p float64) []float64 {
	low, below := 0, 0.0
	for ; p < 1 && low < len(mass)-1 && 2*p*below <= mass[low]; low++ {
		below = (mass[low] - p*below) / (1 - p)
		mass[low] = below
	}
	above, next := 0.0, mass[len(mass)-1]
	for j := len(mass) - 2; j >= low; j-- {
		above = max(0, next-(1-p)*above) / p
		next, mass[j] = mass[j], above
	}
	return mass[:len(mass)-1]
}

// upperQuantile returns the least w whose tail P(count > w) passes alpha, and that tail.
func upperQuantile(mass []float64, alpha float64) (w int, tail float64) {
	for w = len(mass) - 1; w > 0 && tail+mass[w] <= alpha*slack; w-- {
		tail += mass[w]
	}
	return w, tail
}

// capacitySteps returns the capacity that the first k rates need, for k = 0 … len(rates).
func capacitySteps(rates []float64, alpha float64) []int {
	steps, mass := make([]int, len(rates)+1), []float64{1}
	for k, p := range rates {
		mass = convolve(mass, p)
		steps[k+1], _ = upperQuantile(mass, alpha)
	}
	return steps
}
