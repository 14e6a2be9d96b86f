package network

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
)

// A node's shares are scaled to sum to 1 when they miss it by no more than these.
const (
	roundedUp   = 2.5e-3 // six shares printed as 0.167; no network can mean a sum above 1
	roundedDown = 1e-5   // three shares printed as 0.333333; a wider gap is taken for a leak
)

// Node is a place with its own supply. In an interbank network that is the bank's capital.
type Node struct {
	Name   string
	Supply float64
}

// Edge passes part of what Source sheds to Target.
//
// Share is that part. What a node's shares leave short of 1 leaves the network, as does all that a node with
// no edge sheds. Zero means "not given": a node whose shares are all zero splits equally, and one with only
// some of them zero is an error. To pass nothing, leave the edge out.
//
// Cost is the positive price of a unit passed. Zero means 1, which is also the price of a unit that leaves
// the network, so without costs the loss is the total shed.
type Edge struct {
	Source, Target string
	Share, Cost    float64
}

// Network is a checked set of nodes and edges. It never changes, so goroutines may share one.
// Vectors have one entry a node, in the order given to New.
type Network struct {
	nodes  []Node
	edges  []Edge
	index  map[string]int
	out    [][]link  // by source, in order of target
	cost   []float64 // of a unit shed, by node
	leak   []float64 // the share that leaves the network, by node
	supply []float64
	order  []int          // the nodes, those with few edges first, which keeps elimination sparse
	table  *table         // nil unless the network is small
	closed func() [][]int // closedGroups, found on first use
}

// link is an amount bound for a node.
type link struct {
	node   int
	amount float64
}

// New builds a network, which need not be connected. It refuses a repeated node or edge, an edge from a node
// to itself or to one not listed, a negative share or cost, and shares that sum to more than 1 beyond rounding.
func New(nodes []Node, edges []Edge) (*Network, error) {
	if len(nodes) == 0 {
		return nil, errors.New("the network has no nodes")
	}
	n := &Network{
		nodes: slices.Clone(nodes),
		edges: slices.Clone(edges),
		index: make(map[string]int, len(nodes)),
		out:   make([][]link, len(nodes)),
		cost:  make([]float64, len(nodes)),
		leak:  make([]float64, len(nodes)),
	}
	for i, node := range nodes {
		if err := n.addNode(i, node); err != nil {
			return nil, err
		}
	}
	leaving := make([][]*Edge, len(nodes))
	for k, e := range edges {
		if err := n.checkEdge(e); err != nil {
			return nil, fmt.Errorf("edge from %q to %q: %w", e.Source, e.Target, err)
		}
		leaving[n.index[e.Source]] = append(leaving[n.index[e.Source]], &n.edges[k])
	}
	for i, own := range leaving {
		if err := n.connect(i, own); err != nil {
			return nil, fmt.Errorf("node %q: %w", nodes[i].Name, err)
		}
	}
	n.order, n.closed = n.byDegree(), sync.OnceValue(n.closedGroups)
	if len(nodes) <= maxTabled {
		n.table = newTable(n)
	}
	return n, nil
}

func (n *Network) byDegree() []int {
	order, degree := make([]int, len(n.nodes)), make([]int, len(n.nodes))
	for i, links := range n.out {
		order[i] = i
		degree[i] += len(links)
		for _, l := range links {
			degree[l.node]++
		}
	}
	slices.SortStableFunc(order, func(i, j int) int { return degree[i] - degree[j] })
	return order
}

func (n *Network) addNode(i int, node Node) error {
	switch _, repeated := n.index[node.Name]; {
	case node.Name == "":
		return fmt.Errorf("node %d has no name", i+1)
	case repeated:
		return fmt.Errorf("node %q is listed twice", node.Name)
	case !finite(node.Supply):
		return fmt.Errorf("node %q: the supply is %g", node.Name, node.Supply)
	}
	n.index[node.Name] = i
	n.supply = append(n.supply, node.Supply)
	return nil
}

func (n *Network) checkEdge(e Edge) error {
	for _, end := range []string{e.Source, e.Target} {
		if _, known := n.index[end]; !known {
			return fmt.Errorf("there is no node %q", end)
		}
	}
	switch {
	case e.Source == e.Target:
		return errors.New("a node cannot shed to itself")
	case !finite(e.Share) || e.Share < 0:
		return fmt.Errorf("the share is %g; it must lie between 0 and 1", e.Share)
	case !finite(e.Cost) || e.Cost < 0:
		return fmt.Errorf("the cost is %g; it must be a positive number", e.Cost)
	}
	return nil
}

// connect fills in the shares and costs of node i's own edges, and links it to their targets.
func (n *Network) connect(i int, own []*Edge) error {
	leak, err := completeShares(own)
	if err != nil {
		return err
	}
	slices.SortFunc(own, func(a, b *Edge) int { return n.index[a.Target] - n.index[b.Target] })
	n.leak[i], n.cost[i] = leak, leak
	priced := false
	for k, e := range own {
		if k > 0 && e.Target == own[k-1].Target {
			return fmt.Errorf("its edge to %q is listed twice", e.Target)
		}
		e.Cost = cmp.Or(e.Cost, 1)
		priced = priced || e.Cost != 1
		n.cost[i] += e.Share * e.Cost
		n.out[i] = append(n.out[i], link{n.index[e.Target], e.Share})
	}
	if !priced {
		n.cost[i] = 1 // without the sum's rounding
	}
	return nil
}

// completeShares sets the shares of one node's edges and returns what they leave short of 1.
func completeShares(own []*Edge) (leak float64, err error) {
	sum := 0.0
	for _, e := range own {
		sum += e.Share
	}
	if sum > 1+roundedUp {
		return 0, fmt.Errorf("its shares sum to %.6g, which is more than 1", sum)
	}
	leak = 1 - sum
	for _, e := range own {
		switch {
		case sum == 0:
			e.Share, leak = 1/float64(len(own)), 0
		case e.Share == 0:
			return 0, fmt.Errorf("its edge to %q has no share, and its other edges have", e.Target)
		case sum >= 1-roundedDown:
			e.Share, leak = e.Share/sum, 0
		}
	}
	return leak, nil
}

// Nodes returns a copy of the nodes.
func (n *Network) Nodes() []Node { return slices.Clone(n.nodes) }

// Edges returns a copy of the edges, with every share and cost filled in.
func (n *Network) Edges() []Edge { return slices.Clone(n.edges) }

// Costs returns the cost of a unit shed at each node: cᵢ = Σⱼ aᵢⱼ·cᵢⱼ, plus the share that leaves the network.
func (n *Network) Costs() []float64 { return slices.Clone(n.cost) }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
