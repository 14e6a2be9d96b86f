package dataset

import (
	"slices"
	"strings"

	"github.com/rarely-go/rarely/pkg/internal/table"
	"github.com/rarely-go/rarely/pkg/internal/userfile"
)

// nameIndex finds names in the header or the margin of a table, where people change their case and add units.
type nameIndex struct {
	exact  map[string]int
	folded map[string]int // −1 if several names fold alike
}

func newNameIndex(names []string) nameIndex {
	index := nameIndex{make(map[string]int, len(names)), make(map[string]int, len(names))}
	for i, name := range names {
		index.exact[name] = i
		if _, taken := index.folded[strings.ToLower(name)]; taken {
			i = -1
		}
		index.folded[strings.ToLower(name)] = i
	}
	return index
}

// find returns the place among the names of the one in a cell, or −1.
func (x nameIndex) find(row table.Row, column int) int {
	name := row.Name(column)
	if i, found := x.exact[name]; found {
		return i
	}
	if unit := strings.LastIndex(name, " ("); unit > 0 && strings.HasSuffix(name, ")") {
		if i := x.find(table.Row{Cells: []string{name[:unit]}}, 0); i >= 0 {
			return i
		}
	}
	if i, found := x.folded[strings.ToLower(name)]; found {
		return i
	}
	return -1
}

// header looks for the row with the most names.
func (x nameIndex) header(wanted string, enough int) table.Header {
	return table.Header{Wanted: wanted, Enough: enough, Score: func(cells []string) int {
		found := map[int]bool{}
		for column := range cells {
			found[x.find(table.Row{Cells: cells}, column)] = true
		}
		delete(found, -1)
		return len(found)
	}}
}

// columns returns each name's column, or −1.
func (x nameIndex) columns(t *table.Table) ([]int, error) {
	columns := make([]int, len(x.exact))
	for i := range columns {
		columns[i] = -1
	}
	for column, heading := range t.Header.Cells {
		i := x.find(t.Header, column)
		if i >= 0 && columns[i] >= 0 {
			return nil, t.Errorf(t.Header.Line, "%q heads both column %d and column %d", heading, columns[i]+1, column+1)
		}
		if i >= 0 {
			columns[i] = column
		}
	}
	return columns, t.CheckWidth()
}

// missingColumn words the error for an input that has no column, pointing to a heading that may be meant.
func (x nameIndex) missingColumn(t *table.Table, name string) error {
	var spare []string
	for column, heading := range t.Header.Cells {
		if heading != "" && x.find(t.Header, column) < 0 {
			spare = append(spare, heading)
		}
	}
	if near := userfile.Nearest(name, slices.Values(spare)); near != "" {
		return t.Errorf(t.Header.Line, "there is no column for input %q; is %q meant to be it?", name, near)
	}
	return t.Errorf(t.Header.Line, "there is no column for input %q", name)
}
