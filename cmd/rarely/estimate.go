package main

import (
	"crypto/sha256"
	"fmt"

	"github.com/rarely-go/rarely/pkg/dataset"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/risk"
)

type estimateCommand struct {
	Threshold float64 `required:"" placeholder:"V" help:"Failure is a loss above V (for a maximisation, a value below V), or no feasible solution."`
	Method    string  `default:"auto" enum:"${methods}" placeholder:"M" help:"One of ${enum} (default: ${default})."`
	caseFlags
	samplingFlags
	Shard shard `group:"Sampling" placeholder:"I/N" help:"Run part I of N independent parts, for rarely merge. --rse and --samples describe the whole."`
	outputFlags
}

func (cmd *estimateCommand) Run(c *console) error {
	in, err := cmd.load(cmd.outputFlags)
	if err != nil {
		return err
	}
	s := cmd.settings(c)
	s.Shard = mc.Shard(cmd.Shard)
	e, err := risk.Estimate(c.interruptible(), cmd.Method, in.At(cmd.Threshold), s)
	if err != nil {
		return err
	}
	problem := sha256.Sum256(fmt.Appendln(nil, in.Fingerprint, cmd.Threshold+0, in.Inputs.DOF()))
	return cmd.deliver(c, estimateResult{
		Format: format, probability: newProbability(e), effort: newEffort(e, in.Warnings),
		Threshold: number(cmd.Threshold), Problem: fmt.Sprintf("%x", problem[:16]),
		Parts: []part{{Seed: s.Seed, Shard: s.Shard.Index, Of: max(1, s.Shard.Count)}},
	})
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
}

func (r estimateResult) describe(p *page) {
	p.row("probability", r.probability)
	r.effort.describe(p)
	if len(r.Parts) > 1 {
		p.row("parts", len(r.Parts))
	} else if r.Parts[0].Of > 1 {
		p.row("part", r.Parts[0])
	}
	p.warnings(r.Warnings)
}

func (r estimateResult) table() dataset.Table {
	return dataset.Table{
		Header: append([]string{"threshold"}, probabilityColumns...),
		Rows:   [][]any{append([]any{float64(r.Threshold)}, r.cells()...)},
	}
}
