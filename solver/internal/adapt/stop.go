package adapt

import (
	"context"
	"errors"
	"math"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/newton"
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
	Unbalanced // a problem with a null space has no solution
	TooRough   // the error sits where no cell can be made smaller
	Rounding   // the error is as small as float64 allows
	NoSolution // Newton's method finds none
	Unseen     // the error may be anything in data that the smallest cells cannot bound
	Stalled    // the error does not fall, and no test says why
)

const (
	// roundingLevel is the indicator below which a lack of progress may be rounding. Cut cells round to about that.
	roundingLevel = 1e-9
	// Rounds without progress: at the level of rounding, and above it. Cells may
	// have to be halved some forty times before they reach a front that no datum shows.
	roundingPatience, patience = 4, 45
	// smallPatience is that below roundingLevel where the rounding of the rows does not explain the indicator.
	smallPatience = 8
	// leastProgress is the factor by which a round must lower the
	// indicator to count. Smaller gains come and go by chance.
	leastProgress = 0.7
)

// progress tells how long the loop has got nowhere.
type progress struct {
	record  float64 // the indicator that a round must clearly beat
	stalled int     // rounds since one did
}

// note takes in a round's indicator. anew says that the round solved another problem than the one before.
func (p *progress) note(indicated float64, anew bool) {
	if anew || indicated < leastProgress*p.record || math.IsInf(p.record, 1) {
		*p = progress{record: indicated}
	} else {
		p.stalled++
	}
}

func stopFor(err error) Stop {
	switch {
	case errors.Is(err, cells.ErrMemory):
		return OutOfMemory
	case errors.Is(err, newton.ErrNoStep):
		return NoSolution
	}
	return Cancelled
}

// reasonToStop says whether the current answer ends the run. If it says something of the problem, it becomes the best.
func (l *Loop) reasonToStop(g Goal) Stop {
	a := l.current
	probing := l.uniqueness.probing(a, l.FLOPs())
	switch {
	case a.outOfRange():
		return OutOfRange
	case a.Reached < 1 && l.path.Ended(a.indicated):
		l.Best = a
		return NoSolution
	case l.uniqueness.fails(a), l.solver.Underdetermined():
		return NotUnique
	case a.unbalanced(g.Tol):
		l.Best = a
		return Unbalanced
	case a.meets(g.Tol) && a.settled && !probing:
		l.Best = a
		return Converged
	case l.progress.stalled >= roundingPatience && l.progress.record < roundingLevel && !probing &&
		(l.Best.rounded() || l.progress.stalled >= smallPatience):
		return Rounding
	case l.progress.stalled >= patience:
		return TooRough
	case g.Rounds > 0 && l.Rounds >= g.Rounds, g.FLOPs > 0 && l.FLOPs() > g.FLOPs:
		return OutOfRounds
	}
	return going
}

// futility says why refining would not help, if it would not. [Loop.tested] checks that.
func futility(marks hp.Marks) Stop {
	switch {
	case !marks.Futile:
		return going
	case marks.Stuck:
		return TooRough
	}
	return Rounding
}

// giveUp makes sure, if it can, that the best answer's estimate is a measured one. That may show it to be good enough
// after all.
func (l *Loop) giveUp(ctx context.Context, g Goal, stop Stop) Stop {
	b := l.Best
	if b != nil && b.Finer == nil && b.Reached == 1 && stop != OutOfRange && stop != NotUnique {
		if err := l.estimator.estimate(ctx, b); err == nil && b.meets(g.Tol) && b.settled {
			return Converged
		}
	}
	if stop == Rounding && b.meets(g.Tol) && !b.settled { // only the stability constant is still growing
		return NotUnique
	}
	return stop
}
