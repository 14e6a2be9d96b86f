package network_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/network"
)

// Three towns stand in a row, and the one in the middle splits its excess equally.
func Example() {
	towns, err := network.New(
		[]network.Node{{Name: "west", Supply: 3}, {Name: "middle", Supply: 1}, {Name: "east", Supply: 13}},
		[]network.Edge{
			{Source: "west", Target: "middle"}, {Source: "middle", Target: "west"},
			{Source: "middle", Target: "east"}, {Source: "east", Target: "middle"},
		})
	if err != nil {
		log.Fatal(err)
	}
	eq, err := towns.Equilibrium([]float64{2.5, 3, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("loss", eq.Loss, "shed", eq.Shed, "unused", eq.Unused, "dual", eq.Dual)

	demands, err := gauss.Independent([]string{"west", "middle", "east"}, []float64{1, 0, 2}, []float64{0.2, 1, 1})
	if err != nil {
		log.Fatal(err)
	}
	p := loss.Problem{Model: towns, Inputs: demands, Threshold: 1}
	estimate, err := network.NodeIS(context.Background(), p, mc.Settings{RelativeError: 0.002})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P(loss > 1) = %.3f\n", estimate.Value)
	// Output:
	// loss 4 shed [1 3 0] unused [0 0 9.5] dual [4 3 0]
	// P(loss > 1) = 0.023
}
