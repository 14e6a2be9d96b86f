package risk_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/rarely-go/rarely/pkg/dataset"
	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/lp"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/risk"
)

// How likely is it that the island's dispatch costs more than 100?
func Example() {
	const folder = "../../data/island/"
	island, err := dataset.Load(dataset.Files{
		Model: folder + "model.mps", Inputs: folder + "inputs.csv", Correlation: folder + "correlation.csv",
	})
	if err != nil {
		log.Fatal(err)
	}
	estimate, err := risk.Auto(context.Background(), island.At(100), mc.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0e\n", estimate.Value)
	// Output: 3e-04
}

// twoLoads is one capacity that must cover a summer and a winter load. It fails above 14.
func twoLoads() loss.Problem {
	model := &lp.Model{}
	capacity := lp.Term{Column: model.AddColumn("capacity", 1, math.Inf(-1), math.Inf(1)), Coefficient: 1}
	model.AddRow("summer", lp.AtLeast, 0, capacity)
	model.AddRow("winter", lp.AtLeast, 0, capacity)
	inputs, err := gauss.Independent([]string{"summer", "winter"}, []float64{9.5, 10}, []float64{1, 1})
	if err != nil {
		log.Fatal(err)
	}
	return loss.Problem{Model: model, Inputs: inputs, Threshold: 14}
}

func ExampleAnalyze() {
	a, err := risk.Analyze(context.Background(), twoLoads(), mc.Settings{}, risk.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, way := range a.Ways {
		fmt.Printf("%.1f of the risk: summer %.1f, winter %.1f\n", way.Share.Value, way.Inputs[0].Value, way.Inputs[1].Value)
	}
	// Output:
	// 0.9 of the risk: summer 9.5, winter 14.0
	// 0.1 of the risk: summer 14.0, winter 10.0
}

func ExampleQuantile() {
	worst, err := risk.Quantile(context.Background(), twoLoads(), 1e-9, mc.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("once in a billion the capacity passes %.1f\n", worst.Quantile)
	// Output: once in a billion the capacity passes 16.0
}

func ExampleSize() {
	prices := []float64{1, 3}
	plan, err := risk.Size(context.Background(), twoLoads(), prices, 1e-9, mc.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, r := range plan.Reserves {
		fmt.Printf("%s: %.1f\n", r.Name, r.Amount)
	}
	// Output:
	// summer: 1.7
	// winter: 2.0
}
