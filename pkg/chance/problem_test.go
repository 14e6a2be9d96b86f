package chance

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for cause, spoil := range map[string]func(*Problem){
		"alpha is 1":        func(p *Problem) { p.Alpha = 1 },
		"alpha is NaN":      func(p *Problem) { p.Alpha = math.NaN() },
		"can be checked":    func(p *Problem) { p.Alpha = 1e-310 },
		"no connection":     func(p *Problem) { p.Connections = nil },
		"listed twice":      func(p *Problem) { p.Arcs[1] = p.Arcs[0] },
		"without a name":    func(p *Problem) { p.Arcs[1].Source = "" },
		"where it starts":   func(p *Problem) { p.Connections[0].Target = "0" },
		"on no link":        func(p *Problem) { p.Connections[0].Target = "9" },
		"the rate -0.1":     func(p *Problem) { p.Connections[0].Rate = -0.1 },
		"the rate NaN":      func(p *Problem) { p.Connections[0].Rate = math.NaN() },
		"cannot be reached": func(p *Problem) { p.Arcs = p.Arcs[:3] },
		"the limits are":    func(p *Problem) { p.Connections = slices.Repeat(p.Connections, 1000) },
	} {
		p := ring(3, 0.1, 0.01)
		spoil(&p)
		_, err := Solve(t.Context(), p, Settings{})
		wantError(t, err, cause)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	p := ring(3, 0.1, 0.01)
	p.Connections[0].Rate = 0.2
	for cause, s := range map[string]Settings{
		"no method":   {Method: "best"},
		"equal rates": {Method: Exact},
		"too many":    {Method: SAA, Samples: math.MaxInt},
		"samples is":  {Method: SAA, Samples: -1},
		"time limit":  {TimeLimit: -1},
		"effort is":   {Effort: math.NaN()},
		"no MIP":      {AnnealOnly: true},
	} {
		_, err := Solve(t.Context(), p, s)
		wantError(t, err, cause)
	}
}

func TestAuditOfFigure1(t *testing.T) {
	p := ring(9, 0.1, 1e-6)
	var paths [][]string // clockwise, but for the last neighbour
	for c := range p.Connections {
		source, hops := c/8, c%8+1
		var path []string
		for i := range hops + 1 {
			path = append(path, fmt.Sprint((source+i)%9))
		}
		if hops == 8 {
			path = []string{path[0], path[8]}
		}
		paths = append(paths, path)
	}
	if d := must(Audit(p, paths, nil)); d.Total != 117 || !d.Feasible || d.Arcs[0].Load != 28 || d.Arcs[1].Load != 1 {
		t.Errorf("got %+v", d)
	}
	short := slices.Repeat([]int{12, 1}, 9)
	short[1] = 0
	if d := must(Audit(p, paths, short)); d.Feasible || d.Arcs[1].Blocking != 0.1 || !strings.Contains(d.Warnings[0], "on 1 of 18 links") {
		t.Errorf("got %+v", d)
	}
	for cause, path := range map[string][]string{"does not lead": {"0", "2"}, "there is none": {"0", "2", "1"}, "twice": {"0", "8", "0", "1"}} {
		paths[0] = path
		_, err := Audit(p, paths, nil)
		wantError(t, err, cause)
	}
}
