package auto

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
)

// reading gives the standardised input that a coordinate of z is the last to move:
// x = earlier·z[start:] + own·z[c], with own > 0. For an independent input x is z[c].
type reading struct {
	start   int
	earlier []float64
	own     float64
}

const (
	// leastOwn is the part that a coordinate must have in its input for that input to steer it.
	leastOwn = 0.05
	// The grid of offsets is fine enough for rounding to cost little variance. It costs no bias: draws and
	// densities round alike.
	offsetsPerSD, offsets = 16, 320
)

// newReadings takes the readings from the law's triangular factor.
func newReadings(s Space) []reading {
	n := s.Law.Rank()
	readings, slope := make([]reading, 0, n), make([]float64, s.Law.Dim())
	row := make([]float64, n)
	for i, sd := range s.Law.SD() {
		c := len(readings)
		if sd == 0 || c == n {
			continue
		}
		slope[i] = 1 / sd
		s.Law.Pull(row, slope)
		slope[i] = 0
		g := reading{start: c, own: 1}
		if own := math.Abs(row[c]); own >= leastOwn && own < 1-1e-9 {
			g.start = slices.IndexFunc(row, func(x float64) bool { return x != 0 })
			g.own, g.earlier = own, floats.ScaleTo(make([]float64, c-g.start), own/row[c], row[g.start:c])
		}
		readings = append(readings, g)
	}
	return readings
}

// offset is the part of the input that the earlier coordinates have settled.
func (g *reading) offset(z []float64) float64 {
	if g.earlier == nil {
		return 0
	}
	return floats.Dot(g.earlier, z[g.start:g.start+len(g.earlier)])
}

// steps is a step function of an input: slopes[k] holds between knots[k−1] and knots[k].
type steps struct {
	knots, slopes []float64
}

// tilt draws z one coordinate at a time, each from its normal law times exp(θ·ψ), where ψ is piecewise linear
// with the learnt slopes. If the loss is a sum over independent inputs, that is its exact exponential tilt.
type tilt struct {
	readings []reading
	shape    []steps
	theta    float64
	// fixed holds the pieces of the coordinates whose law does not depend on earlier ones.
	// Those of the others are worked out when first needed, for their offset rounded to a grid.
	fixed    [][]piece
	byOffset [][]atomic.Pointer[[]piece]
}

// piece is where one coordinate's density over the normal's is exp(level + slope·z).
type piece struct {
	low, high, level, slope float64
	// cumulative is the probability up to this piece's end, and roomy says that plain draws often land in it.
	cumulative float64
	roomy      bool
}

func newTilt(readings []reading, shape []steps, theta float64) *tilt {
	t := &tilt{readings, shape, theta, make([][]piece, len(shape)), make([][]atomic.Pointer[[]piece], len(shape))}
	for c := range shape {
		if readings[c].earlier == nil || len(shape[c].knots) == 0 {
			t.fixed[c] = t.layOut(c, 0)
		} else {
			t.byOffset[c] = make([]atomic.Pointer[[]piece], offsets)
		}
	}
	return t
}

// layOut returns coordinate c's normalised pieces, given its input's offset.
func (t *tilt) layOut(c int, offset float64) []piece {
	s, largest := t.shape[c], logZero
	pieces := make([]piece, 0, len(s.slopes))
	p := piece{high: math.Inf(-1)}
	for k, slope := range s.slopes {
		slope *= t.theta
		if k > 0 {
			p.level += (p.slope - slope) * p.high
		}
		p.low, p.high, p.slope = p.high, math.Inf(1), slope
		if k < len(s.knots) {
			p.high = (s.knots[k] - offset) / t.readings[c].own
		}
		mass := logMass(p.low-slope, p.high-slope)
		p.cumulative, p.roomy = p.level+slope*slope/2+mass, mass > -1.5
		largest = max(largest, p.cumulative)
		pieces = append(pieces, p)
	}
	total := 0.0
	for k := range pieces {
		total += math.Exp(pieces[k].cumulative - largest)
		pieces[k].cumulative = total
	}
	logTotal := largest + math.Log(total)
	for k := range pieces {
		pieces[k].cumulative /= total
		pieces[k].level -= logTotal
	}
	return pieces
}

func (t *tilt) pieces(c int, z []float64) []piece {
	if t.fixed[c] != nil {
		return t.fixed[c]
	}
	cell := int(min(max(t.readings[c].offset(z)*offsetsPerSD+offsets/2, 0), offsets-1))
	pieces := t.byOffset[c][cell].Load()
	if pieces == nil {
		laidOut := t.layOut(c, (float64(cell)+0.5-offsets/2)/offsetsPerSD)
		pieces = &laidOut
		t.byOffset[c][cell].Store(pieces)
	}
	return *pieces
}

// draw fills z, and returns the logarithm of the tilt's density over the standard normal's there.
func (t *tilt) draw(rng *rand.Rand, z []float64) float64 {
	log := 0.0
	for c := range z {
		pieces, k := t.pieces(c, z), 0
		if len(pieces) > 1 {
			for u := rng.Float64(); k < len(pieces)-1 && u >= pieces[k].cumulative; {
				k++
			}
		}
		p := &pieces[k]
		z[c] = p.draw(rng)
		log += p.level + p.slope*z[c]
	}
	return log
}

func (p *piece) draw(rng *rand.Rand) float64 {
	if !p.roomy {
		return p.slope + drawBetween(rng, p.low-p.slope, p.high-p.slope)
	}
	for {
		if z := p.slope + rng.NormFloat64(); z >= p.low && z <= p.high {
			return z
		}
	}
}

// logRatio is what draw would have returned at z.
func (t *tilt) logRatio(z []float64) float64 {
	log := 0.0
	for c, x := range z {
		pieces, k := t.pieces(c, z), 0
		for k < len(pieces)-1 && x > pieces[k].high {
			k++
		}
		log += pieces[k].level + pieces[k].slope*x
	}
	return log
}
