package run

import (
	"cmp"
	"math"
	"time"

	"github.com/vpinn/vpinn/solver/internal/cause"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/output"
)

// A timeRun tells the world of a march's steps.
type timeRun struct {
	*Run
	march     *march.March
	lastPass  time.Time
	durations []time.Duration
	err       error // of a checkpoint
}

// inTime is a run in time.
func (r *Run) inTime() (*outcome.Outcome, error) {
	t := &timeRun{Run: r, march: march.New(r.team, r.pde, r.CellsConfig(r.Settings.Mode)), lastPass: time.Now()}
	t.march.KeepsRoute = r.Draft != nil
	goal := march.Goal{Tol: r.Settings.Tol, Step: t.step, Pass: t.pass}
	t.march.Passes = r.Iterations
	if r.Settings.Iterations != nil {
		goal.Passes = max(r.Iterations+1, *r.Settings.Iterations)
	}
	if s := r.saved; s != nil {
		err := t.march.Resume(r.working, answerInTime(s, goal.Tol), s.Model.Checkpoint, goal.Tol)
		if err != nil && r.working.Err() == nil {
			return nil, errs.BadInput("the saved run cannot be resumed: %w", err)
		} else if err != nil {
			return s, cmp.Or(r.ctx.Err(), errs.ErrNotConverged)
		}
	}
	return t.finish(t.march.Run(r.working, goal)), t.err
}

// answerInTime returns what a saved run has found, as far as that is known to be within a tolerance, or nil.
func answerInTime(r *outcome.Outcome, tol float64) *march.Answer {
	if r.Model.Dense == nil {
		return nil
	}
	a := &march.Answer{Dense: r.Model.Dense, Estimate: r.EstimatedError, Good: r.Course.Good, Steps: r.Course.Steps}
	if tol < r.Settings.Tol && !(r.EstimatedError <= tol) {
		a.Good = r.Problem.Time.Min
	}
	return a
}

// step reports one, and says whether to go on.
func (t *timeRun) step(p march.Progress) bool {
	course := t.pde.Form.Transient
	t.progress(Progress{
		Iteration: t.Iterations + 1, Width: p.Neurons, Loss: math.NaN(), EstimatedError: p.Estimate, Time: p.Time,
		Share: (p.Time - course.From) / course.Length(),
	})
	t.err = t.checkpoint(t.adopt)
	return t.err == nil
}

// pass records one.
func (t *timeRun) pass(a *march.Answer) {
	t.Iterations, t.durations, t.lastPass = t.march.Passes, append(t.durations, time.Since(t.lastPass)), time.Now()
	t.PerIteration = median(t.durations)
	rec := outcome.Record{
		Width: neurons(a.Dense.Fields(a.Dense.End())), Loss: lossOf(a), ValidationLoss: math.NaN(),
		RelativeError: math.NaN(), EstimatedError: math.NaN(),
	}
	if a.End != nil {
		rec.EstimatedError = a.Estimate
	}
	t.record(rec)
}

func neurons(fields []*piecewise.Function) int { return len(fields) * fields[0].Neurons() }

// lossOf returns that of an answer's last stage, if it is known.
func lossOf(a *march.Answer) (loss float64) {
	if a.End == nil {
		return math.NaN()
	}
	for i := range a.Solved.Indicators {
		loss += a.Solved.Indicators[i].Loss
	}
	return loss
}

// adopt makes the best answer so far the run's result, and returns its model.
func (t *timeRun) adopt() *model.Model { return t.adoptAnswer(t.march.Best()) }

func (t *timeRun) adoptAnswer(best *march.Answer) *model.Model {
	m, from := t.zero(), t.pde.Form.Transient.From
	t.Course, t.EstimatedError, t.Loss = &outcome.Course{Until: from, Good: from}, math.NaN(), math.NaN()
	if best != nil {
		m = model.InTime(t.pde.Form, best.Dense)
		t.Course, t.Loss = &outcome.Course{Until: best.Dense.End(), Good: best.Good, Steps: best.Steps}, lossOf(best)
		if best.Dense.End() > from {
			t.EstimatedError = best.Estimate
		}
	}
	m.Checkpoint, t.Settings.Width = t.march.Checkpoint(best, t.Settings.Tol), neurons(m.Fields)
	t.Settings.Tests, t.Settings.Points = cells.Lines(m.First.Mesh)
	return m
}

func (t *timeRun) finish(stop march.Stop) *outcome.Outcome {
	best := t.march.Best()
	m := t.adoptAnswer(best)
	if stop != march.Converged && (t.ctx.Err() != nil || t.err != nil) {
		if best == nil {
			return nil
		}
		return t.snapshot(outcome.Interrupted, m)
	}
	if s := t.saved; s != nil && best != nil && len(s.Model.Dense) > 0 &&
		s.Model.Dense[len(s.Model.Dense)-1] == best.Dense[len(best.Dense)-1] {
		t.Outputs, t.Fields, t.Loss = s.Outputs, s.Fields, s.Loss
		t.RelativeError, t.RelativeL2Error = s.RelativeError, s.RelativeL2Error
		t.Course.Moments, t.Course.Series = s.Course.Moments, s.Course.Series
	} else if best != nil && t.Draft != nil {
		t.Draft.Route, t.Draft.Sizes = best.Route, best.Spans
	} else if best != nil {
		t.readInTime(best)
	}
	if stop == march.Converged {
		return t.snapshot(outcome.Converged, m)
	}
	t.Cause = cause.InTime(t.pde, stop, t.march.Found, t.Course.Good, t.limits())
	return t.snapshot(outcome.NotConverged, m)
}

// readInTime sets the outputs, their series and the true error, as far as there is time.
func (t *timeRun) readInTime(a *march.Answer) {
	if a.End != nil {
		t.read(*a.End, a.Dated)
		if a.Solved.Backward {
			t.warn(negativeDiffusion)
		}
	}
	for of, partner := range a.Partners {
		if partner > 0 && a.End != nil {
			t.warn(t.pde.Form.Unknowns[of].Name + " cannot be told from zero or a constant, " +
				"so its error is measured against its level and the fields that it is coupled to")
		}
	}
	const work = 3e4 // less than for the series, since each moment takes integrals over the whole body
	t.RelativeError = t.exact.InTime(a, t.moments(a.Dense, work))
	t.RelativeL2Error = t.RelativeError
	if len(t.History) > 0 && a.End != nil && t.History[len(t.History)-1].EstimatedError == a.Estimate {
		t.History[len(t.History)-1].RelativeError = t.RelativeError
	}
	t.series(a)
}

// moments returns those at which the dense output is read: fewer on many cells, where each takes longer. work
// trades the smoothness of a curve against the time to read it.
func (t *timeRun) moments(dense spacetime.DenseOutput, work float64) []float64 {
	const least, most = 24, 2000
	return dense.Moments(int(min(max(work/math.Pow(float64(t.Settings.Width), 1+float64(t.pde.Dims-1)/4), least),
		most)))
}

// series sets those of the outputs.
func (t *timeRun) series(a *march.Answer) {
	const work = 2e6
	s := t.pde.Form
	if s.Outputs == nil {
		return
	}
	moments, series := t.moments(a.Dense, work), make([][]float64, len(s.Outputs))
	for _, moment := range moments {
		frame := a.Dense.Snapshot(moment)
		own := output.OnCells(frame, frame)
		own.Solved = nil // it has no flows but the networks' own
		for i, n := range output.Outputs(t.closing, t.team, s, output.Pair{On: frame, Read: own, Time: moment},
			a.Dated) {
			if moment == s.Transient.To && t.Outputs != nil {
				n.Value = t.Outputs[i].Value
			}
			series[i] = append(series[i], n.Value)
		}
		if t.closing.Err() != nil {
			return
		}
	}
	t.Course.Moments, t.Course.Series = moments, series
}
