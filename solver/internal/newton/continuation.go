package newton

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
)

// A Continuation follows a problem from one mesh to the next. Where Newton's method fails, it approaches the problem
// from its first guess: the boundary values and the guess's residual are turned on by degrees. That is Newton's
// homotopy,
//
//	R(u) = (1 − λ)·R(guess),
//
// for λ from 0 to 1. For a flow from rest it raises the Reynolds number.
//
// A Hamiltonian equation with little diffusion is nearly solved by many functions with corners, and coarse cells cannot
// tell which is the viscosity solution (Crandall and Lions, Trans. Amer. Math. Soc. 277, 1983). So its path is
// −∇·F + λ·S = 0, on which the viscosity vanishes by degrees, and the cells are refined until they resolve each stride.
type Continuation struct {
	// Reached is λ.
	Reached float64

	at      state.State
	weights []float64
	theta   float64 // see [Attempt]
	stride  float64 // by which λ is raised next; 0 while there has been no need
	viscous bool    // the path is that of the vanishing viscosity
	spurned bool    // that path has failed
	stuck   int     // meshes in a row on which it ended at about this λ
}

const (
	// Newton's method gets DirectSteps for a whole problem. It gets NearSteps from a
	// nearby solution, since it converges quadratically from there or is on its way elsewhere.
	DirectSteps, NearSteps = 20, 6
	// leastStride is the share of what has been reached below which a stride is not tried. A fold is located that well.
	leastStride = 2e-3
	// firstReach is the least λ that is tried from the guess. Below it, the steps would drown in rounding.
	firstReach = 1e-8
	// coarse is the indicator above which cells are refined before the next stride, lest that follow an artefact.
	coarse = 0.1
	// coarseViscous is that for a Hamiltonian equation, whose false solutions have residuals of a few percent.
	coarseViscous = 0.005
	// The path ends where it has been stuck on mostStuck meshes, or on one
	// with an indicator below trusted, since finer cells would hardly move the fold.
	mostStuck, trusted = 8, 1e-4
	// The path of the vanishing viscosity gives way to Newton's homotopy where it has been stuck on mostViscousStuck.
	mostViscousStuck = 3
)

// From returns a continuation that begins at a state.
func From(at state.State) *Continuation { return &Continuation{at: at} }

// Advance solves on an attempt's mesh, for as much of the problem as it can. It chooses the attempt's state, weights
// and steps.
// The error is that of [Solve].
func (c *Continuation) Advance(ctx context.Context, s *cells.Solver, like Attempt) (Root, error) {
	try := func(reach float64, steps int) (Root, error) {
		a := like
		a.Stability, a.Weights, a.At, a.Fade, a.Steps = like.Stability && reach == 1, c.weights, c.at, 1-reach, steps
		a.Theta = c.theta
		if c.viscous {
			a.Fade, a.weakening = 0, 1-reach
		}
		r, err := Solve(ctx, s, a)
		if err == nil && c.Reached == 0 && !c.spurned && r.thin && residual(s, r) > coarseViscous {
			err = ErrNoStep
		}
		if err == nil {
			c.at, c.weights, c.theta, c.Reached = state.Of(r.Fields), r.Weights, r.Theta, reach
		}
		return r, err
	}
	before := c.Reached
	last, err := try(cmp.Or(before, 1), DirectSteps)
	switch {
	case errors.Is(err, ErrNoStep): // what coarser cells found may have been an artefact
		*c = Continuation{at: state.Guess(), stride: cmp.Or(before, 1) / 4, stuck: c.stuck, spurned: c.spurned}
		c.viscous = !c.spurned && slices.ContainsFunc(s.Unknowns, func(u equation.Unknown) bool {
			return u.Hamiltonian
		})
	case err != nil:
		return last, err
	case c.viscous && residual(s, last) > coarseViscous:
		return last, nil
	}
	for c.Reached < 1 {
		if c.stride < max(leastStride*c.Reached, firstReach) {
			if c.viscous && (c.Reached == 0 || c.stuck+1 >= mostViscousStuck) {
				*c = Continuation{at: state.Guess(), spurned: true}
				return c.Advance(ctx, s, like)
			}
			return last, c.stall(before)
		}
		r, err := try(min(1, c.Reached+c.stride), NearSteps)
		switch {
		case errors.Is(err, ErrNoStep):
			c.stride = min(c.stride, 1-c.Reached) / 3
			continue
		case err != nil:
			return r, err
		}
		last, c.stride = r, 2*c.stride
		if left := residual(s, r); left > coarse || c.viscous && left > coarseViscous {
			break
		}
	}
	c.stuck = 0
	return last, nil
}

// residual returns a root's relative one.
func residual(s *cells.Solver, r Root) float64 {
	t := r.Totals(s.Equation)
	return t.Relative(t.Residual)
}

// stall notes that no stride is short enough on this mesh, on which λ began at before. It is an error if nothing was
// reached.
func (c *Continuation) stall(before float64) error {
	c.stuck, c.stride = c.stuck+1, 4*leastStride*c.Reached
	if c.Reached > before*(1+2*leastStride) {
		c.stuck = 1
	}
	if c.Reached == 0 {
		return ErrNoStep
	}
	return nil
}

// Ended reports whether the path goes no further, given the relative indicator of its last answer.
func (c *Continuation) Ended(indicated float64) bool {
	return !c.viscous && (c.stuck >= mostStuck || c.stuck > 0 && indicated < trusted)
}
