package network_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/network"
)

// BenchmarkEval times one equilibrium with its dual, and reports how many nodes shed.
func BenchmarkEval(b *testing.B) {
	for _, c := range []struct {
		name   string
		size   int
		edges  []network.Edge
		mean   float64
		forced int // nodes made short on purpose
	}{
		{"complete-10/one", 10, complete(10), -4, 1},
		{"complete-10/two", 10, complete(10), -4, 2},
		{"complete-10/four", 10, complete(10), -4, 4},
		{"complete-100/few", 100, complete(100), -4, 3},
		{"complete-100/many", 100, complete(100), -1, 0},
		{"ring-30", 30, circulant(30, 1), -0.5, 0},
		{"ring-1000", 1000, circulant(1000, 1, -1), -0.4, 0},
		{"torus-1000", 1000, circulant(1000, 1, -1, 32, -32), -0.4, 0},
		{"mixed-1000/tens", 1000, mixed(1000), -1.5, 0},
		{"mixed-1000/hundreds", 1000, mixed(1000), -0.4, 0},
		{"mixed-1000/overloaded", 1000, mixed(1000), 0.2, 0},
		{"mixed-1000/nearly-all", 1000, mixed(1000), -0.06, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			n, points := build(make([]float64, c.size), c.edges), normals(256, c.size, c.mean)
			for k, point := range points {
				for i := range c.forced {
					point[(k+3*i)%c.size] = 1
				}
			}
			e, slope, shedding, k := evaluator(n, names(c.size)), make([]float64, c.size), 0.0, 0
			b.ReportAllocs()
			for b.Loop() {
				k++
				if _, err := e.Eval(points[k%256], math.Inf(1), slope); err != nil {
					b.Fatal(err)
				}
			}
			for _, y := range slope {
				shedding += min(y, 1)
			}
			b.ReportMetric(shedding, "shedding")
		})
	}
}

// BenchmarkDenseSolve is the yardstick for BenchmarkEval at 1,000 nodes: one dense factorisation of that size.
func BenchmarkDenseSolve(b *testing.B) {
	a := mat.NewDense(1000, 1000, normals(1, 1000*1000, 0)[0])
	var lu mat.LU
	for b.Loop() {
		lu.Factorize(a)
	}
}

// BenchmarkRing times the 100,000 replications of the paper's Table 3 on one core, set-up included.
func BenchmarkRing(b *testing.B) {
	for _, method := range []string{"node-is", "radial-cmc"} {
		for _, n := range []float64{1.2, 2.16} {
			b.Run(fmt.Sprintf("%s/n=%g", method, n), func(b *testing.B) {
				p := paperRing(n)
				for b.Loop() {
					must(estimators[method](b.Context(), p, mc.Settings{Samples: 100_000, Workers: 1}))
				}
			})
		}
	}
}
