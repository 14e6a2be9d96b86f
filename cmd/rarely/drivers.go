package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rarely-go/rarely/pkg/dataset"
	"github.com/rarely-go/rarely/pkg/risk"
)

// How much of the lists is printed for people. JSON has all.
const (
	slopesShown = 20
	inputsShown = 4
)

// drivers say what lies behind a probability.
type drivers struct {
	Infeasible *share  `json:"infeasible,omitempty"`
	Gradient   []slope `json:"gradient,omitempty"`
	Ways       []way   `json:"ways,omitempty"`
}

// share is a fraction of the failures.
type share struct {
	Share number `json:"share"`
	Error number `json:"share_error"`
}

type slope struct {
	Name      string `json:"name"`
	Mean      number `json:"d_mean"`
	MeanError number `json:"d_mean_error"`
	SD        number `json:"d_sd"`
	SDError   number `json:"d_sd_error"`
	Leverage  number `json:"leverage"`
}

type way struct {
	share
	Distance   number     `json:"distance"`
	Infeasible bool       `json:"infeasible"`
	Inputs     []wayInput `json:"inputs"`
}

type wayInput struct {
	Name       string `json:"name"`
	Value      number `json:"value"`
	Deviations number `json:"deviations"`
}

func newShare(s risk.Share) share { return share{number(s.Value), number(s.StdErr)} }

func newDrivers(a risk.Analysis) drivers {
	var d drivers
	if infeasible := newShare(a.Infeasible); infeasible.Share.finite() && !math.IsInf(a.Log, -1) {
		d.Infeasible = &infeasible
	}
	for _, g := range a.Gradient {
		d.Gradient = append(d.Gradient, slope{
			g.Name, number(g.Mean), number(g.MeanError), number(g.SD), number(g.SDError), number(g.Leverage),
		})
	}
	for _, w := range a.Ways {
		scenario := way{share: newShare(w.Share), Distance: number(w.Distance), Infeasible: w.Infeasible}
		for _, in := range w.Inputs {
			scenario.Inputs = append(scenario.Inputs, wayInput{in.Name, number(in.Value), number(in.Deviations)})
		}
		d.Ways = append(d.Ways, scenario)
	}
	return d
}

func (s share) String() string {
	const negligible = 1e-9 // the rounding of a share that is exact
	if s.Error < negligible {
		return fmt.Sprintf("%.3g%%", 100*s.Share)
	}
	return fmt.Sprintf("%.3g%% ± %s", 100*s.Share, percent(float64(s.Error)))
}

// largestFirst returns a copy of the items in falling order of a number's size.
func largestFirst[T any](items []T, key func(T) number) []T {
	return slices.SortedStableFunc(slices.Values(items), func(a, b T) int {
		return cmp.Compare(math.Abs(float64(key(b))), math.Abs(float64(key(a))))
	})
}

func (d drivers) describeGradient(p *page) {
	if d.Gradient == nil {
		return
	}
	p.row()
	p.row("input", "dP/d mean", "dP/d sd", "leverage")
	for _, g := range largestFirst(d.Gradient, func(g slope) number { return g.Leverage })[:min(len(d.Gradient), slopesShown)] {
		p.row(g.Name, fmt.Sprintf("% .3e ± %.1e", g.Mean, g.MeanError), fmt.Sprintf("% .3e ± %.1e", g.SD, g.SDError), fmt.Sprintf("% .3f", g.Leverage))
	}
	if more := len(d.Gradient) - slopesShown; more > 0 {
		p.row(fmt.Sprintf("and %d more, in --json or --output FILE.csv", more))
	}
}

func (d drivers) describeWays(p *page) {
	if d.Ways == nil {
		return
	}
	p.row()
	p.row("way to fail", "share", "distance", "inputs farthest from their means")
	for _, w := range d.Ways {
		var values []string
		for _, in := range largestFirst(w.Inputs, func(in wayInput) number { return in.Deviations })[:min(len(w.Inputs), inputsShown)] {
			if math.Abs(float64(in.Deviations)) >= 0.05 { // less would print as 0.0
				values = append(values, fmt.Sprintf("%s %.5g (%+.1f sd)", in.Name, in.Value, in.Deviations))
			}
		}
		kind := "threshold"
		if w.Infeasible {
			kind = "infeasible"
		}
		p.row(kind, w.share, fmt.Sprintf("%.2f sd", w.Distance), strings.Join(values, ", "))
	}
}

func (d drivers) gradientTable() dataset.Table {
	t := dataset.Table{Header: []string{"name", "d_mean", "d_mean_error", "d_sd", "d_sd_error", "leverage"}}
	for _, g := range d.Gradient {
		t.Rows = append(t.Rows, []any{
			g.Name, float64(g.Mean), float64(g.MeanError), float64(g.SD), float64(g.SDError), float64(g.Leverage),
		})
	}
	return t
}
