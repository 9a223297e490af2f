package statement

import (
	"cmp"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Manufactured is the source that asks for f to be derived from the exact
// solution, and the text of the field that results.
const Manufactured = "manufactured"

var unitDiffusion = field.Const(1)

// DiffusionAt returns an entry of the matrix a.
func (p *Statement) DiffusionAt(row, column int) field.Field {
	switch n := len(p.Diffusion); {
	case n == len(p.Domain)*len(p.Domain):
		return p.Diffusion[row*len(p.Domain)+column]
	case row != column:
		return field.Field{}
	case n == 0:
		return unitDiffusion
	}
	return p.Diffusion[min(row, len(p.Diffusion)-1)]
}

// AdvectionAlong returns the component of b along an axis.
func (p *Statement) AdvectionAlong(axis int) field.Field {
	if axis >= len(p.Advection) {
		return field.Field{}
	}
	return p.Advection[axis]
}

// Storage returns m ∂u/∂t.
func (p *Statement) Storage() *formula.Node {
	return formula.Mul(cmp.Or(p.Capacity.GivenNode(), formula.Const(1)), formula.Input(form.RateJet(0, 1, form.Value)))
}

// ManufacturedSource returns m ∂u/∂t − ∇·(a∇u) + b·∇u + c u for the exact solution u.
// Every field must be a formula.
func (p *Statement) ManufacturedSource() field.Field {
	u, solid := p.Exact.Node(), p.Solid()
	times := func(coefficient field.Field, n *formula.Node) *formula.Node {
		return formula.Mul(form.WithFields(coefficient.Times(solid).Node(), u), n)
	}
	var gradient []*formula.Node
	for axis := range p.Domain {
		gradient = append(gradient, u.Derivative(axis))
	}
	f := times(p.Reaction, u)
	for row := range p.Domain {
		flux := formula.Const(0)
		for column, du := range gradient {
			flux = formula.Add(flux, times(p.DiffusionAt(row, column), du))
		}
		f = formula.Add(f, formula.Add(times(p.AdvectionAlong(row), gradient[row]), formula.Neg(flux.Derivative(row))))
	}
	f = formula.Div(f, solid)
	if p.Timed() {
		f = formula.Add(f, form.WithFields(p.Storage(), u))
	}
	return field.Formula(f, Manufactured)
}
