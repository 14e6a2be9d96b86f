package chance

import (
	"context"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rarely-go/rarely/pkg/lp"
)

func TestConstraintMatchesASearchOfTheGrid(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		small := func() float64 { return float64(rapid.IntRange(-3, 3).Draw(t, "number")) }
		m := &lp.Model{}
		x, y := addInteger(m, "x", small(), 5), addInteger(m, "y", small(), 5)
		m.Columns[y].Lower = -5
		c := Constraint{Name: "c", Alpha: rapid.SampledFrom([]float64{0, 1e-9, 0.25, 0.5}).Draw(t, "alpha")}
		for range 4 {
			s := Scenario{Weight: rapid.SampledFrom([]float64{0, 1e-9, 3e-9, 0.3, 0.4, 5}).Draw(t, "weight")}
			for range rapid.IntRange(1, 2).Draw(t, "rows") {
				row := lp.Row{Terms: []lp.Term{term(x, small()), term(y, small())}, Sense: lp.Sense(rapid.IntRange(0, 2).Draw(t, "sense")), RHS: small()}
				if row.Sense != lp.Equal {
					row.Range = max(0, small())
				}
				s.Rows = append(s.Rows, row)
			}
			c.Scenarios = append(c.Scenarios, s)
		}
		want := math.Inf(1)
		for i := range 6 * 11 {
			if point := []float64{float64(i % 6), float64(i/6 - 5)}; c.Risk(point) <= c.Alpha*slack {
				want = min(want, m.Columns[x].Cost*point[x]+m.Columns[y].Cost*point[y])
			}
		}
		must(c.AddTo(m))
		wantNear(t, "the optimum", math.Round(must(m.Solve(context.Background(), lp.Options{})).Objective), want, 0)
	})
}

func TestBadConstraintLeavesTheModelAlone(t *testing.T) {
	rows := func(column int) []lp.Row { return []lp.Row{{Terms: []lp.Term{term(column, 1)}, Sense: lp.AtMost}} }
	for cause, c := range map[string]Constraint{
		"bound its columns": {Alpha: 0.5, Scenarios: []Scenario{{9, rows(0)}, {1, rows(0)}}},
		"on column 1":       {Alpha: 0.5, Scenarios: []Scenario{{1, rows(1)}}},
		"the weight -1":     {Alpha: 0.5, Scenarios: []Scenario{{-1, rows(0)}}},
		"alpha is 1":        {Alpha: 1, Scenarios: []Scenario{{1, rows(0)}}},
		"no scenario":       {},
	} {
		m := &lp.Model{}
		m.AddColumn("x", 1, 0, math.Inf(1))
		if _, err := c.AddTo(m); err == nil || !strings.Contains(err.Error(), cause) || len(m.Rows) != 0 || len(m.Columns) != 1 {
			t.Errorf("got %v and %v, want an error with %q", m, err, cause)
		}
	}
}
