package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/dataset"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/risk"
)

const (
	defaultPoints = 21
	maxPoints     = 10_000
)

type curveCommand struct {
	Thresholds numbers  `placeholder:"V,..." xor:"from,to,points" help:"The thresholds, with commas between them."`
	From       *float64 `placeholder:"V" xor:"from" and:"span" help:"The first of evenly spaced thresholds."`
	To         *float64 `placeholder:"V" xor:"to" and:"span" help:"The last of them."`
	Points     count    `placeholder:"N" xor:"points" help:"How many they are (default: 21)."`
	caseFlags
	samplingFlags
	outputFlags
}

// numbers is a flag's list. Unlike kong's own, it may start with a negative number.
type numbers []float64

func (list *numbers) UnmarshalText(text []byte) error {
	for word := range strings.SplitSeq(string(text), ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil {
			return fmt.Errorf("%q is not a number", word)
		}
		*list = append(*list, x)
	}
	return nil
}

func (cmd *curveCommand) thresholds() ([]float64, error) {
	switch {
	case len(cmd.Thresholds) > 0:
		return cmd.Thresholds, nil
	case cmd.From == nil:
		return nil, errors.New("give --thresholds, or --from and --to")
	case !number(*cmd.To - *cmd.From).finite():
		return nil, errors.New("--from and --to must be finite")
	case cmd.Points == 1 || cmd.Points > maxPoints:
		return nil, fmt.Errorf("--points must lie between 2 and %d", maxPoints)
	}
	spaced := floats.Span(make([]float64, cmp.Or(cmd.Points, defaultPoints)), *cmd.From, *cmd.To)
	for i, v := range spaced {
		spaced[i], _ = strconv.ParseFloat(fmt.Sprintf("%.15g", v), 64) // 0.3, not 0.30000000000000004
	}
	return spaced, nil
}

func (cmd *curveCommand) Run(c *console) error {
	thresholds, err := cmd.thresholds()
	if err != nil {
		return err
	}
	in, err := cmd.load(cmd.outputFlags)
	if err != nil {
		return err
	}
	curve, err := risk.Curve(c.interruptible(), in.At(0), thresholds, cmd.settings(c))
	if err != nil {
		return cmd.failed(err)
	}
	r := curveResult{Format: format, Seconds: curve[0].Elapsed.Seconds(), Seed: cmd.Seed, Warnings: append([]string{}, in.Warnings...)}
	for i, e := range curve {
		r.add(thresholds[i], e)
	}
	return cmd.deliver(c, r)
}

type curveResult struct {
	Format   int      `json:"format"`
	Seconds  float64  `json:"seconds"`
	Seed     uint64   `json:"seed"`
	Stopped  mc.Stop  `json:"stopped"`
	Warnings []string `json:"warnings"`
	Curve    []point  `json:"curve"`
}

type point struct {
	Threshold number `json:"threshold"`
	probability
}

// add appends a point. The curve was cut short if any of its points was.
func (r *curveResult) add(threshold float64, e mc.Estimate) {
	r.Curve = append(r.Curve, point{number(threshold), newProbability(e)})
	if r.Stopped == "" || r.Stopped == mc.StopExact || e.Stopped == mc.StopTime || e.Stopped == mc.StopCancelled {
		r.Stopped = e.Stopped
	}
	for _, w := range e.Warnings {
		if !slices.Contains(r.Warnings, w) {
			r.Warnings = append(r.Warnings, w)
		}
	}
}

func (r curveResult) describe(p *page) {
	p.row("threshold", "probability")
	for _, at := range r.Curve {
		p.row(fmt.Sprintf("%.10g", at.Threshold), at.probability)
	}
	p.row()
	p.row(fmt.Sprintf("%.2f s, seed %d; %s", r.Seconds, r.Seed, stops[r.Stopped]))
	p.warnings(r.Warnings)
}

func (r curveResult) table() dataset.Table {
	t := dataset.Table{Header: append([]string{"threshold"}, probabilityColumns...)}
	for _, at := range r.Curve {
		t.Rows = append(t.Rows, append([]any{float64(at.Threshold)}, at.cells()...))
	}
	return t
}
