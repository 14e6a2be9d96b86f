package gradient_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/gradient"
	"github.com/rarely-go/rarely/pkg/mc"
)

// The chance that max(2·X1 + X2, X1 + 2·X2) reaches 11, and how it moves with X1's mean and spread.
func Example() {
	inputs, err := gauss.Independent([]string{"x1", "x2"}, []float64{0, 0}, []float64{1, 1})
	if err != nil {
		log.Fatal(err)
	}
	p := gradient.Problem{
		Inputs: inputs,
		Event:  gradient.MaxAtLeast(11, gradient.Affine{Slope: []float64{2, 1}}, gradient.Affine{Slope: []float64{1, 2}}),
		ByMean: true, BySD: true,
	}
	r, err := gradient.Estimate(context.Background(), p, mc.Settings{RelativeError: 0.002})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("probability %.1e, by the mean %.1e, by the sd %.0e\n", r.Value.Value, r.Gradient[0].Value, r.Gradient[2].Value)
	// Output: probability 8.3e-07, by the mean 2.8e-06, by the sd 1e-05
}

func ExampleBasket() {
	option := gradient.Basket{Spot: []float64{50, 60}, Volatility: []float64{0.2, 0.15}, Rate: 0.02, Maturity: 0.1, Strike: 60}
	p, err := option.Problem()
	if err != nil {
		log.Fatal(err)
	}
	r, err := gradient.Estimate(context.Background(), p, mc.Settings{Samples: 1_000_000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("price %.1e, deltas %.1e and %.1e\n", r.Value.Value, r.Gradient[0].Value, r.Gradient[1].Value)
	// Output: price 8.9e-03, deltas 6.6e-03 and 5.5e-03
}
