package gauss_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/gauss"
)

// How likely are two correlated demands to total more than 180?
func ExampleCorrelated() {
	correlation := mat.NewSymDense(2, []float64{1, 0.5, 0.5, 1})
	normal, err := gauss.Correlated([]string{"north", "south"}, []float64{90, 55}, []float64{5, 3}, correlation)
	if err != nil {
		log.Fatal(err)
	}
	heavy, err := normal.WithDOF(4)
	if err != nil {
		log.Fatal(err)
	}
	slope := make([]float64, normal.Rank())
	normal.Pull(slope, []float64{1, 1})
	distance := (180 - floats.Sum(normal.Mean())) / floats.Norm(slope, 2)
	fmt.Printf("%.1f standard deviations\n", distance)
	fmt.Printf("normal %.2e, Student-t %.2e\n", math.Exp(normal.LogTail(distance)), math.Exp(heavy.LogTail(distance)))
	// Output:
	// 5.0 standard deviations
	// normal 2.87e-07, Student-t 1.06e-03
}
