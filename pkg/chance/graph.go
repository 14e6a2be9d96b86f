package chance

// graph is a directed graph on the nodes 0, 1, ... in order of first mention.
type graph struct {
	number     map[string]int
	arcAt      map[Arc]int
	tail, head []int   // by arc
	out, into  [][]int // arcs, by node
}

// addArc returns what is wrong with the arc, if anything.
func (g *graph) addArc(arc Arc) string {
	if _, twice := g.arcAt[arc]; twice {
		return "is listed twice"
	}
	if arc.Source == "" || arc.Target == "" {
		return "has a node without a name"
	}
	if arc.Source == arc.Target {
		return "ends where it starts"
	}
	a, u, v := len(g.tail), g.node(arc.Source), g.node(arc.Target)
	g.arcAt[arc] = a
	g.tail, g.head = append(g.tail, u), append(g.head, v)
	g.out[u], g.into[v] = append(g.out[u], a), append(g.into[v], a)
	return ""
}

func (g *graph) node(name string) int {
	v, known := g.number[name]
	if !known {
		v = len(g.out)
		g.number[name] = v
		g.out, g.into = append(g.out, nil), append(g.into, nil)
	}
	return v
}

// reachable marks the nodes found from start without entering the node avoid. It walks forwards with
// (g.out, g.head) and backwards with (g.into, g.tail).
func (g *graph) reachable(start int, arcs [][]int, end []int, avoid int) []bool {
	seen := make([]bool, len(g.out))
	seen[start] = true
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, a := range arcs[queue[0]] {
			if v := end[a]; !seen[v] && v != avoid {
				seen[v] = true
				queue = append(queue, v)
			}
		}
	}
	return seen
}
