package chance

import (
	"math"
	"slices"
)

// routing gives each connection's arcs, in order from its source.
type routing [][]int

func (r routing) clone() routing {
	copied := make(routing, len(r))
	for c, route := range r {
		copied[c] = slices.Clone(route)
	}
	return copied
}

// byArc lists the connections on each of so many arcs.
func (r routing) byArc(arcs int) [][]int {
	on := make([][]int, arcs)
	for c, route := range r {
		for _, a := range route {
			on[a] = append(on[a], c)
		}
	}
	return on
}

// router finds cheapest paths by Dijkstra's method without allocating: it is the inner loop of both
// the annealing and the bound.
type router struct {
	*instance
	price    []float64 // by arc, set by the caller: not negative, and +Inf to forbid
	distance []float64
	via      []int
	open     []int
}

func newRouter(in *instance) *router {
	nodes := len(in.out)
	return &router{instance: in, price: make([]float64, len(in.Arcs)), distance: make([]float64, nodes), via: make([]int, nodes)}
}

func (r *router) priceAll(price float64) {
	for a := range r.price {
		r.price[a] = price
	}
}

// route writes the cheapest path of connection c over buffer. Its price is +Inf if there is none.
func (r *router) route(buffer []int, c int) (arcs []int, price float64) {
	s, t := r.source[c], r.target[c]
	for v := range r.distance {
		r.distance[v] = math.Inf(1)
	}
	r.distance[s], r.open = 0, append(r.open[:0], s)
	for len(r.open) > 0 {
		u := r.popNearest()
		if u == t {
			break
		}
		for _, a := range r.out[u] {
			if v, d := r.head[a], r.distance[u]+r.price[a]; d < r.distance[v] {
				if math.IsInf(r.distance[v], 1) {
					r.open = append(r.open, v)
				}
				r.distance[v], r.via[v] = d, a
			}
		}
	}
	arcs = buffer[:0]
	for v := t; v != s && !math.IsInf(r.distance[t], 1); v = r.tail[r.via[v]] {
		arcs = append(arcs, r.via[v])
	}
	slices.Reverse(arcs)
	return arcs, r.distance[t]
}

// popNearest scans the frontier, which on networks of this size is quicker than keeping a heap.
func (r *router) popNearest() int {
	best, last := 0, len(r.open)-1
	for i, v := range r.open {
		if r.distance[v] < r.distance[r.open[best]] {
			best = i
		}
	}
	u := r.open[best]
	r.open[best] = r.open[last]
	r.open = r.open[:last]
	return u
}

// shortestRoutes sends every connection over the fewest arcs.
func (in *instance) shortestRoutes() routing {
	r, routes := newRouter(in), make(routing, len(in.Connections))
	r.priceAll(1)
	for c := range routes {
		routes[c], _ = r.route(nil, c)
	}
	return routes
}
