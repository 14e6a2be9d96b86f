package network_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/network"
)

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v; want one with %q", err, text)
	}
}

func TestNewRefuses(t *testing.T) {
	for text, nodes := range map[string][]network.Node{
		"no nodes":             nil,
		"node 2 has no name":   {{Name: "a"}, {}},
		`"a" is listed twice`:  {{Name: "a"}, {Name: "a"}},
		`"a": the supply is N`: {{Name: "a", Supply: math.NaN()}},
	} {
		_, err := network.New(nodes, nil)
		wantError(t, err, text)
	}
	for text, edges := range map[string][]network.Edge{
		`no node "n9"`:          {edge(0, 8, 0)},
		"to itself":             {edge(1, 1, 0)},
		"the share is -0.5":     {edge(0, 1, -0.5)},
		"the share is NaN":      {edge(0, 1, math.NaN())},
		"the cost is -1":        {{Source: "n1", Target: "n2", Cost: -1}},
		"sum to 1.01":           {edge(0, 1, 0.5), edge(0, 2, 0.51)},
		`to "n3" has no share`:  {edge(0, 1, 0.5), edge(0, 2, 0)},
		`to "n2" is listed twi`: {edge(0, 1, 0), edge(0, 2, 0), edge(0, 1, 0)},
	} {
		_, err := network.New([]network.Node{{Name: "n1"}, {Name: "n2"}, {Name: "n3"}}, edges)
		wantError(t, err, text)
	}
}

func TestSharesAndCosts(t *testing.T) {
	given := []network.Edge{
		edge(0, 1, 0), edge(0, 2, 0), // equal
		edge(1, 0, 0.5005), edge(1, 2, 0.5005), // rounded up
		{Source: "n3", Target: "n4", Share: 0.25, Cost: 5}, // the rest leaks, at a price of 1
	}
	n := build(make([]float64, 4), given)
	var shares []float64
	for _, e := range n.Edges() {
		shares = append(shares, e.Share)
	}
	if !floats.EqualApprox(shares, []float64{0.5, 0.5, 0.5, 0.5, 0.25}, 1e-15) || !slices.Equal(n.Costs(), []float64{1, 1, 2, 1}) {
		t.Errorf("the shares are %v and the costs %v", shares, n.Costs())
	}
	if given[0].Share != 0 {
		t.Error("New changed the caller's edges")
	}
}

func TestRoundedSharesDoNotLeak(t *testing.T) {
	edges := circulant(4, 1, 2, 3)
	for k := range edges {
		edges[k].Share = 0.333333
	}
	if eq := must(build(make([]float64, 4), edges).Equilibrium(same(4, 1))); eq.Shed != nil {
		t.Errorf("a closed network with no supply has the loss %g", eq.Loss)
	}
}

func TestExactBalanceIsFeasible(t *testing.T) {
	n := build([]float64{0, 0, 0.3}, circulant(3, 1))
	demand := []float64{0.1, 0.2, 0} // in float64 these sum to more than 0.3
	if eq := must(n.Equilibrium(demand)); !near(eq.Loss, 0.4) {
		t.Errorf("the loss is %g; want 0.4", eq.Loss)
	}
	checkEval(t, n, demand, math.Inf(1))
}

func TestBadDemands(t *testing.T) {
	n := build([]float64{1, 1}, nil)
	_, err := n.Equilibrium([]float64{1})
	wantError(t, err, "1 demands for 2 nodes")
	_, err = n.Equilibrium([]float64{1, math.Inf(1)})
	wantError(t, err, `"n2": the demand is +Inf`)
	_, err = n.Bind(independent(names(3), 0, 1))
	wantError(t, err, `"n3" is not a node`)
}
