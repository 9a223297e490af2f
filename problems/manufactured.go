package problems

import (
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// manufactured is the source that asks for f to be derived from the exact
// solution, and the text of the field that results.
const manufactured = "manufactured"

// manufacturedSource returns m ∂u/∂t − ∇·(a∇u) + b·∇u + c u for the exact solution u.
// Every field must be a formula.
func (p *Problem) manufacturedSource() Field {
	s := statement{problem: p, Problem: form.Problem{Layout: &geometry.Layout{Dims: len(p.Domain)}, Solid: p.solid()}}
	s.addCoefficients()
	divergence, rest := operator(p.Exact.impl().Node(), s.Dims, func(place int) *formula.Node {
		return s.Data[place].Node().Substitute(jetOf([]Field{p.Exact}))
	})
	f := rest[0]
	for axis, term := range divergence {
		f = formula.Add(f, formula.Add(rest[1+axis], term))
	}
	if f = formula.Div(f, s.Solid); p.timed() {
		f = formula.Add(f, p.storage().Substitute(jetOf([]Field{p.Exact})))
	}
	return Field(field.Formula(f, manufactured))
}

// jetOf returns the function that puts formulas for the fields in place of their inputs.
func jetOf(fields []Field) func(input int) *formula.Node {
	return func(input int) *formula.Node {
		of, part := form.OfJet(input)
		if of < 0 {
			return nil
		}
		n := fields[of].impl().Node()
		for range form.RateOf(input) {
			n = n.Partial(form.Time)
		}
		if part == form.Value {
			return n
		}
		return n.Derivative(int(part) - 1)
	}
}

// operator returns the terms of −∇·(a∇u), by axis, and those of c u + b·∇u, given the data by their places.
func operator(u *formula.Node, dims int, datum func(place int) *formula.Node) (divergence, rest []*formula.Node) {
	rest = []*formula.Node{formula.Mul(datum(form.Reaction), u)}
	var gradient []*formula.Node
	for axis := range dims {
		gradient = append(gradient, u.Derivative(axis))
	}
	for axis := range dims {
		flux := formula.Const(0)
		for other, du := range gradient {
			flux = formula.Add(flux, formula.Mul(datum(form.Diffusion(axis, other)), du))
		}
		divergence, rest = append(divergence, formula.Neg(flux.Derivative(axis))), append(rest, formula.Mul(datum(form.Advection(axis)), gradient[axis]))
	}
	return divergence, rest
}

var unitDiffusion = field.Const(1)

// diffusionAt returns an entry of the matrix a.
func (p *Problem) diffusionAt(row, column int) field.Field {
	switch n := len(p.Diffusion); {
	case n == len(p.Domain)*len(p.Domain):
		return p.Diffusion[row*len(p.Domain)+column].impl()
	case row != column:
		return field.Field{}
	case n == 0:
		return unitDiffusion
	}
	return p.Diffusion[min(row, len(p.Diffusion)-1)].impl()
}

// diffusion returns a along an axis.
func (p *Problem) diffusion(axis int) field.Field { return p.diffusionAt(axis, axis) }

// advection returns the component of b along an axis.
func (p *Problem) advection(axis int) field.Field {
	if axis >= len(p.Advection) {
		return field.Field{}
	}
	return p.Advection[axis].impl()
}
