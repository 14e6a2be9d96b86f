// These searches use one goroutine, and the race detector makes them ten times slower.

//go:build !race

package chance_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/rarely-go/rarely/pkg/chance"
	"github.com/rarely-go/rarely/pkg/dataset"
)

type instance struct {
	network, rates string
	alpha          float64
}

func (in instance) String() string { return fmt.Sprintf("%s/%s/%g", in.network, in.rates, in.alpha) }

func (in instance) solve(tb testing.TB, s chance.Settings) chance.Design {
	tb.Helper()
	folder := filepath.Join("..", "..", "data", "barrera", in.network)
	p, _, err := dataset.LoadRouting(filepath.Join(folder, "links.csv"), filepath.Join(folder, "rate-"+in.rates+".csv"), in.alpha)
	if err != nil {
		tb.Fatal(err)
	}
	d, err := chance.Solve(tb.Context(), p, s)
	if err != nil {
		tb.Fatal(err)
	}
	return d
}

func TestUnequalRatesAreSolvedAndBoundedWithinFivePercent(t *testing.T) {
	for in, optimum := range map[instance]int{
		{"ring-7", "mixed", 1e-3}: 62, {"ring-7", "mixed", 1e-6}: 82, {"ring-9", "mixed", 1e-3}: 112, {"ring-9", "mixed", 1e-6}: 150,
	} {
		d := in.solve(t, chance.Settings{Effort: 0.25})
		if d.Total != optimum || d.LowerBound > optimum || d.Gap > 0.05 || !d.Feasible {
			t.Errorf("%v: got %d with the bound %d, want %d", in, d.Total, d.LowerBound, optimum)
		}
	}
}

func TestMeshBeatsShortestPaths(t *testing.T) {
	mesh := instance{"mesh-14", "0.1", 1e-6}
	d, shortest := mesh.solve(t, chance.Settings{Effort: 0.04}), mesh.solve(t, chance.Settings{Method: chance.Shortest})
	if !d.Feasible || d.Total >= shortest.Total || d.Gap > 0.2 {
		t.Errorf("got %d with the bound %d; shortest paths need %d", d.Total, d.LowerBound, shortest.Total)
	}
}

func benchmark(b *testing.B, name string, in instance, s chance.Settings) {
	b.Helper()
	b.Run(name, func(b *testing.B) {
		var d chance.Design
		for b.Loop() {
			d = in.solve(b, s)
		}
		b.ReportMetric(float64(d.Total), "total")
		b.ReportMetric(float64(d.LowerBound), "bound")
	})
}

func BenchmarkAuto(b *testing.B) {
	for _, network := range []string{"ring-7", "ring-9", "mesh-14"} {
		for _, rates := range []string{"0.1", "mixed"} {
			for _, alpha := range []float64{1e-3, 1e-6} {
				in := instance{network, rates, alpha}
				benchmark(b, in.String(), in, chance.Settings{})
			}
		}
	}
}

func BenchmarkMethods(b *testing.B) {
	for _, method := range []chance.Method{chance.Auto, chance.Exact, chance.SAA, chance.SAAIS, chance.SAAIS0} {
		benchmark(b, string(method), instance{"ring-7", "0.1", 1e-3}, chance.Settings{Method: method})
	}
}
