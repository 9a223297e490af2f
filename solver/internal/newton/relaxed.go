package newton

import (
	"context"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// The monotonicity test fails at a kink, since the matrix on one side says nothing of the other. And coarse cells
// overshoot a pole or the edge of a root's domain that the solution only comes near. The relaxed method is for those.
//
// It is the semismooth Newton method (Qi and Sun, Math. Program. 58, 1993): each step has a matrix of its own, and is
// taken untested. Steps that swing to and fro are shortened by Aitken's rule (Irons and Tuck, Int. J. Numer. Methods
// Eng. 1, 1969). The data are regularised as in package regular, and θ falls until that no longer matters.

const (
	// relaxedSteps is the most for one attempt. The edge of a contact moves by only a few samples in each.
	relaxedSteps = 80
	// θ starts at firstTheta and falls by thetaStride at a time. Below leastTheta, θ·g₀ is lost in the rounding of g.
	firstTheta, thetaStride, leastTheta = 0.1, 10, 1e-14
	// A root that is beyond a bound by more than mostBeyond times the cells' error is not there by overshooting.
	mostBeyond = 100
	// relaxedShare is [algebraicShare] for this method, whose steps are dear and shrink slowly.
	relaxedShare = 0.1
	// leastRelaxation is the least share of a step that is taken.
	leastRelaxation = 0.1
	// Steps have stopped shrinking if stagnation of them in a row are not below shrinkage times the least before.
	stagnation, shrinkage = 4, 0.7
)

// A stage is the steps of the relaxed method at one θ.
type stage struct {
	start      state.State
	steps      int
	first      float64 // the size of the first step
	least      float64
	idle       int         // steps since one shrank
	swing      float64     // the largest small step that did not shrink
	last       state.State // the step before, whole
	relaxation float64     // the share of it that was taken
}

func (m *method) runRelaxed(ctx context.Context) error {
	theta, lowered := min(firstTheta, thetaStride*m.Theta), false
	s := stage{start: m.At}
	for weighings := 0; len(m.root.Steps) < relaxedSteps; {
		if err := m.linearise(ctx, theta); err != nil {
			return err
		}
		whole, err := m.step(ctx, nil, nil)
		switch {
		case err != nil:
			return err
		case !finite(whole.size) && s.steps == 0:
			return ErrNoStep
		case !finite(whole.size): // the step before went too far
			m.root.Steps, s.relaxation = append(m.root.Steps, whole.size), s.relaxation/4
			m.At = m.At.Mix(1, s.last, -3*s.relaxation)
			continue
		case !suits(m.Weights, whole.Weights) && weighings < mostWeighings:
			m.Weights, weighings = whole.Weights, weighings+1
			continue
		}
		m.root.Steps = append(m.root.Steps, whole.size)
		if err := m.relax(ctx, &s, whole); err != nil {
			return err
		}
		clearance := m.clearance()
		regularised := min(clearance.Pole, clearance.Root) < theta
		slight := max(whole.indicated, noise)
		settled := whole.size <= max(whole.enough, noise, min(relaxedShare*whole.indicated, mostLeft)) ||
			s.idle >= stagnation && whole.size <= whole.rough ||
			s.idle >= 3*stagnation && whole.size <= mostRough
		roughly := whole.size <= min(mostRough, s.first/thetaStride) && s.first > slight // as well as the next θ needs
		if !settled && (!regularised || !roughly) {
			continue
		}
		moved := 0.0 // by the last fall of θ
		if regularised {
			moved, err = m.size(ctx, whole.Mesh, whole.end().Mix(1, s.start, -1), whole.Sizes)
			if err != nil {
				return err
			}
			if s.idle > 0 { // so much may be nothing but the steps' own swing
				slight = max(slight, 2*s.swing)
			}
			matters := !lowered || moved > slight || -clearance.Pole > slight
			if matters && theta > leastTheta {
				theta, lowered, s = theta/thetaStride, true, stage{start: m.At}
				continue
			}
		}
		if !settled {
			continue
		}
		beyond := max(0, -clearance.Pole, -clearance.Root)
		if max(moved, beyond) > mostBeyond*slight {
			return ErrNoStep
		}
		m.root.Solution, m.root.Theta, m.root.Left = whole.Solution, theta, max(whole.size, moved, beyond)
		if !regularised && slices.ContainsFunc(whole.Indicators, func(v indicator.Indicator) bool {
			return v.Degenerate
		}) {
			m.root.Theta = 0 // an untested step overshoots by far where a diffusion vanishes
		}
		return m.finish(ctx)
	}
	return ErrNoStep
}

// relax takes a share of a step, and notes it in its stage.
func (m *method) relax(ctx context.Context, s *stage, whole step) error {
	change, share := whole.end().Mix(1, m.At, -1), 1.0
	if s.steps == 0 {
		s.first, s.least = whole.size, math.Inf(1)
	} else {
		before, err := m.size(ctx, whole.Mesh, s.last, whole.Sizes)
		if err != nil {
			return err
		}
		turn, err := m.size(ctx, whole.Mesh, change.Mix(1, s.last, -1), whole.Sizes)
		if err != nil {
			return err
		}
		// This is the product of the step before with its difference from this one, over the square of that difference.
		if aitken := (before*before + turn*turn - whole.size*whole.size) / (2 * turn * turn); aitken > 0 {
			share = min(1, max(leastRelaxation, s.relaxation*aitken))
		}
	}
	s.idle++
	if whole.size < shrinkage*s.least {
		s.least, s.idle = whole.size, 0
	} else if whole.size <= mostRough {
		s.swing = max(s.swing, whole.size)
	}
	m.At = whole.end().Mix(share, m.At, 1-share)
	s.steps, s.last, s.relaxation = s.steps+1, change, share
	return nil
}

// clearance returns that of the state of the latest linearisation.
func (m *method) clearance() coefficient.Clearance {
	all := coefficient.Clear()
	for _, c := range m.problem.Samples {
		all = all.Least(c.Clearance)
	}
	return all
}

// coercive reports whether the latest linearisation of a rough equation is that of one field which diffuses, has only
// sinks, and is fixed on the boundary. It cannot be singular then. That is as well, since its stability constant
// would never settle, but follow the samples that chance puts next to a kink.
func (m *method) coercive() bool {
	e := m.solver.Equation
	if !e.Rough || len(e.Unknowns) > 1 {
		return false
	}
	fixed := false
	for _, c := range m.problem.Samples {
		for i, t := range e.Terms {
			inFlux := t.To > form.Value && t.From > form.Value
			if t.From != form.Given && c.Sizes[i] != 0 &&
				(t.To == t.From && c.Means[i] != c.Sizes[i] || t.To != t.From && !inFlux) {
				return false
			}
		}
		for _, w := range c.Field(0).Walls {
			// A shape may leave a piece of the domain that has no Dirichlet wall of its own.
			if !w.Condition.Dirichlet && (w.Transfer != 0 || e.Inside != nil) {
				return false
			}
			fixed = fixed || w.Condition.Dirichlet
		}
	}
	return fixed
}
