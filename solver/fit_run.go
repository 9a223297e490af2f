package solver

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/fit"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A fitRun is a fit that is under way.
type fitRun struct {
	Family
	data         []Measurement
	probes       []probe
	given        Options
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

func newFitRun(ctx context.Context, family Family, data []Measurement, o Options) (*fitRun, error) {
	if err := checkFit(family, data, o); err != nil {
		return nil, err
	}
	f := &fitRun{Family: family, data: slices.Clone(data), given: o.withoutReport(), ctx: ctx, began: time.Now(), slowest: map[float64]time.Duration{}}
	f.given.Progress, f.given.Warn, f.given.Checkpoint = o.Progress, o.Warn, o.Checkpoint
	p, err := family.At(family.Guess)
	if err != nil {
		return nil, inputError{err}
	}
	first, err := start(ctx, p, f.options(o.Tol, o.MaxTime))
	if err == nil {
		err = f.place(first.pde.Stated, p)
	}
	if err != nil {
		return nil, err
	}
	f.tol, f.team = cmp.Or(first.Options.Tol, defaultTol), team.New(first.Options.Threads)
	f.given.MaxTime = cmp.Or(o.MaxTime, defaultFitTime)
	f.working, f.cancel = context.WithTimeout(ctx, f.given.MaxTime)
	return f, nil
}

func (f *fitRun) close() {
	f.cancel()
	f.team.Close()
}

// options returns those of one solve.
func (f *fitRun) options(tol float64, limit time.Duration) Options {
	return Options{Tol: tol, MaxTime: limit, Mode: f.given.Mode, Seed: f.given.Seed, Threads: f.given.Threads}
}

// place sorts the readings by their fields, and checks them against the problem at the guess.
func (f *fitRun) place(s *form.Problem, p *problems.Problem) error {
	axes := points.AxisNames(len(p.Domain), s.Transient != nil)
	for i := range f.data {
		m := &f.data[i]
		m.Field = cmp.Or(m.Field, p.Fields()[0])
		switch {
		case !slices.Contains(p.Fields(), m.Field):
			return badInput("%s: there is no field %q; the fields are %s", m.name(i), m.Field, strings.Join(p.Fields(), ", "))
		case len(m.At) != len(axes):
			return badInput("%s: it has %d coordinates, and the problem has %s", m.name(i), len(m.At), strings.Join(axes, ", "))
		case !holds(s, m.At):
			return badInput("%s: %s is outside the domain", m.name(i), pointText(axes, m.At))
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

// holds is [Result.Contains] for a problem that is yet to be solved.
func holds(s *form.Problem, x []float64) bool {
	if c := s.Transient; c != nil {
		t, slack := x[len(x)-1], outsideShare*c.Length()
		if x = x[:len(x)-1]; t < c.From-slack || t > c.To+slack {
			return false
		}
	}
	var point geometry.Point
	for axis, c := range x {
		if point[axis] = c; !within(s.Box, axis, c) {
			return false
		}
	}
	return len(x) == 0 || s.Start.Contains(point)
}

func pointText(names []string, x []float64) string {
	parts := make([]string, len(x))
	for i, c := range x {
		parts[i] = fmt.Sprintf("%s = %.7g", names[i], c)
	}
	return strings.Join(parts, ", ")
}

func (f *fitRun) problem() *fit.Problem {
	p := &fit.Problem{Guess: f.Guess, Kinds: make([]int, len(f.data)), Tol: f.tol, LeastTol: f.tol, MostSteps: defaultFitSteps, Solve: f.trial, Step: f.step}
	p.Readings = mapped(f.data, func(m Measurement) float64 { return m.Value })
	if f.data[0].Sigma > 0 {
		p.Sigmas = mapped(f.data, func(m Measurement) float64 { return m.Sigma })
	}
	for k, probe := range f.probes {
		for _, i := range probe.numbers {
			p.Kinds[i] = k
		}
	}
	if f.given.Tol == 0 {
		p.LeastTol = min(f.tol, max(f.tol/mostTightening, leastFitTol))
	}
	if f.given.Iterations != nil {
		p.MostSteps = *f.given.Iterations
	}
	return p
}

// read returns a solution at the readings.
func (f *fitRun) read(r *Result) ([]float64, error) {
	values := make([]float64, len(f.data))
	for _, p := range f.probes {
		u, _, err := r.EvalField(p.field, p.coords...)
		if err != nil {
			return nil, fmt.Errorf("a reading cannot be taken: %w", err)
		}
		if k := slices.IndexFunc(u, func(v float64) bool { return !finite(v) }); k >= 0 {
			return nil, badInput("%s: the solution is not finite there, as at a point source", f.data[p.numbers[k]].name(p.numbers[k]))
		}
		scatter(values, p.numbers, u)
	}
	return values, nil
}

// A trialRun is what a trial keeps of its run.
type trialRun struct {
	*Result
	*draft
}

// patience returns the time limit of a trial. Values that are far off can make a problem far harder, and are better given up.
func (f *fitRun) patience(tol float64) time.Duration {
	const times, least = 20, 10 * time.Second
	left := f.given.MaxTime - time.Since(f.began)
	if slowest, known := f.slowest[tol]; known {
		left = min(left, max(times*slowest, least))
	}
	return max(left, time.Millisecond)
}

// trial is [fit.Problem.Solve].
func (f *fitRun) trial(values []float64, tol float64, near *fit.Trial) (*fit.Trial, error) {
	p, err := f.At(values)
	if err != nil {
		return nil, err
	}
	r, err := start(f.working, p, f.options(tol, f.patience(tol)))
	if err != nil {
		return nil, err
	}
	if r.draft = new(draft); near != nil {
		if last := near.Run.(trialRun); form.Alike(last.model.stated, r.pde.Stated) {
			r.draft.from = last.answer
		}
	}
	result, err := r.execute()
	if err != nil {
		return nil, err
	}
	f.slowest[tol], r.draft.from = max(f.slowest[tol], result.Elapsed), nil
	t := &fit.Trial{Values: values, Estimate: result.EstimatedError, Errors: make([]float64, len(f.data)), Run: trialRun{result, r.draft}, Shifted: f.shifter(r, result)}
	if t.Readings, err = f.read(result); err != nil {
		return nil, err
	}
	for _, p := range f.probes {
		size := r.draft.sizes[slices.Index(result.Problem.Fields(), p.field)]
		scatter(t.Errors, p.numbers, slices.Repeat([]float64{t.Estimate * size}, len(p.numbers)))
	}
	return t, nil
}

// shifter returns [fit.Trial.Shifted] for a run.
func (f *fitRun) shifter(r *run, result *Result) func([]float64) ([]float64, error) {
	config := r.cellsConfig(r.Options.Mode)
	nearby := adapt.NewNearby(f.team, config, r.draft.answer)
	return func(values []float64) ([]float64, error) {
		p, err := f.At(values)
		if err != nil {
			return nil, err
		}
		s, _, err := p.Internal().Checked()
		if err != nil || !form.Alike(r.pde.Stated, s) {
			return nil, cmp.Or(err, fit.ErrMoved)
		}
		shifted := &Result{Problem: p, Course: result.Course}
		if s.Transient == nil {
			fields, err := nearby.Solve(f.working, pde.New(s))
			if err != nil {
				return nil, err
			}
			shifted.model = cellsModel(s, fields)
			return f.read(shifted)
		}
		moments := mapped(f.data, func(m Measurement) float64 { return min(m.At[len(m.At)-1], s.Transient.To) })
		slices.Sort(moments)
		film, err := march.New(f.team, pde.New(s), config).Replay(f.working, r.draft.route, moments)
		if err != nil {
			return nil, err
		}
		shifted.model = filmModel(s, film)
		return f.read(shifted)
	}
}

// step reports the best trial so far.
func (f *fitRun) step(o *fit.Outcome) {
	best := o.Best.Run.(trialRun).Result
	fitted := f.fitted(o, o.Best.Readings)
	if f.given.Progress != nil {
		f.given.Progress(Progress{Iteration: o.Steps, Width: best.Options.Width, Loss: fitted.Misfit, EstimatedError: best.EstimatedError, Elapsed: time.Since(f.began)})
	}
	if f.given.Checkpoint == nil || time.Since(f.checkpointed) < checkpointInterval {
		return
	}
	snapshot := *best
	snapshot.Status, snapshot.Fit = Interrupted, fitted
	if f.err, f.checkpointed = f.given.Checkpoint(&snapshot), time.Now(); f.err != nil {
		f.cancel()
	}
}
