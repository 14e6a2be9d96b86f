package lp

import (
	"math"

	"github.com/rarely-go/rarely/pkg/network"
)

// FromNetwork returns the network's equilibrium as a linear program with the same loss:
//
//	minimise Σ cᵢ·xᵢ  subject to  xᵢ − Σⱼ aⱼᵢ·xⱼ + sᵢ ≥ Dᵢ,  x ≥ 0.
//
// Row i has node i's name, and its right-hand side is that node's demand Dᵢ, at first zero. Column i is what
// the node sheds. If any node has a supply, a last column, fixed at 1, carries the supplies.
func FromNetwork(n *network.Network) *Model {
	m := &Model{Name: "network"}
	nodes, costs := n.Nodes(), n.Costs()
	index := make(map[string]int, len(nodes))
	for i, node := range nodes {
		shed := m.AddColumn("shed_"+node.Name, costs[i], 0, math.Inf(1))
		index[node.Name] = m.AddRow(node.Name, AtLeast, 0, Term{shed, 1})
	}
	for _, e := range n.Edges() {
		row := &m.Rows[index[e.Target]]
		row.Terms = append(row.Terms, Term{index[e.Source], -e.Share})
	}
	for i, node := range nodes {
		if node.Supply == 0 {
			continue
		}
		if len(m.Columns) == len(nodes) {
			m.AddColumn("supply", 0, 1, 1)
		}
		m.Rows[i].Terms = append(m.Rows[i].Terms, Term{len(nodes), node.Supply})
	}
	return m
}
