package network

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Equilibrium solves the paper's linear program (2) and its dual (3) at one vector of demands.
type Equilibrium struct {
	// Loss is the cost of all that is shed, and +Inf if there is no equilibrium.
	Loss float64
	// Shed and Unused are x⁺ and x⁻. No node has both. They are nil if there is no equilibrium.
	Shed, Unused []float64
	// Dual is the rise in the loss for a unit of demand at each node, so that Loss = Dual·(demand − supply).
	// If there is no equilibrium it is a dual ray that proves so: Dual·(demand − supply) > 0.
	Dual []float64
}

// Equilibrium finds what each node sheds or leaves unused. It needs one finite demand a node.
func (n *Network) Equilibrium(demand []float64) (Equilibrium, error) {
	size := len(n.nodes)
	if len(demand) != size {
		return Equilibrium{}, fmt.Errorf("there are %d demands for %d nodes", len(demand), size)
	}
	for i, d := range demand {
		if !finite(d) {
			return Equilibrium{}, fmt.Errorf("node %q: the demand is %g", n.nodes[i].Name, d)
		}
	}
	e := newElimination(n)
	e.record = true
	e.start(floats.SubTo(make([]float64, size), demand, n.supply))
	e.run(math.Inf(1), math.MaxInt)
	result := Equilibrium{Loss: math.Inf(1), Dual: make([]float64, size)}
	e.dual(result.Dual)
	if e.closing >= 0 {
		return result, nil
	}
	result.Loss, result.Shed, result.Unused = e.value, make([]float64, size), make([]float64, size)
	e.shed(result.Shed)
	for i, net := range e.net {
		result.Unused[i] = max(0, -net)
	}
	return result, nil
}
