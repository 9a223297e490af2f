package bench

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// together runs work(0) to work(threads − 1) at once.
func together(threads int, work func(thread int)) {
	var wg sync.WaitGroup
	for thread := 1; thread < threads; thread++ {
		wg.Go(func() { work(thread) })
	}
	work(0)
	wg.Wait()
}

// repeat runs work for about budget, and returns the seconds of each run. It
// makes at least three runs, unless they take ten times the budget.
func repeat(ctx context.Context, budget time.Duration, work func()) (seconds []float64, err error) {
	for spent := time.Duration(0); spent < budget || len(seconds) < 3 && spent < 10*budget; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		start := time.Now()
		work()
		took := max(time.Since(start), 1) // a coarse clock may not have moved
		spent, seconds = spent+took, append(seconds, took.Seconds())
	}
	return seconds, nil
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// iterationCost measures training iterations for about budget. An iteration so
// slow that its warming up does not matter is run only once.
func iterationCost(
	ctx context.Context, p *problems.Problem, o solver.Options, budget time.Duration,
) (solver.Cost, error) {
	o.Iterations = new(1)
	cost, err := solver.Measure(ctx, p, o)
	if err == nil && cost.Time < max(20*budget, 10*time.Second) {
		o.Iterations = new(1 + int(min(max(budget/max(cost.Time, 1), 2), 1000)))
		cost, err = solver.Measure(ctx, p, o)
	}
	cost.Time = max(cost.Time, 1)
	return cost, err
}
