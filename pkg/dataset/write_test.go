package dataset_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rarely-go/rarely/pkg/dataset"
)

func TestWrittenTablesReadBackExactly(t *testing.T) {
	enter(t, nil)
	names := []string{"=1+1", "007", "'007", "12", "1e5", "MAR1", "@x", "NA", `a,"b"`, "'quoted", "-3"}
	rapid.Check(t, func(t *rapid.T) {
		edges, inputs := dataset.Table{Header: []string{"source", "target"}}, dataset.Table{Header: []string{"name", "mean", "sd", "cost"}}
		means := rapid.SliceOfN(rapid.Float64Range(-1e300, 1e300), len(names), len(names)).Draw(t, "means")
		for i, name := range names {
			edges.Rows = append(edges.Rows, []any{name, names[(i+1)%len(names)]})
			inputs.Rows = append(inputs.Rows, []any{name, means[i], 1, math.NaN()})
		}
		extension := rapid.SampledFrom([]string{".csv", ".csv", ".csv", ".xlsx"}).Draw(t, "extension")
		if err := errors.Join(edges.WriteFile("e"+extension), inputs.WriteFile("i"+extension)); err != nil {
			t.Fatal(err)
		}
		c, err := dataset.Load(dataset.Files{Model: "e" + extension, Inputs: "i" + extension})
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(c.Inputs.Names(), names) || !slices.Equal(c.Inputs.Mean(), means) || !math.IsNaN(c.Costs[0]) {
			t.Fatalf("got %q, %v, %v", c.Inputs.Names(), c.Inputs.Mean(), c.Costs)
		}
	})
}

func TestWriteFileKeepsWhatIsThere(t *testing.T) {
	enter(t, files{"old": "old"})
	if err := os.Symlink("old", "link"); err != nil {
		t.Fatal(err)
	}
	wantError(t, dataset.Table{Header: []string{"a"}, Rows: [][]any{{true}}}.WriteFile("old"), "old: row 1 has a cell of type bool")
	wantError(t, dataset.CheckOutput("link", "", "old"), "link cannot be written: it is one of the files that are being read")
	wantError(t, dataset.CheckOutput("absent/new"), "absent/new cannot be written: no such file")
	wantError(t, dataset.CheckOutput("."), ". cannot be written: it is a directory")
	if data, _ := os.ReadFile("old"); string(data) != "old" {
		t.Errorf("a failure left %q", data)
	}
	if err := errors.Join(dataset.CheckOutput("link", "inputs"), dataset.WriteFile("link", []byte("new"))); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile("old")
	info, _ := os.Stat("old")
	if entries, _ := os.ReadDir("."); string(data) != "new" || info.Mode().Perm() != 0o600 || len(entries) != len(clean)+2 {
		t.Errorf("the link's target holds %q with mode %v, among %v", data, info.Mode(), entries)
	}
}

func ExampleTable_WriteCSV() {
	t := dataset.Table{
		Header: []string{"name", "slope"},
		Rows:   [][]any{{"north", 9.87654321e-10}, {"=A1", -0.1}, {"007", math.NaN()}},
	}
	if err := t.WriteCSV(os.Stdout); err != nil {
		fmt.Println(err)
	}
	// Output:
	// name,slope
	// north,9.87654321e-10
	// '=A1,-0.1
	// '007,
}
