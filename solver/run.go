package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// grace is how long past MaxTime a run may go on, to have a first answer and to
// assess its last. The rest of a second is for stopping and saving.
const grace = 500 * time.Millisecond

// A run is a solve that is under way. Its Result is a template for those that it hands out.
type run struct {
	Result
	ctx       context.Context
	working   context.Context // also ends at MaxTime
	closing   context.Context // and this a grace later
	callbacks Options
	saved     *Result // what is being resumed, or nil
	pde       *pde.Problem
	team      *team.Team
	draft     *draft                   // nil unless the run is a step of a fit
	offsets   [form.MostFields]float64 // each field's ExactOffset

	started, began, checkpointed time.Time // started counts the resumed parts, and began does not
}

// A draft is a run of which only the solution is wanted, and what it takes to solve a problem nearby.
type draft struct {
	from, answer *cells.Solution // the first may be nil, and both are in time
	route        *march.Route
	sizes        []float64 // of each field: about the most that its value is off by, for each unit of the estimate
}

func start(ctx context.Context, p *problems.Problem, o Options) (*run, error) {
	r := &run{ctx: ctx, callbacks: o, started: time.Now(), began: time.Now()}
	if err := kernel.Check(); err != nil {
		return nil, inputError{err}
	}
	checking, cancel := r.until(o.MaxTime, grace)
	defer cancel()
	checked, err := host.Abandonable(checking, func() (notes, error) { return prepare(p, o) })
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: the time limit of %v came while the problem was still being checked; raise --max-time", ErrNotConverged, o.MaxTime)
	}
	if err != nil {
		return nil, err
	}
	nan := math.NaN()
	r.pde = checked.pde
	r.Result = Result{Problem: p, Options: checked.options, Kernels: kernel.Active().Name(), Loss: nan, EstimatedError: nan, RelativeError: nan, RelativeL2Error: nan}
	if r.Options.Tol == 0 && r.Options.Cells == nil {
		if need := r.fixedBytes(r.wholeConfig()); need > host.Memory() {
			return nil, badInput("this run would need about %s of memory, and %s is available; lower --width or --tests", host.Size(need), host.Size(host.Memory()))
		}
	}
	r.warn(checked.warnings...)
	for _, u := range r.pde.Stated.Unknowns {
		switch {
		case !u.NullSpace || u.Order != form.Second:
		case r.pde.Stated.Scalar():
			r.warn("with only Neumann sides and no reaction, the solution is fixed only up to a constant; this is the one with zero mean")
		default:
			r.warn("nothing fixes the level of " + u.Name + ", so it is known only up to a constant; this is the one with zero mean")
		}
	}
	if c := r.pde.Stated.Transient; c != nil && slices.ContainsFunc(c.Switches, func(s form.Switch) bool { return s.Shock }) {
		r.warn("a boundary value jumps in time; as at the start, the tolerance does not hold for up to a thousandth of the interval after each jump")
	}
	if r.pde.Stated.Remoteness() != nil && r.pde.Stated.Transient == nil {
		r.warn("where the boundary value jumps or a point source sits, the gradient has no square integral; errors are weighted by the distance from there")
	}
	return r, ctx.Err()
}

// notes are what checking a problem and its options yields.
type notes struct {
	pde      *pde.Problem
	options  Options
	warnings []string
}

func prepare(p *problems.Problem, o Options) (n notes, err error) {
	s, warnings, err := p.Internal().Checked()
	if err != nil {
		return n, inputError{err}
	}
	n.pde, n.warnings = pde.New(s), warnings
	var more []string
	n.options, more, err = resolve(o, p.Solver, n.pde)
	n.warnings = append(n.warnings, more...)
	return n, err
}

// until returns a context that ends with the run's, or some time after a limit if there is one.
func (r *run) until(limit, after time.Duration) (context.Context, context.CancelFunc) {
	if limit <= 0 {
		return context.WithCancel(r.ctx)
	}
	return context.WithDeadline(r.ctx, r.began.Add(limit).Add(after))
}

// open starts the workers and the clock, and returns the function that stops them.
func (r *run) open() (stop func()) {
	r.team = team.New(r.Options.Threads)
	var stopWorking, stopClosing func()
	r.working, stopWorking = r.until(r.Options.MaxTime, 0)
	r.closing, stopClosing = r.until(r.Options.MaxTime, grace)
	return func() { stopWorking(); stopClosing(); r.team.Close() }
}

func (r *run) execute() (result *Result, err error) {
	defer r.open()()
	switch {
	case r.pde.Stated.Transient != nil:
		result, err = r.inTime()
	case r.Options.Tol > 0:
		result, err = r.toTolerance()
	default:
		result, err = r.fixed()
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

var graphModes = map[Mode]graph.Mode{Forward: graph.Forward, Backward: graph.Backward, Ultraweak: graph.Ultraweak}

// cellsShare is the share of the memory that one solve on cells may hold. The rest
// is for the answers that are kept, and for garbage that has yet to be collected.
const cellsShare = 0.6

// newLoop returns the loop to a tolerance. start may be nil.
func (r *run) newLoop(mode Mode, start *cells.Tree) *adapt.Loop {
	return adapt.New(r.team, r.pde, r.cellsConfig(mode), start)
}

func (r *run) cellsConfig(mode Mode) cells.Config {
	return cells.Config{Mode: graphModes[mode], Seed: *r.Options.Seed, Memory: cellsShare * host.Memory()}
}

// floats reports whether any constant can be added to a field.
func (r *run) floats(of int) bool {
	return r.pde.Stated.Unknowns[of].NullSpace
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

const checkpointInterval = 2 * time.Second

// checkpoint hands out a resumable result if one is due.
func (r *run) checkpoint(current func() *model) error {
	begin := time.Now()
	if r.callbacks.Checkpoint == nil || begin.Before(r.checkpointed.Add(checkpointInterval)) {
		return nil
	}
	m := current() // first, since it updates the result
	err := r.callbacks.Checkpoint(r.snapshot(Interrupted, m))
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
