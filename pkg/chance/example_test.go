package chance_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rarely-go/rarely/pkg/chance"
	"github.com/rarely-go/rarely/pkg/lp"
)

// A detour can save capacity: two connections that are seldom active together share one unit.
func ExampleSolve() {
	p := chance.Problem{
		Arcs: []chance.Arc{{Source: "a", Target: "b"}, {Source: "b", Target: "c"}, {Source: "a", Target: "c"}},
		Connections: []chance.Connection{
			{Source: "a", Target: "b", Rate: 0.02}, {Source: "b", Target: "c", Rate: 0.03}, {Source: "a", Target: "c", Rate: 0.01},
		},
		Alpha: 1e-3,
	}
	d, err := chance.Solve(context.Background(), p, chance.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Total, d.LowerBound, d.Routes[2].Path)
	for _, a := range d.Arcs {
		fmt.Printf("%s→%s: capacity %d, blocking %.4f\n", a.Source, a.Target, a.Capacity, a.Blocking)
	}
	// Output:
	// 2 2 [a b c]
	// a→b: capacity 1, blocking 0.0002
	// b→c: capacity 1, blocking 0.0003
	// a→c: capacity 0, blocking 0.0000
}

func ExampleLink_UniformTilt() {
	link, err := chance.NewLink(slices.Repeat([]float64{0.1}, 21), 1e-6)
	if err != nil {
		log.Fatal(err)
	}
	tilt, err := link.UniformTilt(chance.IS0, chance.LinearFloor)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("sample at %.3f, for at most %.4f of the variance\n", tilt.Rates[0], tilt.Bound)
	// Output: sample at 0.667, for at most 0.0037 of the variance
}

// The least stock that a standard normal demand exceeds with probability 1e-6 is 4.75. A few hundred
// scenarios find it, if they are drawn around 5 and weighed by their likelihood ratios.
func ExampleConstraint() {
	var m lp.Model
	stock := m.AddColumn("stock", 1, 0, 10)
	c, random := chance.Constraint{Name: "demand", Alpha: 1e-6}, rand.New(rand.NewPCG(1, 2))
	for range 300 {
		demand := 5 + random.NormFloat64()
		c.Scenarios = append(c.Scenarios, chance.Scenario{
			Weight: math.Exp(12.5 - 5*demand),
			Rows:   []lp.Row{{Terms: []lp.Term{{Column: stock, Coefficient: 1}}, Sense: lp.AtLeast, RHS: demand}},
		})
	}
	if _, err := c.AddTo(&m); err != nil {
		log.Fatal(err)
	}
	solution, err := m.Solve(context.Background(), lp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("stock %.1f, meets the sample: %v\n", solution.Values[stock], c.Risk(solution.Values) <= c.Alpha)
	// Output: stock 4.7, meets the sample: true
}
