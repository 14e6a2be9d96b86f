package lp

import (
	"fmt"
	"slices"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/internal/oracle"
	"github.com/rarely-go/rarely/pkg/internal/simplex"
)

// Bind makes the model a loss.Model: each input is the right-hand side of the row with its name.
// It is for the estimators' use. A model with integer variables, or an unbounded one, is an error.
func (m *Model) Bind(inputs *gauss.Law) (*oracle.Function, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if j := slices.IndexFunc(m.Columns, func(c Column) bool { return c.Integer }); j >= 0 {
		return nil, fmt.Errorf("column %s is an integer variable; only an LP has the convex loss that the methods need", label(m.Columns[j].Name, j))
	}
	const ambiguous = -1
	rows := make(map[string]int, len(m.Rows))
	for i, r := range m.Rows {
		if _, taken := rows[r.Name]; taken {
			i = ambiguous
		}
		rows[r.Name] = i
	}
	p, mean, sd := m.minimisation(), inputs.Mean(), inputs.SD()
	random, helps := make([]simplex.Input, len(mean)), make([]int8, len(mean))
	for k, name := range inputs.Names() {
		i, found := rows[name]
		switch {
		case !found:
			return nil, fmt.Errorf("input %q is not a row of the model", name)
		case i == ambiguous:
			return nil, fmt.Errorf("input %q names more than one row of the model", name)
		}
		row := m.Rows[i]
		row.RHS = mean[k]
		p.RowLower[i], p.RowUpper[i] = row.Bounds()
		random[k], helps[k] = simplex.Input{Row: i, Mean: mean[k], SD: sd[k]}, row.helps()
	}
	f, err := simplex.NewFunction(p, random)
	if err != nil {
		return nil, err
	}
	f.Maximize, f.Helps = m.Maximize, helps
	return f, nil
}

// helps is the direction in which moving the right-hand side only loosens the row, or 0.
func (r Row) helps() int8 {
	switch {
	case r.Sense == Equal || r.Range > 0 && finite(r.Range):
		return 0
	case r.Sense == AtMost:
		return 1
	}
	return -1
}
