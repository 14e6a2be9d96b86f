package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// negligible is the size below which a scaled tableau entry is taken for cancellation's residue.
	negligible = 1e-13
	// denseShare: a vector with more than one non-zero in this many is faster stored in full.
	denseShare = 5
)

// vector is a stored row or column: all its values if dense, otherwise those at index.
type vector struct {
	dense bool
	index []int32
	value []float64
}

func (v *vector) push(i int, x float64) {
	v.index, v.value = append(v.index, int32(i)), append(v.value, x)
}

// pack stores the values in whichever form is faster. It may keep the slice.
func pack(values []float64) vector {
	var v vector
	for i, x := range values {
		if math.Abs(x) > negligible {
			v.push(i, x)
		} else {
			values[i] = 0
		}
	}
	if len(v.index)*denseShare > len(values) {
		return vector{dense: true, value: values}
	}
	return v
}

// addTo sets x += f·v.
func (v *vector) addTo(x []float64, f float64) {
	if v.dense {
		floats.AddScaled(x, f, v.value)
		return
	}
	value := v.value[:len(v.index)]
	for k, i := range v.index {
		x[i] += f * value[k]
	}
}

// place is the position of the k-th stored value.
func (v *vector) place(k int) int {
	if v.dense {
		return k
	}
	return int(v.index[k])
}

// accumulator sums vectors, and tracks where the sum is not zero for as long as all of them are sparse.
type accumulator struct {
	value  []float64
	index  []int32
	marked []bool
	dense  bool
}

func newAccumulator(n int) accumulator {
	return accumulator{value: make([]float64, n), marked: make([]bool, n)}
}

// load starts a new sum at v.
func (a *accumulator) load(v *vector) {
	if a.dense && !v.dense {
		clear(a.value)
	}
	for _, i := range a.index {
		a.value[i], a.marked[i] = 0, false
	}
	a.index, a.dense = a.index[:0], v.dense
	if v.dense {
		copy(a.value, v.value)
	} else {
		a.add(v, 1)
	}
}

func (a *accumulator) add(v *vector, f float64) {
	v.addTo(a.value, f)
	if a.dense = a.dense || v.dense; a.dense {
		return
	}
	for _, i := range v.index {
		if !a.marked[i] {
			a.marked[i], a.index = true, append(a.index, i)
		}
	}
}

// scaleBy multiplies the sum by f.
func (a *accumulator) scaleBy(f float64) {
	if a.dense {
		floats.Scale(f, a.value)
		return
	}
	for _, i := range a.index {
		a.value[i] *= f
	}
}

// store copies the sum into v, reusing v's memory.
func (a *accumulator) store(v *vector) {
	v.index, v.value = v.index[:0], v.value[:0]
	if v.dense = a.dense || len(a.index)*denseShare > len(a.value); v.dense {
		v.value = append(v.value, a.value...)
		return
	}
	for _, i := range a.index {
		if x := a.value[i]; math.Abs(x) > negligible {
			v.push(int(i), x)
		}
	}
}
