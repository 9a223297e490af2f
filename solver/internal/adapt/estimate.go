package adapt

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/reading"
)

// An Answer is one round's networks, and how good they are.
type Answer struct {
	*cells.Solution
	Loss float64
	// Reached is the share of a nonlinear problem that it solves: see [path]. Below 1 it is no answer, and has no estimate.
	Reached float64
	// Estimate is that of ‖∇(u − u*)‖/‖∇u*‖. If Finer is set, it was measured
	// against that, and otherwise it is the indicator, scaled as the last measurement was.
	Estimate float64
	// Finer is a more accurate solution, Distance the relative one from it, and Remainder the estimate of its error.
	Finer               *cells.Solution
	Distance, Remainder float64
	// Coarser is the solution of the round before, if there was one, and Gained the share of its indicator that is gone.
	Coarser *cells.Solution
	Gained  float64

	totals
	indicator float64 // the relative error that the cells' verdicts add up to
	level     float64 // the estimate of the error of u itself
	gain      float64 // see [cells.Softest]; 1 where there can be no resonance
	softening bool    // the gain has grown since the last round
	settled   bool    // a finer mesh finds about the same gain
}

// totals are the sums over a solution's cells.
type totals struct {
	loss, seen, unseen, doubt, rounding float64
	value, gradient                     float64 // ‖u‖ and ‖∇u‖
	size                                float64 // what errors are relative to
}

func (l *Loop) total(s *cells.Solution) (t totals) {
	for i := range s.Verdicts {
		v := &s.Verdicts[i]
		t.loss, t.seen, t.unseen, t.doubt = t.loss+v.Loss, t.seen+v.Seen, t.unseen+v.Unseen(), t.doubt+v.Doubt
		t.rounding, t.value, t.gradient = t.rounding+min(v.Rounding, v.Seen), t.value+v.Value, t.gradient+v.Gradient
	}
	t.value, t.gradient = math.Sqrt(t.value), math.Sqrt(t.gradient)
	if t.size = 1; len(s.Fields) == 1 {
		t.size = l.solver.Own(l.solver.Unknowns[0].Order, t.value, t.gradient)
	}
	return t
}

// relative divides the root of a squared error by the solution's size. No error of nothing is no error.
func (t totals) relative(square float64) float64 {
	if square == 0 {
		return 0
	}
	return math.Sqrt(square) / t.size
}

func (l *Loop) newAnswer(r root) *Answer {
	s := r.Solution
	a := &Answer{Solution: s, Reached: l.path.reached, totals: l.total(s), gain: 1, Remainder: math.NaN()}
	a.Loss, a.indicator = a.loss*l.problem.LossUnit(), a.relative(a.seen+a.unseen)
	if a.Estimate = l.ratio * a.indicator; s.Softest != nil {
		a.gain, a.softening = s.Softest.Gain, l.Last != nil && s.Softest.Gain > gainGrowth*l.Last.gain
	}
	if a.Reached < 1 {
		a.Estimate = math.Inf(1)
	} else if l.Last != nil && l.Last.Reached == 1 {
		a.Coarser, a.Gained = l.Last.Solution, 1-a.indicator/l.Last.indicator
	}
	return a
}

func (a *Answer) meets(tol float64) bool {
	return a.Finer != nil && a.Estimate <= tol && a.level <= tol
}

// Size is what the answer's errors are relative to.
func (a *Answer) Size() float64 { return a.size }

// Pair returns the solutions to read numbers from: the finer one by which the error was measured, or else this round's against the one before.
func (a *Answer) Pair() reading.Pair {
	const leastGain = 0.1 // of a round: after a smaller one, the two solutions may be wrong alike
	pair := reading.Pair{On: a.Solution}
	switch {
	case a.Finer != nil:
		pair = reading.Pair{On: a.Finer, Other: reading.OnCells(a.Solution, a.Finer), Doubt: a.Remainder / a.Distance}
	case a.Gained > leastGain:
		pair.Other, pair.Doubt = reading.OnCells(a.Coarser, a.Solution), (1-a.Gained)/a.Gained
	}
	pair.Read = reading.OnCells(pair.On, pair.On)
	return pair
}

// InDoubt reports whether most of the answer's error is what the samples of the data may have missed.
func (a *Answer) InDoubt() bool { return a.doubt > a.seen+a.unseen-a.doubt }

// Worst returns the cell with the largest indicator.
func (a *Answer) Worst() cells.Cell {
	worst := 0
	for i := range a.Verdicts {
		if a.Verdicts[i].Blame() > a.Verdicts[worst].Blame() {
			worst = i
		}
	}
	return a.Cells[worst]
}

// leastSize is the solution's size below which the squares of its errors underflow.
const leastSize = 1e-130

func (a *Answer) outOfRange() bool {
	nonzero := slices.ContainsFunc(a.Omega, func(omega []float64) bool { return floats.Norm(omega, 1) > 0 })
	return !finite(a.loss) || !finite(a.size) || a.size < leastSize && nonzero && !a.InDoubt()
}

// unbalanced reports whether two meshes agree on an imbalance above the tolerance, which no doubt about the data explains.
func (a *Answer) unbalanced(tol float64) bool {
	const agreement = 0.01
	if a.Finer == nil {
		return false
	}
	imbalance := math.Abs(a.Finer.Imbalance)
	change := floats.Distance(a.Excess, a.Finer.Excess, 2) / floats.Norm(a.Finer.Excess, 2)
	return imbalance > max(tol, roundingLevel/1e4)*a.size && change+math.Sqrt(a.doubt)/imbalance < agreement
}

// An estimator decides in which rounds the error is measured, which costs a few times the round itself.
type estimator struct {
	ratio   float64 // of the last measured error to its indicator
	trigger float64 // the indicator, times this, must be below the tolerance for a measurement to be worth trying
	due     float64 // the work at which the ratio is renewed anyway, for a run that is cut short
}

const (
	// firstTrigger is about the least that the error is of the indicator.
	firstTrigger = 0.7
	// firstDue is the work of about a tenth of a second.
	firstDue = 2e9
	// renewal is the growth of the work between two measurements that only renew the ratio.
	renewal = 50
	// nearlyThere is the multiple of the tolerance below which a renewal waits for the measurement that may end the run.
	nearlyThere = 30
	// eager is the share of the last ratio that is hoped for.
	eager = 0.8
)

// estimate measures the current answer's error, if that may end the run or is due.
func (l *Loop) estimate(ctx context.Context, tol float64) error {
	a := l.current
	promising := l.trigger*a.indicator <= max(tol, a.relative(a.Imbalance*a.Imbalance)/100)
	overdue := l.solver.FLOPs >= l.due && a.Estimate > nearlyThere*tol
	if a.Finer != nil || a.Reached < 1 || a.outOfRange() || !promising && !overdue {
		return nil
	}
	if err := l.compare(ctx, a); errors.Is(err, errNoStep) { // these cells are too coarse to start from
		return nil
	} else if err != nil {
		return err
	}
	if l.due, l.trigger = max(2*firstDue, renewal*l.solver.FLOPs), eager*l.ratio; !promising {
		l.trigger = min(l.trigger, eager) // the ratio may fall again
	}
	return nil
}
