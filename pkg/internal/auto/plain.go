package auto

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/qp"
)

// Plain returns the plan of plain Monte Carlo.
func Plain(s Space) *Plan {
	return &Plan{Space: s, Strategy: StrategyPlain, NewSampler: func() Sampler {
		return &plainSampler{s.NewProbe(), buffer(s.Law.Rank())}
	}}
}

type plainSampler struct {
	probe *Probe
	z     []float64
}

func (s *plainSampler) Observe(rng *rand.Rand) (float64, error) {
	if s.probe.Law.Draw(rng, s.z); s.probe.Fails(s.z) {
		return 0, s.probe.Err
	}
	return logZero, s.probe.Err
}

func (s *plainSampler) Point(_ *rand.Rand, z []float64) { copy(z, s.z) }

// certainFailure tries to prove that no point is safe, or none with a probability that a float64 could take
// from 1. It chases the nearest safe point by cutting planes, and gives up after some.
func certainFailure(ctx context.Context, s Space) (bool, error) {
	const maxCuts, logEpsilon = 100, -38
	p, n := s.NewProbe(), s.Law.Rank()
	z, slope := make([]float64, n), make([]float64, s.Law.Dim())
	var normals, bounds []float64
	for len(bounds) < maxCuts && ctx.Err() == nil {
		excess := p.Solve(z, math.Inf(1), slope).Excess(s.Limit)
		if p.Err != nil || excess <= 0 {
			break
		}
		a := make([]float64, n)
		s.Law.Pull(a, slope)
		length := floats.Norm(a, 2)
		if length == 0 || math.IsInf(excess, 1) {
			return true, nil
		}
		floats.Scale(-1/length, a)
		normals, bounds = append(normals, a...), append(bounds, excess/length+floats.Dot(a, z))
		nearest, err := qp.Nearest(mat.NewDense(len(bounds), n, normals), bounds)
		if err != nil {
			return errors.Is(err, qp.ErrEmpty), nil
		}
		if z = nearest.Point; s.Law.LogTail(floats.Norm(z, 2)) < logEpsilon {
			return true, nil
		}
	}
	return false, p.Err
}
