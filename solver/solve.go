package solver

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/problems"
)

// Solve solves the problem. The error is nil only if the status is Completed or Converged.
//
// [ErrBadInput] comes with no result. [ErrNotConverged] and [ErrDiverged] come
// with the best result that was reached, or with nil if MaxTime came while the problem
// was still being checked. If ctx ends, its error comes with a
// result that [Resume] can finish, or with nil if there was none yet.
func Solve(ctx context.Context, p *problems.Problem, o Options) (*Result, error) {
	r, err := start(ctx, p, o)
	if err != nil {
		return nil, err
	}
	return r.execute()
}

// Resume finishes a run, or extends it to a larger Iterations or a smaller Tol.
// Threads and MaxTime may change too; other options must be unset or as they were.
// A fixed run ends with the same bits as if it had not stopped, given the same kernels.
func Resume(ctx context.Context, saved *Result, o Options) (*Result, error) {
	if saved == nil || saved.model == nil {
		return nil, badInput("there is no run to resume: the result must come from Solve or Load")
	}
	if saved.Fit != nil {
		return nil, badInput("a fit cannot be resumed; fit again, and start from its values with --set")
	}
	was, asked := saved.Options.Texts(), o.withoutReport().Texts()
	for _, key := range slices.Sorted(maps.Keys(asked)) {
		if !slices.Contains([]string{"iterations", "tol", "threads", "max-time"}, key) && asked[key] != was[key] {
			return nil, badInput("%s cannot change when a run is resumed: it was %s; start a new run instead", key, cmp.Or(was[key], "not set"))
		}
	}
	adaptive := o.Tol != 0 || saved.Options.Tol > 0
	if err := new(Options).setAll(asked, nil); err != nil {
		return nil, err
	}
	if o.Iterations != nil && *o.Iterations < saved.Iterations && o.Tol == 0 {
		return nil, badInput("iterations: the run has already done %d; ask for more than that", saved.Iterations)
	}
	finished := saved.Status == Converged || saved.Status == Completed
	if finished && (o.Tol == 0 || saved.Options.Tol > 0 && o.Tol >= saved.Options.Tol) && (adaptive || o.Iterations == nil || *o.Iterations == saved.Iterations) {
		return saved, nil
	}
	merged := Options{Progress: o.Progress, Warn: o.Warn, Checkpoint: o.Checkpoint}
	maps.Copy(was, asked)
	if err := merged.setAll(was, func(s setting) bool { return s.key == "threads" || adaptive && s.fixes }); err != nil {
		return nil, err
	}
	merged.Threads, merged.Iterations = o.Threads, cmp.Or(o.Iterations, merged.Iterations)
	problem := *saved.Problem
	problem.Solver = nil
	r, err := start(ctx, &problem, merged)
	if err != nil {
		return nil, err
	}
	r.saved, r.started = saved, r.started.Add(-saved.Elapsed)
	if r.Problem = saved.Problem; adaptive == (saved.Options.Tol > 0) { // iterations are not rounds
		r.Iterations, r.History, r.PerIteration = saved.Iterations, slices.Clone(saved.History), saved.PerIteration
	}
	if saved.Kernels != r.Kernels {
		r.warn(fmt.Sprintf("the run began with the %s kernels and goes on with %s, which round differently", saved.Kernels, r.Kernels))
	}
	result, err := r.execute()
	if result == nil && ctx.Err() != nil {
		result = saved
	}
	return result, err
}
