package chance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rarely-go/rarely/pkg/lp"
)

// Scenario is one draw of a random linear constraint. It fails if any of its rows does.
type Scenario struct {
	// Weight is the draw's likelihood ratio, true law over sampling law: 1 without importance sampling.
	Weight float64
	Rows   []lp.Row
}

// Constraint is a sampled chance constraint on the columns of any model, the paper's (14):
//
//	(1/N) Σ Weight·1{the scenario fails} ≤ Alpha,  over the N scenarios.
//
// Alpha may be 0, which enforces every scenario of positive weight.
type Constraint struct {
	Name      string // begins the names of the rows and columns that it adds
	Alpha     float64
	Scenarios []Scenario
}

// AddTo writes the constraint into the model as the paper's (27) and (28), with a binary column for each
// scenario that is light enough to be given up. Each big M is the least that the columns' bounds allow,
// so those scenarios' rows must be bounded by them. After an error the model is unchanged.
//
// It returns each scenario's binary column, or −1. Solvers work to a tolerance, which a big M
// magnifies: keep the bounds tight, and check a solution with [Constraint.Risk].
func (c Constraint) AddTo(m *lp.Model) ([]int, error) {
	if err := c.validate(m.Columns); err != nil {
		return nil, fmt.Errorf("chance constraint %q: %w", c.Name, err)
	}
	grown := lp.Model{Columns: slices.Clip(m.Columns), Rows: slices.Clip(m.Rows)}
	allowance, waivers := c.Alpha*float64(len(c.Scenarios)), slices.Repeat([]int{-1}, len(c.Scenarios))
	var spent []lp.Term
	for s, scenario := range c.Scenarios {
		if scenario.Weight == 0 {
			continue
		}
		name := fmt.Sprintf("%s_%d", c.Name, s)
		if scenario.Weight <= allowance*slack {
			waivers[s] = addInteger(&grown, name+"_fails", 0, 1)
			spent = append(spent, lp.Term{Column: waivers[s], Coefficient: scenario.Weight / allowance})
		}
		for i, row := range scenario.Rows {
			if !addWaivable(&grown, fmt.Sprintf("%s_%d", name, i), row, waivers[s]) {
				return nil, fmt.Errorf("chance constraint %q: row %d of scenario %d can be broken without limit; bound its columns", c.Name, i, s)
			}
		}
	}
	if len(spent) > 0 {
		grown.AddRow(c.Name+"_risk", lp.AtMost, 1, spent...)
	}
	m.Columns, m.Rows = grown.Columns, grown.Rows
	return waivers, nil
}

func (c Constraint) validate(columns []lp.Column) error {
	if !(c.Alpha >= 0 && c.Alpha < 1) {
		return fmt.Errorf("alpha is %g; it must be at least 0 and below 1", c.Alpha)
	}
	if len(c.Scenarios) == 0 {
		return errors.New("there is no scenario")
	}
	all := lp.Model{Columns: columns}
	for s, scenario := range c.Scenarios {
		if !(scenario.Weight >= 0) || math.IsInf(scenario.Weight, 1) {
			return fmt.Errorf("scenario %d has the weight %g; it must be finite and not negative", s, scenario.Weight)
		}
		for i, row := range scenario.Rows {
			row.Name = fmt.Sprintf("%d of scenario %d", i, s)
			all.Rows = append(all.Rows, row)
		}
	}
	return all.Validate()
}

// addWaivable adds each side of the row that can be broken, to hold unless the waiver, if any, is 1.
// It reports whether the big Ms are finite.
func addWaivable(m *lp.Model, name string, row lp.Row, waiver int) bool {
	lower, upper := row.Bounds()
	least, most := extent(m.Columns, row.Terms)
	side := func(suffix string, sense lp.Sense, limit, reach float64) bool {
		terms := slices.Clone(row.Terms)
		if waiver >= 0 {
			terms = append(terms, lp.Term{Column: waiver, Coefficient: limit - reach})
		}
		m.AddRow(name+suffix, sense, limit, terms...)
		return waiver < 0 || !math.IsInf(reach, 0)
	}
	return (most <= upper || side("_max", lp.AtMost, upper, most)) && (least >= lower || side("_min", lp.AtLeast, lower, least))
}

// extent returns the range of a sum over the columns' bounds.
func extent(columns []lp.Column, terms []lp.Term) (least, most float64) {
	for _, t := range terms {
		if t.Coefficient != 0 {
			x, y := t.Coefficient*columns[t.Column].Lower, t.Coefficient*columns[t.Column].Upper
			least, most = least+min(x, y), most+max(x, y)
		}
	}
	return least, most
}

// Risk returns the constraint's left side at a point, given as one value a column of the model.
// On fresh scenarios it estimates the point's true risk. It is NaN if the point lacks a column.
func (c Constraint) Risk(point []float64) float64 {
	total := 0.0
	for _, scenario := range c.Scenarios {
		if fails, known := scenario.fails(point); !known {
			return math.NaN()
		} else if fails {
			total += scenario.Weight
		}
	}
	return total / float64(len(c.Scenarios))
}

// rowTolerance, relative to the size of a row's terms, is the solver's own for a feasible point.
const rowTolerance = 1e-6

func (s Scenario) fails(point []float64) (fails, known bool) {
	for _, row := range s.Rows {
		var value, size float64
		for _, t := range row.Terms {
			if t.Column < 0 || t.Column >= len(point) {
				return false, false
			}
			value, size = value+t.Coefficient*point[t.Column], size+math.Abs(t.Coefficient*point[t.Column])
		}
		lower, upper := row.Bounds()
		fails = fails || !(value >= lower-rowTolerance*size && value <= upper+rowTolerance*size)
	}
	return fails, true
}

// addInteger appends an integer column from 0 to upper.
func addInteger(m *lp.Model, name string, cost, upper float64) int {
	j := m.AddColumn(name, cost, 0, upper)
	m.Columns[j].Integer = true
	return j
}
