package dataset

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/internal/table"
	"github.com/rarely-go/rarely/pkg/internal/userfile"
)

// matrixFile is a correlation or covariance table, in the order of the inputs.
type matrixFile struct {
	*table.Table
	names   []string
	rows    []table.Row
	columns []int
	// values are NaN where blank.
	values *mat.Dense
	// digits and place are the most significant digits and the last decimal place printed off the diagonal.
	digits, place int
}

// correlated returns the law with the correlation or the covariance matrix.
func (l *loader) correlated() (*gauss.Law, error) {
	if len(l.inputs) > maxCorrelated {
		return nil, userfile.Errorf(l.Inputs, 0, "it has %d inputs, and the limit for correlated ones is %d", len(l.inputs), maxCorrelated)
	}
	m, err := readMatrix(cmp.Or(l.Correlation, l.Covariance), l.names())
	if err != nil {
		return nil, err
	}
	scale, err := l.diagonal(m)
	if err != nil {
		return nil, err
	}
	correlation, err := m.correlation(scale)
	if err != nil {
		return nil, err
	}
	for row := range slices.Chunk(correlation.RawSymmetric().Data, len(scale)) {
		l.digest.addNumbers(row...)
	}
	law, err := gauss.Correlated(l.names(), l.means(), l.sds(), correlation)
	if err != nil {
		if correlation, err = m.mendRounding(correlation, scale); err != nil {
			return nil, err
		}
		law, err = gauss.Correlated(l.names(), l.means(), l.sds(), correlation)
	}
	l.warnings = slices.Concat(l.warnings, m.Warnings)
	return law, inFile(m.Path, err)
}

func readMatrix(path string, names []string) (*matrixFile, error) {
	index := newNameIndex(names)
	t, err := table.Read(path, index.header("the inputs' names", len(names)))
	if err != nil {
		return nil, err
	}
	// R leaves out the header's corner cell.
	if index.find(t.Header, 0) >= 0 && slices.ContainsFunc(t.Rows, func(r table.Row) bool { return len(r.Cells) == len(t.Header.Cells)+1 }) {
		t.Header.Cells = slices.Insert(t.Header.Cells, 0, "")
	}
	m := &matrixFile{Table: t, names: names, place: math.MaxInt}
	if m.columns, err = index.columns(t); err != nil {
		return nil, err
	}
	if i := slices.Index(m.columns, -1); i >= 0 {
		return nil, index.missingColumn(t, names[i])
	}
	if err := m.findRows(index); err != nil {
		return nil, err
	}
	return m, m.readValues()
}

// findRows takes as the margin the column, of those not headed by a name, with the most names in it.
func (m *matrixFile) findRows(index nameIndex) error {
	margin, most := -1, 0
	for column := range m.Header.Cells {
		count := 0
		for _, row := range m.Rows[:min(len(m.Rows), len(m.names))] {
			if index.find(m.Header, column) >= 0 {
				break
			}
			if index.find(row, column) >= 0 {
				count++
			}
		}
		if count > most {
			margin, most = column, count
		}
	}
	if margin < 0 {
		return m.Errorf(m.Rows[0].Line, "the rows have no names: put each input's name in a first column")
	}
	m.rows = make([]table.Row, len(m.names))
	for _, row := range m.Rows {
		i := index.find(row, margin)
		if name := row.Name(margin); i < 0 {
			return m.Errorf(row.Line, "%.80q is not an input%s", name, userfile.Suggest(name, slices.Values(m.names)))
		}
		if m.rows[i].Line != 0 {
			return m.Errorf(row.Line, "%q is already on line %d", m.names[i], m.rows[i].Line)
		}
		m.rows[i] = row
	}
	if i := slices.IndexFunc(m.rows, func(r table.Row) bool { return r.Line == 0 }); i >= 0 {
		return m.Errorf(0, "there is no row for input %q", m.names[i])
	}
	return nil
}

func (m *matrixFile) readValues() error {
	if err := m.UseNumbers(m.columns); err != nil {
		return err
	}
	m.values = mat.NewDense(len(m.names), len(m.names), nil)
	for i, row := range m.rows {
		for j, column := range m.columns {
			n, err := m.Number(row, column)
			if err != nil {
				return err
			}
			if n.Blank {
				n.Value = math.NaN()
			} else if i != j && n.Value != 0 {
				m.digits, m.place = max(m.digits, n.Digits), min(m.place, n.Place)
			}
			m.values.Set(i, j, n.Value)
		}
	}
	return nil
}

// diagonal checks the matrix's diagonal and returns its square roots, which for a covariance become the inputs' sd.
func (l *loader) diagonal(m *matrixFile) ([]float64, error) {
	scale := make([]float64, len(l.inputs))
	for i := range l.inputs {
		in, x, line := &l.inputs[i], m.values.At(i, i), m.rows[i].Line
		if l.Covariance == "" {
			if scale[i] = 1; math.Abs(x-1) > singleRounding {
				return nil, m.Errorf(line, "the correlation of %q with itself is %g, not 1; is this a covariance matrix?", in.name, x)
			}
			continue
		}
		if !(x >= 0) {
			return nil, m.Errorf(line, "the variance of %q is blank or negative", in.name)
		}
		scale[i] = math.Sqrt(x)
		allowed := in.sdRounding + math.Sqrt(x+m.printedRounding(i, i)) - math.Sqrt(max(0, x-m.printedRounding(i, i)))
		if math.Abs(in.sd-scale[i]) > min(allowed, sdAgreement*scale[i])+singleRounding*scale[i] {
			return nil, m.Errorf(line, "the variance of %q gives an sd of %.6g, but %s:%d has %g: mend one, or leave the sd out",
				in.name, scale[i], l.Inputs, in.line, in.sd)
		}
		in.sd = scale[i]
	}
	return scale, nil
}

// correlation joins the two triangles, either of which may be blank, and divides by the scales.
func (m *matrixFile) correlation(scale []float64) (*mat.SymDense, error) {
	c, warned := mat.NewSymDense(len(scale), nil), false
	for i := range scale {
		c.SetSym(i, i, 1)
		for j := range i {
			x, rounded, err := m.pair(i, j, scale[i]*scale[j])
			if err != nil {
				return nil, err
			}
			if rounded && !warned {
				warned = true
				m.Warnf(m.rows[i].Line, "the matrix is symmetric only to within its rounding, first at %q and %q; "+
					"its two halves are averaged", m.names[i], m.names[j])
			}
			if bound := scale[i] * scale[j]; math.Abs(x) > bound*(1+maxRounding) {
				return nil, m.Errorf(m.rows[i].Line, "the entry for %q and %q is %g; it must lie between %.6g and %.6g",
					m.names[i], m.names[j], x, 0-bound, bound)
			}
			if x != 0 {
				c.SetSym(i, j, x/(scale[i]*scale[j]))
			}
		}
	}
	return c, nil
}

// pair returns the entry for two inputs, and whether its two copies differ by their rounding.
func (m *matrixFile) pair(i, j int, scale float64) (x float64, rounded bool, err error) {
	below, above := m.values.At(i, j), m.values.At(j, i)
	switch gap := math.Abs(below - above); {
	case math.IsNaN(below) && math.IsNaN(above):
		return 0, false, m.Errorf(m.rows[i].Line, "the entry for %q and %q is blank on both sides of the diagonal", m.names[i], m.names[j])
	case math.IsNaN(below):
		return above, false, nil
	case math.IsNaN(above) || gap == 0:
		return below, false, nil
	case gap <= singleRounding*scale:
		return below/2 + above/2, false, nil
	case gap <= min(m.printedRounding(i, j)+m.printedRounding(j, i), maxRounding*scale)+singleRounding*scale:
		return below/2 + above/2, true, nil
	}
	hint := ""
	if below == 0 || above == 0 {
		hint = "; in a triangular matrix leave the other half blank, not 0"
	}
	return 0, false, m.Errorf(m.rows[i].Line, "the matrix is not symmetric: row %q has %g for %q, and row %q, on line %d, has %g for %q%s",
		m.names[i], below, m.names[j], m.names[j], m.rows[j].Line, above, m.names[i], hint)
}

// printedRounding is half a unit in the last digit of an entry.
func (m *matrixFile) printedRounding(i, j int) float64 {
	n, _ := m.Number(m.rows[i], m.columns[j]) // readValues has seen its error
	return halfUnit(n.Place)
}
