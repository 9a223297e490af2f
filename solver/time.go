package solver

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/reading"
)

// A Course is what a run in time has beside the rest of its [Result].
type Course struct {
	// Until is the last moment at which the solution can be evaluated, and Good the one up to which its error is
	// within the tolerance. Both are the end of the interval if the run has converged.
	Until, Good float64
	Steps       int
	// Moments rise from the start to Until, and Series has for each output its value at each of them. Both are empty if there are no outputs, or if the run was interrupted.
	Moments []float64
	Series  [][]float64
}

// A timeRun tells the world of a march's steps.
type timeRun struct {
	*run
	march     *march.March
	lastPass  time.Time
	durations []time.Duration
	err       error // of a checkpoint
}

// inTime is a run in time.
func (r *run) inTime() (*Result, error) {
	t := &timeRun{run: r, march: march.New(r.team, r.pde, r.cellsConfig(r.Options.Mode)), lastPass: time.Now()}
	t.march.KeepsRoute = r.draft != nil
	goal := march.Goal{Tol: r.Options.Tol, Step: t.step, Pass: t.pass}
	if t.march.Passes = r.Iterations; r.Options.Iterations != nil {
		goal.Passes = max(r.Iterations+1, *r.Options.Iterations)
	}
	if s := r.saved; s != nil {
		if err := t.march.Resume(r.working, s.answerInTime(goal.Tol), s.model.checkpoint, goal.Tol); err != nil && r.working.Err() == nil {
			return nil, badInput("the saved run cannot be resumed: %w", err)
		} else if err != nil {
			return s, cmp.Or(r.ctx.Err(), ErrNotConverged)
		}
	}
	return t.finish(t.march.Run(r.working, goal)), t.err
}

// answerInTime returns what a saved run has found, as far as that is known to be within a tolerance, or nil.
func (r *Result) answerInTime(tol float64) *march.Answer {
	if r.model.film == nil {
		return nil
	}
	a := &march.Answer{Film: r.model.film, Estimate: r.EstimatedError, Good: r.Course.Good, Steps: r.Course.Steps}
	if tol < r.Options.Tol && !(r.EstimatedError <= tol) {
		a.Good = r.Problem.Time.Min
	}
	return a
}

// step reports one, and says whether to go on.
func (t *timeRun) step(p march.Progress) bool {
	course := t.pde.Stated.Transient
	t.progress(Progress{Iteration: t.Iterations + 1, Width: p.Neurons, Loss: math.NaN(), EstimatedError: p.Estimate, Time: p.Time, Share: (p.Time - course.From) / course.Length()})
	t.err = t.checkpoint(t.adopt)
	return t.err == nil
}

// pass records one.
func (t *timeRun) pass(a *march.Answer) {
	t.Iterations, t.durations, t.lastPass = t.march.Passes, append(t.durations, time.Since(t.lastPass)), time.Now()
	t.PerIteration = median(t.durations)
	rec := Record{Width: neurons(a.Film.Fields(a.Film.End())), Loss: lossOf(a), ValidationLoss: math.NaN(), RelativeError: math.NaN(), EstimatedError: math.NaN()}
	if a.End != nil {
		rec.EstimatedError = a.Estimate
	}
	t.record(rec)
}

func neurons(fields []*cells.Function) int { return len(fields) * fields[0].Neurons() }

// lossOf returns that of an answer's last stage, if it is known.
func lossOf(a *march.Answer) (loss float64) {
	if a.End == nil {
		return math.NaN()
	}
	for i := range a.End.On.Verdicts {
		loss += a.End.On.Verdicts[i].Loss
	}
	return loss
}

// adopt makes the best answer so far the run's result, and returns its model.
func (t *timeRun) adopt() *model { return t.adoptAnswer(t.march.Best()) }

func (t *timeRun) adoptAnswer(best *march.Answer) *model {
	m, from := t.zero(), t.pde.Stated.Transient.From
	t.Course, t.EstimatedError, t.Loss = &Course{Until: from, Good: from}, math.NaN(), math.NaN()
	if best != nil {
		m = filmModel(t.pde.Stated, best.Film)
		t.Course, t.Loss = &Course{Until: best.Film.End(), Good: best.Good, Steps: best.Steps}, lossOf(best)
		if best.Film.End() > from {
			t.EstimatedError = best.Estimate
		}
	}
	m.checkpoint, t.Options.Width = t.march.Checkpoint(best, t.Options.Tol), neurons(m.fields)
	t.Options.Tests, t.Options.Points = m.cells.Lines()
	return m
}

func (t *timeRun) finish(stop march.Stop) *Result {
	best := t.march.Best()
	m := t.adoptAnswer(best)
	if stop != march.Converged && (t.ctx.Err() != nil || t.err != nil) {
		if best == nil {
			return nil
		}
		return t.snapshot(Interrupted, m)
	}
	if s := t.saved; s != nil && best != nil && len(s.model.film) > 0 && s.model.film[len(s.model.film)-1] == best.Film[len(best.Film)-1] {
		t.Outputs, t.Fields, t.Loss, t.RelativeError, t.RelativeL2Error = s.Outputs, s.Fields, s.Loss, s.RelativeError, s.RelativeL2Error
		t.Course.Moments, t.Course.Series = s.Course.Moments, s.Course.Series
	} else if best != nil && t.draft != nil {
		t.draft.route, t.draft.sizes = best.Route, best.Spans
	} else if best != nil {
		t.readInTime(best)
	}
	if stop == march.Converged {
		return t.snapshot(Converged, m)
	}
	t.Cause = t.causeInTime(stop)
	return t.snapshot(NotConverged, m)
}

// readInTime sets the outputs, their series and the true error, as far as there is time.
func (t *timeRun) readInTime(a *march.Answer) {
	if a.End != nil {
		t.read(*a.End, a.Dated)
		if a.End.On.Backward {
			t.warn(negativeDiffusion)
		}
	}
	for of, partner := range a.Partners {
		if partner > 0 && a.End != nil {
			t.warn(t.pde.Stated.Unknowns[of].Name + " cannot be told from zero or a constant, so its error is measured against its level and the fields that it is coupled to")
		}
	}
	t.RelativeError = t.truthInTime(a)
	if t.RelativeL2Error = t.RelativeError; len(t.History) > 0 && a.End != nil && t.History[len(t.History)-1].EstimatedError == a.Estimate {
		t.History[len(t.History)-1].RelativeError = t.RelativeError
	}
	t.series(a)
}

// moments returns those at which a film is read for some purpose, which takes far longer on many cells.
func (t *timeRun) moments(film cells.Film, work float64) []float64 {
	const least, most = 24, 2000
	return film.Moments(int(min(max(work/math.Pow(float64(t.Options.Width), 1+float64(t.pde.Dims-1)/4), least), most)))
}

// series sets those of the outputs.
func (t *timeRun) series(a *march.Answer) {
	const work = 2e6
	s := t.pde.Stated
	if s.Outputs == nil {
		return
	}
	moments, series := t.moments(a.Film, work), make([][]float64, len(s.Outputs))
	for _, moment := range moments {
		frame := a.Film.Frame(moment)
		own := reading.OnCells(frame, frame)
		own.Solved = nil // it has no flows but the networks' own
		for i, n := range reading.Outputs(t.closing, t.team, s, reading.Pair{On: frame, Read: own, Time: moment}, a.Dated) {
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

// causeInTime says why a march did not converge, and how far its answer is good.
func (t *timeRun) causeInTime(stop march.Stop) string {
	near := fmt.Sprintf("t = %.7g", t.march.Reached)
	cause := map[march.Stop]string{
		march.Cancelled:   fmt.Sprintf("the time limit of %v came first; go on with --resume, or raise --max-time or --tol", t.Options.MaxTime),
		march.OutOfPasses: fmt.Sprintf("the limit of %d passes came first; raise --iterations or --tol", t.Iterations),
		march.OutOfMemory: fmt.Sprintf("the next cells would not fit in the %s of memory; allow more, or raise --tol", host.Size(host.Memory())),
		march.OutOfRange:  "the solution is beyond the range of float64 near " + near + "; check that the formulas are finite, and choose units in which it is below 1e100",
		march.Unbalanced:  "near " + near + " what flows in does not balance the sources, so the problem has no solution; correct them, or open part of the boundary",
		march.Rounding:    "the error no longer falls, since the equations amplify the rounding of float64 that far; raise --tol, or shorten the interval",
		march.Unbounded:   "the solution blows up near " + near + "; end the interval before that, or check the signs of the sources",
		march.Apart: "the error cannot be held beyond about " + near + ", since the equations amplify even the rounding of float64, as chaotic or unstable ones do; " +
			"shorten the interval, or raise --tol",
		march.Stalled: "no step is short enough to get past " + near + ": look for a formula that is not finite there, a coefficient that jumps in a field, " +
			"a boundary value that jumps across the peak of one, or a field without a derivative in time that has no solution or needs a first guess in [initial]",
	}[stop]
	if stop == march.TooRough {
		cause = fmt.Sprintf("the solution is too rough near %s at %s to be resolved in float64: look for a shock that needs some diffusion, "+
			"a jump that moves, or a value on a side through which the flow leaves; or raise --tol", t.describe(t.march.Worst), near)
	}
	if course := t.Course; course.Good > t.Problem.Time.Min {
		return fmt.Sprintf("%s. The answer is good up to t = %s", cause, shortOf(course.Good, t.march.Reached))
	}
	return cause + ". No part of the answer is known to be good"
}

// shortOf writes a moment in a few digits, never later than it is, and with enough to tell it from another.
func shortOf(t, other float64) string {
	for digits := 4.0; digits < 15 && t != 0; digits++ {
		unit := math.Pow(10, math.Floor(math.Log10(math.Abs(t)))+1-digits)
		if unit <= math.Abs(other-t) || other == t && digits >= 7 {
			return strconv.FormatFloat(math.Floor(t/unit)*unit, 'g', int(digits), 64)
		}
	}
	return fmt.Sprint(t)
}
