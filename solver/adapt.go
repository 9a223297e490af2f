package solver

import (
	"fmt"
	"math"
	"time"

	"github.com/vpinn/vpinn/solver/internal/estimate"
)

// A loop is a run to a tolerance. Each round looks at the residual of the
// lifting, lays out a network for it, solves for ω, and estimates the error.
type loop struct {
	*run
	guides []*estimate.Error // the error of the lifting alone, on finer and finer meshes
	plan   plan              // of the last round
	spent  float64           // operations, by the plans
	whole  bool              // the mesh sees every feature of the data
	probed bool              // there was time to look for a resonance
	capped bool              // the last network was smaller than its target asked for, and none can be larger
	finer  float64           // by how much the Gauss rules have had to grow
	best   *round
}

// adapt is a run to a tolerance.
func (r *run) adapt() (*Result, error) {
	const stride, patience = 1e-3, 4 // what a round aims to gain, and how many may gain nothing
	l, tol := &loop{run: r, finer: 1}, r.Options.Tol
	mesh, whole := r.estimator.Start()
	mesh, l.whole = r.estimator.Probe(r.working, mesh), whole
	l.probed = !r.pde.Indefinite || r.working.Err() == nil
	target := stride
	if l.best = l.incumbent(); l.best != nil {
		target = min(target, stride*l.best.estimate)
	}
	var durations []time.Duration
	for stalled, margin := 0, 0.5; ; {
		begin, ctx := time.Now(), r.working
		if l.best == nil { // the first round is not cut short by MaxTime, so that there is something to return
			ctx = r.ctx
		}
		if target = max(target, 1e-13); target < 30*tol {
			target = max(margin*tol, 1e-13)
		}
		this := l.round(ctx, mesh, target)
		if this == nil {
			break
		}
		r.Iterations++
		durations = append(durations, time.Since(begin))
		r.PerIteration = median(durations)
		if stalled++; l.best == nil || this.estimate < 0.7*l.best.estimate {
			stalled = 0
		}
		if l.best == nil || this.better(l.best) {
			l.best = this
		}
		r.record(this.Record)
		l.adopt()
		r.progress(Progress{Iteration: r.Iterations, Width: this.Width, Loss: r.Loss, EstimatedError: r.EstimatedError})
		if l.converged() || l.hopeless() != "" || stalled == patience || !finite(this.estimate) || l.capped || r.working.Err() != nil || l.outOfRounds() {
			break
		}
		if err := r.checkpoint(func() *model { return l.best.model }); err != nil {
			return r.snapshot(Interrupted, l.best.model), err
		}

		aim := l.plan.aim
		if this.estimate > 2*aim || aim <= tol {
			l.plan.Learn(this.error, this.ValidationLoss, aim)
		}
		mesh = l.finest().Mesh
		if this.estimate > 10*aim && this.error.Mesh.Cells() > mesh.Cells() && l.finest().Unresolved() < target {
			mesh, l.guides = this.error.Mesh, nil // the estimate has found what the guides missed
		}
		if aim <= tol {
			margin = max(0.7*margin, 0.1)
		}
		target = min(target, stride*this.estimate)
	}
	return l.finish(), nil
}

func (l *loop) outOfRounds() bool {
	return l.Options.Iterations != nil && l.Iterations >= *l.Options.Iterations
}

// adopt makes the best round the run's result so far.
func (l *loop) adopt() {
	b := l.best
	l.Loss, l.EstimatedError = b.Loss, b.EstimatedError
	l.RelativeError, l.RelativeL2Error, l.ExactOffset = b.RelativeError, b.l2Error, b.exactOffset
	l.Options.Width, l.Options.Tests, l.Options.Points = b.Width, b.testCounts, b.points
}

func (l *loop) converged() bool {
	return l.probed && l.best.error != nil && l.best.error.Solved && l.best.estimate <= l.Options.Tol && l.hopeless() == ""
}

// hopeless returns the reason, if there is one, why no network can be trusted to meet the tolerance.
func (l *loop) hopeless() string {
	switch e := l.plan.guide; {
	case l.estimator.Amplification >= estimate.Singular:
		return notUnique
	case !l.whole:
		return unseenFeatures
	case e != nil && e.Unbalanced(l.Options.Tol):
		return unbalanced
	}
	return ""
}

// finish returns the best round, with the likely cause if that is not good enough.
func (l *loop) finish() *Result {
	if l.best == nil {
		return nil
	}
	l.adopt()
	if l.Spectra = nil; l.best.error == nil {
		l.Spectra = l.saved.Spectra
	} else if l.ctx.Err() == nil {
		l.Spectra = l.spectra(l.best.model.function, l.best.tests)
	}
	if l.converged() {
		return l.snapshot(Converged, l.best.model)
	}
	if l.ctx.Err() != nil {
		return l.snapshot(Interrupted, l.best.model)
	}
	switch l.Cause = l.hopeless(); {
	case l.Cause == notUnique, l.Cause == unbalanced, l.Cause == unseenFeatures:
		l.EstimatedError = math.NaN()
	case l.Cause != "":
	case !finite(l.best.estimate):
		l.Cause = "the residual is beyond the range of float64; check that the problem's formulas are finite, " +
			"and choose units in which the solution is between 1e-100 and 1e100"
	case l.working.Err() != nil:
		l.Cause = fmt.Sprintf("the time limit of %v came first; raise --max-time or --tol", l.Options.MaxTime)
	case l.outOfRounds():
		l.Cause = fmt.Sprintf("the limit of %d rounds came first; raise --iterations or --tol", *l.Options.Iterations)
	case l.best.error != nil && !l.best.error.Solved:
		l.Cause = unsolved
	case l.best.estimate < 1e-11*l.estimator.Amplification+1e-15*l.plan.guide.Offset:
		l.Cause = "the error is down to what rounding in float64 allows for this problem; raise --tol"
	case l.capped && l.best.estimate > max(1e-3, 10*l.Options.Tol):
		l.Cause = tooRough
	case l.capped:
		l.Cause = "a network that is large enough would not fit the time limit or the memory; raise --max-time or --tol"
	case l.plan.guide.Unresolved() > l.Options.Tol:
		l.Cause = tooRough
	default:
		l.Cause = "more neurons no longer lower the error, most likely because high contrast, strong advection or a near-resonance amplifies rounding; raise --tol"
	}
	return l.snapshot(NotConverged, l.best.model)
}
