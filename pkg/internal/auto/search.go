package auto

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

const (
	// A ray is followed to about these multiples of the nearest distance. Its slant against a half-space is a
	// standard normal for a random ray, and less than 1 for an axis.
	farRandom, farAxis = 1.5, 4
	// maxDescent bounds the steps from a start; each lowers the distance, and a handful is usual.
	maxDescent = 50
	// The first roaming has firstStarts and one more for each coordinate. If the pilots call for more, there are
	// laterStarts times as many.
	firstStarts, laterStarts = 384, 24
	// maxFound half-spaces, or maxNumbers in their normals, bound the memory and the work on each sample.
	maxFound, maxNumbers = 1 << 15, 1 << 22
)

// search looks for the likely ways to fail: half-spaces whose own nearest point is on the edge of the safe set.
// From any failing point it alternates a solve with a move to the nearest point of the cut.
type search struct {
	Space
	crew *crew

	found   []Halfspace
	seen    map[[2]float32]bool
	nearest float64 // distance
	logSum  float64 // of the half-spaces' probabilities
	// extremes are where the rays along the inputs' axes leave the safe set.
	extremes []boundary
	starts   int // that roaming may still try
	axes     int // that roaming has started from
	numbers  int // in the normals found
	// exhausted says that random starts have stopped bringing news.
	exhausted bool
}

func newSearch(s Space, c *crew) *search {
	return &search{Space: s, crew: c, seen: map[[2]float32]bool{}, nearest: math.Inf(1), logSum: logZero}
}

func (s *search) full() bool { return len(s.found) >= maxFound || s.numbers >= maxNumbers }

// run tries a few random rays, then both ways along every input, then some random starts.
// If it finds nothing at all, the axes are safe to the horizon, and so by convexity is all between them.
func (s *search) run(ctx context.Context) error {
	n := s.Law.Rank()
	if _, err := s.from(ctx, 8, farRandom, func(z []float64, rng *rand.Rand, _ int) { drawNormal(rng, z) }); err != nil {
		return err
	}
	var err error
	if s.extremes, err = s.from(ctx, 2*n, farAxis, func(z []float64, _ *rand.Rand, i int) { setAxis(z, i, 1) }); err != nil || len(s.found) == 0 {
		return err
	}
	if correlated(s.Space) {
		// Each input goes to its extreme, and the others follow as they would on average.
		more, err := s.from(ctx, 2*s.Law.Dim(), farAxis, func(z []float64, _ *rand.Rand, i int) {
			slope := make([]float64, s.Law.Dim())
			setAxis(slope, i, 1)
			s.Law.Pull(z, slope)
			floats.Scale(1/max(floats.Norm(z, 2), math.SmallestNonzeroFloat64*1e30), z)
		})
		if s.extremes = append(s.extremes, more...); err != nil {
			return err
		}
	}
	s.starts = firstStarts + n
	err = s.roam(ctx, quest{worth: s.shareOfFound})
	s.starts = laterStarts * (firstStarts + n)
	return err
}

// from descends from where each of n rays leaves the safe set, and returns those places.
// Once something is known, a ray is followed only as far as a half-space that matters could well meet it.
func (s *search) from(ctx context.Context, n int, far float64, ray func(z []float64, rng *rand.Rand, i int)) ([]boundary, error) {
	start, reach := 2.0, Horizon
	if len(s.found) > 0 {
		start, reach = far*s.nearest/6+1, far*(s.nearest+2.5)
		if dof := s.Law.DOF(); dof > 0 { // a power tail falls slowly
			reach = min(Horizon, reach*math.Pow(negligibleShare, -1/dof))
		}
	}
	exits, trails := make([]boundary, n), make([]trail, n)
	err := s.crew.probing(ctx, s.Space, n, func(p *Probe, z []float64, rng *rand.Rand, i int) {
		ray(z, rng, i)
		if t, found := p.exit(z, start, reach); found {
			exits[i] = p.edge(z, t)
			trails[i] = s.descend(p, exits[i].facet, z)
		}
		if len(s.found) > 0 && p.forgive() {
			exits[i] = boundary{}
		}
	})
	var hit []boundary
	for i, t := range trails {
		if !exits[i].none() {
			s.record(t)
			hit = append(hit, exits[i])
		}
	}
	return hit, err
}

// trail is a descent: the half-spaces that it passed, and the one that it ended on unless that was known.
type trail struct {
	keys [][2]float32
	end  *Halfspace
}

func (s *search) descend(p *Probe, h Halfspace, spare []float64) trail {
	var t trail
	for range maxDescent {
		if s.seen[h.key()] || !(h.Distance > 0) {
			return t
		}
		t.keys = append(t.keys, h.key())
		normal, inside := h.normal.dense(spare), h.Distance*(1-1e-7)
		at, found := p.exit(normal, inside, inside)
		if !found {
			break
		}
		h = p.facet(normal, at)
	}
	t.end = &h
	return t
}

func (s *search) record(t trail) {
	if t.end != nil && !s.seen[t.end.key()] {
		s.found, s.numbers = append(s.found, *t.end), s.numbers+len(t.end.normal.value)
		s.nearest = min(s.nearest, t.end.Distance)
		s.logSum = logAdd(s.logSum, s.Law.LogTail(t.end.Distance))
		s.seen[t.end.key()] = true
	}
	for _, key := range t.keys {
		s.seen[key] = true
	}
}

// correlated says whether some coordinate of z moves more than one input.
func correlated(s Space) bool {
	d, n := s.Law.Dim(), s.Law.Rank()
	slope, row := make([]float64, d), make([]float64, n)
	nonZero := 0
	for i := 0; i < d && nonZero <= n; i++ {
		slope[i] = 1
		s.Law.Pull(row, slope)
		slope[i] = 0
		nonZero += floats.Count(func(x float64) bool { return x != 0 }, row)
	}
	return nonZero > n
}
