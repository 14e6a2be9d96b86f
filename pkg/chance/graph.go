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

// walker answers whether one node leads to another: forwards if made from (out, head), and
// backwards if made from (into, tail).
type walker struct {
	arcs  [][]int
	end   []int
	seen  []bool
	queue []int
}

func newWalker(arcs [][]int, end []int) *walker {
	return &walker{arcs: arcs, end: end, seen: make([]bool, len(arcs))}
}

// joins reports whether a walk leads from start to goal without entering a node to avoid.
func (w *walker) joins(start, goal int, avoid ...int) bool {
	clear(w.seen)
	for _, v := range avoid {
		w.seen[v] = true
	}
	w.seen[start], w.queue = true, append(w.queue[:0], start)
	for i := 0; i < len(w.queue); i++ {
		if w.queue[i] == goal {
			return true
		}
		for _, a := range w.arcs[w.queue[i]] {
			if v := w.end[a]; !w.seen[v] {
				w.seen[v], w.queue = true, append(w.queue, v)
			}
		}
	}
	return false
}
