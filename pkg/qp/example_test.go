package qp_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/qp"
)

func ExampleNearest() {
	// 2x + y ≥ 7 and y ≥ 0.
	s, err := qp.Nearest(mat.NewDense(2, 2, []float64{2, 1, 0, 1}), []float64{7, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("point %.1f, multipliers %.1f\n", s.Point, s.Multipliers)
	// Output: point [2.8 1.4], multipliers [1.4 0.0]
}
