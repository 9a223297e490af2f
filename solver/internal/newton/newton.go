// Package newton solves a steady equation on one mesh, be it linear or not. It does not choose meshes.
//
// Each step Δ solves the linearisation at u by least squares, so strictly this is Gauss
// and Newton's method on the loss. A share λ of the step is taken if the simplified
// step Δ̄ from u + λΔ, with the same matrix, passes the natural monotonicity test
//
//	‖Δ̄‖ ≤ (1 − λ/4)·‖Δ‖
//
// (Deuflhard, Newton Methods for Nonlinear Problems, 2004). That
// test needs no norm of the residual, and its step is cheap.
// Where simplified steps shrink fast, they finish the job. The method stops once what is left is small beside the
// cells' own error. Where it fails, a [Continuation] approaches the problem from its first guess.
package newton

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// ErrNoStep says that Newton's method found nothing from where it started.
var ErrNoStep = errors.New("no step of Newton's method helps")

const (
	// algebraicShare is the share of the cells' own error that Newton's method may leave, so that
	// it does not blur the indicators. mostLeft is what it may leave at all, on very coarse cells.
	algebraicShare, mostLeft = 0.03, 1e-2
	// Steps that do not shrink end the method too, if they are below roughShare of the cells' error and below
	// mostRough. The equations on cells that do not resolve a coefficient may have no root, and the networks round
	// their highest modes.
	roughShare, mostRough = 2, 0.1
	// noise is the size of a step that may be rounding, if the next is no smaller. Cut cells round to about that.
	noise = 1e-9
	// chordRate is how fast the steps must shrink for the same matrix to serve again. Slower ones cost more than a new
	// matrix.
	chordRate = 0.4
	// farStep is the size above which a step's matrix does not end the method,
	// since the data's oscillation is estimated where that was made.
	farStep = 0.5
	// leastDamping is the share of a step below which the line search gives up, and leaves the problem to continuation.
	leastDamping = 1e-3
	// nearPole is the clearance below which the problem is left to the relaxed method.
	// Damped steps would creep on toward the pole, where the slopes at a few samples outweigh all else.
	nearPole = 0.01
	// So it is once more than mostBlocked shares of steps have ended where the data have no value.
	mostBlocked = 8
	// The fields' weights are found again, up to mostWeighings times, if they are off by more than weightSlack.
	// That is a factor of ten in their errors, which the refinement evens out.
	mostWeighings, weightSlack = 5, 100
)

// An Attempt is a run of the method on one mesh.
type Attempt struct {
	Tree *mesh.Tree
	cells.Request
	// Steps is the most that may have a matrix of their own.
	Steps int
	// Efficiency is the ratio of the cells' true error to their indicators, as far as that is known.
	Efficiency float64
	// Theta, if it is not zero, asks for the relaxed method, and is the θ at which that ended on a like mesh.
	Theta float64

	weakening float64 // see [state.Easing]
}

// A Root is where an attempt ended.
type Root struct {
	*cells.Solution
	// Left is about the relative distance from the root itself.
	Left float64
	// Theta is the last θ of the relaxed method, or 0 if that was not needed.
	Theta float64
	// Steps has the sizes of those that had a matrix of their own.
	Steps []float64

	thin bool // a layer would be too thin for some cell
}

// Solve makes an attempt. The error is that of ctx, [cells.ErrMemory] or [ErrNoStep].
func Solve(ctx context.Context, s *cells.Solver, a Attempt) (Root, error) {
	if s.Nonlinear {
		return solveNonlinear(ctx, s, a)
	}
	for weighings := 0; ; weighings++ {
		out, err := s.Solve(ctx, a.Tree, a.Request)
		if err != nil || weighings == mostWeighings || suits(a.Weights, out.Weights) {
			return Root{Solution: out}, err
		}
		a.Weights = out.Weights
	}
}

func solveNonlinear(ctx context.Context, s *cells.Solver, a Attempt) (Root, error) {
	if a.Theta == 0 {
		m := method{solver: s, Attempt: a}
		if err := m.run(ctx); !errors.Is(err, ErrNoStep) || !m.mayRelax() {
			return m.root, err
		}
		a.Theta = firstTheta
	}
	m := method{solver: s, Attempt: a}
	err := m.runRelaxed(ctx)
	return m.root, err
}

// suits reports whether weights are near enough to those wanted. Only their
// ratios matter to the solution, but the stability constant needs their size.
func suits(weights, wanted []float64) bool {
	for i, w := range wanted {
		if weights != nil {
			w /= weights[i]
		}
		if w > weightSlack || w < 1.0/weightSlack {
			return false
		}
	}
	return true
}

// A method is an attempt that is under way. Its At and its Weights move on.
type method struct {
	Attempt
	solver  *cells.Solver
	problem *cells.Problem // the latest linearisation
	root    Root           // whose solution is set once a search has ended the method
	blocked int            // shares of steps that have had no finite successor
}

func (m *method) run(ctx context.Context) error {
	for weighings := 0; len(m.root.Steps) < m.Steps; {
		if err := m.linearise(ctx, 0); err != nil {
			return err
		}
		whole, err := m.step(ctx, nil, nil)
		switch {
		case err != nil:
			return err
		case !finite(whole.size):
			return ErrNoStep
		case !suits(m.Weights, whole.Weights) && weighings < mostWeighings:
			m.Weights, weighings = whole.Weights, weighings+1
			continue
		}
		if m.mayRelax() && (len(m.root.Steps) > 0 && m.clearance().Pole < nearPole || m.blocked > mostBlocked) {
			return ErrNoStep
		}
		m.root.Steps, m.Weights = append(m.root.Steps, whole.size), whole.Weights
		done, err := m.search(ctx, whole)
		switch {
		case err != nil:
			return err
		case !done:
		case whole.size > farStep && len(m.root.Steps) < m.Steps:
			m.At = state.Of(m.root.Fields)
		default:
			return m.finish(ctx)
		}
	}
	return ErrNoStep
}

// linearise sets the problem, with some θ.
func (m *method) linearise(ctx context.Context, theta float64) (err error) {
	r := m.Request
	r.At = r.At.Eased(state.Easing{Theta: theta, Weakening: m.weakening})
	m.problem, err = m.solver.Linearise(ctx, m.Tree, r)
	return err
}

// mayRelax reports whether the relaxed method follows if this one fails. It does not on the way of a continuation.
func (m *method) mayRelax() bool { return m.solver.Rough && m.Fade+m.weakening == 0 }

// finish completes the root.
func (m *method) finish(ctx context.Context) (err error) {
	if m.Stability && !m.coercive() {
		m.root.Singular, err = m.problem.SingularMode(ctx)
	}
	m.root.thin = m.thin()
	return cmp.Or(err, m.addCorners(ctx))
}

// A step has its end and its relative size, and the sizes at which steps may stop if they shrink and if they do not.
type step struct {
	*cells.Solution
	size, enough, rough float64
	indicated           float64 // the cells' own relative error
}

func (s step) end() state.State { return state.Of(s.Fields) }

// step solves the latest linearisation. The step is from its own state
// unless from is given, and is measured in its own sizes unless those are.
func (m *method) step(ctx context.Context, from *state.State, sizes []indicator.Size) (s step, err error) {
	s.Solution, err = m.problem.Solve(ctx, from)
	if err != nil {
		return s, err
	}
	e := m.solver.Equation
	sums := s.Totals(e)
	if !finite(sums.Loss) || !finite(sums.Size) {
		return step{Solution: s.Solution, size: math.Inf(1)}, nil
	}
	if sizes == nil {
		sizes = s.Sizes
	}
	s.size, err = m.size(ctx, s.Mesh, s.end().Mix(1, *cmp.Or(from, &m.At), -1), sizes)
	s.enough = min(algebraicShare*sums.Relative(sums.Residual), mostLeft)
	s.indicated = max(1, m.Efficiency) * sums.Relative(sums.Residual+sums.Oscillation)
	s.rough = min(roughShare*s.indicated, mostRough)
	return s, err
}

// size returns that of a change on a mesh, relative to the fields' sizes.
func (m *method) size(ctx context.Context, on *mesh.Mesh, change state.State, sizes []indicator.Size) (float64, error) {
	e, worst := m.solver.Equation, 0.0
	norms, err := m.solver.Norms(ctx, on, change)
	for of, n := range norms {
		size, value := sizes[of], math.Sqrt(n.Value)
		switch {
		case value == 0:
		case e.Unknowns[of].Order == form.None:
			worst = max(worst, value/size.Unit)
		default:
			worst = max(worst, math.Sqrt(n.Gradient)/size.Unit, value/max(size.Value, size.Unit*e.Diagonal()))
		}
	}
	return worst, err
}

// search moves on as far along a step as helps, and on with the same matrix while that is quick.
// It reports whether it has found the root.
func (m *method) search(ctx context.Context, whole step) (done bool, err error) {
	start := m.At
	for share := 1.0; share >= leastDamping; {
		at := whole.end().Mix(share, start, 1-share)
		next, err := m.step(ctx, &at, whole.Sizes)
		if err != nil {
			return false, err
		}
		m.At = at
		if !finite(next.size) {
			m.blocked++
		}
		rate, larger := next.size/whole.size, max(whole.size, next.size)
		switch {
		case share == 1 && m.wakes(whole.Sizes, next.Sizes):
			return false, nil
		case share == 1 && (rate < chordRate || larger <= max(noise, next.enough)):
			return m.chords(ctx, whole, next)
		case share == 1 && larger <= whole.rough:
			m.root.Solution, m.root.Left = whole.Solution, 2*larger // as at a double root
			return true, nil
		case rate <= 1-share/4:
			return false, nil
		}
		// The next share is the best for a quadratic, but lies between a tenth and a half of this one.
		best := share * share / (2 * (rate - 1 + share))
		if !(best > share/10) {
			best = share / 10
		}
		share = min(best, share/2)
	}
	return false, ErrNoStep
}

// wakes reports whether a field that one step left constant varies after the
// next, as heat does once a current flows. The two steps cannot be compared then.
func (m *method) wakes(before, after []indicator.Size) bool {
	const growth = 1e3 // far beyond what a step that merely overshoots does
	e := m.solver.Equation
	for of, size := range before {
		still := size.Unit == 0 || e.Unknowns[of].Order == form.Second && size.Gradient*e.Diagonal() <= noise*size.Value
		if still && finite(after[of].Unit) && after[of].Unit > growth*size.Unit {
			return true
		}
	}
	return false
}

// chords is the rest of search, once a whole step has been taken.
func (m *method) chords(ctx context.Context, last, next step) (done bool, err error) {
	for {
		rate := min(next.size/last.size, 1)
		left := next.size * min(1, 2*rate) // the rest of a geometric series
		if next.size == 0 || left <= next.enough || rate >= chordRate && next.size <= noise {
			m.root.Solution = next.Solution
			if next.size > 0 {
				m.root.Left = left
			}
			return true, nil
		}
		m.At = last.end()
		if rate >= chordRate {
			return false, nil
		}
		m.At, last = next.end(), next
		next, err = m.step(ctx, new(m.At), last.Sizes)
		if err != nil || !finite(next.size) {
			return false, err
		}
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
