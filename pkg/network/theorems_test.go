package network_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/network"
)

// Theorem 1: the dual has a feasible point, and an irreducible network an equilibrium if supply covers demand.
func TestTheorem1(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t, 30, true)
		demand := drawDemand(t, n)
		eq := must(n.Equilibrium(demand))
		checkDual(t, n, eq.Dual, false)
		if total := floats.Sum(excess(n, demand)); (eq.Shed != nil) != (total < tolerance) {
			t.Fatalf("demand exceeds supply by %g, and the loss is %g", total, eq.Loss)
		}
	})
}

// Theorems 2 and 3: any feasible point sheds at least as much as the equilibrium at every node. So the
// equilibrium is the one optimum of every increasing objective, linear or not.
func TestTheorems2And3(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t, 20, rapid.Bool().Draw(t, "irreducible"))
		all := names(len(n.Nodes()))
		// Choose the feasible point first, and then the demands that it balances.
		shed, unused := tenths(t, len(all), 0, 30), tenths(t, len(all), 0, 30)
		demand := floats.SubTo(make([]float64, len(all)), shed, unused)
		floats.Add(demand, supplies(n))
		for _, e := range n.Edges() {
			i, j := ends(all, e)
			demand[j] -= e.Share * shed[i]
		}
		floats.AddConst(-tolerance, demand) // or rounding could tip an exact balance
		eq := must(n.Equilibrium(demand))
		if eq.Shed == nil {
			t.Fatal("no equilibrium, though there is a feasible point")
		}
		for i, x := range eq.Shed {
			if x > shed[i]+tolerance || x > 0 && eq.Unused[i] > 0 {
				t.Fatalf("node %d sheds %g and leaves %g; a feasible point sheds %g", i, x, eq.Unused[i], shed[i])
			}
		}
	})
}

// Theorem 4, on a network whose weakest node has neither the least supply nor the most variable demand.
func TestTheorem4(t *testing.T) {
	base := build([]float64{1, 3, 9}, circulant(3, 1))
	law := must(gauss.Independent(names(3), []float64{1, 1, 2}, []float64{0.5, 2, 3}))
	node, rate := must(base.WeakestNode(law)), must(base.DecayRate(law))
	if node != "n2" || rate != 1.125 {
		t.Fatalf("the weakest node is %s, with rate %g; want n2 and 1.125", node, rate)
	}
	const beta = 0.5
	gap := math.Inf(1)
	for _, rarity := range []float64{1e2, 1e3, 1e4} {
		p := loss.Problem{Model: must(base.Scale(rarity, beta)), Inputs: law, Threshold: 3}
		e := must(network.NodeIS(t.Context(), p, mc.Settings{Samples: 100}))
		lower, upper, err := network.LogBounds(p)
		if err != nil || e.LogInterval[1] > upper {
			t.Fatalf("the estimate %v passes the bound %g; error %v", e, upper, err)
		}
		next := max(math.Abs(lower/rarity+rate), math.Abs(upper/rarity+rate))
		if next > gap/2 {
			t.Errorf("at n = %g the bounds are %g from the rate, after %g", rarity, next, gap)
		}
		gap = next
	}
}

func TestTheorem4NeedsItsConditions(t *testing.T) {
	n, law := build([]float64{1, 0}, circulant(2, 1)), independent(names(1), 0, 1)
	if rate := must(n.DecayRate(law)); rate != 0.5 {
		t.Errorf("with a node that only passes demand on, the rate is %g", rate)
	}
	for text, demands := range map[string]*gauss.Law{
		`"n2": the supply is 0`: independent(names(2), 0, 1),
		"no demand is random":   independent(names(1), 0, 0),
		"Student-t":             must(law.WithDOF(4)),
		"no demands":            nil,
	} {
		_, err := n.WeakestNode(demands)
		wantError(t, err, text)
	}
	_, err := n.Scale(0, 1)
	wantError(t, err, "must be positive")
}
