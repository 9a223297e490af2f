// Package adapt solves a problem to a tolerance: solve, estimate, mark, refine.
//
// The meshes that it goes through do not depend on the tolerance, which only says
// where to stop. So a tighter one passes every answer that a looser one would give.
package adapt

import (
	"context"
	"errors"
	"math"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Stop is why the loop ended.
type Stop int

// The reasons to stop.
const (
	going       Stop = iota
	Converged        // the estimate is below the tolerance
	Cancelled        // the context ended, or Goal.Round said so
	OutOfRounds      // or of operations
	OutOfMemory
	OutOfRange // the numbers are beyond float64
	NotUnique
	Unbalanced // a floating problem has no solution
	TooRough   // the error sits where no cell can be made smaller, or does not fall
	Rounding   // the error is as small as float64 allows
	NoSolution // Newton's method finds none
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

	problem *pde.Problem
	solver  *cells.Solver
	refiner *Refiner
	next    *cells.Tree // to be solved on, if current is nil
	current *Answer
	path    path
	estimator
	record  float64 // the indicator that a round must clearly beat to count as progress
	stalled int     // rounds since one did
}

// New returns a loop that starts from a tree, or from the problem's own if that is nil.
func New(t *team.Team, p *pde.Problem, c cells.Config, start *cells.Tree) *Loop {
	r := NewRefiner(p)
	if start == nil {
		start = FirstTree(p, c.Memory)
	}
	return &Loop{problem: p, solver: cells.NewSolver(t, r.Equation, c), refiner: r, next: start, path: path{at: cells.Guess()}, record: math.Inf(1), estimator: estimator{ratio: 1, trigger: firstTrigger, due: firstDue}}
}

// Run goes on until there is a reason to stop. It may be called again with another goal.
func (l *Loop) Run(ctx context.Context, g Goal) Stop {
	for {
		fresh := l.current == nil
		if fresh {
			if err := l.solve(ctx); err != nil {
				return l.giveUp(ctx, g, stopFor(err))
			}
		}
		err := l.estimate(ctx, g.Tol)
		if fresh && g.Round != nil && !g.Round(l.current) {
			return Cancelled
		}
		if err != nil {
			return stopFor(err)
		}
		if stop := l.verdict(g); stop == OutOfRounds && g.Pause {
			return stop
		} else if stop != going {
			return l.giveUp(ctx, g, stop)
		}
		marked, stop := l.mark(g.Tol)
		if stop != going {
			return l.giveUp(ctx, g, stop)
		}
		l.next, l.current = refine(l.current.Mesh, l.current.Verdicts, marked), nil
	}
}

// Measure measures the best answer's error, if no answer's has been. A run that was cancelled early may have time for that.
func (l *Loop) Measure(ctx context.Context) {
	if b := l.Best; l.due == firstDue && b != nil && b.Finer == nil && b.Reached == 1 && !b.outOfRange() {
		_ = l.compare(ctx, b) // or else the estimate remains the indicator
	}
}

// Resume makes Newton's method start from a solution whose mesh is the loop's first.
func (l *Loop) Resume(fields []*cells.Function) { l.path.at = cells.StateOf(fields) }

// Forget frees the memory that only speeds up the next round.
func (l *Loop) Forget() { l.solver.Forget() }

// Equation is the one that the loop solves.
func (l *Loop) Equation() *cells.Equation { return l.solver.Equation }

// FLOPs is about the work done so far.
func (l *Loop) FLOPs() float64 { return l.solver.FLOPs }

func stopFor(err error) Stop {
	if errors.Is(err, cells.ErrMemory) {
		return OutOfMemory
	}
	if errors.Is(err, errNoStep) {
		return NoSolution
	}
	return Cancelled
}

// progress is the factor by which a round must lower the indicator to count.
const progress = 0.7

func (l *Loop) solve(ctx context.Context) error {
	if l.next == nil {
		return cells.ErrMemory
	}
	r, err := l.advance(ctx)
	if err != nil {
		return err
	}
	a := l.newAnswer(r)
	if l.Last != nil && a.Reached != l.Last.Reached { // it is another problem
		l.record = math.Inf(1)
	}
	if l.Last != nil {
		l.noteFading(l.Last.Sizes, a.Sizes)
	}
	l.current, l.Last = a, a
	l.Rounds++
	if l.Best == nil || l.Best.Reached < 1 || a.Reached == 1 && !(a.indicator > l.Best.indicator) && finite(a.Loss) {
		l.Best = a
	}
	if l.stalled++; a.indicator < progress*l.record || math.IsInf(l.record, 1) {
		l.record, l.stalled = a.indicator, 0
	}
	return nil
}

// mayResonate reports whether the maximum principle leaves it open that the problem is nearly singular.
func (l *Loop) mayResonate() bool {
	return l.problem.Indefinite || l.problem.Advective() || l.solver.General
}

const (
	// singularGain is the amplification at which rounding hides whether the solution is unique.
	singularGain = 1e11
	// roundingLevel is the indicator below which a lack of progress is put down to rounding.
	roundingLevel = 1e-9
	// Rounds without progress: at the level of rounding, and above it. Cells may
	// have to be halved some forty times before they reach a front that no datum shows.
	roundingPatience, patience = 4, 45
)

// verdict says whether the current answer ends the run.
func (l *Loop) verdict(g Goal) Stop {
	a := l.current
	switch {
	case a.outOfRange():
		return OutOfRange
	case a.Reached < 1 && l.path.ended(a.indicator):
		l.Best = a
		return NoSolution
	case a.gain >= singularGain:
		return NotUnique
	case a.unbalanced(g.Tol):
		l.Best = a
		return Unbalanced
	case a.meets(g.Tol) && a.settled:
		l.Best = a
		return Converged
	case l.stalled >= roundingPatience && l.record < roundingLevel:
		return Rounding
	case l.stalled >= patience:
		return TooRough
	case g.Rounds > 0 && l.Rounds >= g.Rounds, g.FLOPs > 0 && l.solver.FLOPs > g.FLOPs:
		return OutOfRounds
	}
	return going
}

// giveUp makes sure, if it can, that the best answer's estimate is a measured one. That may show it to be good enough after all.
func (l *Loop) giveUp(ctx context.Context, g Goal, stop Stop) Stop {
	if b := l.Best; b != nil && b.Finer == nil && b.Reached == 1 && stop != OutOfRange && stop != NotUnique {
		if l.compare(ctx, b) == nil && b.meets(g.Tol) && b.settled {
			return Converged
		}
	}
	if b := l.Best; stop == Rounding && b.meets(g.Tol) && !b.settled { // only the gain is still growing
		return NotUnique
	}
	return stop
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
