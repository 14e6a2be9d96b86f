package main

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/rarely-go/rarely/pkg/dataset"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/risk"
)

// automatic is the method that can also say what lies behind a probability.
const automatic = "auto"

type estimateCommand struct {
	thresholdFlag
	Method   string `default:"auto" enum:"${methods}" placeholder:"M" help:"One of ${methods} (default: ${default})."`
	Gradient bool   `help:"Add the derivatives by each input's mean and sd, and the likeliest ways to fail."`
	caseFlags
	samplingFlags
	Shard shard `group:"Sampling" placeholder:"I/N" help:"Run part I of N independent parts, for rarely merge. --rse and --samples describe the whole."`
	outputFlags
}

// Validate is called by kong.
func (cmd *estimateCommand) Validate() error {
	if cmd.Gradient && cmd.Method != automatic {
		return fmt.Errorf("--gradient needs the method %s, not %s", automatic, cmd.Method)
	}
	return nil
}

func (cmd *estimateCommand) Run(c *console) error {
	s := cmd.settings(c)
	s.Shard = mc.Shard(cmd.Shard)
	if err := s.Validate(); err != nil {
		return err
	}
	in, err := cmd.load(cmd.outputFlags)
	if err != nil {
		return err
	}
	e, behind, err := cmd.estimate(c.interruptible(), in.At(cmd.Threshold), s)
	if err != nil {
		return cmd.failed(err)
	}
	problem := sha256.Sum256(fmt.Appendln(nil, in.Fingerprint, cmd.Threshold+0, in.Inputs.DOF())) // +0 makes −0 plain 0
	return cmd.deliver(c, estimateResult{
		Format: format, probability: newProbability(e), effort: newEffort(e, in.Warnings), drivers: behind,
		Threshold: number(cmd.Threshold), Problem: fmt.Sprintf("%x", problem[:16]),
		Parts: []part{{Seed: s.Seed, Shard: s.Shard.Index, Of: max(1, s.Shard.Count)}},
	})
}

func (cmd *estimateCommand) estimate(ctx context.Context, p loss.Problem, s mc.Settings) (mc.Estimate, drivers, error) {
	if cmd.Method != automatic {
		e, err := risk.Estimate(ctx, cmd.Method, p, s)
		return e, drivers{}, err
	}
	a, err := risk.Analyze(ctx, p, s, risk.Options{Gradient: cmd.Gradient})
	if !cmd.Gradient {
		a.Ways = nil
	}
	if cmd.Gradient && a.Hits > 0 && a.Value < smallestNormal {
		a.Warnings = append(a.Warnings, "the derivatives are too small for a float64 and show as 0; the leverages hold")
	}
	return a.Estimate, newDrivers(a), err
}

// estimateResult is the result of estimate and of merge.
type estimateResult struct {
	Format int `json:"format"`
	probability
	effort
	Threshold number `json:"threshold"`
	// Problem is a fingerprint of the model, the inputs' law and the threshold.
	Problem string `json:"problem"`
	Parts   []part `json:"parts"`
	drivers
}

func (r estimateResult) describe(p *page) {
	p.row("probability", r.probability)
	if r.Infeasible != nil && r.Infeasible.Share == 0 {
		p.row("infeasible", "none of the failures drawn")
	} else if r.Infeasible != nil {
		p.row("infeasible", r.Infeasible.String()+" of the failures")
	}
	r.effort.describe(p)
	if len(r.Parts) > 1 {
		p.row("parts", len(r.Parts))
	} else if r.Parts[0].Of > 1 {
		p.row("part", r.Parts[0])
	}
	r.describeGradient(p)
	r.describeWays(p)
	p.warnings(r.Warnings)
}

func (r estimateResult) table() dataset.Table {
	if r.Gradient != nil {
		return r.gradientTable()
	}
	return curveResult{Curve: []point{{r.Threshold, r.probability}}}.table()
}
