package show

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"
)

// A Line joins the points (X[i], Y[i]).
type Line struct {
	Name    string
	X, Y    []float64
	Err     []float64 // optional: bars from Y-Err to Y+Err
	Markers bool      // mark each point; error bars imply it
	Dashed  bool
	Color   Color
}

// Add appends a point, and the half-width of its error bar if one is given.
func (l *Line) Add(x, y float64, err ...float64) {
	l.X, l.Y, l.Err = append(l.X, x), append(l.Y, y), append(l.Err, err...)
}

func (l Line) sketch() (sketch, error) {
	dots := Points{Name: l.Name, X: l.X, Y: l.Y, Err: l.Err, Color: l.Color}
	s, err := dots.sketch()
	var radius vg.Length
	if l.Markers || len(l.Err) > 0 {
		radius = markerRadius
	}
	s.draw = func(p pen) {
		p.line(l.X, l.Y, l.Dashed)
		dots.draw(p, radius, solid)
	}
	s.key = func(p pen) {
		lineKey(l.Dashed)(p)
		p.mark(0.5, 0.5, radius, solid)
	}
	return s, err
}

// A Curve is the graph of F between From and To.
type Curve struct {
	Name     string
	F        func(x float64) float64
	From, To float64
	Dashed   bool
	Color    Color
}

func (c Curve) sketch() (sketch, error) {
	if c.F == nil || !finite(c.To-c.From) || c.From >= c.To {
		return sketch{}, errors.New("it needs F, and From below To")
	}
	const steps = 300
	x := floats.Span(make([]float64, steps), c.From, c.To)
	if c.From > 0 { // so that it is smooth on a log axis too
		x = append(x, floats.LogSpan(make([]float64, steps), c.From, c.To)[1:steps-1]...)
		slices.Sort(x)
	}
	y := make([]float64, len(x))
	for i := range x {
		y[i] = c.F(x[i])
	}
	return sketch{
		name: c.Name, color: c.Color, x: x, y: y,
		draw: func(p pen) { p.line(x, y, c.Dashed) }, key: lineKey(c.Dashed),
	}, nil
}

// Points marks the points (X[i], Y[i]), then those of XY. A cloud of many is drawn small and translucent.
type Points struct {
	Name  string
	X, Y  []float64
	XY    [][]float64 // points of two coordinates each
	Err   []float64   // optional: bars from y-Err to y+Err
	Size  float64     // the markers' radius in points; zero chooses it
	Color Color
}

// Add appends a point, and the half-width of its error bar if one is given.
func (d *Points) Add(x, y float64, err ...float64) {
	d.X, d.Y, d.Err = append(d.X, x), append(d.Y, y), append(d.Err, err...)
}

func (d Points) sketch() (sketch, error) {
	x, y, err := unzip(d.XY)
	d.X, d.Y = slices.Concat(d.X, x), slices.Concat(d.Y, y)
	if err := cmp.Or(err, matches("Y", d.Y, len(d.X))); err != nil {
		return sketch{}, err
	}
	reach, err := withErrors(d.Y, d.Err)
	const cloud = 100
	radius, opacity := vg.Length(markerRadius+0.5), uint8(solid)
	if len(d.X) > cloud {
		radius, opacity = 1.4, veil
	}
	return sketch{
		name: d.Name, color: d.Color, x: d.X, y: reach, zeros: anyZero(d.Y),
		draw: func(p pen) { d.draw(p, cmp.Or(vg.Length(d.Size), radius), opacity) },
		key:  func(p pen) { p.mark(0.5, 0.5, markerRadius, solid) },
	}, err
}

func (d Points) draw(p pen, radius vg.Length, opacity uint8) {
	for i, x := range d.X {
		if len(d.Err) > 0 {
			p.whisker(x, d.Y[i]-d.Err[i], d.Y[i]+d.Err[i])
		}
		p.mark(x, d.Y[i], radius, opacity)
	}
}

// A Band shades the area between Low and High.
type Band struct {
	Name         string
	X, Low, High []float64
	Color        Color
}

// Add extends the band to x.
func (b *Band) Add(x, low, high float64) {
	b.X, b.Low, b.High = append(b.X, x), append(b.Low, low), append(b.High, high)
}

func (b Band) sketch() (sketch, error) {
	return sketch{
		name: b.Name, color: b.Color, x: b.X, y: slices.Concat(b.Low, b.High), draw: b.draw, key: fillKey(wash),
	}, cmp.Or(matches("Low", b.Low, len(b.X)), matches("High", b.High, len(b.X)))
}

func (b Band) draw(p pen) {
	var low, high []vg.Point
	for i, x := range b.X {
		if p.x.holds(x) && finite(b.Low[i]) && finite(b.High[i]) {
			low, high = append(low, p.at(x, b.Low[i])), append(high, p.at(x, b.High[i]))
		}
	}
	slices.Reverse(high)
	p.fill(wash, append(low, high...)...)
}

func matches(field string, values []float64, want int) error {
	if len(values) != want {
		return fmt.Errorf("%s has %d values, not %d", field, len(values), want)
	}
	return nil
}

// withErrors returns the values together with the ends of their error bars, if they have any.
func withErrors(values, errs []float64) ([]float64, error) {
	if len(errs) == 0 {
		return values, nil
	}
	if err := matches("Err", errs, len(values)); err != nil {
		return nil, err
	}
	reach := slices.Clone(values)
	for i, v := range values {
		reach = append(reach, v-errs[i], v+errs[i])
	}
	return reach, nil
}

func anyZero(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return finite(v) && v <= 0 })
}

func unzip(points [][]float64) (x, y []float64, err error) {
	for i, point := range points {
		if err := matches(fmt.Sprintf("point %d", i+1), point, 2); err != nil {
			return nil, nil, err
		}
		x, y = append(x, point[0]), append(y, point[1])
	}
	return x, y, nil
}
