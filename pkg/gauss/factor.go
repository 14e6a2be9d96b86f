package gauss

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

const (
	// matrixRounding is how far a correlation, or an eigenvalue for each input, may be off through
	// float64 arithmetic and printing to 12 digits. Eigenvalues below it count as zero.
	matrixRounding = 1e-11
	// safePivot is the smallest conditional standard deviation at which a Cholesky factor is believed.
	safePivot = 1e-3
)

// factor is the matrix L: diagonal, or lower triangular with its columns cut off at the rank.
type factor struct {
	rank int
	rows []band
	// scales is the diagonal when L is square and diagonal, and then stands for rows.
	scales []float64
}

// band is the part of a row from its first non-zero to its last.
type band struct {
	start  int
	values []float64
}

func diagonal(sd []float64) factor {
	f, scales := factor{rows: make([]band, len(sd))}, append([]float64(nil), sd...)
	for i, s := range sd {
		if s > 0 {
			f.rows[i] = band{f.rank, scales[i : i+1]}
			f.rank++
		}
	}
	if f.rank == len(sd) {
		f.rows, f.scales = nil, scales
	}
	return f
}

func triangular(sd []float64, correlation mat.Symmetric) (factor, error) {
	var random []int
	correlated := false
	for i, s := range sd {
		if s > 0 {
			for _, j := range random {
				correlated = correlated || correlation.At(i, j) != 0
			}
			random = append(random, i)
		}
	}
	if !correlated {
		return diagonal(sd), nil
	}
	c := mat.NewSymDense(len(random), nil)
	c.SubsetSym(correlation, random)
	root := cholesky(c)
	if root == nil {
		var err error
		if root, err = singularRoot(c); err != nil {
			return factor{}, err
		}
	}
	f := factor{rows: make([]band, len(sd))}
	_, f.rank = root.Dims()
	for k, i := range random {
		row := band{0, mat.Row(nil, k, root)[:min(k+1, f.rank)]}
		floats.Scale(sd[i]/floats.Norm(row.values, 2), row.values)
		for row.values[0] == 0 {
			row = band{row.start + 1, row.values[1:]}
		}
		f.rows[i] = row
	}
	return f, nil
}

// cholesky returns the lower factor of c, or nil if c is singular or nearly so.
func cholesky(c *mat.SymDense) mat.Matrix {
	var chol mat.Cholesky
	if !chol.Factorize(c) {
		return nil
	}
	u := chol.RawU()
	for i := range c.SymmetricDim() {
		if u.At(i, i) < safePivot {
			return nil
		}
	}
	return u.T()
}

// singularRoot returns a matrix whose lower triangle is a root of c, with one column for each positive eigenvalue.
func singularRoot(c *mat.SymDense) (mat.Matrix, error) {
	var eigen mat.EigenSym
	if !eigen.Factorize(c, true) {
		return nil, errors.New("the correlation matrix's eigenvalues could not be computed")
	}
	n, values := c.SymmetricDim(), eigen.Values(nil)
	zero := matrixRounding * float64(n)
	if values[0] < -zero {
		return nil, fmt.Errorf("the correlation matrix has the negative eigenvalue %.3g, so no inputs can have it", values[0])
	}
	rank := floats.Count(func(v float64) bool { return v > zero }, values)
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	root := mat.NewDense(n, rank, nil)
	root.Apply(func(i, j int, _ float64) float64 { return vectors.At(i, n-1-j) * math.Sqrt(values[n-1-j]) }, root)
	lapack64.Gelqf(root.RawMatrix(), make([]float64, rank), make([]float64, n), n)
	return root, nil
}

func (f *factor) apply(b, z []float64) {
	z = z[:f.rank]
	if f.scales != nil {
		b = b[:len(f.scales)]
		for i, s := range f.scales {
			b[i] = s * z[i]
		}
		return
	}
	for i, row := range f.rows {
		b[i] = floats.Dot(row.values, z[row.start:row.start+len(row.values)])
	}
}

func (f *factor) applyTransposed(a, slope []float64) {
	if f.scales != nil {
		f.apply(a, slope)
		return
	}
	clear(a)
	for i, row := range f.rows {
		if slope[i] != 0 {
			floats.AddScaled(a[row.start:row.start+len(row.values)], slope[i], row.values)
		}
	}
}
