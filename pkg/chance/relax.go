package chance

import "math"

// region is a part of the designs: those with each arc's capacity in a range, and without some pairs.
type region struct {
	low, high []int  // by arc
	banned    []bool // by pair; shared between regions, so copied before a change
}

// relaxation is the Lagrangian bound. Each connection pays a toll on each arc and takes its cheapest
// path; each arc, on its own, picks the capacity and the connections that earn it most. For any tolls
// that are not negative, the payments less the arcs' profits are at most the cost of every design.
type relaxation struct {
	*choices
	packer
	router *router
	price  []float64 // by arc: the packer's last

	// The results of evaluate.
	routes routing
	used   []float64   // by pair: 1 if on the connection's path
	served []float64   // by pair: the share of the connection that the arc takes
	level  []int       // by arc: the capacity picked
	profit [][]float64 // by arc and capacity
}

func newRelaxation(ch *choices, cutoff float64, b *budget) *relaxation {
	r := &relaxation{
		choices: ch, packer: packer{loadTable: newLoadTable(ch.instance, cutoff, b), budget: b},
		router: newRouter(ch.instance), price: make([]float64, len(ch.Arcs)),
		routes: make(routing, len(ch.Connections)), used: make([]float64, len(ch.arc)), served: make([]float64, len(ch.arc)),
		level: make([]int, len(ch.Arcs)), profit: make([][]float64, len(ch.Arcs)),
	}
	for a := range r.profit {
		r.profit[a] = make([]float64, min(len(r.sure), len(ch.onArc[a])+1))
	}
	return r
}

// everything returns the region of all designs, and tolls to start from: the connections' rates.
func (r *relaxation) everything() (region, []float64) {
	all := region{low: make([]int, len(r.Arcs)), high: make([]int, len(r.Arcs)), banned: make([]bool, len(r.arc))}
	tolls := make([]float64, len(r.arc))
	for a, pairs := range r.onArc {
		all.high[a] = len(r.profit[a]) - 1
		for _, pair := range pairs {
			tolls[pair] = math.Exp(r.logRate[r.connection[pair]])
		}
	}
	return all, tolls
}

// roundingShare is the share by which payments, earnings and limits are each moved to the safe side.
// It covers floating-point sums, and the last bits of the keys that sorting ignores, 2⁻³⁹ of their size.
const roundingShare = 1e-8

// evaluate returns the bound that the tolls give on the region: +Inf if some connection has no path.
func (r *relaxation) evaluate(in region, tolls []float64) float64 {
	r.budget.spent += int64(len(tolls)) * workPerPair
	clear(r.used)
	clear(r.served)
	bound := 0.0
	for c := range r.routes {
		bound += r.pay(in, tolls, c) * (1 - roundingShare)
	}
	for a := range r.level {
		profit := r.earn(in, tolls, a)
		bound -= profit + roundingShare*(profit+float64(r.level[a]))
	}
	return bound
}

// pay routes connection c at its tolls.
func (r *relaxation) pay(in region, tolls []float64, c int) (price float64) {
	first, last := r.first[c], r.first[c+1]
	r.router.priceAll(math.Inf(1))
	for pair := first; pair < last; pair++ {
		if !in.banned[pair] {
			r.router.price[r.arc[pair]] = tolls[pair]
		}
	}
	r.routes[c], price = r.router.route(r.routes[c], c)
	for _, a := range r.routes[c] {
		r.used[r.pair(c, a)] = 1
	}
	return price
}

// earn returns the most that arc a can profit. A connection without a toll adds nothing to that.
func (r *relaxation) earn(in region, tolls []float64, a int) float64 {
	r.items = r.items[:0]
	for _, pair := range r.onArc[a] {
		logRate := r.logRate[r.connection[pair]]
		if math.IsInf(logRate, -1) {
			r.served[pair] = r.used[pair] // left out: its toll starts at zero and stays there
		} else if tolls[pair] > 0 && !in.banned[pair] {
			r.items = append(r.items, item{pair, tolls[pair], logRate})
		}
	}
	r.level[a] = r.pack(in.low[a], in.high[a], &r.price[a], r.profit[a], r.served)
	return r.profit[a][r.level[a]]
}
