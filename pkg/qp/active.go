package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// activeSet holds independent rows as a thin QR factorisation: active row k is
// Σ r[k][j]·q[j] over j ≤ k. Adding or dropping one costs O(size × dimension),
// and memory grows only with the rows that become active.
type activeSet struct {
	rows        []int
	multipliers []float64
	q, r        [][]float64

	// project splits a vector into residual + Σ along[j]·q[j], which is also
	// residual + Σ weights[k]·(active row k).
	residual, along, weights []float64
}

// reset empties the set, and keeps its memory.
func (s *activeSet) reset(dim int) {
	s.rows, s.multipliers, s.q, s.r = s.rows[:0], s.multipliers[:0], s.q[:0], s.r[:0]
	s.residual = resize(s.residual, dim)
}

// resize returns n elements in the slice's own memory if it has room, with whatever they held.
func resize[T any](s []T, n int) []T { return slices.Grow(s, max(0, n-len(s)))[:n] }

// project splits the unit vector v and returns the length of the residual.
func (s *activeSet) project(v []float64) float64 {
	size := len(s.rows)
	s.along, s.weights = resize(s.along, size), resize(s.weights, size)
	copy(s.residual, v)
	clear(s.along)
	height := s.orthogonalise()
	if height < 0.5 {
		// Cancellation has cost orthogonality, and a second pass restores it.
		height = s.orthogonalise()
	}
	copy(s.weights, s.along)
	for k := size - 1; k >= 0; k-- {
		s.weights[k] /= s.r[k][k]
		floats.AddScaled(s.weights[:k], -s.weights[k], s.r[k][:k])
	}
	return height
}

func (s *activeSet) orthogonalise() float64 {
	for j, q := range s.q {
		d := floats.Dot(q, s.residual)
		s.along[j] += d
		floats.AddScaled(s.residual, -d, q)
	}
	return math.Sqrt(floats.Dot(s.residual, s.residual))
}

// firstToVanish returns the position of the multiplier that reaches zero first
// as the projected row's own grows, and that growth: +Inf if none ever does.
func (s *activeSet) firstToVanish() (position int, step float64) {
	step = math.Inf(1)
	for k, w := range s.weights {
		if w > weightTol {
			if t := max(s.multipliers[k], 0) / w; t < step {
				position, step = k, t
			}
		}
	}
	return position, step
}

// add activates the row last given to project, which returned height.
func (s *activeSet) add(row int, height, multiplier float64) {
	last := len(s.rows)
	s.q, s.r = resize(s.q, last+1), resize(s.r, last+1)
	s.q[last] = floats.ScaleTo(resize(s.q[last], len(s.residual)), 1/height, s.residual)
	s.r[last] = append(s.r[last][:0], s.along...)
	s.r[last] = append(s.r[last], height)
	s.rows, s.multipliers = append(s.rows, row), append(s.multipliers, multiplier)
}

// drop releases the row at a position, and makes r triangular again by
// Givens rotations.
func (s *activeSet) drop(position int) {
	s.rows = slices.Delete(s.rows, position, position+1)
	s.multipliers = slices.Delete(s.multipliers, position, position+1)
	s.r = slices.Delete(s.r, position, position+1)
	for k := position; k < len(s.r); k++ {
		length := math.Hypot(s.r[k][k], s.r[k][k+1])
		cos, sin := s.r[k][k]/length, s.r[k][k+1]/length
		for _, r := range s.r[k:] {
			r[k], r[k+1] = cos*r[k]+sin*r[k+1], cos*r[k+1]-sin*r[k]
		}
		upper, lower := s.q[k], s.q[k+1]
		for i, u := range upper {
			upper[i], lower[i] = cos*u+sin*lower[i], cos*lower[i]-sin*u
		}
	}
	s.q = s.q[:len(s.r)]
}
