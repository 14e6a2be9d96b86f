package dataset

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rarely-go/rarely/pkg/internal/table"
	"github.com/rarely-go/rarely/pkg/internal/userfile"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/lp"
)

// modelFile is a model that waits for its inputs.
type modelFile struct {
	path      string
	isNetwork bool
	// places has the rows or nodes that an input may name, with the model's own value there, or NaN.
	places map[string]float64
	order  []string // of the places in the model
	// complete makes the model. The inputs came from the file with that path.
	complete func(inputs []input, path string) (loss.Model, error)
}

// checkName refuses a name that is no row or node.
func (m modelFile) checkName(name string) error {
	if _, known := m.places[name]; known {
		return nil
	}
	return fmt.Errorf("%.80q is not a %s of %s%s", name, m.place(), m.path, userfile.Suggest(name, maps.Keys(m.places)))
}

func (m modelFile) place() string {
	if m.isNetwork {
		return "node"
	}
	return "constraint"
}

// readModel tells an LP from an edge list by its contents, unless it is named as a table: a title such as
// "Max flows" starts like an LP file.
func (l *loader) readModel() error {
	data, err := userfile.Read(l.Model)
	if err != nil {
		return err
	}
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(l.Model), ".gz"))
	if slices.Contains([]string{".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"}, extension) {
		return l.readEdges(data)
	}
	model, lpErr := lp.Parse(l.Model, data)
	if lpErr == nil {
		return l.useLP(model)
	}
	switch err := l.readEdges(data); {
	case !errors.Is(err, table.ErrNoHeader):
		if err == nil || errors.Is(lpErr, lp.ErrFormat) {
			return err
		}
	case errors.Is(lpErr, lp.ErrFormat):
		return fmt.Errorf("%w, nor a table with the columns source and target", lpErr)
	}
	return lpErr
}

func (l *loader) useLP(m *lp.Model) error {
	if j := slices.IndexFunc(m.Columns, func(c lp.Column) bool { return c.Integer }); j >= 0 {
		return userfile.Errorf(l.Model, 0, "variable %q is an integer, and the estimators need a linear program: "+
			"fix the integer variables at their planned values and declare them continuous, or relax them", m.Columns[j].Name)
	}
	l.model = modelFile{
		path: l.Model, places: make(map[string]float64, len(m.Rows)),
		complete: func([]input, string) (loss.Model, error) { return m, nil },
	}
	for _, r := range m.Rows {
		l.model.places[r.Name], l.model.order = r.RHS, append(l.model.order, r.Name)
		if math.IsInf(r.RHS, 0) {
			l.model.places[r.Name] = math.NaN()
		}
	}
	l.warnIfStray(m)
	return inFile(l.Model, m.WriteMPS(l.digest))
}

// warnIfStray finds a bound on a mistyped name, which the LP format takes for a variable of its own.
func (l *loader) warnIfStray(m *lp.Model) {
	used := map[string]bool{}
	for _, r := range m.Rows {
		for _, t := range r.Terms {
			used[m.Columns[t.Column].Name] = true
		}
	}
	j := slices.IndexFunc(m.Columns, func(c lp.Column) bool {
		return !used[c.Name] && c.Cost == 0 && (c.Lower != 0 || !math.IsInf(c.Upper, 1))
	})
	if j < 0 {
		return
	}
	if hint := userfile.Suggest(m.Columns[j].Name, maps.Keys(used)); hint != "" {
		l.warnings = append(l.warnings, fmt.Sprintf("%s: variable %q has a bound, but no cost and no constraint%s", l.Model, m.Columns[j].Name, hint))
	}
}
