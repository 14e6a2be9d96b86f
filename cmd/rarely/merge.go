package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rarely-go/rarely/pkg/mc"
)

type mergeCommand struct {
	Results []string `arg:"" name:"result" help:"JSON results of estimate, each with its own --shard or --seed, or of earlier merges."`
	outputFlags
}

func (cmd *mergeCommand) Run(c *console) error {
	if err := cmd.check(cmd.Results...); err != nil {
		return err
	}
	results, estimates := make([]estimateResult, len(cmd.Results)), make([]mc.Estimate, len(cmd.Results))
	var ledger partLedger
	for i, path := range cmd.Results {
		r, err := readResult(path)
		if err == nil && i > 0 {
			err = sameProblem(r, results[0], cmd.Results[0])
		}
		if err == nil {
			err = ledger.add(path, r.Parts)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		r.Warnings = slices.DeleteFunc(r.Warnings, func(w string) bool { return strings.HasPrefix(w, missingParts) })
		results[i], estimates[i] = r, r.estimate(r.effort)
	}
	e, err := mc.Merge(estimates...)
	if err != nil {
		return err
	}
	merged := estimateResult{
		Format: format, probability: newProbability(e), effort: newEffort(e, ledger.missing()),
		Threshold: results[0].Threshold, Problem: results[0].Problem, Parts: ledger.sorted(),
	}
	merged.mergeDrivers(results)
	return cmd.deliver(c, merged)
}

func sameProblem(r, first estimateResult, firstPath string) error {
	switch {
	case r.Threshold.or(0) != first.Threshold.or(0):
		return fmt.Errorf("it is of another problem than %s: its threshold is %g, not %g", firstPath, r.Threshold, first.Threshold)
	case r.Problem != first.Problem:
		return fmt.Errorf("it is of another problem than %s: the model, the inputs or --dof differ", firstPath)
	case r.Method != first.Method:
		return fmt.Errorf("its method is %s, and that of %s is %s", r.Method, firstPath, first.Method)
	}
	return nil
}

func readResult(path string) (estimateResult, error) {
	missing := number(math.NaN())
	r := estimateResult{probability: probability{Log10Probability: missing, RelativeError: missing}}
	data, err := readJSON(path)
	if err != nil {
		return r, err
	}
	var head struct{ Format int }
	if err = json.Unmarshal(data, &head); err == nil && head.Format != format && head.Format != 0 {
		return r, fmt.Errorf("it has format %d, and this version of rarely reads format %d", head.Format, format)
	}
	if err = json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("it is not a whole JSON result of rarely estimate: %w", err)
	}
	return r, r.validate()
}

// readJSON allows for a byte-order mark and UTF-16, which a copy by way of Windows may have.
func readJSON(path string) ([]byte, error) {
	const limit = 256 << 20
	f, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err) // without the path, which the caller adds
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(f, unicode.BOMOverride(transform.Nop)), limit+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > limit:
		return nil, fmt.Errorf("it holds more than the limit of %d MB", limit>>20)
	case len(bytes.TrimSpace(data)) == 0:
		return nil, errors.New("it is empty; its run may not have finished")
	}
	return data, nil
}

// validate refuses a result that estimate cannot have written.
func (r estimateResult) validate() error {
	switch {
	case r.Format != format || r.Problem == "" || len(r.Parts) == 0 || r.Method == "":
		return errors.New("it is not a result of rarely estimate")
	case r.Hits < 0 || r.Samples < r.Hits || r.Samples > 1<<53 || r.RelativeError < 0 || stops[r.Stopped] == "",
		r.Stopped != mc.StopExact && r.Log10Probability.finite() != (r.Hits > 0),
		slices.ContainsFunc(r.Parts, func(p part) bool { return p.Shard < 0 || p.Shard >= p.Of || p.Of > maxShards }):
		return errors.New("its figures contradict each other")
	}
	return nil
}
