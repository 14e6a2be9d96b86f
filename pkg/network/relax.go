package network

const (
	// settled is the relative change in a sweep at which relaxation stops. Getting there within maxSweeps
	// takes a contraction of 0.92 a sweep, so the error left is about ten times this.
	settled   = 1e-14
	maxSweeps = 400
)

// relaxation passes excess on, round after round, until none is left (Gauss–Seidel). It serves where
// elimination fills in: a large, well-mixed set of shedding nodes, from which excess escapes quickly.
// Both the cost and the dual rise to their limits from below, so a dual that has not settled is still a cut.
type relaxation struct {
	network *Network
	net     []float64
	active  []int
	idle    []int
}

func newRelaxation(n *Network) *relaxation {
	return &relaxation{network: n, net: make([]float64, len(n.nodes))}
}

// solve returns the cost so far, which is the equilibrium's if done. It stops once that exceeds the limit.
func (r *relaxation) solve(excess []float64, limit float64) (value float64, done bool) {
	net, out, cost := r.net, r.network.out, r.network.cost
	copy(net, excess)
	r.active, r.idle = r.active[:0], append(r.idle[:0], r.network.order...)
	for range maxSweeps {
		joined := r.enlist()
		moved := 0.0
		for _, j := range r.active {
			amount := net[j]
			net[j] = 0
			moved += cost[j] * amount
			for _, l := range out[j] {
				net[l.node] += amount * l.amount
			}
		}
		if value += moved; value > limit {
			return value, false
		}
		if !joined && moved <= settled*value {
			return value, true
		}
	}
	return value, false
}

// enlist makes the idle nodes that are short active, and says if there were any.
func (r *relaxation) enlist() bool {
	before, idle := len(r.idle), r.idle[:0]
	for _, i := range r.idle {
		if r.net[i] > 0 {
			r.active = append(r.active, i)
		} else {
			idle = append(idle, i)
		}
	}
	r.idle = idle
	return len(idle) < before
}

// dual iterates y = c + A·y on the nodes that shed, and says if it settled.
func (r *relaxation) dual(y []float64) (done bool) {
	clear(y)
	for range maxSweeps {
		done = true
		for k := len(r.active) - 1; k >= 0; k-- {
			j := r.active[k]
			sum := r.network.cost[j]
			for _, l := range r.network.out[j] {
				sum += l.amount * y[l.node]
			}
			done = done && sum-y[j] <= settled*sum
			y[j] = sum
		}
		if done {
			return true
		}
	}
	return false
}
