package gradient

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// blockSize points go through each stage together, with one bit each in a mask.
const blockSize = 64

// block holds standard points a coordinate at a time, so that a linear function
// of them all is a few vector operations, and testing them takes no branch.
type block struct {
	size        int
	coordinates [][blockSize]float64
	// weigh leaves each point's likelihood ratio as exp(logs[i])/sums[i].
	logs, sums [blockSize]float64
	scratch    [blockSize]float64
}

func newBlock(rank int) *block { return &block{coordinates: make([][blockSize]float64, rank)} }

// draw fills the block with size normal points around the centre.
func (b *block) draw(rng *rand.Rand, centre []float64, size int) {
	b.size = size
	for d, c := range centre {
		coordinate := b.coordinates[d][:size]
		for i := range coordinate {
			coordinate[i] = c + rng.NormFloat64()
		}
	}
}

// point copies point i to z.
func (b *block) point(z []float64, i int) {
	for d := range b.coordinates {
		z[d] = b.coordinates[d][i]
	}
}

// products returns slope·z for each point, in scratch.
func (b *block) products(slope []float64) []float64 {
	products := b.scratch[:b.size]
	clear(products)
	for d := range b.coordinates {
		floats.AddScaled(products, slope[d], b.coordinates[d][:b.size])
	}
	return products
}

// keep drops the points that are in none of the pieces.
func (b *block) keep(pieces []piece) {
	all, hits := ^uint64(0)>>(blockSize-b.size), uint64(0)
	for _, p := range pieces {
		open := all &^ hits
		for row := 0; row < len(p.offsets) && open != 0; row++ {
			open &= atLeast(b.products(p.normals[row*len(b.coordinates):]), p.offsets[row])
		}
		hits |= open
	}
	for d := range b.coordinates {
		coordinate := &b.coordinates[d]
		for i, left := 0, hits; left != 0; i, left = i+1, left&(left-1) {
			coordinate[i] = coordinate[bits.TrailingZeros64(left)]
		}
	}
	b.size = bits.OnesCount64(hits)
}

// atLeast returns a mask with bit i set if values[i] ≥ level.
func atLeast(values []float64, level float64) uint64 {
	var mask uint64
	for i := len(values) - 1; i >= 0; i-- {
		var bit uint64
		if values[i] >= level {
			bit = 1
		}
		mask = mask<<1 | bit
	}
	return mask
}

// weigh finds each point's likelihood ratio 1/Σₖ exp(offsets[k] + centres[k]·z).
// The largest term goes into the logarithm, so that nothing overflows.
func (b *block) weigh(centres [][]float64, offsets []float64) {
	logs, sums := b.logs[:b.size], b.sums[:b.size]
	for i := range logs {
		logs[i], sums[i] = 0, 1
	}
	first := true
	for k, offset := range offsets {
		if math.IsInf(offset, -1) {
			continue
		}
		for i, product := range b.products(centres[k]) {
			log := -offset - product
			switch gap := log - logs[i]; {
			case first:
				logs[i] = log
			case gap < 0:
				logs[i], sums[i] = log, sums[i]*math.Exp(gap)+1
			default:
				sums[i] += math.Exp(-gap)
			}
		}
		first = false
	}
}
