package dataset_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/rarely-go/rarely/pkg/dataset"
)

func encoded(e encoding.Encoding) func(string) string {
	return func(text string) string { data, _ := e.NewEncoder().String(text); return data }
}

// byLine rewrites the cells of each line.
func byLine(change func(line int, cells []string) []string) func(string) string {
	return func(text string) string {
		lines := strings.Split(strings.TrimSpace(text), "\n")
		for i, line := range lines {
			lines[i] = strings.Join(change(i, strings.Split(line, ",")), ",")
		}
		return strings.Join(lines, "\n")
	}
}

// everything loads every kind of table, and returns all that was read.
func everything(t *testing.T) string {
	t.Helper()
	var all strings.Builder
	for _, f := range []dataset.Files{withCorrelation, withCovariance, withObservations} {
		c := mustLoad(t, f)
		fmt.Fprintln(&all, c.Fingerprint, c.Inputs.Names(), c.Inputs.Mean(), c.Costs, c.Warnings)
	}
	p, warnings, err := dataset.LoadRouting("links", "connections", 0.01)
	fmt.Fprintln(&all, p, warnings, err)
	return all.String()
}

func TestEveryTableReadsAlikeHoweverItIsSaved(t *testing.T) {
	for name, change := range map[string]func(string) string{
		"byte-order mark":     func(text string) string { return "\ufeff" + text },
		"UTF-16":              encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 without mark": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"Windows-1252":        encoded(charmap.Windows1252),
		"decomposed accents":  replacing("ü", "u\u0308"),
		"CRLF":                replacing("\n", "\r\n"),
		"CR":                  replacing("\n", "\r"),
		"semicolons":          replacing(",", ";"),
		"decimal commas":      replacing(",", ";", ".", ","),
		"grouped thousands":   replacing("1200.5", "1.200,5", ",", ";", ".", ","),
		"separator line":      func(text string) string { return "sep=|\n" + replacing(",", "|")(text) },
		"tabs":                replacing(",", "\t"),
		"spaces":              replacing(",", " ,\u00a0 "),
		"quotes and spaces":   func(text string) string { return regexp.MustCompile(`[^,\n]+`).ReplaceAllString(text, ` "$0" `) },
		"quoted decimal commas": func(text string) string {
			return regexp.MustCompile(`(-?\d+)\.(\d+)`).ReplaceAllString(text, `"$1,$2"`)
		},
		"empty rows":        replacing("\n", "\n\n,,\n"),
		"title":             func(text string) string { return "Max \"winter\" loads of NA\n# source: meters, 2025\n\n" + text },
		"comments":          replacing("\n", "\n# checked, twice\n"),
		"NumPy's header":    func(text string) string { return "# " + replacing(",", " ", "4,\n", "4\n")(text) },
		"empty columns":     replacing("\n", ",,\n"),
		"synonyms":          replacing("source", "From", "target", "TO", "sd", "Std. Dev. (MW)", "mean", "μ", "name", "Node", "rate", "p"),
		"percentages":       replacing("0.07", "7%", "-0.25", "-25 %"),
		"Unicode minus":     replacing("-", "−"),
		"full-width digits": replacing("0.5", "０．５"),
		"Markdown fence":    func(text string) string { return "```csv\n" + text + "```" },
		"currency":          replacing("8.25", "€8.25", "-1.5", "(1.5)"),
		"workbook":          func(text string) string { return workbook(t, text) },
		"formatted workbook": func(text string) string {
			return workbook(t, replacing("rate", "rate (%)", "0.07", "0.07@0%", "h,NA,0.5", "h,NA,50", "1200.5", `1200.5@0 "MW"`)(text))
		},
		"extra column": byLine(func(line int, cells []string) []string {
			return slices.Insert(cells, 1, []string{"notes", `12" pipe`, `"a, b"`, "", "x"}[line])
		}),
		"reversed columns": byLine(func(_ int, cells []string) []string { slices.Reverse(cells); return cells }),
		"upper-case header": byLine(func(line int, cells []string) []string {
			if line == 0 {
				return []string{strings.ToUpper(strings.Join(cells, ","))}
			}
			return cells
		}),
	} {
		t.Run(name, func(t *testing.T) {
			enter(t, nil)
			want := everything(t)
			for file, text := range clean {
				if file != "model.lp" {
					save(t, files{file: change(text)})
				}
			}
			if got := everything(t); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
}

func TestMatrixLayoutsReadAlike(t *testing.T) {
	enter(t, nil)
	want := mustLoad(t, withCorrelation).Fingerprint
	for name, text := range map[string]string{
		"lower triangle":  ",NA,Zürich,c\nNA,1\nZürich,0.3,1\nc,-0.25,0,1",
		"upper triangle":  ",NA,Zürich,c\nNA,1,0.3,-0.25\nZürich,,1,0\nc,,,1",
		"no diagonal":     ",NA,Zürich,c\nNA\nZürich,0.3\nc,-0.25,0",
		"another order":   "x,c,NA,Zürich\nZürich,0,0.3,1\nc,1,-0.25,0\nNA,-0.25,1,0.3",
		"R's write.table": "\"NA\" \"Zürich\" \"c\"\n\"NA\" 1 0.3 -0.25\n\"Zürich\" 0.3 1 0\n\"c\" -0.25 0 1",
		"pandas' index":   ",name,NA,Zürich,c\n0,NA,1,0.3,-0.25\n1,Zürich,0.3,1,0\n2,c,-0.25,0,1",
	} {
		save(t, files{"correlation": text})
		if c, err := dataset.Load(withCorrelation); err != nil || c.Fingerprint != want {
			t.Errorf("%s reads differently: %v", name, err)
		}
	}
}

func TestOneWorkbookHoldsAllTheTables(t *testing.T) {
	enter(t, files{"all.xlsx": workbook(t, clean["inputs"], clean["correlation"], clean["edges"])})
	got := mustLoad(t, dataset.Files{Model: "all.xlsx", Inputs: "all.xlsx", Correlation: "all.xlsx"})
	if got.Fingerprint != mustLoad(t, withCorrelation).Fingerprint {
		t.Error("the workbook reads differently")
	}
}
