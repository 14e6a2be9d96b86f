package chance

import (
	"math"
	"slices"
)

// packer solves one arc's part of the relaxation: pick a capacity w, a load k, and k connections that
// the table lets fit, so as to earn most in tolls less w.
//
// With the limit on Σ log rate priced at μ ≥ 0, the k items of largest toll − μ·log rate bound the
// earnings of (w, k) from above, so one sort bounds every option at once. The packer keeps sorting at
// the price that best tightens the leading option, until that is as tight as it can be.
type packer struct {
	*loadTable
	budget *budget

	items    []item
	options  []option
	rankings []ranking // the first two are at the prices 0 and +Inf
}

type item struct {
	pair          int
	toll, logRate float64
}

// option is a capacity and a load, with their limit and an upper bound on their profit.
type option struct {
	w, k          int
	limit, profit float64
}

// ranking is the items in order of falling toll − price·log rate, with sums over each first k.
type ranking struct {
	price        float64
	order        []uint64 // rising
	tolls, rates []float64
}

const (
	maxRankings = 10   // more sorts than this seldom change the leading option
	tightEnough = 1e-3 // of a unit of capacity
	maxPrice    = 1e6  // keeps the keys finite when rates all but tie
)

// pack fills in profit[w], an upper bound, for w from low to high. It returns the best w, marks in
// served the pairs that it takes, and updates price, a guess at the price that will matter.
func (p *packer) pack(low, high int, price *float64, profit, served []float64) int {
	p.rankings = p.rankings[:0]
	p.rank(0)
	p.list(low, high)
	lead := p.leader()
	if !p.rankings[0].fits(lead) {
		p.rank(math.Inf(1))
		p.rank(*price)
		lead = p.leader()
	}
	for !p.settle(lead, price, served) {
		p.rank(*price)
		lead = p.leader()
	}
	for w := low; w <= high; w++ {
		profit[w] = math.Inf(-1)
	}
	for _, o := range p.options {
		profit[o.w] = max(profit[o.w], o.profit)
	}
	return lead.w
}

// settle serves the best mixture of two rankings that fits the option, if it earns what the option's
// bound says or the sorts have run out. Otherwise it only sets the price at which the two earn the same.
func (p *packer) settle(o option, price *float64, served []float64) bool {
	if p.rankings[0].fits(o) {
		p.serve(&p.rankings[0], o.k, 1, served)
		return true
	}
	over, under := p.bracket(o)
	gain, excess := over.tolls[o.k]-under.tolls[o.k], over.rates[o.k]-under.rates[o.k]
	share := (o.limit - under.rates[o.k]) / excess
	*price = min(max(0, gain/excess), maxPrice)
	if o.profit > under.tolls[o.k]+share*gain-float64(o.w)+tightEnough && len(p.rankings) < maxRankings {
		return false
	}
	p.serve(over, o.k, share, served)
	p.serve(under, o.k, 1-share, served)
	return true
}

func (r *ranking) fits(o option) bool { return r.rates[o.k] <= o.limit }

// list makes the options, each bounded by the k largest tolls.
func (p *packer) list(low, high int) {
	p.options = p.options[:0]
	tolls := p.rankings[0].tolls
	for w := low; w <= high; w++ {
		sure := min(p.sure[w], len(p.items))
		p.options = append(p.options, option{w, sure, math.Inf(1), tolls[sure] - float64(w)})
		for k := sure + 1; k <= min(p.most[w], len(p.items)); k++ {
			p.options = append(p.options, option{w, k, p.limit[w][k-sure-1], tolls[k] - float64(w)})
		}
	}
}

func (p *packer) leader() option {
	lead, most := 0, math.Inf(-1)
	for i := range p.options {
		if profit := p.options[i].profit; profit > most {
			lead, most = i, profit
		}
	}
	return p.options[lead]
}

// bracket returns the rankings nearest in price whose first k are over, and within, the option's limit.
func (p *packer) bracket(o option) (over, under *ranking) {
	over, under = &p.rankings[0], &p.rankings[1]
	for i := 2; i < len(p.rankings); i++ {
		if r := &p.rankings[i]; !r.fits(o) && r.price > over.price {
			over = r
		} else if r.fits(o) && r.price < under.price {
			under = r
		}
	}
	return over, under
}

// itemMask covers the low bits of a sort key, which hold the item; maxConnections fits in them. The bits
// of floats that are not negative sort as the floats do, and plain integers sort fastest.
const itemMask = 1<<13 - 1

// rank sorts the items at a price and tightens the options by it. At +Inf it puts the lightest first,
// and drops the options that not even they fit.
func (p *packer) rank(price float64) {
	p.rankings = slices.Grow(p.rankings, 1)[:len(p.rankings)+1] // keeps the buffers of earlier calls
	r := &p.rankings[len(p.rankings)-1]
	r.price, r.order, r.tolls, r.rates = price, r.order[:0], append(r.tolls[:0], 0), append(r.rates[:0], 0)
	byRate := math.IsInf(price, 1)
	for i, it := range p.items {
		key := math.Abs(it.logRate)
		if !byRate {
			key = it.toll + price*key
		}
		r.order = append(r.order, math.Float64bits(key)&^itemMask|uint64(i))
	}
	slices.Sort(r.order)
	var tolls, rates float64
	for _, key := range slices.Backward(r.order) {
		it := &p.items[key&itemMask]
		tolls, rates = tolls+it.toll, rates+it.logRate
		r.tolls, r.rates = append(r.tolls, tolls), append(r.rates, rates)
	}
	p.budget.spent += int64(len(p.items))*workPerItem + int64(len(p.options))*workPerOption
	switch {
	case byRate:
		p.options = slices.DeleteFunc(p.options, func(o option) bool { return !r.fits(o) })
	case price > 0:
		for i := range p.options {
			o := &p.options[i]
			if profit := r.tolls[o.k] + price*(o.limit-r.rates[o.k]) - float64(o.w); profit < o.profit {
				o.profit = profit
			}
		}
	}
}

func (p *packer) serve(r *ranking, k int, share float64, served []float64) {
	for _, key := range r.order[len(r.order)-k:] {
		served[p.items[key&itemMask].pair] += share
	}
}
