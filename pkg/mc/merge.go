package mc

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// disagreement is the chance, if all parts are sound, of a spread among them that draws a warning.
const disagreement = 1e-4

// Merge combines independent estimates of one probability by one method, such as the shards of a run.
// It reads their Log, RelativeError, LogInterval and counts. Each weighs as its samples: weights by the
// estimated variance would favour the parts that missed the largest samples. Elapsed is the parts' total.
func Merge(parts ...Estimate) (Estimate, error) {
	if len(parts) == 0 {
		return Estimate{}, errors.New("there is nothing to merge")
	}
	all := Estimate{Method: parts[0].Method, Strategy: parts[0].Strategy, Seed: parts[0].Seed, Stopped: parts[0].Stopped}
	scale := math.Inf(-1)
	for _, p := range parts {
		if p.Method != all.Method {
			return Estimate{}, fmt.Errorf("the parts come from different methods, %s and %s", all.Method, p.Method)
		}
		if p.Stopped == StopExact {
			return p, nil
		}
		all.include(p)
		scale = max(scale, p.Log)
	}
	if math.IsInf(scale, -1) {
		all.setUnseen(mergedBound(parts, all.Samples))
		return all, nil
	}
	var mean, variance float64
	for _, p := range parts {
		if term := float64(p.Samples) / float64(all.Samples) * math.Exp(p.Log-scale); term > 0 {
			mean += term
			variance += term * term * p.RelativeError * p.RelativeError
		}
	}
	all.setProbability(scale+math.Log(mean), math.Sqrt(variance)/mean, z95)
	all.Warnings = slices.DeleteFunc(all.Warnings, func(w string) bool { return w == noHitWarning })
	if disagree(parts, all.Log) || missed(parts, all.LogInterval[0]) {
		all.Warnings = append(all.Warnings, "the parts differ by more than their error bars allow")
	}
	return all, nil
}

func (e *Estimate) include(part Estimate) {
	e.Samples += part.Samples
	e.Hits += part.Hits
	e.Elapsed += part.Elapsed
	if part.Stopped == StopTime || part.Stopped == StopCancelled {
		e.Stopped = part.Stopped
	}
	if part.Strategy != e.Strategy {
		e.Strategy = "several"
	}
	for _, w := range part.Warnings {
		if !slices.Contains(e.Warnings, w) {
			e.Warnings = append(e.Warnings, w)
		}
	}
}

// mergedBound is the upper bound from parts without a hit. Such a bound falls as 1/n; the part with the
// largest constant sets it for all, unless one of them knows no bound.
func mergedBound(parts []Estimate, samples int64) float64 {
	pooled, best := math.Inf(-1), 0.0
	for _, p := range parts {
		best = min(best, p.LogInterval[1])
		switch {
		case p.Samples == 0:
		case p.LogInterval[1] >= 0:
			pooled = 0
		default:
			pooled = max(pooled, p.LogInterval[1]+math.Log(float64(p.Samples)/float64(samples)))
		}
	}
	if samples == 0 {
		return 0
	}
	return min(best, pooled)
}

// disagree is a chi-squared test of the parts around their merged value, in logs.
func disagree(parts []Estimate, log float64) bool {
	var spread, n float64
	for _, p := range parts {
		if !math.IsInf(p.Log, -1) && p.RelativeError > 0 {
			d := (p.Log - log) / p.RelativeError
			spread, n = spread+d*d, n+1
		}
	}
	return n > 1 && distuv.ChiSquared{K: n - 1}.Survival(spread) < disagreement
}

// missed says whether some part saw no hit although, at the probability exp(log), it all but surely would have.
// The chance of no hit is 5% at a part's upper bound, and that to the power k at k times the bound.
func missed(parts []Estimate, log float64) bool {
	k := math.Log(disagreement/float64(len(parts))) / math.Log(1-confidence)
	return slices.ContainsFunc(parts, func(p Estimate) bool { return math.IsInf(p.Log, -1) && p.LogInterval[1]+math.Log(k) < log })
}
