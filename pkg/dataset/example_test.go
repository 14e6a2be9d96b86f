package dataset_test

import (
	"fmt"
	"log"

	"github.com/rarely-go/rarely/pkg/dataset"
)

// The table of demands has a title, semicolons and decimal commas, and leaves one mean to the model.
func ExampleLoad() {
	c, err := dataset.Load(dataset.Files{Model: "testdata/bakery.lp", Inputs: "testdata/demand.csv"})
	if err != nil {
		log.Fatal(err)
	}
	cost, err := c.At(400).Values(c.Inputs.Mean())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Inputs.Names(), c.Inputs.Mean(), c.Inputs.SD())
	fmt.Printf("cost at the mean: %.1f\n", cost[0])
	// Output:
	// [north south] [62.5 40] [8 4.5]
	// cost at the mean: 205.0
}
