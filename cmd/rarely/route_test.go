package main

import (
	"testing"

	"github.com/rarely-go/rarely/pkg/lp"
)

const triangle = "route links.csv --connections calls.csv "

// enterTriangle writes a problem whose optimum at α = 0.02 is 2: a>c goes by b, and shares both links.
func enterTriangle(t *testing.T) {
	t.Helper()
	enter(t)
	save(t, "links.csv", "source,target\na,b\nb,c\na,c\n")
	save(t, "calls.csv", "source,target,rate\na,b,0.1\nb,c,0.1\na,c,0.1\n")
}

func TestRoutePrintsRoutesCapacitiesAndBlocking(t *testing.T) {
	enterTriangle(t)
	wantText(t, printed(t, triangle+"--alpha 0.02 --output arcs.csv"), "a > b > c", "0.01", "2 (meets alpha = 0.02, and is optimal)")
	wantText(t, contents(t, "arcs.csv"), "a,b,2,1,0.01", "a,c,0,0,0")
	got := decoded(t, triangle+"--alpha 0.02")
	if got.number("total_capacity") != 2 || got.number("lower_bound") != 2 || got.item("arcs", 1).number("capacity") != 1 ||
		len(got.item("routes", 2)["path"].([]any)) != 3 || got["warnings"] == nil {
		t.Errorf("got %v", got)
	}
}

func TestRouteSaysWhenASampledDesignBreaksAlpha(t *testing.T) {
	enterTriangle(t)
	// One scenario seldom shows the second connection, which is active ten times as often as α allows.
	save(t, "calls.csv", "source,target,rate\na,b,0.0001\na,b,0.01\n")
	wantText(t, printed(t, triangle+"--alpha 0.001 --method saa --samples 1"), "BREAKS alpha", "warning: the design breaks alpha")
}

func TestRouteSavesTheMIP(t *testing.T) {
	enterTriangle(t)
	printed(t, triangle+"--alpha 0.02 --method exact --mps model.mps")
	model, err := lp.ReadFile("model.mps")
	if err != nil {
		t.Fatal(err)
	}
	if solution, err := model.Solve(t.Context(), lp.Options{}); err != nil || solution.Objective != 2 {
		t.Errorf("got %v, %v", solution, err)
	}
}

func TestRouteRefusesWhatItCannotDo(t *testing.T) {
	enterTriangle(t)
	for flags, cause := range map[string]string{
		"--alpha 1":                                   "between 0 and 1",
		"--alpha 0":                                   "between 0 and 1",
		"--alpha 0.1 --samples 5":                     "draws no samples",
		"--alpha 0.1 --mps m.mps":                     "not a MIP",
		"--alpha 0.1 --method saa --effort 2":         "applies to the method auto",
		"--alpha 0.1 --method saa --mps links.csv":    "being read",
		"--alpha 0.1 --method saa --mps a --output a": "both name",
	} {
		wantRefusal(t, triangle+flags, cause)
	}
	for row, cause := range map[string]string{"c,a,0.1": "cannot be reached", "a,c,1.5": "between 0 and 1", "a,d,0.1": "on no link"} {
		save(t, "calls.csv", "source,target,rate\na,b,0.1\n"+row+"\n")
		wantRefusal(t, triangle+"--alpha 0.1", cause)
	}
}
