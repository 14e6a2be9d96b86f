package chance

import "context"

// Work is counted, not timed, so that a run repeats exactly. A unit is roughly a nanosecond.
const (
	workPerMove   = 100 // drawing one annealing move
	workPerPrice  = 60  // pricing one arc for one connection, with its part of the path search
	workPerMass   = 6   // updating one entry of a mass function
	workPerPair   = 35  // one pair's part of the paths and of the step, in one pass of the bound
	workPerItem   = 30  // sorting one item of a ranking
	workPerOption = 3   // tightening one option by a ranking
	workPerTail   = 300 // one binomial tail
)

// budget is the work that a search may do, under a context that may end it sooner.
type budget struct {
	done         <-chan struct{}
	spent, limit int64
}

func newBudget(ctx context.Context, limit int64) *budget {
	return &budget{done: ctx.Done(), limit: limit}
}

func (b *budget) over() bool {
	select {
	case <-b.done:
		return true
	default:
		return b.spent >= b.limit
	}
}
