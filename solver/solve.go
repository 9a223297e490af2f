package solver

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// Solve solves the problem. The error is nil only if the status is Completed or Converged.
//
// [ErrBadInput] comes with no result. [ErrNotConverged] and [ErrDiverged] come
// with the best result that was reached. If ctx ends, its error comes with a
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
	was, asked := saved.Options.texts(), o.texts()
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
	r.pde.Offset = saved.model.pde.Offset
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

// A run is a solve that is under way. Its Result is a template for those that it hands out.
type run struct {
	Result
	ctx       context.Context
	working   context.Context // also ends at MaxTime
	callbacks Options
	saved     *Result // what is being resumed, or nil
	pde       *pde.Problem
	team      *team.Team
	estimator *estimate.Estimator

	started, began, checkpointed time.Time // started counts the resumed parts, and began does not
}

func start(ctx context.Context, p *problems.Problem, o Options) (*run, error) {
	r := &run{ctx: ctx, callbacks: o, started: time.Now(), began: time.Now()}
	if err := kernel.Check(); err != nil {
		return nil, inputError{err}
	}
	warnings, err := p.Validate()
	if err != nil {
		return nil, inputError{err}
	}
	r.pde = pde.New(p)
	resolved, notes, err := resolve(o, p.Solver, r.pde)
	if err != nil {
		return nil, err
	}
	nan := math.NaN()
	r.Result = Result{Problem: p, Options: resolved, Kernels: kernel.Active().Name(), Loss: nan, EstimatedError: nan, RelativeError: nan, RelativeL2Error: nan}
	if resolved.Tol == 0 {
		if need := r.fixedBytes(); need > host.Memory() {
			return nil, badInput("this run would need about %s of memory, and %s is available; lower --width or --tests", host.Size(need), host.Size(host.Memory()))
		}
	}
	r.warn(slices.Concat(warnings, notes)...)
	if r.pde.Floating {
		r.warn("with only Neumann sides and no reaction, the solution is fixed only up to a constant; this is the one with zero mean")
	}
	return r, ctx.Err()
}

// open starts the workers and the clock, and returns the function that stops them.
func (r *run) open() (stop func()) {
	r.team = team.New(r.Options.Threads)
	r.estimator = estimate.New(r.team, r.pde, min(host.Memory()/2, 2e9))
	cancel := func() {}
	if r.working = r.ctx; r.Options.MaxTime > 0 {
		r.working, cancel = context.WithDeadline(r.ctx, r.began.Add(r.Options.MaxTime))
	}
	return func() { cancel(); r.team.Close() }
}

func (r *run) execute() (result *Result, err error) {
	defer r.open()()
	if r.Options.Tol > 0 {
		result, err = r.adapt()
	} else {
		result, err = r.train()
	}
	switch {
	case err != nil:
	case result == nil || result.Status == Interrupted:
		err = r.ctx.Err()
	case result.Status == NotConverged:
		err = fmt.Errorf("%w: %s", ErrNotConverged, result.Cause)
	case result.Status == Diverged:
		err = fmt.Errorf("%w: %s", ErrDiverged, result.Cause)
	}
	return result, err
}

func (r *run) warn(warnings ...string) {
	for _, w := range warnings {
		if r.Warnings = append(r.Warnings, w); r.callbacks.Warn != nil {
			r.callbacks.Warn(w)
		}
	}
}

func (r *run) progress(p Progress) {
	if p.Elapsed = time.Since(r.started); r.callbacks.Progress != nil {
		r.callbacks.Progress(p)
	}
}

// snapshot returns the state of the run as a result that shares nothing that will change.
func (r *run) snapshot(status Status, m *model) *Result {
	out := r.Result
	out.Status, out.model, out.Elapsed = status, m, time.Since(r.started)
	out.Warnings, out.History = slices.Clone(r.Warnings), slices.Clone(r.History)
	return &out
}

// checkpoint hands out a resumable result if one is due.
func (r *run) checkpoint(current func() *model) error {
	const interval = 2 * time.Second
	begin := time.Now()
	if r.callbacks.Checkpoint == nil || begin.Before(r.checkpointed.Add(interval)) {
		return nil
	}
	err := r.callbacks.Checkpoint(r.snapshot(Interrupted, current()))
	r.checkpointed = time.Now().Add(20 * time.Since(begin)) // large models are saved less often
	return err
}

// record adds to the history, which it thins when it grows long.
func (r *run) record(rec Record) {
	rec.Iteration, rec.Elapsed = r.Iterations, time.Since(r.started)
	if last := len(r.History) - 1; last >= 0 && r.History[last].Iteration == rec.Iteration {
		r.History = r.History[:last]
	}
	if len(r.History) >= 120 {
		for i := range 60 {
			r.History[i] = r.History[2*i]
		}
		r.History = r.History[:60]
	}
	r.History = append(r.History, rec)
}

func median(durations []time.Duration) time.Duration {
	if len(durations) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(durations))[len(durations)/2]
}
