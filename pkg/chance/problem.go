package chance

import (
	"errors"
	"fmt"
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
	return nil
}

// instance is a valid Problem with its nodes numbered.
type instance struct {
	Problem
	graph
	source, target []int // by connection
}

func newInstance(p Problem) (*instance, error) {
	if err := checkAlpha(p.Alpha); err != nil {
		return nil, err
	}
	if len(p.Connections) == 0 {
		return nil, errors.New("there is no connection to route")
	}
	in := &instance{Problem: p, graph: graph{number: map[string]int{}, arcAt: map[Arc]int{}}}
	for a, arc := range p.Arcs {
		if cause := in.addArc(arc); cause != "" {
			return nil, &ItemError{Index: a, Cause: fmt.Sprintf("the link from %q to %q %s", arc.Source, arc.Target, cause)}
		}
	}
	reach := map[int][]bool{}
	for i, c := range p.Connections {
		if cause := in.addConnection(c, reach); cause != "" {
			cause = fmt.Sprintf("the connection from %q to %q %s", c.Source, c.Target, cause)
			return nil, &ItemError{Connection: true, Index: i, Cause: cause}
		}
	}
	return in, nil
}

// addConnection returns what is wrong with c, if anything. reach remembers what each source reaches.
func (in *instance) addConnection(c Connection, reach map[int][]bool) string {
	for _, name := range []string{c.Source, c.Target} {
		if _, known := in.number[name]; !known {
			return fmt.Sprintf("names the node %q, which is on no link", name)
		}
	}
	s, t := in.number[c.Source], in.number[c.Target]
	if reach[s] == nil {
		reach[s] = in.reachable(s, in.out, in.head, -1)
	}
	switch {
	case s == t:
		return "ends where it starts"
	case !(c.Rate >= 0 && c.Rate <= 1):
		return fmt.Sprintf("has the rate %g; a rate must lie between 0 and 1", c.Rate)
	case !reach[s][t]:
		return "has no route: its target cannot be reached along the directed links"
	}
	in.source, in.target = append(in.source, s), append(in.target, t)
	return ""
}
