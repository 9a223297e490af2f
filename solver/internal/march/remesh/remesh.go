// Package remesh adapts the cells of a problem in time between its steps.
//
// A cell's error indicator ηₖ is the size of its highest Legendre modes, with the oscillation of the data, relative to
// the fields' units. A step stands if η = √Σηₖ² is within a multiple of the local error. Otherwise the cells are
// refined as those of a steady problem are, to well below that multiple, and the step is taken again. Where the
// indicators have fallen, degrees are lowered and the halves of a box merge.
package remesh

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
)

// An Allowance says how wrong the cells may be, in multiples of the local error.
type Allowance struct {
	// They are refined beyond most, down to aim, so that that lasts for some steps. Coarsening may add spare in all.
	most, aim, spare float64
	// First is the local error of the first integration, as a share of the tolerance.
	First float64
	// AddsUp is set if nothing diffuses, so that errors add up.
	AddsUp bool
}

// AllowanceFor returns that of an equation. The figures trade cells and matrices against the risk that a second
// integration is needed. The answer's error does not rest on them, since it is measured.
func AllowanceFor(e *equation.Equation) Allowance {
	travels := func(u equation.Unknown) bool { return u.Rates > 1 || u.Rates == 1 && u.Order == form.First }
	switch {
	case slices.ContainsFunc(e.Unknowns, travels):
		// The errors of the steps live on as short waves. Smaller cells must not chase them.
		return Allowance{most: 10, aim: 2, spare: 0.1, First: 0.04, AddsUp: true}
	case e.Dims > 1 && e.Multiplied(): // coarser cells soon spoil a pressure, and have to be refined again
		return Allowance{most: 2.4, aim: 1.3, spare: 0.02, First: 0.25}
	case e.Dims > 1: // cells are dear
		return Allowance{most: 2.4, aim: 1.3, spare: 0.24, First: 0.25}
	}
	return Allowance{most: 1, aim: 0.2, spare: 0.1, First: 0.25}
}

// ErrUnresolved says that the error sits where no cell can be made smaller.
var ErrUnresolved = errors.New("the cells cannot be refined any further")

// mostRounds limits the refinements for one step. By then a cell that is halved in each has no room left in float64.
const mostRounds = 60

// An Adaptor refines and coarsens the cells of one integration.
type Adaptor struct {
	// Worst is the cell with the largest indicator at the last refinement.
	// InData is set if most of that was the oscillation of the data.
	Worst  mesh.Cell
	InData bool

	solver  *implicit.Solver
	refiner *hp.Refiner
	scales  *scale.Scales
	allowed Allowance
	kept    *mesh.Tree // the first tree, whose cuts stay
	bans    map[field.Box]ban
}

// New returns the adaptor of a solver's cells, which start as a tree.
func New(solver *implicit.Solver, refiner *hp.Refiner, first *mesh.Tree, scales *scale.Scales) *Adaptor {
	return &Adaptor{
		solver: solver, refiner: refiner, scales: scales, allowed: AllowanceFor(solver.Equation),
		kept: first, bans: map[field.Box]ban{},
	}
}

// Allowed returns its allowance.
func (a *Adaptor) Allowed() Allowance { return a.allowed }

// First returns the tree with which the cells start.
func (a *Adaptor) First() *mesh.Tree { return a.kept }

// total returns η.
func total(indicators []indicator.Indicator) (sum float64) {
	for i := range indicators {
		sum += indicators[i].Total()
	}
	return math.Sqrt(sum)
}

// Excess returns η as a multiple of what is allowed, if the cells are held to less than that by some strictness.
func (a *Adaptor) Excess(indicators []indicator.Indicator, strictness float64) float64 {
	return strictness * total(indicators) / (a.allowed.most * a.scales.Local)
}

// Refine moves an integrator to better cells, after some rounds for the same step. It may return [ErrUnresolved].
func (a *Adaptor) Refine(ctx context.Context, k *integrator.Integrator, indicators []indicator.Indicator,
	rounds int, strictness float64) error {
	const reach = 1e-3 // of the error: about what one round can gain
	a.Worst = k.Space.Cells[0]
	for i, most := 0, 0.0; i < len(indicators); i++ {
		if indicators[i].Total() > most {
			a.Worst, most = k.Space.Cells[i], indicators[i].Total()
			a.InData = indicators[i].Oscillation >= most/2
		}
	}
	if rounds >= mostRounds {
		return ErrUnresolved
	}
	aim := max(a.allowed.aim*a.scales.Local/strictness, min(reach*total(indicators), 1))
	tree := a.refiner.Refine(k.Space.Mesh, indicators, aim*aim)
	if tree == nil {
		return ErrUnresolved
	}
	return k.Move(ctx, tree)
}

// Intolerable returns an indicator that has its cell refined, whatever the others are.
func (a *Adaptor) Intolerable() float64 {
	limit := 2 * a.allowed.most * a.scales.Local
	return limit * limit
}
