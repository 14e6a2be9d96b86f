package chance

import (
	"errors"
	"fmt"
	"slices"
)

const (
	minAlpha = 1e-300 // a smaller tail could underflow, and so pass unseen

	// The exact tails take time quadratic in the connections, and the bound keeps some 100 bytes for
	// each pair of a connection and an arc.
	maxConnections = 5_000
	maxPairs       = 1_000_000
)

// Arc is a directed link between two named nodes.
type Arc struct {
	Source, Target string
}

// Connection needs one unit of capacity on every arc of its route while it is active, which it is
// with probability Rate, independently of the others. Two connections may join the same nodes.
type Connection struct {
	Source, Target string
	Rate           float64
}

// Problem asks for one route a connection and one whole capacity an arc, of least total, such that
// on every arc the active connections outnumber the capacity with probability at most Alpha.
type Problem struct {
	Arcs        []Arc
	Connections []Connection
	Alpha       float64
}

// ItemError says which arc or connection is at fault, so that a reader of files can name its line.
type ItemError struct {
	Connection bool   // Index is into Problem.Connections, not Problem.Arcs
	Index      int    // from zero
	Cause      string // a full statement, which names the nodes
}

func (e *ItemError) Error() string { return e.Cause }

// Validate reports the first fault of the problem: an [*ItemError] if it lies in one arc or connection.
func (p Problem) Validate() error {
	_, err := newInstance(p)
	return err
}

func checkAlpha(alpha float64) error {
	if !(alpha > 0 && alpha < 1) {
		return fmt.Errorf("alpha is %g; it must lie strictly between 0 and 1", alpha)
	}
	if alpha < minAlpha {
		return fmt.Errorf("alpha is %g; the least that can be checked is %g", alpha, minAlpha)
	}
	return nil
}

// instance is a valid Problem with its nodes numbered.
type instance struct {
	Problem
	graph
	source, target []int // by connection
	rate           []float64
}

func newInstance(p Problem) (*instance, error) {
	if err := checkAlpha(p.Alpha); err != nil {
		return nil, err
	}
	if len(p.Connections) == 0 {
		return nil, errors.New("there is no connection to route")
	}
	if c, a := len(p.Connections), len(p.Arcs); c > maxConnections || c*a > maxPairs {
		return nil, fmt.Errorf("there are %d connections and %d links; the limits are %d connections, and %d for connections times links",
			c, a, maxConnections, maxPairs)
	}
	in := &instance{Problem: p, graph: graph{number: map[string]int{}, arcAt: map[Arc]int{}}}
	for a, arc := range p.Arcs {
		if cause := in.addArc(arc); cause != "" {
			return nil, &ItemError{Index: a, Cause: fmt.Sprintf("the link from %q to %q %s", arc.Source, arc.Target, cause)}
		}
	}
	forward := newWalker(in.out, in.head)
	for i, c := range p.Connections {
		if cause := in.addConnection(c, forward); cause != "" {
			cause = fmt.Sprintf("the connection from %q to %q %s", c.Source, c.Target, cause)
			return nil, &ItemError{Connection: true, Index: i, Cause: cause}
		}
	}
	return in, nil
}

// addConnection returns what is wrong with c, if anything.
func (in *instance) addConnection(c Connection, forward *walker) string {
	for _, name := range []string{c.Source, c.Target} {
		if _, known := in.number[name]; !known {
			return fmt.Sprintf("names the node %q, which is on no link", name)
		}
	}
	s, t := in.number[c.Source], in.number[c.Target]
	switch {
	case s == t:
		return "ends where it starts"
	case !(c.Rate >= 0 && c.Rate <= 1):
		return fmt.Sprintf("has the rate %g; a rate must lie between 0 and 1", c.Rate)
	case !forward.joins(s, t):
		return "has no route: its target cannot be reached along the directed links"
	}
	in.source, in.target = append(in.source, s), append(in.target, t)
	in.rate = append(in.rate, c.Rate)
	return ""
}

// rates returns the rates of the listed connections.
func (in *instance) rates(connections []int) []float64 {
	rates := make([]float64, len(connections))
	for i, c := range connections {
		rates[i] = in.rate[c]
	}
	return rates
}

// equalRates reports whether all connections have one rate.
func (in *instance) equalRates() bool {
	return slices.Min(in.rate) == slices.Max(in.rate)
}

// capacities returns the least capacity that meets α on each arc.
func (in *instance) capacities(routes routing) []int {
	capacities := make([]int, len(in.Arcs))
	for a, on := range routes.byArc(len(in.Arcs)) {
		capacities[a] = leastCapacity(in.rates(on), in.Alpha)
	}
	return capacities
}
