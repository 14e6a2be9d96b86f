package lp_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/rarely-go/rarely/pkg/lp"
)

const plantMPS = `NAME plant
OBJSENSE
    MAX
ROWS
 N profit
 L hours
 G demand
 E balance
 N memo
COLUMNS
    x profit 3 hours 1
    x demand 1 memo 9
    y profit -2.5 hours 2
    y balance 1
    z balance -1
RHS
    rhs hours 40 demand 5
    rhs profit -7
RANGES
    rng hours 10
BOUNDS
 UP bnd x 30
 MI bnd y
 UP bnd y 8
 FR bnd z
ENDATA
`

const plantLP = `\ A comment
Maximize
 profit: 3x - 2.5 y + 0 z + 7
Subject To
 hours: 30 <= x + 2 y <= 40
 demand: x >= 5
 balance: y - z = 0
Bounds
 x <= 30
 -inf <= y <= 8
 z free
End
`

func plantModel() *lp.Model {
	m := &lp.Model{Maximize: true, Offset: 7}
	x, y := m.AddColumn("x", 3, 0, 30), m.AddColumn("y", -2.5, math.Inf(-1), 8)
	z := m.AddColumn("z", 0, math.Inf(-1), math.Inf(1))
	m.AddRow("hours", lp.AtMost, 40, lp.Term{Column: x, Coefficient: 1}, lp.Term{Column: y, Coefficient: 2})
	m.AddRow("demand", lp.AtLeast, 5, lp.Term{Column: x, Coefficient: 1})
	m.AddRow("balance", lp.Equal, 0, lp.Term{Column: y, Coefficient: 1}, lp.Term{Column: z, Coefficient: -1})
	m.Rows[0].Range = 10
	return m
}

// edited replaces pairs of texts, each of which must occur.
func edited(t *testing.T, text string, pairs ...string) string {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(text, pairs[i]) {
			t.Fatalf("the text has no %q", pairs[i])
		}
		text = strings.ReplaceAll(text, pairs[i], pairs[i+1])
	}
	return text
}

func mustParse(t *testing.T, text string) *lp.Model {
	t.Helper()
	m, err := lp.Parse("model", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestSpellingsOfOneModelReadAlike(t *testing.T) {
	const sense = "OBJSENSE\n    MAX\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plantMPS)
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	if _, err := z.Write([]byte(plantLP)); err != nil || z.Close() != nil {
		t.Fatal("cannot gzip")
	}
	for name, text := range map[string]string{
		"MPS":                   plantMPS,
		"BOM and CRLF":          "\ufeff" + edited(t, plantMPS, "\n", "\r\n") + "\x1a",
		"UTF-16":                utf16,
		"tabs":                  edited(t, plantMPS, " ", "\t"),
		"no indentation":        edited(t, plantMPS, "\n    ", "\n", "\n ", "\n"),
		"lower case":            strings.ToLower(plantMPS),
		"sense on one line":     edited(t, plantMPS, sense, "OBJSENSE MAXIMIZE\n"),
		"sense at the margin":   edited(t, plantMPS, sense, "OBJSENS\nMaximise\n"),
		"sense first":           sense + edited(t, plantMPS, sense, ""),
		"sense last":            edited(t, plantMPS, sense, "", "ENDATA", "OBJSENSE MAX\nENDATA"),
		"PuLP's sense":          "*SENSE:Maximize\n" + edited(t, plantMPS, sense, ""),
		"OBJNAME":               edited(t, plantMPS, " N memo\n", "", "ROWS\n", "OBJNAME\n profit\nROWS\n N memo\n"),
		"unnamed vectors":       edited(t, plantMPS, " rhs ", " ", " rng ", " ", " bnd ", " "),
		"vector named RHS":      edited(t, plantMPS, "    rhs ", "RHS "),
		"comments":              edited(t, plantMPS, " 1\n", " 1 $ one\n", " z\n", " z * free\n", "RHS\n", "* note\n\nRHS\n"),
		"number spellings":      edited(t, plantMPS, " 40 ", " 4.0D+1 ", "-2.5", "−2.5", "MI bnd y", "LO bnd y -1e30", "FR bnd z", "FR bnd z 0"),
		"range on an equality":  edited(t, plantMPS, "L hours", "E hours", "hours 10", "hours -10"),
		"LP":                    plantLP,
		"LP gzipped":            packed.String(),
		"LP short keywords":     edited(t, plantLP, "Maximize\n", "max ", "Subject To\n", "s.t. ", "Bounds", "bound", "End", "END"),
		"LP a word a line":      edited(t, plantLP, " + ", "\n+", " - ", "\n-", ": ", ":\n", " >= ", "\n>=\n"),
		"LP comparisons":        edited(t, plantLP, "x >= 5", "5 =< x", "x <= 30", "30 > x", "2 y <=", "2 * y ≤"),
		"LP with empty section": edited(t, plantLP, "End", "bin\ngen\nsemi-continuous\nEnd"),
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "model")
			if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			got, err := lp.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			if got.Name = ""; !reflect.DeepEqual(got, plantModel()) {
				t.Errorf("got %+v", got)
			}
		})
	}
}

const fixedMPS = `NAME          TWO WORDS
ROWS
 N  COST
 G  ROW 1
COLUMNS
    COL A     COST               1.5   ROW 1               2.           00000010
    COL B     COST                 1
              ROW 1                1   $ a comment
RHS
              ROW 1                4
BOUNDS
 UP BND 1     COL B                3
ENDATA
`

func TestFixedFormatKeepsSpacesInNames(t *testing.T) {
	want := &lp.Model{Name: "TWO WORDS"}
	want.AddColumn("COL A", 1.5, 0, math.Inf(1))
	want.AddColumn("COL B", 1, 0, 3)
	want.AddRow("ROW 1", lp.AtLeast, 4, lp.Term{Column: 0, Coefficient: 2}, lp.Term{Column: 1, Coefficient: 1})
	if got := mustParse(t, fixedMPS); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestRowsNamedByNumbers(t *testing.T) {
	for _, rhs := range []string{" 1 2 2 5", " rhs 1 2 2 5", " 7 1 2\n 7 2 5", " 1 1 2\n 1 2 5"} {
		m := mustParse(t, "ROWS\n N 0\n G 1\n G 2\nCOLUMNS\n 1 1 1 2 1\nRHS\n"+rhs+"\nENDATA")
		if m.Rows[0].RHS != 2 || m.Rows[1].RHS != 5 {
			t.Errorf("%q gives %+v", rhs, m.Rows)
		}
	}
}

func TestLPKeywordsCanBeNames(t *testing.T) {
	m := mustParse(t, "min\n gen + bin +\n st\nst\n bounds: gen + flow[1,2] >= 1\n gen - st <= 4\n 7: st >= 0\nbounds\n gen <= 9\n bin free\nend")
	var names []string
	for _, c := range m.Columns {
		names = append(names, c.Name)
	}
	for _, r := range m.Rows {
		names = append(names, r.Name)
	}
	if got := strings.Join(names, " "); got != "gen bin st flow[1,2] bounds c2 7" || m.Columns[0].Upper != 9 || m.Columns[1].Lower == 0 {
		t.Errorf("got %s, %+v", got, m.Columns)
	}
}

func TestIntegersAreRead(t *testing.T) {
	want := []lp.Column{
		{Name: "a", Cost: 1, Upper: 1, Integer: true}, {Name: "b", Cost: 1, Upper: 7, Integer: true}, {Name: "c", Cost: 1, Upper: math.Inf(1)},
	}
	for _, text := range []string{
		"ROWS\n N o\nCOLUMNS\n M 'MARKER' 'INTORG'\n a o 1\n b o 1\n M 'MARKER' 'INTEND'\n c o 1\nBOUNDS\n UP B b 7\nENDATA",
		"ROWS\n N o\nCOLUMNS\n a o 1\n b o 1\n c o 1\nBOUNDS\n BV B a\n UI B b 7\nENDATA",
		"min\n a + b + c\nst\nbounds\n b <= 7\nbinaries\n a\ngenerals b\nend",
	} {
		if got := mustParse(t, text).Columns; !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v", text, got)
		}
	}
}

func TestReadErrorsNameTheLineAndTheCause(t *testing.T) {
	for _, c := range []struct{ text, from, to, want string }{
		{plantMPS, "x demand", "x demnad", `:12: row "demnad" is not in ROWS; did you mean "demand"?`},
		{plantMPS, "rhs profit", "rhs profits", `:18: row "profits" is not in ROWS`},
		{plantMPS, "bnd x", "bnd X", `:22: variable "X" is not in COLUMNS; did you mean "x"?`},
		{plantMPS, "G demand", "G hours", `:7: row "hours" is already declared on line 6`},
		{plantMPS, "y balance", "y hours", `:14: variable "y" already has a coefficient in row "hours"`},
		{plantMPS, "z balance", "x balance", `:15: variable "x" appears again`},
		{plantMPS, "profit -7", "hours 3", `:18: row "hours" already has a right-hand side, on line 17`},
		{plantMPS, "rhs profit", "other profit", `:18: RHS holds two vectors`},
		{plantMPS, "rng hours", "rng profit", `:20: row "profit" is of type N`},
		{plantMPS, "UP bnd y", "UP bnd x", `:24: variable "x" already has its upper bound, on line 22`},
		{plantMPS, "x 30", "x -30", `:22: variable "x" has a negative upper bound and no lower`},
		{plantMPS, "x 30", "x", `:22: a line of BOUNDS holds`},
		{plantMPS, "MI bnd y", "LO bnd y 9", `:24: variable "y" has no value between its bounds 9 and 8`},
		{plantMPS, "-2.5", "-2,5", `:13: "-2,5" is not a number`},
		{plantMPS, "-2.5", "NaN", `:13: "NaN" is not a number`},
		{plantMPS, "-2.5", "1e400", `:13: the coefficient 1e400 counts as infinite`},
		{plantMPS, "demand 5", "demand 1e30", `:17: row "demand" cannot be met`},
		{plantMPS, "y balance 1", "y balance", `:14: a line of COLUMNS holds`},
		{plantMPS, "RANGES", "RANGE", `:19: "RANGE" is neither a section nor a whole line of RHS; did you mean "RANGES"?`},
		{plantMPS, "MAX", "MOST", `:3: OBJSENSE must be MIN or MAX`},
		{plantMPS, "    MAX\n", "", `:3: OBJSENSE, above, is not followed`},
		{plantMPS, "ENDATA\n", "", `:25: the file ends without ENDATA`},
		{plantMPS, "ENDATA\n", "ENDATA\nNAME again\n", `:27: there is more after ENDATA`},
		{plantMPS, "ENDATA", "QUADOBJ\n x x 1\nENDATA", `:27: the model is not a linear program: it has a quadratic objective`},
		{plantMPS, "UP bnd x", "SC bnd x", `:22: the model is not a linear program: it has a semi-continuous`},
		{fixedMPS, "ROW 1                4", "ROW 2                4", `:10: row "ROW 2" is not in ROWS; did you mean "ROW 1"?`},
		{plantLP, "+ 7", "+ [ x^2 ]/2", `:3: the model is not a linear program: it has a quadratic term`},
		{plantLP, "profit: 3x - 2.5 y + 0 z + 7", "gen", `:4: the constraints must come right after the objective`},
		{plantLP, "+ 7", "+", `:4: expected a number or a variable`},
		{plantLP, "x >= 5", "x y >= 5", `:6: expected +, -, <=, >= or =, and found "y"`},
		{plantLP, "x >= 5", "x >= 5 y", `:6: expected the end of the line`},
		{plantLP, "x >= 5", "x >= y", `:6: expected a number, and found "y"`},
		{plantLP, "x >= 5", "x + 1 >= 5", `:6: a constraint's constant belongs on its right-hand side`},
		{plantLP, "x >= 5", "z = 1 -> x >= 5", `:6: the model is not a linear program: it has an indicator`},
		{plantLP, "demand", "hours", `:6: row "hours" is already declared on line 5`},
		{plantLP, "30 <= x", "50 <= x", `:5: the range from 50 to 40 is empty`},
		{plantLP, "30 <= x", "30 >= x", `:5: the two comparisons of a range`},
		{plantLP, "x <= 30", "X <= 30", `:9: variable "X" is in neither the objective nor a constraint; did you mean "x"?`},
		{plantLP, "x <= 30", "x <= 3,5", `:9: expected a variable, and found ","`},
		{plantLP, "End\n", "", `:11: the file stops without End`},
		{plantLP, "End", "Semi-Continuous\n x\nEnd", `:13: the model is not a linear program: it has a semi-continuous`},
		{plantLP, "Maximize\n profit", "max", `:2: a colon after the objective's sense belongs to lp_solve's format`},
	} {
		_, err := lp.Parse("model", []byte(edited(t, c.text, c.from, c.to)))
		if err == nil || !strings.HasPrefix(err.Error(), "model"+c.want) {
			t.Errorf("with %q for %q:\n got %v\nwant model%s", c.to, c.from, err, c.want)
		}
	}
}

func TestOtherFilesAreErrFormat(t *testing.T) {
	for _, text := range []string{"", "source,target\na,b\n", "\x00\x01\x02"} {
		if _, err := lp.Parse("model", []byte(text)); !errors.Is(err, lp.ErrFormat) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

// FuzzParse holds that any text gives an error that names the file, or a model that can be written and read again.
func FuzzParse(f *testing.F) {
	for _, text := range []string{plantMPS, plantLP, fixedMPS, "min\n a\nst\n -inf <= a <= 1\nbin\n a\nend"} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := lp.Parse("model", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "model:") {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		again := mustParse(t, mpsText(t, m))
		if len(again.Rows) != len(m.Rows) || len(again.Columns) != len(m.Columns) || again.Offset != m.Offset {
			t.Errorf("%+v became %+v", m, again)
		}
	})
}
