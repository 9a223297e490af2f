package run

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cause"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
)

const negativeDiffusion = "a diffusion is negative at this solution, which is seldom meant; " +
	"check the range and the units for which its formula holds"

// A toleranceRun tells the world of the loop's rounds.
type toleranceRun struct {
	*Run
	loop      *adapt.Loop
	measured  *adapt.Answer // whose true errors the outcome holds
	lastRound time.Time
	durations []time.Duration
	err       error // of a checkpoint
}

// toTolerance is a run to a tolerance. A resumed one goes on from its saved cells.
func (r *Run) toTolerance() (*outcome.Outcome, error) {
	var start *mesh.Tree
	if r.saved != nil && r.saved.Settings.Tol > 0 && r.saved.Model.First != nil && !math.IsNaN(r.saved.Loss) {
		start = r.saved.Model.First.Tree
	}
	if r.Draft != nil && r.Draft.From != nil {
		start = r.Draft.From.Tree
	}
	first := start
	if first == nil && !r.pde.Form.Nonlinear { // Newton's method is better begun on few cells.
		first = hp.KnotTree(r.pde.Form, r.Settings.Tol)
	}
	t := &toleranceRun{Run: r, loop: r.newLoop(r.Settings.Mode, first), lastRound: time.Now()}
	switch {
	case start == nil:
	case r.Draft != nil:
		t.loop.Resume(r.Draft.From.Fields)
	case !math.IsNaN(r.saved.EstimatedError):
		t.loop.Resume(r.saved.Model.Fields)
	}
	// The first round has the overtime, so that there is something to return.
	goal := adapt.Goal{Tol: r.Settings.Tol, Rounds: 1, Pause: true, Round: t.round}
	stop := t.loop.Run(r.closing, goal)
	goal.Rounds, goal.Pause = 0, false
	if r.Settings.Iterations != nil {
		goal.Rounds = max(1, *r.Settings.Iterations-r.Iterations+1)
	}
	if stop == adapt.OutOfRounds {
		stop = t.loop.Run(r.working, goal)
	}
	if stop == adapt.Cancelled {
		t.loop.Measure(r.closing)
	}
	t.loop.Forget()
	return t.finish(stop), t.err
}

// round records and reports an answer, and says whether to go on.
func (t *toleranceRun) round(a *adapt.Answer) bool {
	t.Iterations++
	t.durations = append(t.durations, time.Since(t.lastRound))
	t.PerIteration = median(t.durations)
	rec := outcome.Record{
		Width: a.Neurons(), Loss: a.Loss, ValidationLoss: math.NaN(), RelativeError: math.NaN(),
		EstimatedError: a.Estimate,
	}
	if a.Reached < 1 {
		rec.EstimatedError = math.NaN()
	}
	if a.Finer != nil {
		t.measure(a)
		rec.RelativeError = t.RelativeError
	}
	t.record(rec)
	t.progress(Progress{Iteration: t.Iterations, Width: rec.Width, Loss: a.Loss, EstimatedError: rec.EstimatedError})
	t.err = t.checkpoint(t.adopt)
	t.lastRound = time.Now()
	return t.err == nil && t.ctx.Err() == nil
}

// measure sets the true errors to those of an answer.
func (t *toleranceRun) measure(a *adapt.Answer) {
	if t.measured != a && t.Draft == nil {
		t.measured = a
		t.RelativeError, t.RelativeL2Error, t.ExactOffset = t.exact.OnCells(t.loop.Equation(), a.Fields, a.Sizes)
	}
}

// adopt makes the best answer so far the run's result, and returns its model. That may still be the saved one.
func (t *toleranceRun) adopt() *model.Model {
	best, s, o := t.loop.Best, t.saved, &t.Settings
	if best == nil || t.measured != best {
		t.measured, t.RelativeError, t.RelativeL2Error = nil, math.NaN(), math.NaN()
	}
	switch {
	case s != nil && s.Settings.Tol > 0 && (best == nil || s.EstimatedError < best.Estimate && best.Estimate > o.Tol):
		t.measured, t.Loss, t.EstimatedError, t.Spectra = nil, s.Loss, s.EstimatedError, s.Spectra
		t.RelativeError, t.RelativeL2Error, t.ExactOffset = s.RelativeError, s.RelativeL2Error, s.ExactOffset
		t.Outputs, t.Fields = s.Outputs, s.Fields
		o.Width, o.Tests, o.Points = s.Settings.Width, s.Settings.Tests, s.Settings.Points
		return s.Model
	case best == nil:
		zero := t.zero()
		o.Width = zero.First.Neurons()
		o.Tests, o.Points = cells.Lines(zero.First.Mesh)
		return zero
	}
	t.Outputs, t.Fields = nil, nil
	t.Loss, t.EstimatedError, t.Spectra, o.Width = best.Loss, best.Estimate, nil, best.Neurons()
	o.Tests, o.Points = cells.Lines(best.Mesh)
	if !finite(t.EstimatedError) {
		t.EstimatedError = math.NaN()
	}
	return model.OnCells(t.pde.Form, best.Fields)
}

func (t *toleranceRun) finish(stop adapt.Stop) *outcome.Outcome {
	best := t.loop.Best
	if stop != adapt.Converged && (t.ctx.Err() != nil || t.err != nil) {
		if best == nil {
			return nil
		}
		return t.snapshot(outcome.Interrupted, t.adopt())
	}
	if best != nil {
		t.measure(best)
	}
	if best != nil && best.Backward {
		t.warn(negativeDiffusion)
	}
	m := t.adopt()
	if best != nil && t.Draft != nil {
		t.Draft.Answer, t.Draft.Sizes = best.Solution, t.loop.Spans(best)
	} else if best != nil && m.First == best.Function {
		t.Spectra = t.spectra(best)
		if !cause.Hopeless(stop) && best.Reached == 1 {
			t.readAnswer(best, stop == adapt.Converged)
		}
	}
	if stop == adapt.Converged {
		t.warnOfZeros(best.Sizes)
		return t.snapshot(outcome.Converged, m)
	}
	t.Cause = t.whyStopped(stop, t.loop.Last)
	if cause.Hopeless(stop) {
		t.EstimatedError = math.NaN()
	}
	return t.snapshot(outcome.NotConverged, m)
}

// warnOfZeros says where a converged answer's tolerance may not mean what its user takes it for.
func (t *toleranceRun) warnOfZeros(sizes []indicator.Size) {
	if t.pde.Form.Nonlinear && !slices.ContainsFunc(sizes, func(s indicator.Size) bool { return s.Value > 0 }) {
		t.warn("zero solves this problem, but a nonlinear one may have other solutions; to look for them, " +
			"give a first guess in [initial]")
	}
	for of, size := range sizes {
		if size.Partner > 0 && size.Value > 0 {
			t.warn(t.pde.Form.Unknowns[of].Name + " cannot be told from zero or a constant, " +
				"so its error is measured against the fields that it is coupled to")
		}
	}
}

// spectra sums the loss over the cells, by the degree of the test functions along each axis.
func (t *toleranceRun) spectra(a *adapt.Answer) []outcome.Spectrum {
	spectra := make([]outcome.Spectrum, a.Dims)
	for axis := range spectra {
		var sum []float64
		for i := range a.Indicators {
			squares := a.Indicators[i].ByDegree[axis]
			sum = append(sum, make([]float64, max(0, len(squares)-len(sum)))...)
			floats.AddScaled(sum[:len(squares)], t.pde.LossUnit(), squares)
		}
		spectra[axis] = outcome.Spectrum{Squares: sum, Cutoff: len(sum)}
	}
	return spectra
}
