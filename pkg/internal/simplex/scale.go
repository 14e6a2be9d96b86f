package simplex

import (
	"math"
	"slices"

	"github.com/rarely-go/rarely/pkg/internal/highs"
)

// scalingPasses is enough to undo any choice of units; further passes only polish.
const scalingPasses = 12

// logMean is the mean of the binary logarithms of the non-zero, finite numbers that it is given.
type logMean struct{ sum, n float64 }

func (l *logMean) add(x, logScale float64) {
	if x != 0 && !math.IsInf(x, 0) {
		l.sum, l.n = l.sum+math.Log2(math.Abs(x))+logScale, l.n+1
	}
}

func (l *logMean) value() float64 { return l.sum / max(1, l.n) }

// scale returns the problem in units that suit fixed tolerances, with the factor on each row and the
// value of a unit of cost. All factors are powers of two, so scaling rounds nothing.
func scale(p highs.Problem, inputs []Input) (scaled highs.Problem, rowScale []float64, costUnit float64) {
	rowLog, columnLog := equilibrate(p)
	normalise(p, inputs, rowLog, columnLog)
	var costs logMean
	for j, c := range p.Cost {
		costs.add(c, columnLog[j])
	}
	power := func(log float64) float64 { return math.Exp2(math.Round(log)) }
	costUnit = power(costs.value())

	scaled = highs.Problem{Start: p.Start, Index: p.Index, Value: slices.Clone(p.Value)}
	columnScale := make([]float64, len(p.Cost))
	for j, c := range p.Cost {
		s := power(columnLog[j])
		columnScale[j] = s
		scaled.Cost = append(scaled.Cost, c*s/costUnit)
		scaled.Lower, scaled.Upper = append(scaled.Lower, p.Lower[j]/s), append(scaled.Upper, p.Upper[j]/s)
	}
	for i := range p.RowLower {
		s := power(rowLog[i])
		rowScale = append(rowScale, s)
		scaled.RowLower, scaled.RowUpper = append(scaled.RowLower, p.RowLower[i]*s), append(scaled.RowUpper, p.RowUpper[i]*s)
		for k := p.Start[i]; k < p.Start[i+1]; k++ {
			scaled.Value[k] *= s * columnScale[p.Index[k]]
		}
	}
	return scaled, rowScale, costUnit
}

// equilibrate brings the geometric mean of each row and each column of the matrix near 1.
func equilibrate(p highs.Problem) (rowLog, columnLog []float64) {
	rowLog, columnLog = make([]float64, len(p.RowLower)), make([]float64, len(p.Cost))
	columns := make([]logMean, len(p.Cost))
	for range scalingPasses {
		clear(columns)
		for i := range rowLog {
			var row logMean
			for k := p.Start[i]; k < p.Start[i+1]; k++ {
				row.add(p.Value[k], columnLog[p.Index[k]])
			}
			rowLog[i] = -row.value()
			for k := p.Start[i]; k < p.Start[i+1]; k++ {
				columns[p.Index[k]].add(p.Value[k], rowLog[i])
			}
		}
		for j := range columnLog {
			columnLog[j] = -columns[j].value()
		}
	}
	return rowLog, columnLog
}

// normalise spends the one factor that equilibration leaves free in each connected block of the matrix.
// It brings the block's standard deviations near 1 or, if it has none, its right-hand sides and bounds.
func normalise(p highs.Problem, inputs []Input, rowLog, columnLog []float64) {
	n := len(columnLog)
	block := blocks(p)
	spread, size := make([]logMean, len(block)), make([]logMean, len(block))
	for _, in := range inputs {
		spread[block[n+in.Row]].add(in.SD, rowLog[in.Row])
	}
	for i, log := range rowLog {
		size[block[n+i]].add(p.RowLower[i], log)
		size[block[n+i]].add(p.RowUpper[i], log)
	}
	for j, log := range columnLog {
		size[block[j]].add(p.Lower[j], -log)
		size[block[j]].add(p.Upper[j], -log)
	}
	for v, b := range block {
		unit := spread[b].value()
		if spread[b].n == 0 {
			unit = size[b].value()
		}
		if v < n {
			columnLog[v] += unit
		} else {
			rowLog[v-n] -= unit
		}
	}
}

// blocks labels the columns, and then the rows, by the connected block of the matrix that they lie in.
func blocks(p highs.Problem) []int {
	n := len(p.Cost)
	parent := make([]int, n+len(p.RowLower))
	for v := range parent {
		parent[v] = v
	}
	root := func(v int) int {
		for ; parent[v] != v; v = parent[v] {
			parent[v] = parent[parent[v]]
		}
		return v
	}
	for i := range p.RowLower {
		for _, j := range p.Index[p.Start[i]:p.Start[i+1]] {
			parent[root(int(j))] = root(n + i)
		}
	}
	for v := range parent {
		parent[v] = root(v)
	}
	return parent
}
