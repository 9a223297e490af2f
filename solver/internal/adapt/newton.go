package adapt

import (
	"context"
	"errors"
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// errNoStep says that Newton's method found nothing from where it started.
var errNoStep = errors.New("no step of Newton's method helps")

const (
	// algebraicShare is the share of the cells' own error that Newton's method may leave, and mostLeft what it may at all.
	algebraicShare, mostLeft = 0.03, 1e-2
	// Steps that do not shrink end the method too, if they are below roughShare of the cells' error and below mostRough. The
	// equations on cells that do not resolve a coefficient may have no root, and the networks round their highest modes.
	roughShare, mostRough = 2, 0.1
	// noise is the size of a step that may be rounding, if the next is no smaller.
	noise = 1e-9
	// chordRate is how fast the steps must shrink for the same matrix to serve again.
	chordRate = 0.4
	// farStep is the size above which a step's matrix does not end the method, since the data are audited where that was made.
	farStep = 0.5
	// leastDamping is the share of a step below which the line search gives up.
	leastDamping = 1e-3
	// The weights are found again, up to mostWeighings times, if they are off by more than weightSlack.
	mostWeighings, weightSlack = 5, 100
)

// An attempt is a run of Newton's method on one mesh.
type attempt struct {
	tree *cells.Tree
	cells.Request
	steps int // the most
}

// A root is where an attempt ended.
type root struct {
	*cells.Solution
	left    float64   // about the relative distance from the root itself
	history []float64 // the sizes of the steps that had a matrix of their own
}

// find solves on a mesh.
func (l *Loop) find(ctx context.Context, a attempt) (root, error) {
	if l.solver.Nonlinear {
		return l.newton(ctx, a)
	}
	for weighings := 0; ; weighings++ {
		s, err := l.solver.Solve(ctx, a.tree, a.Request)
		if err != nil || weighings == mostWeighings || suits(a.Weights, s.Weights) {
			return root{Solution: s}, err
		}
		a.Weights = s.Weights
	}
}

// suits reports whether weights are near enough to those wanted. Only their ratios matter to the solution, but the gain of an equation needs their size.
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

// newton is the damped method with Deuflhard's natural monotonicity test (Newton Methods for Nonlinear
// Problems, 2004): a step is good if the next one with the same matrix is shorter. That test needs no norm of
// the residual, and its step is cheap. Where those steps shrink fast, they finish the job.
func (l *Loop) newton(ctx context.Context, a attempt) (r root, err error) {
	for weighings := 0; len(r.history) < a.steps; {
		tangent, err := l.solver.Tangent(ctx, a.tree, a.Request)
		if err != nil {
			return r, err
		}
		whole, err := l.step(ctx, tangent, nil, a.At, nil)
		if err != nil {
			return r, err
		}
		if !finite(whole.size) {
			return r, errNoStep
		}
		if !suits(a.Weights, whole.Weights) && weighings < mostWeighings {
			a.Weights, weighings = whole.Weights, weighings+1
			continue
		}
		r.history = append(r.history, whole.size)
		var done bool
		if a.At, done, err = l.search(ctx, tangent, a.At, whole, &r); err != nil {
			return r, err
		}
		if a.Weights = whole.Weights; !done {
			continue
		}
		if whole.size > farStep && len(r.history) < a.steps {
			a.At = cells.StateOf(r.Fields)
			continue
		}
		if a.Softest {
			r.Softest, err = tangent.Softest(ctx)
		}
		return r, err
	}
	return r, errNoStep
}

// A move is the end of a step, with the step's relative size, and the sizes at which steps may stop if they shrink and if they do not.
type move struct {
	*cells.Solution
	size, enough, rough float64
}

func (m move) state() cells.State { return cells.StateOf(m.Fields) }

// step solves with a tangent. The step is from its own state unless from is given, and is measured in its own sizes unless those are.
func (l *Loop) step(ctx context.Context, t *cells.Tangent, from *cells.State, start cells.State, sizes []cells.Size) (m move, err error) {
	if m.Solution, err = t.Solve(ctx, from); err != nil {
		return m, err
	}
	sums := l.total(m.Solution)
	if !finite(sums.loss) || !finite(sums.size) {
		return move{Solution: m.Solution, size: math.Inf(1)}, nil
	}
	norms, err := l.solver.Measure(ctx, m.Mesh, m.state().Mix(1, start, -1))
	if sizes == nil {
		sizes = m.Sizes
	}
	for of, n := range norms {
		size, value := sizes[of], math.Sqrt(n.Value)
		switch {
		case value == 0:
		case l.solver.Unknowns[of].Order == form.None:
			m.size = max(m.size, value/size.Unit)
		default:
			m.size = max(m.size, math.Sqrt(n.Gradient)/size.Unit, value/max(size.Value, size.Unit*l.diagonal()))
		}
	}
	m.enough = min(algebraicShare*sums.relative(sums.seen), mostLeft)
	m.rough = min(roughShare*max(1, l.ratio)*sums.relative(sums.seen+sums.doubt), mostRough)
	return m, err
}

// search goes as far along a step as helps, and on with the same matrix while that is quick. It returns where it got to, or sets the root and reports that.
func (l *Loop) search(ctx context.Context, t *cells.Tangent, start cells.State, whole move, r *root) (at cells.State, done bool, err error) {
	for share := 1.0; share >= leastDamping; {
		at = whole.state().Mix(share, start, 1-share)
		next, err := l.step(ctx, t, &at, at, whole.Sizes)
		rate := next.size / whole.size
		switch {
		case err != nil:
			return at, false, err
		case share == 1 && l.wakes(whole.Sizes, next.Sizes):
			return at, false, nil
		case share == 1 && (rate < chordRate || max(whole.size, next.size) <= max(noise, next.enough)):
			return l.chords(ctx, t, whole, next, r)
		case share == 1 && max(whole.size, next.size) <= whole.rough:
			r.Solution, r.left = whole.Solution, 2*max(whole.size, next.size) // as at a double root
			return at, true, nil
		case rate <= 1-share/4:
			return at, false, nil
		}
		best := share * share / (2 * (rate - 1 + share)) // for a quadratic
		if !(best > share/10) {
			best = share / 10
		}
		share = min(best, share/2)
	}
	return at, false, errNoStep
}

// wakes reports whether a field that one step left constant varies after the next, as heat does once a current flows. The two steps cannot be compared then.
func (l *Loop) wakes(before, after []cells.Size) bool {
	const growth = 1e3
	for of, size := range before {
		still := size.Unit == 0 || l.solver.Unknowns[of].Order == form.Second && size.Gradient*l.diagonal() <= noise*size.Value
		if still && finite(after[of].Unit) && after[of].Unit > growth*size.Unit {
			return true
		}
	}
	return false
}

// chords is the rest of search, once a whole step has been taken.
func (l *Loop) chords(ctx context.Context, t *cells.Tangent, last, next move, r *root) (at cells.State, done bool, err error) {
	for {
		rate := min(next.size/last.size, 1)
		if next.size == 0 || next.size*min(1, 2*rate) <= next.enough || rate >= chordRate && next.size <= noise {
			if r.Solution = next.Solution; next.size > 0 {
				r.left = next.size * min(1, 2*rate)
			}
			return at, true, nil
		}
		if rate >= chordRate {
			return last.state(), false, nil
		}
		at, last = next.state(), next
		if next, err = l.step(ctx, t, &at, at, last.Sizes); err != nil || !finite(next.size) {
			return at, false, err
		}
	}
}
