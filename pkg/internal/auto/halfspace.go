package auto

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rarely-go/rarely/pkg/gauss"
)

const (
	// separation is the least distance between two anchors' nearest points, in standard deviations.
	// Closer half-spaces are served better by one anchor's lines than by thin cells of their own.
	separation = 1.6
	// negligibleShare of the half-spaces' total probability is left without anchors.
	negligibleShare = 1e-6
)

// Halfspace is the set normal·z > Distance, all of which fails. The normal has length 1.
type Halfspace struct {
	Distance   float64
	Infeasible bool

	normal    vector
	steepness float64 // the length of the cut's slope
}

// Point returns the half-space's most likely point.
func (h Halfspace) Point() []float64 { return scaled(h.Distance, h.normal.dense(nil)) }

// key is the same for the same half-space found twice, but for rare accidents of rounding that only cost time.
func (h Halfspace) key() [2]float32 {
	u, v := h.Distance, 0.0
	for k, x := range h.normal.value {
		if x != 0 { // whole radians give each coordinate a direction of its own
			sin, cos := math.Sincos(float64(h.normal.coordinate(k) + 1))
			u, v = u+x*cos, v+x*sin
		}
	}
	return [2]float32{float32(u), float32(v)}
}

// Anchors are the likeliest well-separated half-spaces, the nearest first. They cut the space into cells:
// a point belongs to the anchor that it violates most, or comes closest to violating.
type Anchors []Halfspace

// selectAnchors picks the anchors from all that a search found.
func selectAnchors(found []Halfspace, law *gauss.Law) Anchors {
	found = slices.Clone(found)
	slices.SortStableFunc(found, func(a, b Halfspace) int { return cmp.Compare(a.Distance, b.Distance) })
	total := floats.LogSumExp(append(Anchors(found).logTails(law), logZero))
	var anchors Anchors
	spare := make([]float64, law.Rank())
	for _, h := range Anchors(found).without(total+math.Log(negligibleShare), law) {
		normal, least := h.normal.dense(spare), separation/typicalScale(law.DOF(), h.Distance)
		crowded := slices.ContainsFunc(anchors, func(a Halfspace) bool {
			return a.Distance*a.Distance+h.Distance*h.Distance-2*a.Distance*h.Distance*a.normal.dot(normal) < least*least
		})
		if !crowded {
			anchors = append(anchors, h)
		}
	}
	return anchors
}

// without drops the last half-spaces, as many as have a probability below exp(log) together, but never the first.
func (a Anchors) without(log float64, law *gauss.Law) Anchors {
	for dropped := logZero; len(a) > 1; a = a[:len(a)-1] {
		if dropped = logAdd(dropped, law.LogTail(a[len(a)-1].Distance)); dropped > log {
			break
		}
	}
	return a
}

func (a Anchors) logTails(law *gauss.Law) []float64 {
	logs := make([]float64, len(a))
	for k, h := range a {
		logs[k] = law.LogTail(h.Distance)
	}
	return logs
}

// Cell returns the anchor that z belongs to and by how much z violates it; −1 if there are no anchors.
func (a Anchors) Cell(z []float64) (cell int, violation float64) {
	cell, violation = -1, math.Inf(-1)
	for k := range a {
		if v := a[k].normal.dot(z) - a[k].Distance; v > violation {
			cell, violation = k, v
		}
	}
	return cell, violation
}
