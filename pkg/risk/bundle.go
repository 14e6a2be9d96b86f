package risk

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rarely-go/rarely/pkg/internal/oracle"
	"github.com/rarely-go/rarely/pkg/qp"
)

const (
	// proximity is the share of the cost that moving all of it elsewhere must save. It makes each step unique.
	proximity = 0.004
	// doubt is the number of standard errors by which an old gradient's cut is loosened.
	doubt = 2
)

// cut is the condition slope·spend ≥ least.
type cut struct {
	slope []float64
	least float64
}

// bundle is the model of the problem "spend the least that reaches the goal", in deviations.
type bundle struct {
	goal      float64
	necessary []cut
	visits    []*visit // with gradients
	// steepness is each offer's gradient within the ways to fail that it bears on, as last seen; or 0.
	steepness []float64
}

func (b *bundle) add(v *visit) {
	for _, c := range v.necessary {
		same := slices.IndexFunc(b.necessary, func(old cut) bool { return slices.Equal(old.slope, c.slope) })
		if same < 0 {
			b.necessary = append(b.necessary, c)
		} else {
			b.necessary[same].least = max(c.least, b.necessary[same].least)
		}
	}
	if v.gradient != nil {
		b.visits = append(b.visits, v)
	}
	if b.steepness == nil {
		b.steepness = make([]float64, len(v.spend))
	}
	for k, g := range v.gradient {
		if g != 0 && v.curvature != nil {
			b.steepness[k] = (v.curvature.At(k, k)/v.rate + g*g) / math.Abs(g)
		}
	}
}

// price is the money that one more deviation of safety costs at a visit; +Inf if its gradient does not say.
//
// At the optimum all that is bought has the gradient 1/price. Trading one way to fail for another keeps the sum of
// gradient/steepness, which is the sum of their shares, so that mean of the gradients is already the optimum's.
func (b *bundle) price(v *visit) float64 {
	if v == nil || v.curvature == nil || floats.Max(v.gradient) <= 0 {
		return math.Inf(1)
	}
	var shares, weights float64
	for k, g := range v.gradient {
		if b.steepness[k] > 0 && (v.spend[k] > 0 || floats.Sum(v.spend) == 0) {
			shares, weights = shares+max(0, g)/b.steepness[k], weights+1/b.steepness[k]
		}
	}
	if shares == 0 {
		return 1 / floats.Max(v.gradient)
	}
	return weights / shares
}

// secant returns the centre's curvature, times the price, as it will be on the way to the optimum. A way's gradient
// is exponential in its reserve, so what counts between here and there is the logarithmic mean of the two gradients.
func (b *bundle) secant(centre *visit, price float64) *mat.SymDense {
	const leastShare = 0.01 // of its optimal share, for a way that no sample showed
	n := len(centre.spend)
	factors, q := make([]float64, n), mat.NewSymDense(n, nil)
	for k, g := range centre.gradient {
		ratio := max(leastShare, g*price)
		if factors[k] = 1; math.Abs(ratio-1) > 1e-6 {
			factors[k] = math.Sqrt((ratio - 1) / math.Log(ratio) / ratio)
		}
		for j := range k + 1 {
			q.SetSym(k, j, price*factors[k]*factors[j]*centre.curvature.At(k, j))
		}
		if g*price < leastShare && b.steepness[k]*price > 2 {
			q.SetSym(k, k, max(q.At(k, k), factors[k]*factors[k]*leastShare*centre.rate*b.steepness[k]))
		}
	}
	return q
}

// merit is what a visit would cost once corrected to the goal at that price.
func (b *bundle) merit(v *visit, price float64) float64 {
	return floats.Sum(v.spend) + price*(b.goal-v.deviations)
}

// improves says whether a new visit should replace the best. Within the noise the newer and more precise one wins.
func (b *bundle) improves(v, best *visit) bool {
	if math.IsInf(b.price(best), 1) {
		return true
	}
	price := max(b.price(best), b.price(v))
	if math.IsInf(price, 1) {
		return false
	}
	// The price is noisy too, which counts against the visit that needs more correction.
	nearer := math.Abs(b.goal-best.deviations) - math.Abs(b.goal-v.deviations)
	noise := math.Hypot(v.deviationsError, best.deviationsError) + best.precision*max(0, nearer)
	return b.merit(v, price) <= b.merit(best, price)+doubt*price*noise
}

// cuts returns all conditions. An old gradient's is loosened at the centre by what its noise could come to there.
// It is turned about its own visit rather than moved, so that it still rules that visit out.
func (b *bundle) cuts(centre *visit) []cut {
	cuts := slices.Clone(b.necessary)
	move, blur := make([]float64, len(centre.spend)), make([]float64, len(centre.spend))
	for _, v := range b.visits {
		c := cut{slices.Clone(v.gradient), b.goal - v.deviations}
		floats.SubTo(move, centre.spend, v.spend)
		overshoot := max(0, centre.deviations-v.deviations-floats.Dot(v.gradient, move)) // concavity forbids any
		if spread := floats.Norm(floats.MulTo(blur, move, v.noise), 2); v != centre {
			turn := min(doubt*spread+overshoot, 2*doubt*spread)
			floats.AddScaled(c.slope, turn/max(spread*spread, 1e-300), floats.MulTo(blur, blur, v.noise))
			c.least -= doubt*(spread+v.deviationsError) + overshoot - turn
		}
		c.least += floats.Dot(c.slope, v.spend)
		cuts = append(cuts, c)
	}
	return cuts
}

// step returns the purchase that meets every cut at the least cost plus two charges for leaving the centre:
// its curvature times caution, and proximity times closeness.
// gain is the share of the cost by which it differs from the centre corrected to the goal, or by which
// that correction is in doubt.
func (b *bundle) step(centre *visit, caution, closeness float64) (spend []float64, gain float64, err error) {
	n, cuts := len(centre.spend), b.cuts(centre)
	unit := floats.Sum(centre.spend) // of money: the larger of what is spent and what some cut lacks
	for _, c := range cuts {
		if lack := c.least - floats.Dot(c.slope, centre.spend); lack > 0 {
			if n == 0 || floats.Norm(c.slope, math.Inf(1)) == 0 {
				return nil, 0, ErrUnreachable
			}
			unit = max(unit, lack/floats.Norm(c.slope, math.Inf(1)))
		}
	}
	if unit == 0 {
		return centre.spend, 0, nil
	}
	price, q := b.price(centre), mat.NewSymDense(n, nil)
	if !math.IsInf(price, 1) {
		q.ScaleSym(caution, b.secant(centre, price))
	}
	for k := range n {
		q.SetSym(k, k, q.At(k, k)*(1+1e-9)+closeness*proximity/unit)
		cuts = append(cuts, cut{slope: make([]float64, n)})
		cuts[len(cuts)-1].slope[k] = 1
	}
	if spend, err = cheapest(q, centre.spend, cuts); err != nil {
		return nil, 0, err
	}
	for k := range spend {
		if spend[k] < 1e-9*unit {
			spend[k] = 0
		}
	}
	if math.IsInf(price, 1) {
		return spend, price, nil
	}
	move := mat.NewVecDense(n, floats.SubTo(make([]float64, n), spend, centre.spend))
	const foreseeable = 0.2 // of a correction's cost
	gain = math.Abs(b.merit(centre, price) - floats.Sum(spend) - mat.Inner(move, q, move)/2)
	return spend, max(gain, foreseeable*price*math.Abs(b.goal-centre.deviations)) / unit, nil
}

// cheapest minimises Σx + (x − centre)ᵀq(x − centre)/2 over the cuts. With q = UᵀU that is the nearest point
// of a polyhedron in u = U·(x − free), where free is the minimiser without them.
func cheapest(q *mat.SymDense, centre []float64, cuts []cut) ([]float64, error) {
	n := len(centre)
	var chol mat.Cholesky
	var inverse mat.TriDense
	if !chol.Factorize(q) {
		return nil, oracle.ErrNumerical
	}
	if err := inverse.InverseTri(chol.RawU()); err != nil && !errors.As(err, new(mat.Condition)) {
		return nil, err
	}
	var half, free mat.VecDense
	half.MulVec(inverse.T(), mat.NewVecDense(n, slices.Repeat([]float64{-1}, n)))
	free.MulVec(&inverse, &half)
	floats.Add(free.RawVector().Data, centre)
	rows, bounds := mat.NewDense(len(cuts), n, nil), make([]float64, len(cuts))
	for i, c := range cuts {
		rows.SetRow(i, c.slope)
		bounds[i] = c.least - floats.Dot(c.slope, free.RawVector().Data)
	}
	var mapped mat.Dense
	mapped.Mul(rows, &inverse)
	nearest, err := qp.Nearest(&mapped, bounds)
	if errors.Is(err, qp.ErrEmpty) {
		return nil, ErrUnreachable
	}
	if err != nil {
		return nil, err
	}
	half.MulVec(&inverse, mat.NewVecDense(n, nearest.Point))
	return floats.AddTo(make([]float64, n), free.RawVector().Data, half.RawVector().Data), nil
}
