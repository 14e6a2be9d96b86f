package main

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/rarely-go/rarely/pkg/mc"
)

// probability is an mc.Estimate's figures in a result.
type probability struct {
	Probability      json.Number    `json:"probability"`
	Log10Probability number         `json:"log10_probability"`
	RelativeError    number         `json:"relative_error"`
	Interval         [2]json.Number `json:"interval"`
	Log10Interval    [2]number      `json:"log10_interval"`
	Hits             int64          `json:"hits"`
}

// effort says what work is behind a result.
type effort struct {
	Samples  int64    `json:"samples"`
	Seconds  float64  `json:"seconds"`
	Method   string   `json:"method"`
	Strategy string   `json:"strategy,omitempty"`
	Seed     uint64   `json:"seed"`
	Stopped  mc.Stop  `json:"stopped"`
	Warnings []string `json:"warnings"`
}

func newProbability(e mc.Estimate) probability {
	p := probability{
		Probability: decimal(e.Value, e.Log), Log10Probability: number(e.Log10()), RelativeError: number(e.RelativeError), Hits: e.Hits,
	}
	for end, log := range e.LogInterval {
		p.Interval[end], p.Log10Interval[end] = decimal(e.Interval[end], log), number(log/math.Ln10)
	}
	return p
}

// newEffort puts the warnings about the files before the estimate's own.
func newEffort(e mc.Estimate, warnings []string) effort {
	return effort{
		Samples: e.Samples, Seconds: e.Elapsed.Seconds(), Method: e.Method, Strategy: e.Strategy,
		Seed: e.Seed, Stopped: e.Stopped, Warnings: append(append([]string{}, warnings...), e.Warnings...),
	}
}

// estimate undoes newProbability and newEffort.
func (p probability) estimate(w effort) mc.Estimate {
	e := mc.Estimate{
		Log: p.Log10Probability.or(math.Inf(-1)) * math.Ln10, RelativeError: p.RelativeError.or(math.Inf(1)),
		Samples: w.Samples, Hits: p.Hits, Elapsed: time.Duration(w.Seconds * float64(time.Second)),
		Method: w.Method, Strategy: w.Strategy, Seed: w.Seed, Stopped: w.Stopped, Warnings: w.Warnings,
	}
	e.Value = math.Exp(e.Log)
	for end, log10 := range p.Log10Interval {
		e.LogInterval[end] = log10.or(math.Inf(-1)) * math.Ln10
		e.Interval[end] = math.Exp(e.LogInterval[end])
	}
	return e
}

// String gives the value, its error and its interval, or the upper bound after no hit.
func (p probability) String() string {
	e := p.estimate(effort{})
	switch {
	case e.RelativeError == 0 && (e.Value == 1 || math.IsInf(e.Log, -1)):
		return fmt.Sprint(e.Value)
	case e.RelativeError == 0:
		return mc.Format(e.Log)
	case math.IsInf(e.Log, -1):
		return fmt.Sprintf("at most %s (95%% bound: no sample failed)", mc.Format(e.LogInterval[1]))
	}
	return fmt.Sprintf("%s ± %s (95%%: %s to %s)",
		mc.Format(e.Log), percent(e.RelativeError), mc.Format(e.LogInterval[0]), mc.Format(e.LogInterval[1]))
}

var probabilityColumns = []string{"probability", "log10_probability", "relative_error", "lower", "upper"}

// cells are a table's cells under probabilityColumns.
func (p probability) cells() []any {
	value := func(n json.Number) float64 { x, _ := n.Float64(); return x }
	return []any{
		value(p.Probability), p.Log10Probability.or(math.NaN()), p.RelativeError.or(math.NaN()),
		value(p.Interval[0]), value(p.Interval[1]),
	}
}

// percent writes a fraction as a percentage with two digits, or three if it is 100% or so.
func percent(x float64) string {
	if x >= 0.995 {
		return fmt.Sprintf("%.0f%%", 100*x)
	}
	return fmt.Sprintf("%.2g%%", 100*x)
}

var stops = map[mc.Stop]string{
	mc.StopSamples:   "all samples drawn",
	mc.StopPrecision: "target error reached",
	mc.StopTime:      "time limit reached",
	mc.StopCancelled: "interrupted: this is the result so far",
	mc.StopNoHit:     "no sample failed",
	mc.StopExact:     "exact, without sampling",
}

func (w effort) describe(p *page) {
	if w.Strategy == "" {
		p.row("method", w.Method)
	} else {
		p.row("method", fmt.Sprintf("%s (%s)", w.Method, w.Strategy))
	}
	p.row("work", fmt.Sprintf("%d samples in %.2f s, seed %d; %s", w.Samples, w.Seconds, w.Seed, stops[w.Stopped]))
}
