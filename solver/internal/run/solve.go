package run

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

// Callbacks tell the caller of a run, on its own goroutine. Each may be nil. solver.Options says when they are called.
type Callbacks struct {
	Progress   func(Progress)
	Warn       func(string)
	Checkpoint func(*outcome.Outcome) error
}

// Progress describes a run that is under way, as solver.Progress does.
type Progress struct {
	Iteration, Iterations int
	Width                 int
	Loss, EstimatedError  float64
	Elapsed               time.Duration
	Time, Share           float64
}

// A Draft marks a run of which only the solution is wanted, and holds what it takes to solve a problem nearby.
type Draft struct {
	// From is a solution to start from, or nil, and Answer is the run's own. Both are nil in time.
	From, Answer *cells.Solution
	Route        *march.Route // of a run in time
	// Sizes has, for each field, about the most that its value is off by for each unit of the estimate.
	Sizes []float64
}

// Solve starts a run and executes it.
func Solve(ctx context.Context, p *problems.Problem, o settings.Settings, c Callbacks) (*outcome.Outcome, error) {
	r, err := Start(ctx, p, o, c)
	if err != nil {
		return nil, err
	}
	return r.Execute()
}

// Resume finishes or extends a run. It returns saved itself if there is nothing to do, or if ctx ends too soon.
func Resume(ctx context.Context, saved *outcome.Outcome, o settings.Settings, c Callbacks) (*outcome.Outcome, error) {
	if saved == nil || saved.Model == nil {
		return nil, errs.BadInput("there is no run to resume: the result must come from Solve or Load")
	}
	if saved.Fit != nil {
		return nil, errs.BadInput("a fit cannot be resumed; fit again, and start from its values with --set")
	}
	merged, err := settings.Resumed(saved.Settings, o)
	switch {
	case err != nil:
		return nil, err
	case o.Iterations != nil && *o.Iterations < saved.Iterations && o.Tol == 0:
		return nil, errs.BadInput("iterations: the run has already done %d; ask for more than that", saved.Iterations)
	case satisfies(saved, o):
		return saved, nil
	}
	problem := *saved.Problem
	problem.Solver = nil
	r, err := Start(ctx, &problem, merged, c)
	if err != nil {
		return nil, err
	}
	r.Problem, r.saved, r.started = saved.Problem, saved, r.started.Add(-saved.Elapsed)
	// Otherwise a fixed run goes on to a tolerance, and iterations are not rounds.
	if o.Tol == 0 || saved.Settings.Tol > 0 {
		r.Iterations, r.History, r.PerIteration = saved.Iterations, slices.Clone(saved.History), saved.PerIteration
	}
	if saved.Kernels != r.Kernels {
		r.warn(fmt.Sprintf("the run began with the %s kernels and goes on with %s, which round differently",
			saved.Kernels, r.Kernels))
	}
	result, err := r.Execute()
	if result == nil && ctx.Err() != nil {
		result = saved
	}
	return result, err
}

// satisfies reports whether a run has already done all that some settings ask for.
func satisfies(saved *outcome.Outcome, o settings.Settings) bool {
	switch {
	case saved.Status != outcome.Converged && saved.Status != outcome.Completed:
		return false
	case saved.Settings.Tol > 0:
		return o.Tol == 0 || o.Tol >= saved.Settings.Tol
	}
	return o.Tol == 0 && (o.Iterations == nil || *o.Iterations == saved.Iterations)
}
