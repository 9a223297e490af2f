package inverse

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/fit"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/run"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/slice"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A study is a fit that is under way.
type study struct {
	Family
	data         []outcome.Measurement
	probes       []probe
	given        settings.Settings
	callbacks    run.Callbacks
	tol          float64 // of the problem at the guess
	ctx, working context.Context
	cancel       func()
	team         *team.Team
	began        time.Time
	slowest      map[float64]time.Duration // of the solves at each tolerance
	checkpointed time.Time
	err          error // of a checkpoint
}

// A probe is the readings of one field.
type probe struct {
	field   string
	numbers []int
	coords  [][]float64
}

func newStudy(ctx context.Context, family Family, data []outcome.Measurement, o settings.Settings,
	c run.Callbacks) (*study, error) {
	if err := check(family, data, o); err != nil {
		return nil, err
	}
	f := &study{
		Family: family, data: slices.Clone(data), given: o.WithoutReport(), callbacks: c, ctx: ctx, began: time.Now(),
		slowest: map[float64]time.Duration{},
	}
	p, err := family.At(family.Guess)
	if err != nil {
		return nil, errs.Input(err)
	}
	first, err := run.Start(ctx, p, f.options(o.Tol, o.MaxTime), run.Callbacks{})
	if err == nil {
		err = f.place(first.Form(), p)
	}
	if err != nil {
		return nil, err
	}
	f.tol, f.team = cmp.Or(first.Settings.Tol, settings.DefaultTol), team.New(first.Settings.Threads)
	f.given.MaxTime = cmp.Or(o.MaxTime, defaultFitTime)
	f.working, f.cancel = context.WithTimeout(ctx, f.given.MaxTime)
	return f, nil
}

func (f *study) close() {
	f.cancel()
	f.team.Close()
}

// options returns those of one solve.
func (f *study) options(tol float64, limit time.Duration) settings.Settings {
	return settings.Settings{Tol: tol, MaxTime: limit, Mode: f.given.Mode, Seed: f.given.Seed, Threads: f.given.Threads}
}

// place sorts the readings by their fields, and checks them against the problem at the guess.
func (f *study) place(s *form.Problem, p *problems.Problem) error {
	axes := points.AxisNames(len(p.Domain), s.Transient != nil)
	for i := range f.data {
		m := &f.data[i]
		m.Field = cmp.Or(m.Field, p.Fields()[0])
		switch {
		case !slices.Contains(p.Fields(), m.Field):
			return errs.BadInput("%s: there is no field %q; the fields are %s", m.Label(i), m.Field,
				strings.Join(p.Fields(), ", "))
		case len(m.At) != len(axes):
			return errs.BadInput("%s: it has %d coordinates, and the problem has %s", m.Label(i), len(m.At),
				strings.Join(axes, ", "))
		case !model.Covers(s, m.At):
			return errs.BadInput("%s: %s is outside the domain", m.Label(i), pointText(axes, m.At))
		}
		k := slices.IndexFunc(f.probes, func(p probe) bool { return p.field == m.Field })
		if k < 0 {
			k, f.probes = len(f.probes), append(f.probes, probe{field: m.Field, coords: make([][]float64, len(axes))})
		}
		f.probes[k].numbers = append(f.probes[k].numbers, i)
		for axis, c := range m.At {
			f.probes[k].coords[axis] = append(f.probes[k].coords[axis], c)
		}
	}
	return nil
}

func pointText(names []string, x []float64) string {
	parts := make([]string, len(x))
	for i, c := range x {
		parts[i] = fmt.Sprintf("%s = %.7g", names[i], c)
	}
	return strings.Join(parts, ", ")
}

func (f *study) problem() *fit.Problem {
	p := &fit.Problem{
		Guess: f.Guess, Kinds: make([]int, len(f.data)), Tol: f.tol, LeastTol: f.tol, MostSteps: defaultFitSteps,
		Solve: f.trial, Step: f.step,
	}
	p.Readings = slice.Map(f.data, func(m outcome.Measurement) float64 { return m.Value })
	if f.data[0].Sigma > 0 {
		p.Sigmas = slice.Map(f.data, func(m outcome.Measurement) float64 { return m.Sigma })
	}
	for k, probe := range f.probes {
		for _, i := range probe.numbers {
			p.Kinds[i] = k
		}
	}
	if f.given.Tol == 0 {
		p.LeastTol = min(f.tol, max(f.tol/mostTightening, leastFitTol))
		p.LastTol = min(f.tol, lastFitTol)
	}
	if f.given.Iterations != nil {
		p.MostSteps = *f.given.Iterations
	}
	return p
}

// read returns a solution at the readings.
func (f *study) read(m *model.Model) ([]float64, error) {
	values := make([]float64, len(f.data))
	for _, p := range f.probes {
		u, _, err := m.Eval(p.field, p.coords)
		if err != nil {
			return nil, fmt.Errorf("a reading cannot be taken: %w", err)
		}
		if k := slices.IndexFunc(u, func(v float64) bool { return !finite(v) }); k >= 0 {
			return nil, errs.BadInput("%s: the solution is not finite there, as at a point source",
				f.data[p.numbers[k]].Label(p.numbers[k]))
		}
		slice.Scatter(values, p.numbers, u)
	}
	return values, nil
}

// A trialRun is what a trial keeps of its run.
type trialRun struct {
	*outcome.Outcome
	*run.Draft
}

// patience returns the time limit of a trial. Values that are far off can make a problem far harder, and
// are better given up.
func (f *study) patience(tol float64) time.Duration {
	const times, least = 20, 10 * time.Second // generous, so that a busy machine does not change the fit
	left := f.given.MaxTime - time.Since(f.began)
	if slowest, known := f.slowest[tol]; known {
		left = min(left, max(times*slowest, least))
	}
	return max(left, time.Millisecond)
}

// trial is [fit.Problem.Solve].
func (f *study) trial(values []float64, tol float64, near *fit.Trial) (*fit.Trial, error) {
	p, err := f.At(values)
	if err != nil {
		return nil, err
	}
	r, err := run.Start(f.working, p, f.options(tol, f.patience(tol)), run.Callbacks{})
	if err != nil {
		return nil, err
	}
	r.Draft = new(run.Draft)
	if near != nil {
		if last := near.Run.(trialRun); form.Alike(last.Model.Form, r.Form()) {
			r.Draft.From = last.Answer
		}
	}
	result, err := r.Execute()
	if err != nil {
		return nil, err
	}
	f.slowest[tol], r.Draft.From = max(f.slowest[tol], result.Elapsed), nil
	t := &fit.Trial{
		Values: values, Estimate: result.EstimatedError, Errors: make([]float64, len(f.data)),
		Run: trialRun{result, r.Draft}, Shifted: f.shifter(r, result),
	}
	t.Readings, err = f.read(result.Model)
	if err != nil {
		return nil, err
	}
	for _, p := range f.probes {
		size := r.Draft.Sizes[slices.Index(result.Problem.Fields(), p.field)]
		slice.Scatter(t.Errors, p.numbers, slices.Repeat([]float64{t.Estimate * size}, len(p.numbers)))
	}
	return t, nil
}

// shifter returns [fit.Trial.Shifted] for a run.
func (f *study) shifter(r *run.Run, result *outcome.Outcome) func([]float64) ([]float64, error) {
	config := r.CellsConfig(r.Settings.Mode)
	nearby := adapt.NewNearby(f.team, config, r.Draft.Answer)
	return func(values []float64) ([]float64, error) {
		p, err := f.At(values)
		if err != nil {
			return nil, err
		}
		s, _, err := p.Internal().Checked()
		if err != nil || !form.Alike(r.Form(), s) {
			return nil, cmp.Or(err, fit.ErrMoved)
		}
		if s.Transient == nil {
			fields, err := nearby.Solve(f.working, pde.New(s))
			if err != nil {
				return nil, err
			}
			return f.read(model.OnCells(s, fields))
		}
		moments := slice.Map(f.data, func(m outcome.Measurement) float64 {
			return min(m.At[len(m.At)-1], s.Transient.To)
		})
		slices.Sort(moments)
		dense, err := march.New(f.team, pde.New(s), config).Replay(f.working, r.Draft.Route, moments)
		if err != nil {
			return nil, err
		}
		shifted := model.InTime(s, dense)
		shifted.Until = result.Course.Until
		return f.read(shifted)
	}
}

// step reports the best trial so far.
func (f *study) step(o *fit.Outcome) {
	best := o.Best.Run.(trialRun).Outcome
	fitted := f.fitted(o, o.Best.Readings)
	if f.callbacks.Progress != nil {
		f.callbacks.Progress(run.Progress{
			Iteration: o.Steps, Width: best.Settings.Width, Loss: fitted.Misfit, EstimatedError: best.EstimatedError,
			Elapsed: time.Since(f.began),
		})
	}
	if f.callbacks.Checkpoint == nil || time.Since(f.checkpointed) < run.CheckpointInterval {
		return
	}
	snapshot := *best
	snapshot.Status, snapshot.Fit = outcome.Interrupted, fitted
	f.err, f.checkpointed = f.callbacks.Checkpoint(&snapshot), time.Now()
	if f.err != nil {
		f.cancel()
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
