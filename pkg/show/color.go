package show

import (
	"image/color"

	"gonum.org/v1/plot/vg/draw"
)

// A Color is one of Okabe and Ito's palette, which colour-blind readers can tell apart, or grey. Each has a marker
// shape too. The zero Color lets the figure choose. Colors wrap round, so Color(i+1) suits the i-th of many layers.
type Color uint

// The palette, in the order in which a figure uses it.
const (
	Blue Color = iota + 1
	Red
	Green
	Orange
	Purple
	Sky
	Yellow
	Black
	Grey
)

var palette = [...]color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {230, 159, 0, 255}, {204, 121, 167, 255},
	{86, 180, 233, 255}, {240, 228, 66, 255}, {0, 0, 0, 255}, {128, 128, 128, 255},
}

var markers = [...]draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}}

// Opacities, out of 255.
const (
	solid = 255
	veil  = 130 // lets a cloud of points show its density
	wash  = 55  // lets what is drawn on an area stand out
)

func (c Color) ink(opacity uint8) color.Color {
	ink := palette[int(c-1)%len(palette)]
	ink.A = opacity
	return ink
}

func (c Color) marker() draw.GlyphDrawer {
	if c >= Black {
		return draw.CircleGlyph{}
	}
	return markers[int(c-1)%len(markers)]
}

// assignColors gives each layer without a colour that of its namesake, or else the least used one.
func assignColors(panels []*panel) {
	named, uses := map[string]Color{}, map[Color]int{}
	for _, p := range panels {
		for _, s := range p.sketches {
			if s.name != "" && s.color != 0 && named[s.name] == 0 {
				named[s.name] = s.color
				uses[s.color]++
			}
		}
	}
	for _, p := range panels {
		for i := range p.sketches {
			s := &p.sketches[i]
			if s.color != 0 {
				continue
			}
			if named[s.name] == 0 {
				named[s.name] = leastUsed(uses)
				uses[named[s.name]]++
			}
			s.color = named[s.name]
		}
	}
}

func leastUsed(uses map[Color]int) Color {
	best := Blue
	for c := Blue; c <= Grey; c++ {
		if uses[c] < uses[best] {
			best = c
		}
	}
	return best
}
