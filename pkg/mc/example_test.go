package mc_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/rarely-go/rarely/pkg/mc"
)

// A standard normal exceeds 45 with probability 1.676e-442. Sample around 45, and weigh by the ratio of the densities.
func ExampleRun() {
	const x = 45
	sampler := func(b *mc.Batch) error {
		for range b.Size {
			if z := x + b.Rand.NormFloat64(); z > x {
				b.Add(x*x/2.0 - x*z)
			} else {
				b.Add(math.Inf(-1))
			}
		}
		return nil
	}
	job := mc.Job{NewSampler: func() mc.Sampler { return sampler }}
	e, err := mc.Run(context.Background(), job, mc.Settings{RelativeError: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e)
	fmt.Println("stopped by", e.Stopped)
	// Output:
	// 1.685e-442 ± 1% (95%: 1.652e-442 to 1.718e-442)
	// stopped by relative-error
}
