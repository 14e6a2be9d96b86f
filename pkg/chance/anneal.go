package chance

import (
	"math"
	"math/rand/v2"
	"slices"
)

// The schedule of one annealing run. Temperatures are in units of capacity.
const (
	leastHot, mostHot       = 0.2, 0.7 // a run starts between these: the cooler keep more of their start
	cold                    = 0.08
	warmConnections         = 200      // more run cooler, since the waste at a temperature grows with their number
	firstRelief, lastRelief = 0.9, 0.5 // the share of an arc's spare capacity that is taken off its cost
	groupMoves              = 0.04     // the share of moves that reroute a whole group
	jitter                  = 0.05     // a random price an arc, which breaks ties between paths
	annealWork              = 20_000   // of a short run, for each pair of a connection and an arc
)

// annealer improves a routing by simulated annealing, with each arc's capacity given by a meter.
type annealer struct {
	*choices
	router *router
	meters []meter
	random *rand.Rand
	budget *budget

	routes routing
	on     [][]int // connections, by arc
	needs  []need  // by arc
	sum    need    // over the arcs
	relief float64

	group []int   // the connections of the move under way
	saved routing // their routes before it
}

func newAnnealer(ch *choices, meters []meter, random *rand.Rand, b *budget) *annealer {
	connections := len(ch.Connections)
	return &annealer{
		choices: ch, router: newRouter(ch.instance), meters: meters, random: random, budget: b,
		routes: make(routing, connections), saved: make(routing, connections),
		on: make([][]int, len(meters)), needs: make([]need, len(meters)),
	}
}

// run anneals from start for about the given work, or until the total is down to goal, and returns
// the best routing that it met.
func (an *annealer) run(start routing, work int64, goal int) routing {
	for c, route := range start {
		an.lift(c)
		an.routes[c] = append(an.routes[c], route...)
		an.lay(c)
	}
	best, total := start, an.sum.capacity
	cooler := min(1, warmConnections/float64(len(start)))
	hot := math.Sqrt(cooler) * (leastHot + (mostHot-leastHot)*an.random.Float64())
	for began := an.budget.spent; an.budget.spent-began < work && total > goal && !an.budget.over(); {
		progress := float64(an.budget.spent-began) / float64(work)
		an.relief = firstRelief + (lastRelief-firstRelief)*progress
		arc, price := an.propose()
		an.try(arc, price, hot*math.Pow(cooler*cold/hot, progress))
		if an.sum.capacity < total {
			best, total = an.routes.clone(), an.sum.capacity
		}
	}
	return best
}

// propose picks the connections to reroute, and an arc whose price is set to steer them.
func (an *annealer) propose() (arc int, price float64) {
	c := an.random.IntN(len(an.routes))
	an.group = an.group[:0]
	arc = an.routes[c][an.random.IntN(len(an.routes[c]))]
	switch draw := an.random.Float64(); {
	case draw > groupMoves: // one connection leaves an arc
		an.group = append(an.group, c)
		return arc, math.Inf(1)
	case draw > groupMoves/2: // an arc is closed
		an.group = append(an.group, an.on[arc]...)
		return arc, math.Inf(1)
	}
	arc = an.random.IntN(len(an.Arcs)) // an arc is offered free to those that pass both its ends
	for _, a := range an.out[an.tail[arc]] {
		for _, c := range an.on[a] {
			if an.enters(c, an.head[arc]) {
				an.group = append(an.group, c)
			}
		}
	}
	return arc, 0
}

func (an *annealer) enters(c, node int) bool {
	return slices.ContainsFunc(an.routes[c], func(a int) bool { return an.head[a] == node })
}

// try reroutes the group one by one at marginal cost, and keeps the result by Metropolis's rule.
func (an *annealer) try(arc int, price, temperature float64) {
	limit := an.cost(an.sum) + temperature*an.random.ExpFloat64()
	an.budget.spent += workPerMove
	an.random.Shuffle(len(an.group), func(i, j int) { an.group[i], an.group[j] = an.group[j], an.group[i] })
	for _, c := range an.group {
		an.saved[c] = append(an.saved[c][:0], an.routes[c]...)
		an.lift(c)
	}
	for _, c := range an.group {
		if !an.reroute(c, arc, price, limit) {
			an.restore()
			return
		}
	}
}

// reroute lays c on its cheapest path, and reports whether the cost stayed within limit.
func (an *annealer) reroute(c, arc int, price, limit float64) bool {
	an.router.priceAll(math.Inf(1))
	for _, a := range an.arc[an.first[c]:an.first[c+1]] {
		an.router.price[a] = max(0, an.cost(an.meters[a].needWith(c))-an.cost(an.needs[a])) + jitter*an.random.Float64()
	}
	an.budget.spent += int64(an.first[c+1]-an.first[c]) * workPerPrice
	if !math.IsInf(an.router.price[arc], 1) {
		an.router.price[arc] = price
	}
	an.routes[c], _ = an.router.route(an.routes[c], c)
	an.lay(c)
	return len(an.routes[c]) > 0 && an.cost(an.sum) <= limit
}

func (an *annealer) restore() {
	for _, c := range an.group {
		an.lift(c)
		an.routes[c] = append(an.routes[c], an.saved[c]...)
		an.lay(c)
	}
}

func (an *annealer) cost(n need) float64 { return float64(n.capacity) - an.relief*n.spare }

// lay puts c on the arcs of its route.
func (an *annealer) lay(c int) {
	for _, a := range an.routes[c] {
		an.on[a] = append(an.on[a], c)
		an.meters[a].add(c)
		an.remeasure(a)
	}
}

// lift takes c off its arcs and empties its route.
func (an *annealer) lift(c int) {
	for _, a := range an.routes[c] {
		an.on[a] = without(an.on[a], c)
		an.meters[a].remove(c)
		an.remeasure(a)
	}
	an.routes[c] = an.routes[c][:0]
}

func (an *annealer) remeasure(a int) {
	now, k := an.meters[a].need(), int64(len(an.on[a]))
	an.sum.capacity += now.capacity - an.needs[a].capacity
	an.sum.spare += now.spare - an.needs[a].spare
	an.needs[a] = now
	an.budget.spent += workPerPrice + k*workPerMass + k*k/(2*rebuildEvery)
}
