package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"

	"github.com/rarely-go/rarely/pkg/internal/userfile"
)

// readWorkbook reads the one visible sheet that has the header, so a workbook may hold several kinds of table.
func (t *Table) readWorkbook(data []byte, h Header) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize trusts the indices in a file
			err = t.Errorf(0, "the workbook is damaged: %v", cause)
		}
	}()
	book, err := openWorkbook(data)
	if err != nil {
		return t.Errorf(0, "%w", err)
	}
	defer func() { _ = book.Close() }()
	sheet, header, err := t.findSheet(book, h)
	if err != nil {
		return err
	}
	rows, err := sheetRows(book, sheet, excelize.TotalRows)
	if err == nil {
		err = showUncomputed(book, sheet, rows[header+1:])
	}
	if err != nil {
		return t.Errorf(0, "sheet %q: %w", sheet, err)
	}
	t.Header, t.Rows = rows[header], rows[header+1:]
	return t.checkAbove(rows[:header])
}

func openWorkbook(data []byte) (*excelize.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut short: %w", err)
	}
	var size uint64
	for _, f := range archive.File {
		if size += min(f.UncompressedSize64, userfile.MaxBytes+1); size > userfile.MaxBytes {
			return nil, fmt.Errorf("unpacked, %w", userfile.ErrTooLarge)
		}
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" }) {
		return nil, errors.New("it is a zip archive but no .xlsx workbook: save the table as .xlsx or CSV")
	}
	for _, f := range archive.File {
		if err := checkSheetXML(f); err != nil {
			return nil, fmt.Errorf("the workbook is damaged: %s: %w", f.Name, err)
		}
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		UnzipSizeLimit: userfile.MaxBytes, UnzipXMLSizeLimit: userfile.MaxBytes,
	})
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	return book, nil
}

// checkSheetXML reads a sheet to its end, because excelize takes a fault in the XML for the end of the rows.
func checkSheetXML(f *zip.File) error {
	if path.Dir(f.Name) != "xl/worksheets" || path.Ext(f.Name) != ".xml" {
		return nil
	}
	r, err := f.Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	for decoder := xml.NewDecoder(r); err == nil; {
		_, err = decoder.Token()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// findSheet returns the sheet with the header, and the header's place among its rows.
func (t *Table) findSheet(book *excelize.File, h Header) (sheet string, header int, err error) {
	var first Row
	best, rival := 0, ""
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := sheetRows(book, name, headerDepth)
		if err != nil {
			return "", 0, t.Errorf(0, "sheet %q: %w", name, err)
		}
		if first.Line == 0 && len(rows) > 0 {
			first = rows[0]
		}
		switch at, score := bestRow(rows, h); {
		case min(score, h.Enough) > best:
			sheet, header, best, rival = name, at, min(score, h.Enough), ""
		case score > 0 && min(score, h.Enough) == best:
			rival = name
		}
	}
	if best == 0 {
		return "", 0, t.noHeader(first, h)
	}
	if rival != "" {
		return "", 0, t.Errorf(0, "sheets %q and %q both have %s: hide or remove one", sheet, rival, h.Wanted)
	}
	return sheet, header, nil
}

func bestRow(rows []Row, h Header) (at, best int) {
	for i, r := range rows {
		if score := h.Score(r.Cells); score > best {
			at, best = i, score
		}
	}
	return at, best
}

// sheetRows returns the rows that are not empty, down to the last line given.
func sheetRows(book *excelize.File, sheet string, last int) ([]Row, error) {
	reader, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	display, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer func() { _ = display.Close() }()
	var rows []Row
	for line, count := 1, 0; line <= last && reader.Next() && display.Next(); line++ {
		cells, err := reader.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		shown, err := display.Columns(excelize.Options{})
		if err != nil {
			return nil, err
		}
		if count += len(cells); count > MaxCells {
			return nil, errTooLarge
		}
		for i, cell := range cells {
			cells[i] = cellText(cell, Row{Cells: shown}.Cell(i))
		}
		if len(cells) > 0 {
			rows = append(rows, Row{line, trim(cells)})
		}
	}
	return rows, reader.Error()
}

// noQuantity matches a date, a time or a truth value as a sheet shows it.
var noQuantity = regexp.MustCompile(`^(TRUE$|FALSE$|\d+[-/]\w|\d+\.\d+\.\d+$|\pL{3,}[- ]\d+(, \d+)?$|\d+:\d\d)`)

// cellText returns what a CSV file would hold: the stored value in full precision, unless its format changes its meaning.
func cellText(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err == nil && stored != shown && strings.HasSuffix(shown, "%"):
		return strconv.FormatFloat(x, 'f', -1, 64) + "e2%"
	case err == nil && noQuantity.MatchString(shown) && !IsNumber(shown):
		return shown
	case unguard(stored) != stored:
		stored = Guard(stored) // in a workbook an apostrophe is part of the text
	}
	return norm.NFC.String(stored)
}

// showUncomputed puts the formula in a cell that a script saved without its value, lest it pass for blank.
// Asking costs a search of the sheet, so only the first blanks of a large table are checked.
func showUncomputed(book *excelize.File, sheet string, rows []Row) error {
	budget := 10_000
	for _, r := range rows {
		for i, cell := range r.Cells {
			if cell != "" || budget == 0 {
				continue
			}
			budget--
			place, err := excelize.CoordinatesToCellName(i+1, r.Line)
			if err != nil {
				return err
			}
			formula, err := book.GetCellFormula(sheet, place)
			if err != nil {
				return err
			}
			// A formula that was computed and gave no text has the type of a string formula, and asks for none.
			kind, _ := book.GetCellType(sheet, place)
			if formula != "" && (kind != excelize.CellTypeFormula || !strings.Contains(formula, `""`)) {
				r.Cells[i] = "=" + formula
			}
		}
	}
	return nil
}
