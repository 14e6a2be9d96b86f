package auto

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/rarely-go/rarely/pkg/mc"
)

// crew spreads a set-up's work over the workers, with results that do not depend on how many there are.
type crew struct {
	settings mc.Settings
	streams  uint64
}

// rand returns a fresh random stream.
func (c *crew) rand() *rand.Rand {
	c.streams++
	return c.settings.Rand(c.streams)
}

// task does item i of some work with the random stream of its chunk.
type task func(rng *rand.Rand, i int) error

// each does items 0 to n − 1. Each worker first gets a task of its own from hire.
func (c *crew) each(ctx context.Context, n int, hire func() task) error {
	const chunksWanted = 16
	size := max(1, min(32, n/chunksWanted))
	chunks, first := (n+size-1)/size, c.streams+1
	c.streams += uint64(chunks)
	workers := c.settings.Workers
	if workers == 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	errs := make([]error, max(1, min(workers, chunks)))
	var next atomic.Int64
	work := func(err *error) {
		do := hire()
		for chunk := int(next.Add(1)) - 1; chunk < chunks && *err == nil; chunk = int(next.Add(1)) - 1 {
			rng := c.settings.Rand(first + uint64(chunk))
			*err = ctx.Err()
			for i := chunk * size; i < min(n, (chunk+1)*size) && *err == nil; i++ {
				*err = do(rng, i)
			}
		}
	}
	var group sync.WaitGroup
	for w := 1; w < len(errs); w++ {
		group.Go(func() { work(&errs[w]) })
	}
	work(&errs[0])
	group.Wait()
	return errors.Join(errs...)
}

// probing is each for tasks that need only a probe and a spare standard point.
func (c *crew) probing(ctx context.Context, s Space, n int, do func(p *Probe, z []float64, rng *rand.Rand, i int)) error {
	return c.each(ctx, n, func() task {
		p, z := s.NewProbe(), buffer(s.Law.Rank())
		return func(rng *rand.Rand, i int) error {
			do(p, z, rng, i)
			return p.Err
		}
	})
}
