package form

import (
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// NormalFlux returns a field's F·n in a material, with [Problem.Solid], as a formula of the solution and the normal.
// Its inputs from [Inputs] on are the material's data, by their places. Only that of a [Problem.Scalar]
// problem has such inputs, and it is the same in every material.
func (p *Problem) NormalFlux(m *geometry.Material, of int) *formula.Node {
	sum := formula.Const(0)
	if !p.Scalar() {
		for axis, place := range p.Unknowns[of].Flux[:p.Dims] {
			sum = formula.Add(sum, formula.Mul(m.Data[place].Node(), formula.Input(Normal+axis)))
		}
		return formula.Mul(p.Solid, sum)
	}
	for _, t := range p.Terms {
		if t.To != Value {
			sum = formula.Add(sum, t.times(formula.Input(Normal+int(t.To)-1)))
		}
	}
	return sum
}

// Production is NormalFlux for −S.
func (p *Problem) Production(m *geometry.Material, of int) *formula.Node {
	if !p.Scalar() {
		return formula.Neg(formula.Mul(p.Solid, m.Data[p.Unknowns[of].Source].Node()))
	}
	sum := formula.Const(0)
	for _, t := range p.Terms {
		if t.To == Value {
			sum = formula.Add(sum, t.times(formula.Const(-1)))
		}
	}
	return sum
}

// times returns a term of a linear problem times a factor, with its coefficient as an input.
func (t Term) times(factor *formula.Node) *formula.Node {
	if t.From != Given {
		factor = formula.Mul(factor, formula.Input(Jet(t.Of, t.From)))
	}
	return formula.Mul(factor, formula.Input(Inputs+t.Datum))
}

// SampleFlux returns a component of a field's F, without [Problem.Solid], at
// points of a material. inputs has the solution at those points: see [Jet].
func (p *Problem) SampleFlux(m *geometry.Material, of, axis int, points geometry.Points, inputs [][]float64) []float64 {
	flux := make([]float64, len(points.Weights))
	if !p.Scalar() {
		sampler := field.NewSampler(m.Data[p.Unknowns[of].Flux[axis]])
		sampler.Supply(inputs)
		sampler.Points(points.Coords, flux)
		return flux
	}
	for _, t := range p.Terms {
		if t.To != Along(axis) {
			continue
		}
		for k, v := range points.Sample(m.Data[t.Bare]) {
			if t.From != Given {
				v *= inputs[Jet(of, t.From)][k]
			}
			flux[k] += v
		}
	}
	return flux
}
