package chance

import (
	"context"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rarely-go/rarely/pkg/lp"
)

func drawMIP(t *rapid.T, mostRoutings int) (*choices, Settings, []*rule) {
	s := Settings{Method: rapid.SampledFrom(methods[2:]).Draw(t, "method"), Seed: rapid.Uint64().Draw(t, "seed")}
	if s.Method.sampled() {
		s.Samples = rapid.IntRange(1, 8).Draw(t, "samples")
	}
	ch := newChoices(smallProblem(t, s.Method == Exact || rapid.Bool().Draw(t, "equal"), mostRoutings))
	return ch, s, must(newRules(ch, s))
}

func TestMIPsMatchBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ch, s, rules := drawMIP(t, 40)
		capacities := func(routes routing) []int { return ruleCapacities(rules, routes) }
		if s.Method == Exact {
			capacities = ch.capacities
		}
		want := bruteForce(ch.instance, capacities)
		// With no start, so that it is the formulation that is tested. Loops can only help IS0.
		solution := must(must(Formulate(ch.Problem, s)).Solve(context.Background(), lp.Options{}))
		if got := int(math.Round(solution.Objective)); got > want || got < want && s.Method != SAAIS0 {
			t.Fatalf("the MIP has the optimum %d, want %d", got, want)
		}
		if d := must(Solve(context.Background(), ch.Problem, s)); d.Total != want || d.LowerBound > bruteForce(ch.instance, ch.capacities) {
			t.Fatalf("got %+v, want %d", d, want)
		}
	})
}

// With the routes fixed there are no loops, and each formulation must agree with its rules exactly.
func TestMIPsSizeFixedRoutesByTheRules(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ch, _, rules := drawMIP(t, 1000)
		routes := ch.cheapest(func(int) float64 { return thousandths(0, 1000).Draw(t, "price") })
		f := must(newFormulation(ch, rules, routes))
		if fails, _ := (Scenario{Rows: f.model.Rows}).fails(f.start); fails || len(f.start) != len(f.model.Columns) {
			t.Fatalf("the start is not feasible")
		}
		for pair := range ch.arc {
			f.model.Columns[pair].Lower, f.model.Columns[pair].Upper = f.start[pair], f.start[pair]
		}
		solution := must(f.model.Solve(context.Background(), lp.Options{}))
		wantNear(t, "the total", math.Round(solution.Objective), float64(sum(ruleCapacities(rules, routes))), 0)
	})
}

// The rules weigh in logs and by counts. Here their scenarios are weighed as (22) and (24) are printed.
func TestRulesApplyThePapersEstimators(t *testing.T) {
	const samples, load = 30, 12
	ch := newChoices(must(newInstance(ring(7, 0.1, 1e-6))))
	users := ch.users(0)
	for method, c := range map[Method]struct {
		tilted  float64
		weighed []int
	}{SAA: {0.1, users}, SAAIS: {2. / 7, users}, SAAIS0: {2. / 3, users[:load]}} {
		for seed := range uint64(20) {
			s, drawn := Settings{Method: method, Samples: samples, Seed: seed}, rule{}
			drawn.draw(ch, 0, math.Log(c.tilted/(1-c.tilted)*9), s)
			estimates := make([]float64, load+1) // by capacity
			for scenario := range int32(samples) {
				ratio, active := 1.0, 0
				for i, user := range c.weighed {
					if !slices.Contains(drawn.active[user], scenario) {
						ratio *= 0.9 / (1 - c.tilted)
					} else if ratio *= 0.1 / c.tilted; i < load {
						active++
					}
				}
				for w := range active {
					estimates[w] += ratio / samples
				}
			}
			want := max(load/2, slices.IndexFunc(estimates, func(p float64) bool { return p <= 1e-6 }))
			m := newRuleMeter(must(newRule(ch, 0, s)))
			for _, user := range users[:load] {
				m.add(user)
			}
			if got := m.need().capacity; got != want {
				t.Errorf("%s, seed %d: the capacity is %d, want %d", method, seed, got, want)
			}
		}
	}
}

func TestAppendixAllowanceTakesTheSmallestRates(t *testing.T) {
	r := rule{logAllowance: make([]float64, 4)}
	r.approximate(Link{rates: []float64{0.3, 0.1, 0.2}}, math.Log(5))
	wantNear(t, "G(2)", math.Exp(r.logAllowance[2]), 1/(1.4*1.8), 1e-12)
}

func TestSampledDesignsAreAudited(t *testing.T) {
	p := ring(7, 0.1, 1e-6)
	plain := must(Solve(t.Context(), p, Settings{Method: SAA}))
	if plain.Feasible || len(plain.Warnings) != 1 || plain.Stopped != StopSolved || plain.Total > 45 || plain.LowerBound < 60 {
		t.Errorf("got %+v", plain)
	}
	if tilted := must(Solve(t.Context(), p, Settings{Method: SAAIS0, AnnealOnly: true})); tilted.Total < 63 || tilted.Total > 70 {
		t.Errorf("IS0 has the total %d, and the optimum is 68", tilted.Total)
	}
}
