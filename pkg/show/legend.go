package show

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A legend is rows of entries, centred under the panels, where it can hide no data.
type legend [][]entry

// An entry is a name and the layers that bear it.
type entry struct {
	name     string
	sketches []sketch
}

// Sizes, in points.
const (
	legendRow, sampleWidth, sampleHeight = 17, 22, 10
	sampleGap, entryGap                  = 5, 16
)

var legendText = lettering(color.Black, text.XLeft)

func (e entry) width() vg.Length {
	return sampleWidth + sampleGap + legendText.Width(e.name) + entryGap
}

func entries(panels []*panel) []entry {
	var list []entry
	zeros := false
	for _, p := range panels {
		for _, s := range p.sketches {
			zeros = zeros || s.zeros && p.LogY
			if s.name == "" {
				continue
			}
			i := slices.IndexFunc(list, func(e entry) bool { return e.name == s.name })
			if i < 0 {
				i, list = len(list), append(list, entry{name: s.name})
			}
			if !slices.ContainsFunc(list[i].sketches, func(t sketch) bool { return t.kind == s.kind }) {
				list[i].sketches = append(list[i].sketches, s)
			}
		}
	}
	if zeros {
		list = append(list, entry{"zero or less, off the log axis", []sketch{{color: Black, key: func(p pen) {
			p.y = axis{log: true, min: 1, max: 10}
			p.mark(0.5, 0, 0, solid)
		}}}})
	}
	return list
}

func newLegend(panels []*panel, width vg.Length) legend {
	var rows legend
	var room vg.Length
	for _, e := range entries(panels) {
		if e.width() > room {
			rows, room = append(rows, nil), width
		}
		rows[len(rows)-1], room = append(rows[len(rows)-1], e), room-e.width()
	}
	return rows
}

func (l legend) height() vg.Length { return legendRow * (vg.Length(len(l)) + 0.25) }

func (l legend) draw(c draw.Canvas) {
	unit := axis{max: 1}
	for i, row := range l {
		at := vg.Point{X: c.Center().X + entryGap/2, Y: c.Min.Y + l.height() - legendRow*vg.Length(i+1) + 3}
		for _, e := range row {
			at.X -= e.width() / 2
		}
		for _, e := range row {
			sample := draw.Canvas{Canvas: c.Canvas}
			sample.Min, sample.Max = at, at.Add(vg.Point{X: sampleWidth, Y: sampleHeight})
			for _, s := range e.sketches {
				s.key(pen{canvas: sample, x: unit, y: unit, color: s.color})
			}
			c.FillText(legendText, at.Add(vg.Point{X: sampleWidth + sampleGap, Y: sampleHeight/2 + 1}), e.name)
			at.X += e.width()
		}
	}
}

func lineKey(dashed bool) func(pen) {
	return func(p pen) { p.stroke(thick, dashed, p.at(0, 0.5), p.at(1, 0.5)) }
}

func fillKey(opacity uint8) func(pen) {
	return func(p pen) { p.fill(opacity, p.rectangle(0, 1, 0, 1)...) }
}

func areaKey(p pen) { p.area(p.rectangle(0, 1, 0, 1)...) }
