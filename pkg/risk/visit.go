package risk

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/mc"
)

const (
	// samplesPerWay gives each way to fail enough samples to show its share, up to mostSamples in all.
	samplesPerWay, mostSamples = 40, 100_000
	// curvatureSamples show how the ways to fail go together.
	curvatureSamples = 1000
)

// visit is what simulation says of one purchase. Safety is measured in deviations: the distance of a half-space
// with the same probability. Slopes are by the money spent on each offer.
type visit struct {
	spend      []float64
	precision  float64
	estimate   mc.Estimate
	deviations float64
	// gradient, and its standard errors in noise, are nil if the mean fails or the risk is exactly 0.
	gradient, noise []float64
	// curvature models how fast the gradient falls as the ways to fail trade places. It is nil far from the goal.
	curvature *mat.SymDense
	// necessary are exact conditions: no one half-space may be likelier than the target.
	necessary []cut
}

// visit estimates the risk of a purchase and, with slopes, the rest. If ctx ends it may return both a visit and the error.
func (z *sizer) visit(ctx context.Context, spend []float64, precision float64, slopes bool) (*visit, error) {
	p, s := z.problem, z.stages.next(precision)
	var err error
	if p.Inputs, err = p.Inputs.WithMean(floats.AddTo(p.Inputs.Mean(), p.Inputs.Mean(), z.shifts(spend))); err != nil {
		return nil, ErrUnreachable // the reserves have run off to infinity
	}
	r, err := prepare(ctx, p, s)
	if err != nil {
		return nil, err
	}
	v := &visit{spend: spend, precision: precision}
	if slopes {
		if v.necessary, err = z.halfspaces(r, spend); err != nil {
			return nil, err
		}
	}
	if !slopes || len(r.Anchors) == 0 || r.Anchors[0].Distance <= roomy {
		v.estimate, err = r.probability(ctx, s)
		v.deviations = deviations(p.Inputs, min(v.estimate.Log, -1e-9))
	} else {
		err = z.differentiate(ctx, r, s, v)
	}
	z.samples += v.estimate.Samples
	return v, cmp.Or(err, ctx.Err())
}

// halfspaces returns the condition that each anchor's cut sets, or the cut at the mean if there are no anchors.
func (z *sizer) halfspaces(r run, spend []float64) ([]cut, error) {
	probe, n := r.NewProbe(), r.Law.Rank()
	points := [][]float64{make([]float64, n)}
	for _, h := range r.Anchors {
		points = append(points, floats.ScaleTo(make([]float64, n), h.Distance*(1+1e-6), h.Normal))
	}
	slope, normal := make([]float64, r.Law.Dim()), make([]float64, n)
	var cuts []cut
	for _, point := range points {
		excess := probe.Solve(point, math.Inf(1), slope).Excess(r.Limit)
		if excess <= 0 && len(r.Anchors) > 0 || math.IsInf(excess, -1) {
			continue
		}
		r.Law.Pull(normal, slope)
		// The cut's value at the mean must be that many of its standard deviations below zero, and clear of rounding.
		short := excess - floats.Dot(normal, point) + z.bundle.goal*floats.Norm(normal, 2) + 1e-7*math.Abs(excess)
		c := cut{slope: z.perMoney(slope, -1)}
		c.least = short + floats.Dot(c.slope, spend)
		cuts = append(cuts, c)
	}
	return cuts, probe.Err
}

func (z *sizer) differentiate(ctx context.Context, r run, s mc.Settings, v *visit) error {
	job, d := r.job(), r.Law.Dim()
	job.Outputs = 1 + 2*d
	job.MinSamples = max(job.MinSamples, int64(min(mostSamples, samplesPerWay*float64(len(r.Anchors)))*roughError/v.precision),
		int64(0.5/(v.precision*v.precision)))
	all, err := r.sample(ctx, s, job, func() measure {
		e := newEdge(r.Plan)
		return func(rng *rand.Rand, point []float64, weight float64, values []float64) error {
			values[0] += weight
			if t, factor := e.reach(rng, point); factor != 0 {
				margin := t * floats.Dot(e.Line.Slope, e.Line.Direction)
				for i, slope := range e.Line.Slope {
					values[1+i] += weight * factor * slope
					values[1+d+i] += weight * (slope / margin) * (slope / margin)
				}
			}
			return e.Err
		}
	})
	if err != nil {
		return err
	}
	if v.estimate = all[0]; v.estimate.Hits == 0 {
		return nil
	}
	v.deviations = deviations(r.Law, min(v.estimate.Log, -1e-9))
	rate := hazard(r.Law.LogTail, v.deviations)
	slope, noise, squares := make([]float64, d), make([]float64, d), make([]float64, d)
	for i := range d {
		if e := all[1+i]; !math.IsInf(e.Log, -1) {
			slope[i], squares[i] = math.Copysign(math.Exp(e.Log-all[0].Log), e.Value), math.Exp(all[1+d+i].Log-all[0].Log)
			noise[i] = slope[i] * e.RelativeError
		}
	}
	v.gradient, v.noise = z.perMoney(slope, -1/rate), z.perMoney(noise, 1/rate)
	if math.Abs(v.deviations-z.bundle.goal) < nearGoal*max(1, 3/rate) {
		v.curvature, err = z.curvature(ctx, r, squares, rate)
	}
	return err
}

// curvature is the covariance, over the failures, of their own gradients: the Hessian that a sum of exponentials has.
// A small sample gives its shape. squares, from the large one, restores the diagonal for ways that the small one missed.
func (z *sizer) curvature(ctx context.Context, r run, squares []float64, rate float64) (*mat.SymDense, error) {
	type facet struct {
		slope        []float64 // per unit of the margin
		log, stretch float64
	}
	facets, err := collect(ctx, r, z.stages.next(0), curvatureSamples, func() func([]float64, float64) (facet, error) {
		e := newEdge(r.Plan)
		return func(point []float64, log float64) (facet, error) {
			t, factor := e.reach(nil, point)
			if factor == 0 {
				return facet{make([]float64, len(z.offers)), math.Inf(-1), 0}, e.Err
			}
			margin := t * floats.Dot(e.Line.Slope, e.Line.Direction)
			return facet{z.perMoney(e.Line.Slope, 1/margin), log, factor * margin}, e.Err
		}
	})
	if err != nil || len(facets) == 0 || len(z.offers) == 0 {
		return nil, err
	}
	logs := make([]float64, len(facets))
	for j, f := range facets {
		logs[j] = f.log
	}
	floats.AddConst(-floats.LogSumExp(logs), logs)
	mean, stretch := make([]float64, len(z.offers)), 0.0
	for j, f := range facets {
		floats.AddScaled(mean, math.Exp(logs[j]), f.slope)
		stretch += math.Exp(logs[j]) * f.stretch
	}
	centred := mat.NewDense(len(facets), len(mean), nil)
	for j, f := range facets {
		floats.Scale(math.Exp(logs[j]/2), floats.SubTo(centred.RawRowView(j), f.slope, mean))
	}
	var h mat.SymDense
	h.SymOuterK(1, centred.T())
	for k, o := range z.offers {
		h.SetSym(k, k, max(h.At(k, k), squares[o.input]*o.perMoney*o.perMoney-mean[k]*mean[k]))
	}
	h.ScaleSym(stretch*stretch/rate, &h)
	return &h, nil
}
