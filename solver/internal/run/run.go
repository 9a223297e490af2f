package run

import (
	"cmp"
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
	"github.com/vpinn/vpinn/solver/internal/cause"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/exact"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// overtime is how long past MaxTime a run may go on, to have a first answer and to assess its last. A solve must
// return within a second of its limit, and the rest of that second is for stopping and saving.
const overtime = 500 * time.Millisecond

// A Run is a solve that is under way. Its Outcome is a template for those that it hands out.
type Run struct {
	outcome.Outcome
	Draft *Draft // nil unless the run is a step of a fit

	ctx       context.Context
	working   context.Context // also ends at MaxTime
	closing   context.Context // and this ends the overtime later
	callbacks Callbacks
	saved     *outcome.Outcome // what is being resumed, or nil
	pde       *pde.Problem
	team      *team.Team
	exact     *exact.Comparer

	started, began, checkpointed time.Time // started counts the resumed parts, and began does not
}

// Start checks a problem and its settings, and returns a run that has yet to be executed.
func Start(ctx context.Context, p *problems.Problem, o settings.Settings, c Callbacks) (*Run, error) {
	r := &Run{ctx: ctx, callbacks: c, started: time.Now(), began: time.Now()}
	if err := kernel.Check(); err != nil {
		return nil, errs.Input(err)
	}
	checking, cancel := r.until(o.MaxTime, overtime)
	defer cancel()
	checked, err := host.Abandonable(checking, func() (notes, error) { return prepare(p, o) })
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, fmt.Errorf("%w: the time limit of %v came while the problem was still being checked; "+
			"raise --max-time", errs.ErrNotConverged, o.MaxTime)
	}
	if err != nil {
		return nil, err
	}
	nan := math.NaN()
	r.pde = checked.pde
	r.Outcome = outcome.Outcome{
		Problem: p, Settings: checked.options, Kernels: kernel.Active().Name(), Loss: nan, EstimatedError: nan,
		RelativeError: nan, RelativeL2Error: nan,
	}
	if r.Settings.Tol == 0 && r.Settings.Cells == nil {
		if need := r.fixedBytes(r.wholeConfig()); need > host.Memory() {
			return nil, errs.BadInput("this run would need about %s of memory, and %s is available; "+
				"lower --width or --tests", host.Size(need), host.Size(host.Memory()))
		}
	}
	r.warn(checked.warnings...)
	r.warnOfMeaning()
	return r, ctx.Err()
}

// warnOfMeaning says where the solution or its tolerance may not mean what its user takes it for.
func (r *Run) warnOfMeaning() {
	for _, u := range r.pde.Form.Unknowns {
		switch {
		case !u.NullSpace || u.Order != form.Second:
		case r.pde.Form.Scalar():
			r.warn("with only Neumann sides and no reaction, the solution is fixed only up to a constant; " +
				"this is the one with zero mean")
		default:
			r.warn("nothing fixes the level of " + u.Name +
				", so it is known only up to a constant; this is the one with zero mean")
		}
	}
	if c := r.pde.Form.Transient; c != nil && slices.ContainsFunc(c.Switches, func(s form.Switch) bool {
		return s.Shock
	}) {
		r.warn("a boundary value jumps in time; as at the start, the tolerance does not hold for up to a thousandth " +
			"of the interval after each jump")
	}
	if r.pde.Form.Remoteness() != nil && r.pde.Form.Transient == nil {
		r.warn("where the boundary value jumps or a point source sits, the gradient has no square integral; " +
			"errors are weighted by the distance from there")
	}
}

// notes are what checking a problem and its options yields.
type notes struct {
	pde      *pde.Problem
	options  settings.Settings
	warnings []string
}

func prepare(p *problems.Problem, o settings.Settings) (n notes, err error) {
	s, warnings, err := p.Internal().Checked()
	if err != nil {
		return n, errs.Input(err)
	}
	n.pde, n.warnings = pde.New(s), warnings
	var more []string
	n.options, more, err = settings.Resolve(o, p.Solver, n.pde)
	n.warnings = append(n.warnings, more...)
	if err != nil {
		return n, err
	}
	if err := s.CheckBalance(cmp.Or(n.options.Tol, pilotTol)); err != nil {
		return n, errs.Input(err)
	}
	return n, nil
}

// until returns a context that ends with the run's, or some time after a limit if there is one.
func (r *Run) until(limit, after time.Duration) (context.Context, context.CancelFunc) {
	if limit <= 0 {
		return context.WithCancel(r.ctx)
	}
	return context.WithDeadline(r.ctx, r.began.Add(limit).Add(after))
}

// open starts the workers and the clock, and returns the function that stops them.
func (r *Run) open() (stop func()) {
	r.team = team.New(r.Settings.Threads)
	var stopWorking, stopClosing func()
	r.working, stopWorking = r.until(r.Settings.MaxTime, 0)
	r.closing, stopClosing = r.until(r.Settings.MaxTime, overtime)
	r.exact = exact.New(r.closing, r.team, r.pde)
	return func() { stopWorking(); stopClosing(); r.team.Close() }
}

// Execute solves. The error is nil only if the status is Completed or Converged.
func (r *Run) Execute() (result *outcome.Outcome, err error) {
	defer r.open()()
	switch {
	case r.pde.Form.Transient != nil:
		result, err = r.inTime()
	case r.Settings.Tol > 0:
		result, err = r.toTolerance()
	default:
		result, err = r.fixed()
	}
	switch {
	case err != nil:
	case result == nil || result.Status == outcome.Interrupted:
		err = r.ctx.Err()
	case result.Status == outcome.NotConverged:
		err = fmt.Errorf("%w: %s", errs.ErrNotConverged, result.Cause)
	case result.Status == outcome.Diverged:
		err = fmt.Errorf("%w: %s", errs.ErrDiverged, result.Cause)
	}
	return result, err
}

var graphModes = map[settings.Mode]graph.Mode{
	settings.Forward: graph.Forward, settings.Backward: graph.Backward, settings.Ultraweak: graph.Ultraweak,
}

// cellsShare is the share of the memory that one solve on cells may hold. The rest
// is for the answers that are kept, and for garbage that has yet to be collected.
const cellsShare = 0.6

// newLoop returns the loop to a tolerance. start may be nil.
func (r *Run) newLoop(mode settings.Mode, start *mesh.Tree) *adapt.Loop {
	return adapt.New(r.team, r.pde, r.CellsConfig(mode), start)
}

// CellsConfig is that of the run's solves on cells, in some mode.
func (r *Run) CellsConfig(mode settings.Mode) cells.Config {
	return cells.Config{Mode: graphModes[mode], Seed: *r.Settings.Seed, Memory: cellsShare * host.Memory()}
}

func (r *Run) warn(warnings ...string) {
	for _, w := range warnings {
		r.Warnings = append(r.Warnings, w)
		if r.callbacks.Warn != nil {
			r.callbacks.Warn(w)
		}
	}
}

func (r *Run) progress(p Progress) {
	p.Elapsed = time.Since(r.started)
	if r.callbacks.Progress != nil {
		r.callbacks.Progress(p)
	}
}

// snapshot returns the state of the run as a result that shares nothing that will change.
func (r *Run) snapshot(status outcome.Status, m *model.Model) *outcome.Outcome {
	out := r.Outcome
	out.Status, out.Model, out.Elapsed = status, m, time.Since(r.started)
	out.Warnings, out.History = slices.Clone(r.Warnings), slices.Clone(r.History)
	return &out
}

// CheckpointInterval is the least time between checkpoints. It trades the work that a kill loses
// against that of saving.
const CheckpointInterval = 2 * time.Second

// checkpoint hands out a resumable result if one is due.
func (r *Run) checkpoint(current func() *model.Model) error {
	begin := time.Now()
	if r.callbacks.Checkpoint == nil || begin.Before(r.checkpointed.Add(CheckpointInterval)) {
		return nil
	}
	m := current() // first, since it updates the result
	err := r.callbacks.Checkpoint(r.snapshot(outcome.Interrupted, m))
	const spacing = 20 // times as long as it took, so that saving a large model takes a twentieth of the run at most
	r.checkpointed = time.Now().Add(spacing * time.Since(begin))
	return err
}

func median(durations []time.Duration) time.Duration {
	if len(durations) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(durations))[len(durations)/2]
}

// record adds the run's present state to its history.
func (r *Run) record(rec outcome.Record) {
	rec.Iteration, rec.Elapsed = r.Iterations, time.Since(r.started)
	r.AddRecord(rec)
}

// Form returns what the run solves.
func (r *Run) Form() *form.Problem { return r.pde.Form }

// zero returns the model of a run that has nothing else to show.
func (r *Run) zero() *model.Model { return model.Zero(r.pde.Form) }

func (r *Run) limits() cause.Limits {
	return cause.Limits{Rounds: r.Iterations, Time: r.Settings.MaxTime}
}

// whyStopped returns the cause of a loop that did not converge. last may be nil.
func (r *Run) whyStopped(stop adapt.Stop, last *adapt.Answer) string {
	return cause.Steady(r.pde, stop, last, r.limits())
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
