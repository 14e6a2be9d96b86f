package show

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Graph is nodes joined by arrows. If no node has a position, they stand clockwise on a circle, from the top. It
// looks best in a figure with NoAxes and Equal set.
type Graph struct {
	Nodes []Node
	Edges []Edge
}

// A Node is a disc that holds a short name, with a note on the side away from the graph's centre.
type Node struct {
	Name, Note string
	X, Y       float64
	Color      Color // zero means blue
}

// An Edge is an arrow between two named nodes, with a label on its right. Opposite edges run side by side.
type Edge struct {
	From, To, Label string
	Width           float64 // in points; zero means thin
	Dashed          bool
	Color           Color // zero means grey
}

const nodeRadius = 12 // points

func (g Graph) sketch() (sketch, error) {
	if !slices.ContainsFunc(g.Nodes, func(n Node) bool { return n.X != 0 || n.Y != 0 }) {
		g.Nodes = slices.Clone(g.Nodes)
		for i := range g.Nodes {
			g.Nodes[i].X, g.Nodes[i].Y = math.Sincos(2 * math.Pi * float64(i) / float64(len(g.Nodes)))
		}
	}
	var x, y []float64
	index := map[string]int{}
	for i, n := range g.Nodes {
		x, y, index[n.Name] = append(x, n.X), append(y, n.Y), i
	}
	for _, e := range g.Edges {
		for _, name := range []string{e.From, e.To} {
			if _, ok := index[name]; !ok {
				return sketch{}, fmt.Errorf("an edge names the unknown node %q", name)
			}
		}
	}
	draw := func(p pen) {
		for _, e := range g.Edges {
			from, to := index[e.From], index[e.To]
			g.drawEdge(p, e, p.at(x[from], y[from]), p.at(x[to], y[to]))
		}
		for _, n := range g.Nodes {
			n.draw(p)
		}
	}
	return sketch{color: Black, x: withRoom(x), y: withRoom(y), draw: draw}, nil
}

// withRoom returns the range of the values, widened to hold the discs and their notes.
func withRoom(values []float64) []float64 {
	if len(values) == 0 {
		return nil
	}
	low, high := slices.Min(values), slices.Max(values)
	room := 0.15 * (high - low)
	return []float64{low - room, high + room}
}

func (g Graph) drawEdge(p pen, e Edge, from, to vg.Point) {
	along, across := direction(from, to)
	if slices.ContainsFunc(g.Edges, func(back Edge) bool { return back.From == e.To && back.To == e.From }) {
		from, to = from.Add(across.Scale(4)), to.Add(across.Scale(4))
	}
	gap := along.Scale(nodeRadius + 1)
	p.color = cmp.Or(e.Color, Grey)
	p.arrow(from.Add(gap), to.Sub(gap), cmp.Or(vg.Length(e.Width), thin), e.Dashed)
	p.color = cmp.Or(e.Color, Black)
	p.writeBeside(from.Add(to).Scale(0.5), across, e.Label)
}

func (n Node) draw(p pen) {
	at, tint := p.at(n.X, n.Y), cmp.Or(n.Color, Blue)
	p.canvas.DrawGlyph(draw.GlyphStyle{Color: tint.ink(wash), Radius: nodeRadius, Shape: draw.CircleGlyph{}}, at)
	p.canvas.DrawGlyph(draw.GlyphStyle{Color: tint.ink(solid), Radius: nodeRadius, Shape: draw.RingGlyph{}}, at)
	p.write(at, n.Name)
	outward := vg.Point{Y: 1}
	if at.Y < p.canvas.Center().Y {
		outward.Y = -1
	}
	p.writeBeside(at.Add(outward.Scale(nodeRadius)), outward, n.Note)
}

// writeBeside writes words next to a point, just clear of it in the direction of a unit vector.
func (p pen) writeBeside(at, side vg.Point, words string) {
	width, height := legendText.Width(words), legendText.Height(words)
	clearance := 3 + (max(side.X, -side.X)*width+max(side.Y, -side.Y)*height)/2
	p.write(at.Add(side.Scale(clearance)), words)
}
