package solver

import (
	"context"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/run"
)

// Solve solves the problem. The error is nil only if the status is Completed or Converged.
//
// [ErrBadInput] comes with no result. [ErrNotConverged] and [ErrDiverged] come
// with the best result that was reached, or with nil if MaxTime came while the problem
// was still being checked. If ctx ends, its error comes with a
// result that [Resume] can finish, or with nil if there was none yet.
func Solve(ctx context.Context, p *problems.Problem, o Options) (*Result, error) {
	out, err := run.Solve(ctx, p, o.settings(), o.callbacks())
	return resultOf(out), err
}

// Resume finishes a run, or extends it to a larger Iterations or a smaller Tol.
// Threads and MaxTime may change too; other options must be unset or as they were.
// A fixed run ends with the same bits as if it had not stopped, given the same kernels.
func Resume(ctx context.Context, saved *Result, o Options) (*Result, error) {
	before := saved.outcome()
	after, err := run.Resume(ctx, before, o.settings(), o.callbacks())
	if after == before {
		return saved, err
	}
	return resultOf(after), err
}

// A Cost is that of one training iteration.
type Cost struct {
	FLOPs float64       // counted by the ops as they execute, least squares included
	Time  time.Duration // the median
	Bytes float64       // of heap that training holds
}

// Measure runs the iterations of a fixed run, with no validation and no
// estimate, and returns the cost of one. Other work in the process disturbs Time and Bytes.
func Measure(ctx context.Context, p *problems.Problem, o Options) (Cost, error) {
	cost, err := run.Measure(ctx, p, o.settings(), o.callbacks())
	return Cost(cost), err
}
