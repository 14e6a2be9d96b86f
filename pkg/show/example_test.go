package show_test

import (
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"

	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/show"
)

func ExampleTable() {
	table := show.NewTable("node", "z", "tail")
	for i, name := range show.Each("nodes", []string{"north", "NA"}) {
		z := 3 * (i + 1)
		table.Add(name, z, math.Erfc(float64(z)/math.Sqrt2)/2)
	}
	table.Show("Normal tails")
	fmt.Println(table.Frame().Types())
	// Output:
	// Normal tails
	// node   z  tail
	// north  3  1.35e-3
	// NA     6  9.866e-10
	// [string int float]
}

func ExampleEstimates() {
	show.Estimates("", mc.Exact("formula", -1000))
	// Output:
	// method   estimate    95% interval              samples  seconds  stopped
	// formula  5.076e-435  5.076e-435 to 5.076e-435  0        0        exact
}

func ExampleSave() {
	fig := show.Figure{X: "z", Y: "probability", LogY: true}
	fig.Add(
		show.Curve{Name: "exact", F: func(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }, To: 6},
		show.Points{Name: "1,000 samples", X: []float64{1, 3, 5}, Y: []float64{0.16, 0.001, 0}},
	)
	folder := show.Must(os.MkdirTemp("", "figure"))
	defer func() { show.Check(os.RemoveAll(folder)) }()
	path := filepath.Join(folder, "tail.png")
	show.Check(show.Save(path, fig))

	file := show.Must(os.Open(path))
	fmt.Println(show.Must(png.DecodeConfig(file)).Width, "pixels wide")
	show.Check(file.Close())
	// Output: 770 pixels wide
}
