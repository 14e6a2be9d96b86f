package auto

import "gonum.org/v1/gonum/floats"

// vector is a point or a direction that does not change. If most of it is zero it keeps only the rest,
// so that a way to fail for each of thousands of inputs needs no square matrix.
type vector struct {
	length int
	index  []int32 // nil if value has every coordinate
	value  []float64
}

// newVector takes x over.
func newVector(x []float64) vector {
	nonZero := floats.Count(func(x float64) bool { return x != 0 }, x)
	if 4*nonZero > len(x) {
		return vector{length: len(x), value: x}
	}
	v := vector{len(x), make([]int32, 0, nonZero), make([]float64, 0, nonZero)}
	for i, value := range x {
		if value != 0 {
			v.index, v.value = append(v.index, int32(i)), append(v.value, value)
		}
	}
	return v
}

func scaled(f float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), f, x) }

// coordinate says which one value[k] is.
func (v *vector) coordinate(k int) int {
	if v.index == nil {
		return k
	}
	return int(v.index[k])
}

func (v *vector) dot(z []float64) float64 {
	if v.index == nil {
		return floats.Dot(v.value, z)
	}
	sum := 0.0
	for k, i := range v.index {
		sum += v.value[k] * z[i]
	}
	return sum
}

// addTo adds f·v to z.
func (v *vector) addTo(z []float64, f float64) {
	if v.index == nil {
		floats.AddScaled(z, f, v.value)
		return
	}
	for k, i := range v.index {
		z[i] += f * v.value[k]
	}
}

// dense returns all the coordinates, to read. It may use spare for them, unless that is nil.
func (v *vector) dense(spare []float64) []float64 {
	if v.index == nil {
		return v.value
	}
	if clear(spare); spare == nil {
		spare = make([]float64, v.length)
	}
	v.addTo(spare, 1)
	return spare
}
