package qp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var (
	// ErrEmpty reports that no point satisfies every row.
	ErrEmpty = errors.New("qp: the polyhedron is empty")
	// ErrStalled reports that rounding errors kept the method from finishing.
	ErrStalled = errors.New("qp: no convergence; the rows are too close to dependent")
)

const (
	// slackTol is the distance by which a point may miss a row, as a fraction of
	// the point's length. It is well above the rounding of a long dot product.
	slackTol = 1e-11
	// spanTol is the sine of the angle below which a row counts as a combination
	// of the active rows. A smaller angle could meet them only 1e9 lengths away.
	spanTol = 1e-9
	// weightTol is the weight in such a combination that counts as zero.
	weightTol = 1e-13
	// stepsPerRow bounds the work. Exact arithmetic always ends, and in practice
	// within about one step a row.
	stepsPerRow = 50
)

// Solution is the nearest point of a polyhedron, with the proof that it is.
type Solution struct {
	// Point is the minimiser z.
	Point []float64
	// Distance is |z|.
	Distance float64
	// Multipliers holds λ ≥ 0, one a row, with z = aᵀλ and λ zero on rows that
	// have slack. It is the derivative of |z|²/2 by b wherever that exists.
	Multipliers []float64
}

// Nearest solves
//
//	minimise |z|²/2 subject to a·z ≥ b
//
// by Goldfarb and Idnani's dual active-set method. Rows may be zero, repeated,
// dependent and of any scale, and an entry of b may be infinite. The error is
// ErrEmpty if no z satisfies them all.
//
// Nearest does not change its arguments and is safe for concurrent use.
func Nearest(a mat.Matrix, b []float64) (Solution, error) {
	s, _ := solvers.Get().(*solver)
	defer solvers.Put(s)
	if err := s.reset(a, b); err != nil {
		return Solution{}, err
	}
	for range stepsPerRow * (len(b) + 1) {
		worst := s.mostViolated()
		if worst < 0 {
			return s.solution(), nil
		}
		if err := s.enforce(worst); err != nil {
			return Solution{}, err
		}
	}
	return Solution{}, ErrStalled
}

// solver keeps z optimal for the active rows, and adds violated rows in turn.
// All of its rows have unit length.
type solver struct {
	rows, offset []float64 // row i is rows[i·dim:]·z ≥ offset[i]
	length       []float64 // of the caller's rows
	z            []float64
	active       activeSet
	excused      []int // rows that z misses only by rounding
}

// solvers keeps memory between calls: for a small problem, allocating it costs as much as solving.
var solvers = sync.Pool{New: func() any { return new(solver) }}

func (s *solver) reset(a mat.Matrix, b []float64) error {
	count, dim := a.Dims()
	if count != len(b) {
		return fmt.Errorf("qp: %d rows but %d right-hand sides", count, len(b))
	}
	s.rows, s.offset, s.length = resize(s.rows, count*dim), resize(s.offset, count), resize(s.length, count)
	s.z, s.excused = make([]float64, dim), s.excused[:0]
	s.active.reset(dim)
	empty := false
	for i, bound := range b {
		row := mat.Row(s.row(i), i, a)
		length := norm(row)
		if math.IsNaN(length) || math.IsInf(length, 0) || math.IsNaN(bound) {
			return fmt.Errorf("qp: row %d holds NaN or an infinite coefficient", i)
		}
		s.length[i] = length
		if length == 0 {
			empty = empty || bound > 0
			s.offset[i] = math.Inf(-1)
			continue
		}
		for j := range row {
			row[j] /= length
		}
		s.offset[i] = bound / length
		empty = empty || math.IsInf(s.offset[i], 1)
	}
	if empty {
		return ErrEmpty
	}
	return nil
}

// norm is floats.Norm, which guards against overflow, with a fast path where there is none.
func norm(v []float64) float64 {
	if squares := floats.Dot(v, v); squares > 1e-200 && squares < 1e200 {
		return math.Sqrt(squares)
	}
	return floats.Norm(v, 2)
}

func (s *solver) row(i int) []float64 { return s.rows[i*len(s.z) : (i+1)*len(s.z)] }

func (s *solver) violation(i int) float64 { return s.offset[i] - floats.Dot(s.row(i), s.z) }

// mostViolated returns the row that is farthest from z, or -1 if z meets all.
func (s *solver) mostViolated() int {
	worst, most := -1, slackTol*norm(s.z)
	for i := range s.offset {
		if v := s.violation(i); v > most && !slices.Contains(s.excused, i) {
			worst, most = i, v
		}
	}
	return worst
}

// enforce moves z onto row p, releasing each active row whose multiplier
// reaches zero on the way.
func (s *solver) enforce(p int) error {
	set := &s.active
	multiplier := 0.0
	for {
		height := set.project(s.row(p))
		violation := max(s.violation(p), 0)
		full := math.Inf(1)
		if height > spanTol {
			full = violation / (height * height)
		} else if multiplier == 0 && violation <= slackTol*norm(s.z)*(1+floats.Norm(set.weights, 1)) {
			// The active rows imply this one, and their rounding adds up to the miss.
			s.excused = append(s.excused, p)
			return nil
		}
		blocking, partial := set.firstToVanish()
		step := min(full, partial)
		if math.IsInf(step, 1) {
			return ErrEmpty
		}
		floats.AddScaled(set.multipliers, -step, set.weights)
		multiplier += step
		if height > spanTol {
			floats.AddScaled(s.z, step, set.residual)
			s.excused = s.excused[:0]
		}
		if full <= partial {
			set.add(p, height, multiplier)
			return nil
		}
		set.drop(blocking)
	}
}

func (s *solver) solution() Solution {
	multipliers := make([]float64, len(s.offset))
	for k, i := range s.active.rows {
		multipliers[i] = max(s.active.multipliers[k], 0) / s.length[i]
	}
	return Solution{Point: s.z, Distance: norm(s.z), Multipliers: multipliers}
}
