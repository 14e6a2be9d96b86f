package gauss

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// maxDOF is where rounding in ν/(ν + r²) starts to outweigh the difference from a normal law.
const maxDOF = 1e9

// Law is the joint law of named inputs: normal, or Student-t with the same covariance.
// It never changes, so goroutines may share it.
type Law struct {
	names    []string
	mean, sd []float64
	factor   factor
	dof      float64
}

// Independent returns the law of independent normal inputs. It stores no matrix.
// Names are distinct, and a standard deviation may be zero.
func Independent(names []string, mean, sd []float64) (*Law, error) {
	if len(names) == 0 {
		return nil, errors.New("there are no inputs")
	}
	if len(mean) != len(names) || len(sd) != len(names) {
		return nil, fmt.Errorf("%d inputs have %d means and %d standard deviations", len(names), len(mean), len(sd))
	}
	seen := make(map[string]bool, len(names))
	for i, name := range names {
		switch {
		case seen[name]:
			return nil, fmt.Errorf("input %q is listed twice", name)
		case !finite(mean[i]):
			return nil, fmt.Errorf("input %q: the mean is %g", name, mean[i])
		case !finite(sd[i]) || sd[i] < 0:
			return nil, fmt.Errorf("input %q: the standard deviation is %g", name, sd[i])
		}
		seen[name] = true
	}
	return &Law{names: slices.Clone(names), mean: slices.Clone(mean), sd: slices.Clone(sd), factor: diagonal(sd)}, nil
}

// Correlated returns the law of normal inputs with a correlation matrix, in the order of the names.
// The matrix may be singular. One with a negative eigenvalue, beyond float64 rounding, is an error that gives it.
func Correlated(names []string, mean, sd []float64, correlation mat.Symmetric) (*Law, error) {
	l, err := Independent(names, mean, sd)
	if err != nil {
		return nil, err
	}
	if n := correlation.SymmetricDim(); n != len(names) {
		return nil, fmt.Errorf("%d inputs have a matrix with %d rows", len(names), n)
	}
	for i := range names {
		for j := range i + 1 {
			if c := correlation.At(i, j); !(math.Abs(c) <= 1+matrixRounding) || i == j && c < 1-matrixRounding {
				return nil, fmt.Errorf("the correlation of %q with %q is %g", names[i], names[j], c)
			}
		}
	}
	if l.factor, err = triangular(sd, correlation); err != nil {
		return nil, err
	}
	return l, nil
}

// FromCovariance is Correlated for a covariance matrix.
func FromCovariance(names []string, mean []float64, covariance mat.Symmetric) (*Law, error) {
	n := covariance.SymmetricDim()
	if n != len(names) || n == 0 {
		return nil, fmt.Errorf("%d inputs have a matrix with %d rows", len(names), n)
	}
	sd, correlation := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		if v := covariance.At(i, i); !(v >= 0) {
			return nil, fmt.Errorf("input %q: the variance is %g", names[i], v)
		}
		sd[i] = math.Sqrt(covariance.At(i, i))
		correlation.SetSym(i, i, 1)
		for j := range i {
			if c := covariance.At(i, j); c != 0 {
				correlation.SetSym(i, j, c/sd[i]/sd[j])
			}
		}
	}
	return Correlated(names, mean, sd, correlation)
}

// Fit returns the normal law with the sample mean and covariance of past observations, one a row.
// With n rows the covariance has rank n − 1 at most: the law then varies only in directions that were observed.
func Fit(names []string, observations mat.Matrix) (*Law, error) {
	n, d := observations.Dims()
	if d != len(names) || n < 2 {
		return nil, fmt.Errorf("fitting %d inputs needs a column for each and two rows or more, not %d by %d", len(names), n, d)
	}
	mean, column := make([]float64, d), make([]float64, n)
	centred := mat.NewDense(n, d, nil)
	for j := range d {
		mat.Col(column, j, observations)
		if i := slices.IndexFunc(column, func(x float64) bool { return !finite(x) }); i >= 0 {
			return nil, fmt.Errorf("observation %d of %q is %g", i+1, names[j], column[i])
		}
		// Measured from its first value, a constant column has a variance of exactly zero.
		for i, x := range column {
			centred.Set(i, j, x-column[0])
		}
		mean[j] = column[0] + stat.Mean(mat.Col(nil, j, centred), nil)
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, centred, nil)
	return FromCovariance(names, mean, &covariance)
}

// WithDOF returns the multivariate Student-t law with nu > 2 degrees of freedom and l's mean and covariance.
// Its standard point is a normal one divided by one common scale, so even uncorrelated inputs are extreme together.
// Past 1e9 degrees of freedom it returns the normal law, which is then nearer than float64 arithmetic would come.
func (l *Law) WithDOF(nu float64) (*Law, error) {
	if !(nu > 2) || !finite(nu) {
		return nil, fmt.Errorf("the degrees of freedom are %g; a standard deviation needs a finite number above 2", nu)
	}
	t := *l
	if t.dof = nu; nu > maxDOF {
		t.dof = 0
	}
	return &t, nil
}

// WithMean returns the same law around another mean.
func (l *Law) WithMean(mean []float64) (*Law, error) {
	if _, err := Independent(l.names, mean, l.sd); err != nil {
		return nil, err
	}
	moved := *l
	moved.mean = slices.Clone(mean)
	return &moved, nil
}

// Names returns a copy of the inputs' names.
func (l *Law) Names() []string { return slices.Clone(l.names) }

// Mean returns a copy of the inputs' means.
func (l *Law) Mean() []float64 { return slices.Clone(l.mean) }

// SD returns a copy of the inputs' standard deviations.
func (l *Law) SD() []float64 { return slices.Clone(l.sd) }

// Dim is the number of inputs.
func (l *Law) Dim() int { return len(l.names) }

// Rank is the length of a standard point. It is 0 if nothing is random.
func (l *Law) Rank() int { return l.factor.rank }

// DOF returns the degrees of freedom, or 0 for a normal law.
func (l *Law) DOF() float64 { return l.dof }

// Map sets b = mean + L·z.
func (l *Law) Map(b, z []float64) {
	l.factor.apply(b, z)
	for i, m := range l.mean {
		b[i] += m
	}
}

// Push sets step = L·z, the move of the inputs for a move z of the standard point.
func (l *Law) Push(step, z []float64) { l.factor.apply(step, z) }

// Pull sets a = Lᵀ·slope, the slope in the standard point of a function with that slope in the inputs.
func (l *Law) Pull(a, slope []float64) { l.factor.applyTransposed(a, slope) }

// Draw fills z with a standard point: zero mean, unit covariance, and spherical.
func (l *Law) Draw(rng *rand.Rand, z []float64) {
	spread := 1.0
	if l.dof > 0 {
		spread = math.Sqrt((l.dof - 2) / distuv.ChiSquared{K: l.dof, Src: rng}.Rand())
	}
	for i := range z {
		z[i] = spread * rng.NormFloat64()
	}
}

// LogTail returns log P(a·z > x) for any unit vector a.
func (l *Law) LogTail(x float64) float64 {
	if l.dof == 0 {
		return LogTail(x)
	}
	log := studentRadiusLogTail(math.Abs(x), 1, l.dof) - math.Ln2
	if x < 0 {
		return math.Log1p(-math.Exp(log))
	}
	return log
}

// RadiusLogTail returns log P(|z| > r).
func (l *Law) RadiusLogTail(r float64) float64 {
	if l.dof == 0 {
		return ChiLogTail(r, l.Rank())
	}
	return studentRadiusLogTail(r, l.Rank(), l.dof)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
