// Package cause puts into words why a run did not converge, and what its user can try.
package cause

import (
	"fmt"
	"strings"
	"time"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

// Limits are those that a run may have met, for a cause to name.
type Limits struct {
	Rounds int // or passes in time
	Time   time.Duration
}

// Hopeless reports whether the loop found that there is no one solution to compare with.
func Hopeless(stop adapt.Stop) bool {
	return stop == adapt.NotUnique || stop == adapt.Unbalanced || stop == adapt.OutOfRange || stop == adapt.NoSolution
}

// Steady says why the loop did not converge, and what to try. last may be nil.
func Steady(p *pde.Problem, stop adapt.Stop, last *adapt.Answer, spent Limits) string {
	if !p.Form.Scalar() {
		if cause := general(stop, last); cause != "" {
			return cause
		}
	}
	switch stop {
	case adapt.NotUnique:
		return "the problem has no unique solution, or is too close to that for float64: " +
			"look for a reaction or a Robin coefficient at a resonance, or for strong advection with no Dirichlet " +
			"condition upstream"
	case adapt.Unbalanced:
		return "the source and the fluxes do not balance, so the problem has no solution; " +
			"correct them, or give one side a Dirichlet or Robin condition"
	case adapt.OutOfRange:
		return "the residual is beyond the range of float64; check that the problem's formulas are finite, " +
			"and choose units in which the solution is between 1e-100 and 1e100"
	}
	var limit string
	switch stop {
	case adapt.OutOfMemory:
		limit = fmt.Sprintf("the next cells would not fit in the %s of memory; allow more, or raise --tol",
			host.Size(host.Memory()))
	case adapt.OutOfRounds:
		limit = fmt.Sprintf("the limit of %d rounds came first; raise --iterations or --tol", spent.Rounds)
	case adapt.Cancelled:
		limit = fmt.Sprintf("the time limit of %v came first; raise --max-time or --tol", spent.Time)
	case adapt.Rounding:
		return "the error is down to what rounding in float64 allows for this problem; raise --tol"
	}
	if last == nil {
		return limit
	}
	if stop == adapt.Stalled {
		limit = fmt.Sprintf("finer cells have stopped lowering the error indicator, which is %.1e and largest near %s. "+
			"Neither the rounding of the residual nor the size of the cells explains that; check the formulas there, "+
			"or raise --tol", last.Indicated(), describe(p, last.Worst()))
	}
	if last.Reached < 1 {
		return fmt.Sprintf("%s. Newton's method had needed continuation, which had got to %s", limit, reach(last))
	}
	worst := last.Worst()
	where := describe(p, worst)
	side, found := vanishingSide(p, worst)
	switch {
	case stop == adapt.TooRough && found:
		return fmt.Sprintf("the diffusion vanishes on %s, so the solution is too rough there to be resolved; "+
			"if it vanishes like the distance or faster, no value can be fixed on that side: give it neumann = 0", side)
	case stop == adapt.TooRough:
		return fmt.Sprintf("the solution is too rough near %s to be resolved in float64: look for a singularity there, "+
			"a jump of the data that is not written as a comparison, or a feature narrower than 1e-12 of its "+
			"coordinates; smooth it, or raise --tol", where)
	case stop == adapt.Unseen:
		return fmt.Sprintf("the data cannot be bounded near %s, even on the smallest cells, though the networks fit "+
			"their samples; look for a formula that is infinite there, or is a quotient of two zeros", where)
	case found:
		return fmt.Sprintf("%s. The error is largest at %s, where the diffusion vanishes; if it vanishes like the "+
			"distance or faster, no value can be fixed on that side: give it neumann = 0", limit, side)
	case last.InData() && stop != adapt.Stalled && p.Form.Nonlinear:
		return fmt.Sprintf("%s. The cells have yet to resolve the coefficients near %s", limit, where)
	case last.InData() && stop != adapt.Stalled:
		return fmt.Sprintf("%s. The cells have yet to resolve the data near %s; a thin feature "+
			"along a slant or a curve is far quicker as a jump, written with a comparison", limit, where)
	}
	return limit
}

// general is Steady for a problem that is not one steady linear field. It returns "" where that has nothing special.
func general(stop adapt.Stop, last *adapt.Answer) string {
	switch {
	case stop == adapt.NoSolution && last == nil:
		return "Newton's method found no solution, and continuation got nowhere (0%); " +
			"check the conditions, and that the equations are finite and regular at the first guess, " +
			"or give a better one in [initial]"
	case stop == adapt.NoSolution:
		return fmt.Sprintf("Newton's method found no solution, and continuation got to %s. There may be none beyond, "+
			"as past a fold; lower the sources or the boundary values, or give a first guess on another branch in "+
			"[initial]. If a coefficient jumps or is very steep in a field, smooth it", reach(last))
	case stop == adapt.NotUnique:
		return "the problem has no unique solution, or is too close to that for float64: " +
			"look for a body that is free to turn, a field that no condition fixes, or a resonance"
	case stop == adapt.Unbalanced:
		return "what flows in does not balance the sources, so the problem has no solution; correct them, " +
			"or open part of the boundary, as with an outlet for a fluid or a support for a solid"
	}
	return ""
}

func reach(a *adapt.Answer) string {
	return fmt.Sprintf("%.3g%% of the way from the first guess to the problem", min(100*a.Reached, 99.9))
}

// describe writes the centre of a cell, to about the digits that its size warrants.
func describe(p *pde.Problem, c mesh.Cell) string {
	const rounding = 1e-9 // of the domain: a smaller coordinate is written as 0
	var parts []string
	for axis := range p.Dims {
		x := c.Lo[axis] + c.Length(axis)/2
		if max(-x, x) < rounding*p.Box().Length(axis) {
			x = 0
		}
		parts = append(parts, fmt.Sprintf("%s = %.6g", formula.AxisNames[axis], x))
	}
	return strings.Join(parts, ", ")
}

// vanishingSide returns the Dirichlet side next to a cell on which the diffusion across it is zero, if there is one.
func vanishingSide(p *pde.Problem, c mesh.Cell) (name string, found bool) {
	const near, vanishing = 1e-6, 1e-10 // shares of the domain, and of the mean diffusion
	if !p.Form.FitsOneNetwork() {
		return "", false
	}
	for i, name := range settings.SideNames[:2*p.Dims] {
		axis, end, x := i/2, i%2, make([]float64, p.Dims)
		for other := range x {
			x[other] = c.Lo[other] + c.Length(other)/2
		}
		distance := max(x[axis]-p.Bound(axis, end), p.Bound(axis, end)-x[axis])
		x[axis] = p.Bound(axis, end)
		if p.Sides[axis][end].Dirichlet && distance < near*p.Box().Length(axis) &&
			p.A[axis].At(x) < vanishing*p.Diffusion {
			return name, true
		}
	}
	return "", false
}
