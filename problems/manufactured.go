package problems

import (
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// manufactured is the source that asks for f to be derived from the exact
// solution, and the text of the field that results.
const manufactured = "manufactured"

// manufacturedSource returns −∇·(a∇u) + b·∇u + c u for the exact solution u.
// Every field must be a formula.
func (p *Problem) manufacturedSource() Field {
	u := p.Exact.impl().Node()
	f := formula.Mul(p.Reaction.impl().Node(), u)
	for axis := range p.Domain {
		du := u.Derivative(axis)
		flux := formula.Mul(p.diffusion(axis).Node(), du)
		f = formula.Add(f, formula.Sub(formula.Mul(p.advection(axis).Node(), du), flux.Derivative(axis)))
	}
	return Field(field.Formula(f, manufactured))
}

// diffusion returns a along an axis.
func (p *Problem) diffusion(axis int) field.Field {
	if len(p.Diffusion) == 0 {
		return field.Const(1)
	}
	return p.Diffusion[min(axis, len(p.Diffusion)-1)].impl()
}

// advection returns the component of b along an axis.
func (p *Problem) advection(axis int) field.Field {
	if axis >= len(p.Advection) {
		return field.Field{}
	}
	return p.Advection[axis].impl()
}
