package auto

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/internal/oracle"
	"github.com/rarely-go/rarely/pkg/mc"
)

// Horizon is how many standard deviations out a failure is looked for. What lies beyond has no probability.
const Horizon = 1e6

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
	for growth := 1.5; p.Err == nil; growth *= 1.5 {
		t, safe := p.Walk(from, 0)
		if p.Line.Crossed || from >= upTo {
			return t, p.Line.Crossed && safe && t > 0
		}
		from = min(from*growth, upTo)
	}
	return 0, false
}

// facet returns the half-space of the cut that the ray t·z has just left the safe set by.
func (p *Probe) facet(z []float64, t float64) Halfspace {
	normal := make([]float64, len(z))
	p.Law.Pull(normal, p.Line.Slope)
	length := floats.Norm(normal, 2)
	floats.Scale(1/length, normal)
	return Halfspace{Normal: normal, Distance: t * floats.Dot(normal, z), Infeasible: p.Line.Infeasible, steepness: length}
}

// crew spreads a set-up's work over the workers, with results that do not depend on how many there are.
type crew struct {
	settings mc.Settings
	streams  uint64
}

// rand returns a fresh random stream.
func (c *crew) rand() *rand.Rand {
	c.streams++
	return c.settings.Rand(c.streams)
}

// task does item i of some work with the random stream of its chunk.
type task func(rng *rand.Rand, i int) error

// each does items 0 to n − 1. Each worker first gets a task of its own from hire.
func (c *crew) each(ctx context.Context, n int, hire func() task) error {
	const chunksWanted = 16
	size := max(1, min(32, n/chunksWanted))
	chunks, first := (n+size-1)/size, c.streams+1
	c.streams += uint64(chunks)
	workers := c.settings.Workers
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	errs := make([]error, max(1, min(workers, chunks)))
	var next atomic.Int64
	work := func(err *error) {
		do := hire()
		for chunk := int(next.Add(1)) - 1; chunk < chunks && *err == nil; chunk = int(next.Add(1)) - 1 {
			rng := c.settings.Rand(first + uint64(chunk))
			*err = ctx.Err()
			for i := chunk * size; i < min(n, (chunk+1)*size) && *err == nil; i++ {
				*err = do(rng, i)
			}
		}
	}
	var group sync.WaitGroup
	for w := 1; w < len(errs); w++ {
		group.Go(func() { work(&errs[w]) })
	}
	work(&errs[0])
	group.Wait()
	return errors.Join(errs...)
}

// probing is each for tasks that need only a probe and a spare standard point.
func (c *crew) probing(ctx context.Context, s Space, n int, do func(p *Probe, z []float64, rng *rand.Rand, i int)) error {
	return c.each(ctx, n, func() task {
		p, z := s.NewProbe(), buffer(s.Law.Rank())
		return func(rng *rand.Rand, i int) error {
			do(p, z, rng, i)
			return p.Err
		}
	})
}

func drawNormal(rng *rand.Rand, z []float64) {
	for i := range z {
		z[i] = rng.NormFloat64()
	}
}

var logZero = math.Inf(-1)

// logAdd returns log(eᵃ + eᵇ).
func logAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if b == logZero {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}
