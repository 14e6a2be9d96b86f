package dataset_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rarely-go/rarely/pkg/dataset"
)

// lines joins the lines that a function makes for 0 to n − 1.
func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i))
	}
	return text.String()
}

// sized returns an LP with n rows and 10n nonzeros, its inputs, and the matrix or observations asked for.
func sized(n int, f dataset.Files) files {
	names := lines(n, func(i int) string { return fmt.Sprint(",r", i) })
	all := files{
		"model.mps": "ROWS\n N cost\n" + lines(n, func(i int) string { return fmt.Sprintf(" G r%d\n", i) }) + "COLUMNS\n" +
			lines(10*n, func(k int) string { return fmt.Sprintf(" x%d r%d 1.25\n", k/5, (k/5+k%5)%n) }) + "ENDATA\n",
		"inputs": "name,mean,sd\n" + lines(n, func(i int) string { return fmt.Sprintf("r%d,10.5,1.25\n", i) }),
	}
	table := func(rows int, entry func(i, j int) float64) string {
		return names + lines(rows, func(i int) string {
			return fmt.Sprint("\nr", i) + lines(n, func(j int) string { return fmt.Sprintf(",%.4f", entry(i, j)) })
		})
	}
	if f.Correlation != "" {
		all["correlation"] = table(n, func(i, j int) float64 { return math.Pow(0.9, math.Abs(float64(i-j))) })
	}
	if f.Observations != "" {
		all["observations"] = table(8760, func(i, j int) float64 { return math.Sin(float64(i * (j*j + 1))) })
	}
	return all
}

// BenchmarkLoad reads each kind of case at a usual size and at ten times that or more.
func BenchmarkLoad(b *testing.B) {
	for _, c := range []struct {
		name  string
		files dataset.Files
		sizes []int
	}{
		{"independent", dataset.Files{Inputs: "inputs"}, []int{1000, 10_000, 100_000}},
		{"correlated", dataset.Files{Inputs: "inputs", Correlation: "correlation"}, []int{200, 2000}},
		{"observed", dataset.Files{Observations: "observations"}, []int{100, 1000}},
	} {
		for _, n := range c.sizes {
			b.Run(fmt.Sprint(c.name, "-", n), func(b *testing.B) {
				enter(b, sized(n, c.files))
				c.files.Model = "model.mps"
				b.ReportAllocs()
				for b.Loop() {
					mustLoad(b, c.files)
				}
			})
		}
	}
}
