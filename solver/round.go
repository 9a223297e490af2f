package solver

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

// A round is one network of a run to a tolerance, and how good it is.
type round struct {
	Record
	model *model
	error *estimate.Error // nil for the network of a saved run
	// estimate is what has to be below the tolerance: the error of the gradient, or of the level if that is worse.
	estimate             float64
	l2Error, exactOffset float64
	tests                testSpace
	testCounts, points   []int
}

func (r *round) better(than *round) bool {
	if r.error != nil && than.error != nil && r.error.Solved != than.error.Solved {
		return r.error.Solved
	}
	return r.estimate < than.estimate || math.IsNaN(than.estimate)
}

// incumbent returns the network of a resumed run to a tolerance, as a round to be beaten.
func (l *loop) incumbent() *round {
	s := l.saved
	if s == nil || s.Options.Tol == 0 || !(s.EstimatedError > l.Options.Tol) {
		return nil
	}
	return &round{
		Record: Record{Width: s.Options.Width, Loss: s.Loss, RelativeError: s.RelativeError, EstimatedError: s.EstimatedError},
		model:  s.model, estimate: s.EstimatedError, l2Error: s.RelativeL2Error, exactOffset: s.ExactOffset, testCounts: s.Options.Tests, points: s.Options.Points,
	}
}

// round builds and judges a network for a target, from a mesh that it refines. It returns
// nil if ctx ends, or if no network much larger than the last can be afforded.
func (l *loop) round(ctx context.Context, mesh estimate.Mesh, target float64) *round {
	if !l.refine(ctx, mesh, target) {
		return nil
	}
	before := l.plan.flops
	if l.choose(target); l.capped && l.best != nil && l.plan.flops < 1.3*before {
		return nil
	}
	f := &trial.Function{Shape: l.plan.Shape, Scale: 1}
	f.Weights = l.plan.Draw(rand.New(rand.NewPCG(*l.Options.Seed, uint64(l.Iterations))))
	if rms := l.plan.guide.RMS; rms > 0 && finite(rms) {
		f.Scale = rms
	}
	this := &round{Record: Record{Width: l.plan.Width()}, tests: l.polynomials(l.plan.Tests)}
	for _, axis := range this.tests.Axes {
		this.testCounts = append(this.testCounts, axis.Len())
	}
	t := l.fit(ctx, this, f)
	if !l.judge(ctx, this, f) {
		return nil
	}
	if tol := l.Options.Tol; target <= tol && this.estimate > tol {
		polished := *this
		polished.Loss = l.polish(ctx, t, this)
		if polished.Loss < this.Loss/2 && l.judge(ctx, &polished, f) && polished.better(this) {
			polished.ValidationLoss = l.validate(ctx, this.tests, f)
			return &polished
		}
	}
	return this
}

// fit solves for ω, with more points until a finer rule agrees about the loss.
func (l *loop) fit(ctx context.Context, this *round, f *trial.Function) *trainer {
	const ridge = 1e-29 // with columns of unit length
	o := l.Options
	o.Ridge = new(ridge)
	for again := 0; ; again++ {
		t := newTrainer(ctx, l.team, l.engine(ctx, f, this.tests, l.plan.gauss(l.finer), o.Mode, 0), o)
		t.unitColumns, this.points = true, t.engine.Points
		this.Loss = l.lossUnit(f) * t.fit(0)
		if !finite(this.Loss) {
			clear(f.Weights.Omega())
		}
		this.ValidationLoss = l.validate(ctx, this.tests, f)
		// Where the guide is not resolved, neither are the data, and no rule of this kind will do.
		tolerable := max(4*this.Loss, math.Pow(max(l.plan.aim*l.plan.guide.Size, 4*l.plan.guide.Tail), 2))
		if !(this.ValidationLoss > tolerable) || again == 2 || l.finer > [...]float64{8, 3, 1.5}[l.pde.Dims-1] || ctx.Err() != nil {
			return t
		}
		l.finer *= 1.4
	}
}

// validate returns the loss under a finer rule than that of training.
func (l *loop) validate(ctx context.Context, tests testSpace, f *trial.Function) float64 {
	return l.lossUnit(f) * l.engine(ctx, f, tests, l.plan.gauss(1.25*l.finer), Forward, 0).Loss()
}

// polish takes Gauss-Newton steps while they pay, if the network is small enough
// for them to cost less than another round. It returns the loss.
func (l *loop) polish(ctx context.Context, t *trainer, this *round) float64 {
	work := float64(this.tests.Len()) * float64(len(t.weights.Values))
	for _, points := range this.points {
		work *= float64(points)
	}
	if work > 1e8 {
		return this.Loss
	}
	loss, unit := t.fit(0), l.lossUnit(t.engine.Function)
	for step := 0; step < 8 && ctx.Err() == nil; step++ {
		before := loss
		t.step(step, loss)
		if loss = t.fit(0); !(loss < before/2) {
			break
		}
	}
	return unit * loss
}

// judge estimates the error of f, with more test functions than training had, and other points.
func (l *loop) judge(ctx context.Context, this *round, f *trial.Function) bool {
	mesh := this.tests.mesh.Enriched([...]float64{1.25, 1.15, 1.1}[l.pde.Dims-1], 3).AtLeast(l.plan.guide.Mesh.Enriched(1, 2))
	goal := estimate.Goal{Share: 0.4, Floor: l.Options.Tol / 20, Steps: [...]int{12, 3, 2}[l.pde.Dims-1]}
	goal.Enough = func(e *estimate.Error) bool { // a first round that is late and has missed anyway
		return l.working.Err() != nil && e.Relative() > l.Options.Tol
	}
	e := l.estimator.Measure(ctx, mesh, f, goal)
	if e == nil || ctx.Err() != nil {
		return false
	}
	// Rounding in the data and in the estimate itself is amplified like any other residual.
	this.error, this.EstimatedError = e, math.Hypot(e.Relative(), 1e-15*l.estimator.Amplification)
	this.estimate, this.model = max(this.EstimatedError, e.Level), l.freeze(f, e.Mesh, optimizerState{})
	this.RelativeError, this.l2Error, this.exactOffset = l.compare(this.model.function, e.Mesh)
	return true
}
