package parametric

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// nudge stands in for the infinitesimal where a cell without volume has to be
	// judged. It is well above thinness.
	nudge = 1e-6
	// leeway widens such a cell by more than rounding: to cross one too many is harmless.
	leeway = 1e-12
)

// walker visits bases breadth first: Ahn and Zheng's Algorithm 1, but that it
// goes no further from a basis whose cell is empty.
type walker struct {
	root, t *tableau
	queue   []string
	seen    map[string]bool
	walls   []wall
	slopes  []float64 // of the walls
	result  Solution
}

func walk(ctx context.Context, root *tableau, limit Limit) (Solution, error) {
	w := walker{root: root, t: new(tableau), seen: map[string]bool{}}
	w.slopes = make([]float64, 2*len(root.basic)*root.inputs.Rank())
	w.enqueue(root.places)
	for tried := 0; len(w.queue) > 0; tried++ {
		if err := ctx.Err(); err != nil {
			return Solution{}, err
		}
		basis := []place(w.queue[0])
		w.queue = w.queue[1:]
		if err := w.visit(basis); err != nil {
			return Solution{}, err
		}
		if len(w.result.Cells) > limit.Cells || tried >= limit.Tries {
			return Solution{}, ErrTooMany
		}
	}
	w.result.Infeasible = Distinct(w.result.Infeasible)
	return w.result, nil
}

func (w *walker) enqueue(basis []place) {
	if !w.seen[string(basis)] {
		key := string(basis)
		w.seen[key] = true
		w.queue = append(w.queue, key)
	}
}

func (w *walker) visit(basis []place) error {
	t := w.t
	if err := t.load(w.root, basis); err != nil {
		return err
	}
	w.walls = t.walls(w.walls[:0])
	for k, rank := 0, t.inputs.Rank(); k < len(w.walls); k++ {
		if t.orient(&w.walls[k], w.slopes[k*rank:(k+1)*rank]); w.walls[k].shut() {
			return nil
		}
	}
	w.walls = slices.DeleteFunc(w.walls, func(wl wall) bool { return wl.length == 0 })
	region := t.region(w.walls)
	solid, err := region.Solid()
	if err != nil {
		return errRounding
	}
	if solid {
		w.result.Cells = append(w.result.Cells, t.cell(region))
	} else if !onPath(region, w.walls) {
		return nil
	}
	for _, wl := range w.walls {
		j := t.entering(wl.row, wl.side)
		if j < 0 {
			w.result.Infeasible = append(w.result.Infeasible, wl.beyond())
			continue
		}
		leaves, enters := t.basic[wl.row], t.nonbasic[j]
		basis[leaves], basis[enters] = wl.side, inBasis
		w.enqueue(basis)
		basis[leaves], basis[enters] = inBasis, t.places[enters]
	}
	return nil
}

// onPath reports whether a region without volume gains some when the bounds
// move by their margins. The walk must then cross it to reach what lies behind.
func onPath(region Polyhedron, walls []wall) bool {
	largest := math.SmallestNonzeroFloat64
	for _, w := range walls {
		largest = max(largest, math.Abs(w.tie/w.length))
	}
	crossed, err := region.survives(func(k int) float64 { return -walls[k].tie / walls[k].length / largest * nudge }, -leeway)
	return crossed || err != nil
}

// region returns the set in which the walls hold.
func (t *tableau) region(walls []wall) Polyhedron {
	dim := t.inputs.Rank()
	p := Polyhedron{make([]float64, len(walls)*dim), make([]float64, len(walls))}
	for k, w := range walls {
		floats.ScaleTo(p.Normals[k*dim:(k+1)*dim], w.sign/w.length, w.slope)
		p.Offsets[k] = -w.room / w.length
	}
	return p
}

func (t *tableau) cell(region Polyhedron) Cell {
	value, size, _ := t.value(len(t.basic))
	slope := make([]float64, t.inputs.Rank())
	t.slope(slope, len(t.basic))
	return Cell{
		Basic:    slices.Sorted(slices.Values(t.basic)),
		Region:   region,
		Slope:    slope,
		Value:    value + t.offset,
		Rounding: t.tol * (size + math.Abs(t.offset)),
	}
}
