package basis_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/rarely-go/rarely/pkg/basis"
	"github.com/rarely-go/rarely/pkg/gauss"
	"github.com/rarely-go/rarely/pkg/loss"
	"github.com/rarely-go/rarely/pkg/lp"
	"github.com/rarely-go/rarely/pkg/mc"
	"github.com/rarely-go/rarely/pkg/network"
)

// TestMain seeds the property tests, unless -rapid.seed says otherwise.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

type method func(context.Context, loss.Problem, mc.Settings) (mc.Estimate, error)

var methods = map[string]method{
	"aggregate": basis.Aggregate, "aggregate-uniform": basis.AggregateUniform, "halfspace-cmc": basis.HalfspaceCMC,
}

var inf = math.Inf(1)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// loads returns n independent inputs with one mean and one standard deviation.
func loads(n int, mean, sd float64) *gauss.Law {
	names, means, sds := make([]string, n), make([]float64, n), make([]float64, n)
	for i := range n {
		names[i], means[i], sds[i] = fmt.Sprint("load", i), mean, sd
	}
	return must(gauss.Independent(names, means, sds))
}

// peak has the largest of the inputs for its optimal value.
func peak(inputs *gauss.Law, threshold float64) loss.Problem {
	m := &lp.Model{}
	level := m.AddColumn("level", 1, -inf, inf)
	for _, name := range inputs.Names() {
		m.AddRow(name, lp.AtLeast, 0, lp.Term{Column: level, Coefficient: 1})
	}
	return loss.Problem{Model: m, Inputs: inputs, Threshold: threshold}
}

// logPeak is the logarithm of the chance that one of n standard normals exceeds v.
func logPeak(n int, v float64) float64 {
	if v > 10 {
		return math.Log(float64(n)) + gauss.LogTail(v)
	}
	return math.Log(-math.Expm1(float64(n) * gauss.LogTail(-v)))
}

// shortfall has the sum of the inputs' positive parts for its optimal value,
// and no solution if one is above the limit.
func shortfall(inputs *gauss.Law, limit, threshold float64) loss.Problem {
	m := &lp.Model{}
	for _, name := range inputs.Names() {
		m.AddRow(name, lp.AtLeast, 0, lp.Term{Column: m.AddColumn("buy_"+name, 1, 0, limit), Coefficient: 1})
	}
	return loss.Problem{Model: m, Inputs: inputs, Threshold: threshold}
}

// transport ships at one price from three plants of 150 to four towns, so every pivot is a tie.
// The total demand is N(400, 10²).
func transport(threshold float64) loss.Problem {
	m, inputs := &lp.Model{}, loads(4, 100, 5)
	for _, name := range inputs.Names() {
		m.AddRow(name, lp.AtLeast, 0)
	}
	for plant := range 3 {
		row := m.AddRow(fmt.Sprint("plant", plant), lp.AtMost, 150)
		for town := range 4 {
			ship := lp.Term{Column: m.AddColumn(fmt.Sprint("ship", plant, town), 1, 0, inf), Coefficient: 1}
			m.Rows[row].Terms, m.Rows[town].Terms = append(m.Rows[row].Terms, ship), append(m.Rows[town].Terms, ship)
		}
	}
	return loss.Problem{Model: m, Inputs: inputs, Threshold: threshold}
}

// table1 is the network of the paper's Table 1.
func table1(threshold float64) loss.Problem {
	const n = 10
	names, mean, sd := loads(n, 0, 1).Names(), make([]float64, n), make([]float64, n)
	var nodes []network.Node
	var edges []network.Edge
	for i, name := range names {
		nodes, mean[i], sd[i] = append(nodes, network.Node{Name: name}), -float64(i+1), float64(i+1)/3
		for step := 1; step < n; step++ {
			share := 0.1
			if step == 1 {
				share = 0.2
			}
			edges = append(edges, network.Edge{Source: name, Target: names[(i+step)%n], Share: share})
		}
	}
	return loss.Problem{Model: must(network.New(nodes, edges)), Inputs: must(gauss.Independent(names, mean, sd)), Threshold: threshold}
}

// checkNear fails unless e is a trusted estimate that agrees with exp(log).
func checkNear(t *testing.T, e mc.Estimate, log, maxError float64) {
	t.Helper()
	if off := math.Abs(math.Expm1(e.Log - log)); !(off <= 4*e.RelativeError) || e.RelativeError > maxError || len(e.Warnings) > 0 {
		t.Errorf("%s gave %v, want %s to %g", e.Method, e, mc.Format(log), maxError)
	}
}
