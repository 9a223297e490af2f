// Package adapt solves a steady problem to a tolerance, by the loop of adaptive finite elements:
//
//	solve (package newton) → estimate (estimate.go) → mark → refine (package hp).
//
// The cells' indicators steer the loop, but do not end it. The error is estimated by solving again with richer
// networks in every cell, and only that estimate can say that the tolerance is met.
//
// The meshes that it goes through do not depend on the tolerance, which only says where to stop. So a tighter one
// passes every answer that a looser one would give. The exception is a problem that may be singular: once an answer
// is good enough, the loop may go on for the smallest singular mode alone (uniqueness.go).
package adapt

import (
	"context"
	"math"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/newton"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Goal says when to stop.
type Goal struct {
	Tol float64
	// Rounds and FLOPs, if not zero, limit those since the loop began.
	Rounds int
	FLOPs  float64
	// Pause says that another Run follows if one of those limits is reached, so that no error need be measured for it.
	Pause bool
	// Round, if set, is shown each round's answer, and returns false to stop.
	Round func(*Answer) bool
}

// A Loop refines one problem's cells. It belongs to one goroutine.
type Loop struct {
	// Best and Last are the best answer so far and the latest, or nil.
	Best, Last *Answer
	Rounds     int

	solver     *cells.Solver
	refiner    *hp.Refiner
	path       *newton.Continuation
	estimator  *estimator
	lossUnit   float64
	next       *mesh.Tree // to be solved on, if current is nil
	current    *Answer
	progress   progress
	uniqueness uniqueness
}

// New returns a loop that starts from a tree, or from the problem's own if that is nil.
func New(crew *team.Team, p *pde.Problem, c cells.Config, start *mesh.Tree) *Loop {
	e := equation.New(p)
	if start == nil {
		start = hp.FirstTree(p.Form.Start, p.Wavenumber, c.Memory)
	}
	l := &Loop{
		solver: cells.NewSolver(crew, e, c), refiner: hp.NewRefiner(e, p.Form.Start), path: newton.From(state.Guess()),
		lossUnit: p.LossUnit(), next: start, progress: progress{record: math.Inf(1)},
	}
	// Otherwise the maximum principle rules out that the problem is nearly singular.
	mayResonate := p.Indefinite || p.Advective() || e.General
	l.estimator = newEstimator(crew, l.solver, l.refiner, mayResonate)
	return l
}

// Run goes on until there is a reason to stop. It may be called again with another goal.
func (l *Loop) Run(ctx context.Context, g Goal) Stop {
	return l.tested(l.reconsider(l.run(ctx, g), g), g)
}

func (l *Loop) run(ctx context.Context, g Goal) Stop {
	for {
		fresh := l.current == nil
		if fresh {
			if err := l.solve(ctx); err != nil {
				return l.giveUp(ctx, g, stopFor(err))
			}
		}
		err := l.estimator.estimateIfDue(ctx, l.current, g.Tol)
		if fresh && g.Round != nil && !g.Round(l.current) {
			return Cancelled
		}
		if err != nil {
			return stopFor(err)
		}
		l.uniqueness.note(l.current, g.Tol, l.FLOPs())
		switch stop := l.reasonToStop(g); {
		case stop == OutOfRounds && g.Pause:
			return stop
		case stop != going:
			return l.giveUp(ctx, g, stop)
		}
		marks := l.refiner.Mark(l.current.Mesh, l.indicators(g.Tol))
		if stop := futility(marks); stop != going && l.current.Reached == 1 {
			return l.giveUp(ctx, g, stop)
		}
		l.next, l.current = marks.Tree(l.current.Indicators), nil
	}
}

// Measure measures the best answer's error, if no answer's has
// been. A run that was cancelled early may have time for that.
func (l *Loop) Measure(ctx context.Context) {
	if b := l.Best; !l.estimator.renewed() && b != nil && b.Finer == nil && b.Reached == 1 && !b.outOfRange() {
		_ = l.estimator.estimate(ctx, b) // or else the estimate remains the indicator
	}
}

// Resume makes Newton's method start from a solution whose mesh is the loop's first.
func (l *Loop) Resume(fields []*piecewise.Function) { l.path = newton.From(state.Of(fields)) }

// Forget frees the memory that only speeds up the next round.
func (l *Loop) Forget() { l.solver.Forget() }

// Equation is the one that the loop solves.
func (l *Loop) Equation() *equation.Equation { return l.solver.Equation }

// FLOPs is about the work done so far.
func (l *Loop) FLOPs() float64 { return l.solver.FLOPs() }

// solve makes the current answer, on the next tree.
func (l *Loop) solve(ctx context.Context) error {
	attempt := l.estimator.attempt(l.next)
	attempt.Keep = true
	root, err := l.path.Advance(ctx, l.solver, attempt)
	if err != nil {
		return err
	}
	a := l.newAnswer(root.Solution)
	l.estimator.theta = root.Theta
	if l.Last != nil {
		l.estimator.noteShrinking(l.Last.Sizes, a.Sizes)
	}
	if l.Best == nil || l.Best.Reached < 1 || a.Reached == 1 && !(a.indicated > l.Best.indicated) && finite(a.Loss) {
		l.Best = a
	}
	l.progress.note(a.indicated, l.Last != nil && a.Reached != l.Last.Reached)
	l.current, l.Last, l.Rounds = a, a, l.Rounds+1
	return nil
}

// indicators returns those to mark by. A resonance may hide behind cells too coarse for its eigenfunction: where the
// answer looks good enough, and where a residual will not fall. Then every other round refines for the
// smallest singular mode, and every round while that raises the stability constant.
func (l *Loop) indicators(tol float64) []indicator.Indicator {
	a, stalled := l.current, l.progress.stalled
	if a.Singular == nil {
		return a.Indicators
	}
	goodEnough := a.meets(tol) || a.indicated <= tol && a.stability >= suspectStability && !a.mode().Resolved()
	if goodEnough || !a.InData() && stalled >= roundingPatience && (stalled%2 == 0 || a.destabilising) {
		return a.Singular.Indicators
	}
	return a.Indicators
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
