package basis_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/rarely-go/rarely/pkg/basis"
	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/lp"
	"github.com/rarely-go/rarely/pkg/mc"
)

// One capacity must cover two loads. How often does it have to exceed 14, and 16?
func Example() {
	model := &lp.Model{}
	capacity := lp.Term{Column: model.AddColumn("capacity", 1, math.Inf(-1), math.Inf(1)), Coefficient: 1}
	model.AddRow("summer", lp.AtLeast, 0, capacity)
	model.AddRow("winter", lp.AtLeast, 0, capacity)
	inputs, err := gauss.Independent([]string{"summer", "winter"}, []float64{9, 10}, []float64{1, 1})
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	partition, err := basis.Enumerate(ctx, model, inputs)
	if err != nil {
		log.Fatal(err)
	}
	for _, threshold := range []float64{14, 16} {
		plan, err := partition.Plan(threshold)
		if err != nil {
			log.Fatal(err)
		}
		estimate, err := plan.Aggregate(ctx, plan.Exponential(), mc.Settings{RelativeError: 0.002})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("likeliest failure %.0f, probability %.1e\n", plan.Regions[0].Shift, estimate.Value)
	}
	// Output:
	// likeliest failure [0 4], probability 3.2e-05
	// likeliest failure [0 6], probability 9.9e-10
}
