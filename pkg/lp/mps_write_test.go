package lp_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rarely-go/rarely/pkg/lp"
)

// The properties have a fixed seed, unless the command line gives another.
func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

func mpsText(t rapid.TB, m *lp.Model) string {
	t.Helper()
	var text strings.Builder
	if err := m.WriteMPS(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// drawWritable draws a model with every kind of row and bound, and names that an MPS file can hold.
func drawWritable(t *rapid.T, number *rapid.Generator[float64]) *lp.Model {
	m := &lp.Model{Name: "drawn", Maximize: rapid.Bool().Draw(t, "maximize"), Offset: number.Draw(t, "offset")}
	for j := range rapid.IntRange(1, 5).Draw(t, "columns") {
		a, b := number.Draw(t, "bound"), number.Draw(t, "bound")
		lower := rapid.SampledFrom([]float64{min(a, b), min(0, a, b), math.Inf(-1)}).Draw(t, "lower")
		upper := rapid.SampledFrom([]float64{max(a, b), math.Inf(1)}).Draw(t, "upper")
		m.AddColumn(fmt.Sprint("x", j), number.Draw(t, "cost"), lower, upper)
		m.Columns[j].Integer = rapid.Bool().Draw(t, "integer")
	}
	for i := range rapid.IntRange(0, 4).Draw(t, "rows") {
		row := lp.Row{Name: fmt.Sprint("r", i), Sense: lp.Sense(rapid.IntRange(0, 2).Draw(t, "sense")), RHS: number.Draw(t, "rhs")}
		if row.Sense != lp.Equal && rapid.Bool().Draw(t, "ranged") {
			row.Range = math.Abs(number.Draw(t, "range"))
		}
		for j := range m.Columns {
			if x := number.Draw(t, "coefficient"); x != 0 {
				row.Terms = append(row.Terms, lp.Term{Column: j, Coefficient: x})
			}
		}
		m.Rows = append(m.Rows, row)
	}
	return m
}

func TestWrittenModelsReadBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawWritable(t, rapid.Float64Range(-1e12, 1e12))
		if got, err := lp.Parse("model", []byte(mpsText(t, m))); err != nil || !reflect.DeepEqual(got, m) {
			t.Fatalf("%+v came back as %+v, %v", m, got, err)
		}
	})
}

func TestWriteMPSMendsNamesAndAddsTerms(t *testing.T) {
	m := &lp.Model{}
	for _, name := range []string{"", "C1", "a b", "a_b", "$", "RHS", "RHS", "BOUND"} {
		j := m.AddColumn(name, 1, math.Inf(-1), 5)
		m.AddRow(name, lp.AtMost, 1, lp.Term{Column: j, Coefficient: 1}, lp.Term{Column: j, Coefficient: 2})
	}
	m.AddRow("objective", lp.AtMost, math.Inf(1))
	got := mustParse(t, mpsText(t, m))
	var names []string
	for j, c := range got.Columns {
		names = append(names, c.Name)
		if want := []lp.Term{{Column: j, Coefficient: 3}}; !reflect.DeepEqual(got.Rows[j].Terms, want) || c.Upper != 5 {
			t.Errorf("got %+v and %+v", got.Rows[j], c)
		}
	}
	if want := "C1_1 C1 a_b_3 a_b _$ RHS RHS_7 BOUND"; strings.Join(names, " ") != want {
		t.Errorf("the columns are %q, want %s", names, want)
	}
	if last := got.Rows[8]; last.Name != "objective" || !math.IsInf(last.RHS, 1) {
		t.Errorf("the last row is %+v", last)
	}
}

func ExampleParse() {
	m, err := lp.Parse("bakery.lp", []byte(`
Minimize
 cost: 2 own + 5 bought
Subject To
 demand: own + bought >= 100
Bounds
 own <= 80
End`))
	if err == nil {
		err = m.WriteMPS(os.Stdout)
	}
	if err != nil {
		fmt.Println(err)
	}
	// Output:
	// NAME
	// ROWS
	//  N objective
	//  G demand
	// COLUMNS
	//     own objective 2
	//     own demand 1
	//     bought objective 5
	//     bought demand 1
	// RHS
	//     RHS demand 100
	// BOUNDS
	//  UP BOUND own 80
	// ENDATA
}
