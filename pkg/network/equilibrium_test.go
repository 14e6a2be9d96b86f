package network_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/rarely-go/rarely/pkg/network"
)

const tolerance = 1e-8

func near(a, b float64) bool {
	return a == b || math.Abs(a-b) <= tolerance*(1+min(math.Abs(a), math.Abs(b)))
}

// tenths draws multiples of 0.1, among which ties and exact balances are common.
func tenths(t *rapid.T, size, from, to int) []float64 {
	values := make([]float64, size)
	for i := range values {
		values[i] = float64(rapid.IntRange(from, to).Draw(t, "tenths")) / 10
	}
	return values
}

// drawNetwork draws a network with leaks, sinks, costs and separate closed groups. If irreducible it draws
// one of the paper's instead, which is strongly connected and does not leak.
func drawNetwork(t *rapid.T, maxSize int, irreducible bool) *network.Network {
	size := rapid.IntRange(2, maxSize).Draw(t, "size")
	var edges []network.Edge
	for i := range size {
		offsets := rapid.SliceOfNDistinct(rapid.IntRange(1, size-1), 0, min(3, size-1), rapid.ID).Draw(t, "offsets")
		total := 1.0
		if !irreducible {
			total = rapid.SampledFrom([]float64{1, 1, 1, 0.9, 0.4}).Draw(t, "total")
		} else if !slices.Contains(offsets, 1) {
			offsets = append(offsets, 1)
		}
		weights, costs := tenths(t, len(offsets), 2, 10), tenths(t, len(offsets), 0, 30)
		for k, offset := range offsets {
			e := edge(i, (i+offset)%size, total*weights[k]/floats.Sum(weights))
			e.Cost = costs[k]
			edges = append(edges, e)
		}
	}
	return build(tenths(t, size, 0, 30), edges)
}

func drawDemand(t *rapid.T, n *network.Network) []float64 {
	demand := tenths(t, len(n.Nodes()), -30, 30)
	floats.Add(demand, supplies(n))
	return demand
}

func supplies(n *network.Network) (s []float64) {
	for _, node := range n.Nodes() {
		s = append(s, node.Supply)
	}
	return s
}

func excess(n *network.Network, demand []float64) []float64 {
	return floats.SubTo(make([]float64, len(demand)), demand, supplies(n))
}

// ends returns the indices of an edge's nodes.
func ends(all []string, e network.Edge) (source, target int) {
	return slices.Index(all, e.Source), slices.Index(all, e.Target)
}

// checkDual checks y ≥ 0 and (I − A)·y ≤ c, with c = 0 for a ray.
func checkDual(t rapid.TB, n *network.Network, y []float64, ray bool) {
	t.Helper()
	bound, all := n.Costs(), names(len(y))
	if ray {
		clear(bound)
	}
	for _, e := range n.Edges() {
		i, j := ends(all, e)
		bound[i] += e.Share * y[j]
	}
	for i := range y {
		if y[i] < 0 || y[i] > bound[i] && !near(y[i], bound[i]) {
			t.Fatalf("the dual is %g at node %d, outside [0, %g]", y[i], i, bound[i])
		}
	}
}

// certify checks an equilibrium by duality, which needs no other solver. It covers Theorems 1(a) and 2(b).
func certify(t rapid.TB, n *network.Network, demand []float64, eq network.Equilibrium) {
	t.Helper()
	net, all := excess(n, demand), names(len(demand))
	value := floats.Dot(eq.Dual, net)
	checkDual(t, n, eq.Dual, eq.Shed == nil)
	if eq.Shed == nil {
		if value <= 0 || !math.IsInf(eq.Loss, 1) {
			t.Fatalf("no equilibrium, with loss %g and a ray worth %g", eq.Loss, value)
		}
		return
	}
	if cost := floats.Dot(n.Costs(), eq.Shed); !near(cost, eq.Loss) || !near(value, eq.Loss) {
		t.Fatalf("loss %g, primal %g, dual %g", eq.Loss, cost, value)
	}
	for _, e := range n.Edges() {
		i, j := ends(all, e)
		net[j] += e.Share * eq.Shed[i]
	}
	for i := range net {
		if min(eq.Shed[i], eq.Unused[i]) != 0 || !near(net[i], eq.Shed[i]-eq.Unused[i]) {
			t.Fatalf("node %d has net demand %g, sheds %g and leaves %g", i, net[i], eq.Shed[i], eq.Unused[i])
		}
	}
}

// checkEval holds the evaluator to its contract, with and without a slope.
func checkEval(t rapid.TB, n *network.Network, demand []float64, limit float64) {
	t.Helper()
	e, want := evaluator(n, names(len(demand))), must(n.Equilibrium(demand)).Loss
	for _, slope := range [][]float64{nil, same(len(demand), math.NaN())} {
		cut, err := e.Eval(demand, limit, slope)
		if err != nil {
			t.Fatal(err)
		}
		right := near(cut.Value, want) || limit < cut.Value && cut.Value < want
		if cut.Infeasible {
			right = cut.Value > 0 && math.IsInf(want, 1)
		}
		if !right {
			t.Fatalf("got %+v at the limit %g; the loss is %g", cut, limit, want)
		}
		if slope == nil {
			continue
		}
		checkDual(t, n, slope, cut.Infeasible)
		if value := floats.Dot(slope, excess(n, demand)); !near(value, cut.Value) {
			t.Fatalf("the slope is worth %g and the cut %g", value, cut.Value)
		}
	}
}

func TestEquilibriumIsOptimal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t, 40, rapid.Bool().Draw(t, "irreducible"))
		for range 5 {
			demand := drawDemand(t, n)
			certify(t, n, demand, must(n.Equilibrium(demand)))
			for _, limit := range []float64{-1, 0, 3, math.Inf(1)} {
				checkEval(t, n, demand, limit)
			}
		}
	})
}

// The means run from few nodes shedding, through slow relaxation, to no equilibrium.
func TestLargeNetworks(t *testing.T) {
	const size = 200
	for _, edges := range [][]network.Edge{mixed(size), circulant(size, 1, -1), circulant(size, 1, -1, 14, -14)} {
		n := build(make([]float64, size), edges)
		for _, mean := range []float64{-1.5, -0.4, -0.1, -0.005, 0.3} {
			demand := normals(1, size, 0)[0]
			floats.AddConst(mean-floats.Sum(demand)/size, demand)
			eq := must(n.Equilibrium(demand))
			certify(t, n, demand, eq)
			for _, limit := range []float64{50, 0.99 * eq.Loss, math.Inf(1)} {
				checkEval(t, n, demand, limit)
			}
		}
	}
}

func TestInputsInAnyOrderAndNumber(t *testing.T) {
	n := build([]float64{1, 1, 9}, circulant(3, 1))
	slope := make([]float64, 2)
	cut, err := evaluator(n, []string{"n3", "n1"}).Eval([]float64{2, 4}, math.Inf(1), slope)
	if err != nil || cut.Value != 5 || !slices.Equal(slope, []float64{0, 2}) {
		t.Errorf("got %+v, slope %v, error %v; want 5 and [0 2]", cut, slope, err)
	}
}

func TestEvalDoesNotAllocate(t *testing.T) {
	for _, size := range []int{10, 200} {
		e := evaluator(build(make([]float64, size), mixed(size)), names(size))
		points, slope := normals(20, size, -0.4), make([]float64, size)
		allocations := testing.AllocsPerRun(3, func() {
			for _, point := range points {
				if _, err := e.Eval(point, math.Inf(1), slope); err != nil {
					t.Fatal(err)
				}
			}
		})
		if allocations > 0 {
			t.Errorf("%d nodes: %g allocations", size, allocations)
		}
	}
}
