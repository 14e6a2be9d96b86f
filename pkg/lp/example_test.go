package lp_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/rarely-go/rarely/pkg/lp"
)

// A cheap plant of limited size and a dear one meet a demand of 12.
func Example() {
	model := &lp.Model{}
	hydro := model.AddColumn("hydro", 2, 0, 10)
	diesel := model.AddColumn("diesel", 9, 0, math.Inf(1))
	demand := model.AddRow("demand", lp.AtLeast, 12, lp.Term{Column: hydro, Coefficient: 1}, lp.Term{Column: diesel, Coefficient: 1})

	s, err := model.Solve(context.Background(), lp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Status, s.Objective, s.Values, "and one more unit costs", s.Duals[demand])
	// Output: optimal 38 [10 2] and one more unit costs 9
}
