package network_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// best checks that the duals are feasible and distinct, and returns the largest y·excess among them.
func best(t *rapid.T, duals [][]float64, excess []float64, check func(y []float64)) float64 {
	largest := math.Inf(-1)
	for k, y := range duals {
		check(y)
		if slices.ContainsFunc(duals[:k], func(other []float64) bool { return slices.Equal(y, other) }) {
			t.Fatalf("%v is listed twice", y)
		}
		largest = max(largest, floats.Dot(y, excess))
	}
	return largest
}

func TestCornersAndRaysGiveTheLoss(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t, 7, rapid.Bool().Draw(t, "irreducible"))
		points, rays := must(n.ExtremePoints()), must(n.Rays())
		for range 5 {
			demand := drawDemand(t, n)
			want := must(n.Equilibrium(demand)).Loss
			got := best(t, points, excess(n, demand), func(y []float64) { checkDual(t, n, y, false) })
			if best(t, rays, excess(n, demand), func(y []float64) { checkDual(t, n, y, true) }) > tolerance {
				got = math.Inf(1)
			}
			if !near(got, want) {
				t.Fatalf("the lists give %g and the equilibrium %g", got, want)
			}
		}
	})
}

func TestAhnAndZhengHave1023Corners(t *testing.T) {
	if points := must(build(make([]float64, 10), complete(10)).ExtremePoints()); len(points) != 1023 {
		t.Errorf("there are %d", len(points))
	}
}

func TestClosedGroupsFailOnTheirOwn(t *testing.T) {
	// n1 and n2 form one closed group, n3 and n4 another, and n5 feeds both.
	edges := append(circulant(2, 1), edge(2, 3, 0), edge(3, 2, 0), edge(4, 0, 0.25), edge(4, 2, 0.75))
	n := build([]float64{1, 1, 100, 100, 0}, edges)
	want := [][]float64{{1, 1, 0, 0, 0}, {1, 1, 0, 0, 0.25}, {0, 0, 1, 1, 0}, {0, 0, 1, 1, 0.75}}
	if rays := must(n.Rays()); !slices.EqualFunc(rays, want, slices.Equal) {
		t.Errorf("the rays are %v; want %v", rays, want)
	}
	if eq := must(n.Equilibrium([]float64{0, 0, 0, 0, 9})); eq.Shed != nil || !slices.Equal(eq.Dual, want[1]) {
		t.Errorf("got %+v; want no equilibrium, though supply abounds elsewhere", eq)
	}
}

func TestListsHaveLimits(t *testing.T) {
	ring := build(make([]float64, 1000), circulant(1000, 1))
	_, err := ring.ExtremePoints()
	wantError(t, err, "the limit is 16 nodes")
	if rays := must(ring.Rays()); len(rays) != 1 || !slices.Equal(rays[0], same(1000, 1)) {
		t.Errorf("a ring has %d rays; want the one of all ones", len(rays))
	}
	star := circulant(2, 1)
	for i := 2; i < 40; i++ {
		star = append(star, edge(i, 0, 0))
	}
	_, err = build(make([]float64, 40), star).Rays()
	wantError(t, err, "too many rays")
}
