package auto

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/internal/oracle"
)

// Horizon is how many standard deviations out a failure is looked for. What lies beyond has no probability.
const Horizon = 1e6

// A model can be unsolvable far beyond the edge of the safe set and sound at it, so a ray backs off up to maxRetreats times.
const maxRetreats = 16

// Space is a problem seen from the standard point z, whose law is spherical around the origin.
type Space struct {
	Function *oracle.Function
	Law      *gauss.Law
	// Limit is the loss above which the model has failed.
	Limit float64

	// headroom, if known, is how far above Limit a solve may stop on the way to the edge of the safe set.
	headroom float64
	// feasibleOnly takes the infeasible points out of what Fails, for the one sampler that needs no convexity.
	feasibleOnly bool
}

// near returns the same space with evaluators that are fast around z.
func (s Space) near(z []float64) Space {
	if s.Function.Near == nil {
		return s
	}
	b := make([]float64, s.Law.Dim())
	s.Law.Map(b, z)
	if maker, err := s.Function.Near(b); err == nil { // without it they are only slower
		f := *s.Function
		f.New = maker
		s.Function = &f
	}
	return s
}

// Probe asks the true model about standard points, for one goroutine.
// After a solve has failed its answers mean nothing, and Err says why.
type Probe struct {
	Space
	Line *oracle.Line
	Err  error

	origin, b []float64
}

// NewProbe returns a probe with an evaluator of its own.
func (s Space) NewProbe() *Probe {
	d := s.Law.Dim()
	p := &Probe{Space: s, Line: oracle.NewLine(s.Function.New(), s.Limit, d), origin: s.Law.Mean(), b: buffer(d)}
	if s.headroom > 0 {
		p.Line.Ceiling = s.Limit + s.headroom
	}
	return p
}

// buffer returns n numbers that share no cache line with another worker's.
func buffer(n int) []float64 { return make([]float64, n+16)[8 : 8+n] }

// Solve evaluates the model at z, as far as the limit. slope may be nil.
func (p *Probe) Solve(z []float64, limit float64, slope []float64) oracle.Cut {
	p.Law.Map(p.b, z)
	p.Line.Evaluator.Restart()
	cut, err := p.Line.Evaluator.Eval(p.b, limit, slope)
	p.note(err)
	return cut
}

// Fails says whether the model fails at z.
func (p *Probe) Fails(z []float64) bool {
	if p.feasibleOnly {
		loss := p.Loss(z)
		return loss > p.Limit && !math.IsInf(loss, 1)
	}
	return p.Solve(z, p.Limit, nil).Excess(p.Limit) > 0
}

// Loss returns the loss at z, +Inf if the model is infeasible there.
func (p *Probe) Loss(z []float64) float64 {
	cut := p.Solve(z, math.Inf(1), nil)
	if cut.Infeasible {
		return math.Inf(1)
	}
	return cut.Value
}

// Aim lays the line through base along direction. A nil base is the origin.
func (p *Probe) Aim(base, direction []float64) {
	if base == nil {
		copy(p.Line.Base, p.origin)
	} else {
		p.Law.Map(p.Line.Base, base)
	}
	p.Law.Push(p.Line.Direction, direction)
	p.Line.Evaluator.Restart()
}

// Walk is the line's.
func (p *Probe) Walk(from, to float64) (t float64, safe bool) {
	t, safe, err := p.Line.Walk(from, to)
	p.note(err)
	return t, safe
}

func (p *Probe) note(err error) {
	if p.Err == nil {
		p.Err = err
	}
}

// forgive clears the error of a solve that was only to steer by, and says if there was one. Far from anything
// likely, a model can be too ill-conditioned to solve without that mattering.
func (p *Probe) forgive() bool {
	failed := p.Err != nil
	p.Err = nil
	return failed
}

// exit returns the t at which the ray t·z leaves the safe set, which must hold the origin. It looks for a failure
// at t = from and then ever further out, as far as t = upTo. The line then holds the cut that bounds the set there.
func (p *Probe) exit(z []float64, from, upTo float64) (t float64, found bool) {
	p.Aim(nil, z)
	for growth, safeTo, retreats := 1.5, 0.0, 0; p.Err == nil; growth *= 1.5 {
		t, safe := p.Walk(from, 0)
		if retreats < maxRetreats && errors.Is(p.Err, oracle.ErrNumerical) {
			p.Err, from, growth, retreats = nil, (safeTo+from)/2, 1, retreats+1
			p.Line.Evaluator.Restart()
			continue
		}
		if p.Line.Crossed || from >= upTo {
			return t, p.Line.Crossed && safe && t > 0
		}
		safeTo, from = from, min(from*growth, upTo)
	}
	return 0, false
}

// boundary is a point on the edge of the safe set, with the facet that it lies on. The zero value is none.
type boundary struct {
	z     vector
	facet Halfspace
}

func (e boundary) none() bool { return e.z.length == 0 }

// edge returns where the ray t·z has just left the safe set.
func (p *Probe) edge(z []float64, t float64) boundary {
	return boundary{newVector(scaled(t, z)), p.facet(z, t)}
}

// facet returns the half-space of the cut that the ray t·z has just left the safe set by.
func (p *Probe) facet(z []float64, t float64) Halfspace {
	normal := make([]float64, len(z))
	p.Law.Pull(normal, p.Line.Slope)
	length := floats.Norm(normal, 2)
	floats.Scale(1/length, normal)
	return Halfspace{normal: newVector(normal), Distance: t * floats.Dot(normal, z), Infeasible: p.Line.Infeasible, steepness: length}
}
