// Package implicit solves the stages of an implicit Runge-Kutta method on cells, and says how well the cells hold them.
// It does not choose steps or meshes.
//
// In a stage, each rate ∂u/∂t is replaced by σ·(u − past), where the shift σ is the inverse of
// the step's length times the method's diagonal entry. So a stage is a steady problem with a
// reaction σ times the capacity. All stages of one shift have the same matrix, which a [Stepper]
// factorises once. If the equation is nonlinear, that is the simplified Newton method.
package implicit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Solver makes the spaces and the steppers of one equation. It belongs to one goroutine.
type Solver struct {
	*cells.Solver

	team        *team.Team
	spaces      *unknowns.Builder
	workers     []worker
	hasBarriers bool
}

type worker struct {
	sampler       *coefficient.Sampler
	oscillation   *oscillation.Estimator
	transformer   legendre.Transformer
	knownBarriers map[field.Field][]field.Field
}

// NewSolver returns a solver that works with the given team.
func NewSolver(crew *team.Team, e *equation.Equation, c cells.Config) *Solver {
	return around(crew, cells.NewSolver(crew, e, c))
}

// Twin returns a solver of the same equation that shares this one's networks. The two must not work at the same time.
func (s *Solver) Twin() *Solver { return around(s.team, s.Solver.Twin()) }

func around(crew *team.Team, steady *cells.Solver) *Solver {
	s := &Solver{Solver: steady, team: crew, spaces: unknowns.NewBuilder(crew, steady.Equation)}
	s.hasBarriers = hasBarriers(s.Equation)
	for range crew.Size() {
		sampler := coefficient.NewSampler(s.Equation)
		s.workers = append(s.workers, worker{sampler: sampler, oscillation: oscillation.New(s.Equation, sampler)})
	}
	return s
}

// A Space is one of vectors in which stages can be solved.
type Space struct {
	*unknowns.Space

	solver         *Solver
	discretisation *cells.Discretisation
}

// NewSpace returns that of a tree. earlier, which may be nil, lends it the
// cells that they share. The error is that of ctx, or [cells.ErrMemory].
func (s *Solver) NewSpace(ctx context.Context, t *mesh.Tree, earlier *Space) (*Space, error) {
	d, err := s.Discretise(ctx, t)
	if err != nil {
		return nil, err
	}
	var lender *unknowns.Space
	if earlier != nil {
		lender = earlier.Space
	}
	space, err := s.spaces.Space(ctx, d.Topology, d.Networks, lender)
	if err != nil {
		return nil, err
	}
	for i, e := range space.Elements {
		d.Cuts[i] = e.Cut
	}
	return &Space{space, s, d}, nil
}

// A Stepper solves the stages of one shift in one space, all with one matrix.
type Stepper struct {
	// Growth is the fastest rate at which the reactions in any cell would make a small change of the fields grow.
	// Fastest is the fastest at which they would change it in any way.
	Growth, Fastest float64
	// Imbalance is how far the last stage was from having a solution, relative to the fields' units.
	Imbalance float64

	equation *equation.Equation
	space    *Space
	problem  *cells.Problem
	shift    float64
	units    []float64
	last     cells.Iterate
	sizes    *mat.Dense // of each field in each equation; see [Stepper.termSize]
}

// Stepper makes the matrix of a shift, linearised at a stage. units are about
// the L² norms of the fields. The error is that of ctx, or [cells.ErrMemory].
func (s *Space) Stepper(ctx context.Context, at state.Stage, shift float64, units []float64) (_ *Stepper, err error) {
	e := s.solver.Equation
	p := &Stepper{equation: e, space: s, shift: shift, units: units, sizes: mat.NewDense(len(units), len(units), nil)}
	at.Values, at.Past = slices.Clone(at.Values), slices.Clone(at.Past)
	p.problem, err = s.solver.LineariseOn(ctx, s.discretisation, cells.Request{
		Keep: true, At: p.state(at), Units: units,
	})
	if err != nil {
		return nil, err
	}
	p.Growth, p.Fastest = p.reactionRates()
	for i, t := range e.Terms {
		if t.From != form.Given {
			size := p.mean(func(c *coefficient.Cell) float64 { return p.termSize(c, i) })
			p.sizes.Set(t.In, t.Of, p.sizes.At(t.In, t.Of)+size)
		}
	}
	return p, nil
}

// Shift is that of its stages.
func (p *Stepper) Shift() float64 { return p.shift }

func (p *Stepper) state(at state.Stage) state.State { return state.OfStage(at, p.space.Space, p.shift) }

// Improve replaces a stage's values by the end of Newton's step from them, which for a linear equation is the solution.
// It may leave that share of the change from the last call undone.
func (p *Stepper) Improve(ctx context.Context, at state.Stage, share float64) error {
	if err := p.problem.Follow(ctx, &p.last, p.state(at), share); err != nil {
		return err
	}
	p.Imbalance = 0
	for of, excess := range p.last.Excess {
		p.last.Field(of, func(cell int) []float64 { return p.space.InCell(at.Values, of, cell) })
		if excess != 0 {
			source := p.mean(func(c *coefficient.Cell) float64 { return p.unitSource(c, of, p.units) })
			p.Imbalance = max(p.Imbalance, math.Abs(excess)*math.Sqrt(p.space.Volume())/source)
		}
	}
	if n := len(p.equation.Unknowns) * p.space.Len(); n < len(at.Values) { // the rates
		floats.Scale(p.shift, floats.SubTo(at.Values[n:], at.Values[:n], at.Past[:n]))
	}
	return nil
}

// Solution solves a stage that has been solved once more, for its flows and its loss.
func (p *Stepper) Solution(ctx context.Context, at state.Stage) (*cells.Solution, error) {
	return p.problem.Solve(ctx, new(p.state(at)))
}
