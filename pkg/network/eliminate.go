package network

import "math/bits"

const (
	// balanced is the part of the shedding nodes' gross excess by which a closed group may fall short and
	// still count as feasible, so that rounding does not turn an exact balance into a failure.
	balanced = 1e-13
	// sealed is the outflow below which a group counts as closed, since dividing by less could overflow.
	sealed = 1e-200
)

// elimination is sparse Gaussian elimination of I − A, one shedding node at a time.
//
// Shedding only adds to other nodes' demand, so a node that sheds never stops. Each is therefore taken out of
// the network once, and what reaches it afterwards goes straight to where it would end up. Pivots are sums of
// outflows, as in Grassmann, Taksar and Heyman's method: nothing is subtracted, and the pivot is exactly zero
// for the node that completes a closed group.
type elimination struct {
	network *Network
	net     []float64 // by node: demand beyond supply, with what has been passed to it so far
	rank    []int     // by node: 1 + its index in steps, or 0 if it does not shed
	steps   []step
	routes  []link  // the steps' rows, end to end
	value   float64 // the cost so far
	closing int     // the node at which a closed group fell short, or −1
	queue   []int   // nodes whose net is positive
	next    int     // in the queue
	gross   float64 // the total excess of the nodes that are short on their own
	effort  int     // links visited

	flow    []float64 // by node: scratch for the row being built
	reached []int     // nodes that do not shed and have flow
	pending []uint64  // steps that have flow, one bit each

	record bool       // whether to keep feeds, which only the amounts shed need
	feeds  []feedback // in order of step
}

// step says what becomes of a unit of excess at a node, once it has passed through the earlier steps' nodes.
type step struct {
	node       int
	from, to   int     // its row in routes
	cost, leak float64 // incurred, and lost to the outside, on the way
	gain       float64 // shed by the node itself, counting what comes back to it
}

// feedback is the part of a later node's shed that reaches an earlier step's node.
type feedback struct {
	later, earlier int
	amount         float64
}

func newElimination(n *Network) *elimination {
	size := len(n.nodes)
	return &elimination{
		network: n,
		net:     make([]float64, size),
		rank:    make([]int, size),
		flow:    make([]float64, size),
		pending: make([]uint64, (size+63)/64),
	}
}

// start queues the nodes that are short on their own.
func (e *elimination) start(excess []float64) {
	for _, s := range e.steps {
		e.rank[s.node] = 0
	}
	e.steps, e.routes, e.feeds, e.queue = e.steps[:0], e.routes[:0], e.feeds[:0], e.queue[:0]
	e.value, e.gross, e.closing, e.next, e.effort = 0, 0, -1, 0, 0
	copy(e.net, excess)
	for _, i := range e.network.order {
		if excess[i] > 0 {
			e.queue = append(e.queue, i)
			e.gross += excess[i]
		}
	}
}

// run goes on to the equilibrium, or until the cost exceeds the limit. It returns false, and can be called
// again, if its effort passes the budget first.
func (e *elimination) run(limit float64, budget int) bool {
	for ; e.next < len(e.queue) && e.value <= limit; e.next++ {
		if e.effort > budget {
			return false
		}
		j := e.queue[e.next]
		if e.admit(j) {
			continue
		}
		if e.net[j] > balanced*e.gross {
			e.closing = j
			break
		}
		e.net[j] = 0
	}
	return true
}

// admit makes j shed and passes its excess on. It returns false if j completes a closed group.
func (e *elimination) admit(j int) bool {
	cost, leak := e.trace(j)
	flow, net := e.flow, e.net
	flow[j] = 0
	outflow := leak
	for _, i := range e.reached {
		outflow += flow[i]
	}
	if outflow < sealed {
		for _, i := range e.reached {
			flow[i] = 0
		}
		return false
	}
	gain, excess, routes := 1/outflow, net[j], e.routes
	for _, i := range e.reached {
		part := flow[i] * gain
		if part == 0 {
			continue
		}
		flow[i] = 0
		routes = append(routes, link{i, part})
		before := net[i]
		net[i] += part * excess
		if net[i] > 0 && before <= 0 {
			e.queue = append(e.queue, i)
		}
	}
	e.steps = append(e.steps, step{j, len(e.routes), len(routes), cost * gain, leak * gain, gain})
	e.routes, e.rank[j] = routes, len(e.steps)
	e.value += excess * cost * gain
	return true
}

// trace follows a unit shed at j through the nodes that shed, and leaves in flow where it arrives.
func (e *elimination) trace(j int) (cost, leak float64) {
	e.reached = e.reached[:0]
	cost, leak = e.network.cost[j], e.network.leak[j]
	e.spread(e.network.out[j], 1)
	// A step's row holds only later steps' nodes, so one pass in order is enough.
	for word := range (len(e.steps) + 63) / 64 {
		for e.pending[word] != 0 {
			s := &e.steps[word*64+bits.TrailingZeros64(e.pending[word])]
			e.pending[word] &= e.pending[word] - 1
			amount := e.flow[s.node]
			e.flow[s.node] = 0
			cost += amount * s.cost
			leak += amount * s.leak
			e.spread(e.routes[s.from:s.to], amount)
			if e.record {
				e.feeds = append(e.feeds, feedback{j, s.node, amount * s.gain})
			}
		}
	}
	return cost, leak
}

func (e *elimination) spread(row []link, amount float64) {
	flow := e.flow
	e.effort += len(row)
	for _, l := range row {
		if flow[l.node] == 0 {
			if p := uint(e.rank[l.node]); p > 0 {
				e.pending[(p-1)/64] |= 1 << ((p - 1) % 64)
			} else {
				e.reached = append(e.reached, l.node)
			}
		}
		flow[l.node] += amount * l.amount
	}
}

// dual writes the dual extreme point of the nodes that shed, or the dual ray if a closed group fell short.
func (e *elimination) dual(y []float64) {
	clear(y)
	price := 1.0
	if e.closing >= 0 {
		y[e.closing], price = 1, 0
	}
	for p := len(e.steps) - 1; p >= 0; p-- {
		s := &e.steps[p]
		sum := price * s.cost
		for _, l := range e.routes[s.from:s.to] {
			sum += l.amount * y[l.node]
		}
		y[s.node] = sum
	}
}

// shed writes the amounts shed. It needs a finished solve that kept its feeds.
func (e *elimination) shed(x []float64) {
	clear(x)
	for _, s := range e.steps {
		x[s.node] = e.net[s.node] * s.gain
	}
	for k := len(e.feeds) - 1; k >= 0; k-- {
		f := e.feeds[k]
		x[f.earlier] += f.amount * x[f.later]
	}
}
