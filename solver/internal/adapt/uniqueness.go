package adapt

import (
	"cmp"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// A solution that meets the tolerance need not be the only one. Zero solves every homogeneous problem on any mesh, and
// a null vector that the cells cannot hold leaves a residual like any other function. So the loop also follows the
// smallest singular mode, until that is resolved and its stability
// constant has settled, or the constant is beyond float64.

const (
	// singularStability is the amplification at which rounding hides whether the solution is unique.
	singularStability = 1e11
	// An unresolved mode only bounds the constant from below, and
	// cut cells cannot resolve one beyond about unresolvedStability.
	unresolvedStability = 1e9
	// suspectStability is the bound from which an unresolved mode is the likelier cause of a run that gets no further.
	// It takes a detuning of a millionth to give a well-posed problem that much.
	suspectStability = 1e6
	// Resolving the mode may double the work of a run, and may
	// always take leastProbe, which is about a tenth of a second.
	// If the solution is zero, uniqueness is the whole question, and may take zeroProbe.
	leastProbe, zeroProbe = 2e9, 1e11
)

// uniqueness is what the loop has seen of the smallest singular mode.
type uniqueness struct {
	// bound is the largest stability constant of an unresolved mode that no resolved one has explained.
	bound float64
	// limit is the work up to which the mode is refined for. It is 0 until an answer has met the tolerance.
	limit float64
	// standby is the last answer that lacked nothing but a resolved mode, unless a later one has spoken against it.
	standby *Answer
}

// mode returns the best that is known of an answer's, or nil.
func (a *Answer) mode() *cells.SingularMode {
	if a.Finer != nil && a.Finer.Singular != nil {
		return a.Finer.Singular
	}
	return a.Singular
}

// note takes in an answer, after some work.
func (u *uniqueness) note(a *Answer, tol, flops float64) {
	mode := a.mode()
	switch {
	case mode == nil:
		return
	case !mode.Resolved():
		u.bound = max(u.bound, mode.Stability)
	case stabilityGrowth*mode.Stability >= u.bound:
		u.bound = 0
	}
	if a.Finer != nil && !a.settled {
		u.standby = nil
	}
	if !a.meets(tol) || mode.Resolved() {
		return
	}
	probe := max(flops, leastProbe)
	if a.vanishes() {
		probe = zeroProbe
	} else if a.settled {
		u.standby = a
	}
	u.limit = cmp.Or(u.limit, flops+probe)
}

// probing reports whether the mode is still to be resolved for its own sake.
func (u *uniqueness) probing(a *Answer, flops float64) bool {
	return a.mode() != nil && !a.mode().Resolved() && flops < u.limit
}

// fails reports whether the problem is singular as far as float64 can tell.
func (u *uniqueness) fails(a *Answer) bool {
	return a.stability >= singularStability || u.bound >= unresolvedStability
}

// vanishes reports whether some field of an answer is zero.
func (a *Answer) vanishes() bool {
	return slices.ContainsFunc(a.Sizes, func(s indicator.Size) bool { return s.Value == 0 })
}

// reconsider corrects a reason to stop by what the mode has shown.
func (l *Loop) reconsider(stop Stop, g Goal) Stop {
	u := &l.uniqueness
	switch stuck := stop == Rounding || stop == TooRough; {
	case stuck && u.bound >= suspectStability, stop == NoSolution && l.solver.Underdetermined():
		return NotUnique
	case u.standby != nil && u.standby.meets(g.Tol) &&
		(stuck || stop == OutOfMemory || stop == Cancelled || stop == OutOfRounds):
		l.Best = u.standby
		return Converged
	}
	return stop
}
