package problems

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// conditionOf returns a field's under a name, or the zero Condition. A plain one is for the
// fields that diffuse, or if none does, for the continuous ones. What a name lacks is taken from all.
func (s *statement) conditionOf(name Side, of int) Condition {
	p, u := s.problem, s.Unknowns[of]
	needy := u.Order == form.Second || u.Order == form.First && !slices.ContainsFunc(s.Unknowns, func(u form.Unknown) bool { return u.Order == form.Second })
	for _, side := range []Side{name, All} {
		if c, found := p.Conditions[side][u.Name]; found {
			return c
		}
		if c, found := p.Boundary[side]; found && needy {
			return c
		}
	}
	return Condition{}
}

// inflow returns F·n as a condition of a field gives it.
func inflow(c Condition, of int) *formula.Node {
	return formula.Sub(c.Value.impl().Node(), formula.Mul(c.Robin.impl().Node(), formula.Input(form.Jet(of, form.Value))))
}

// conditions returns those of all fields under a name.
func (s *statement) conditions(name Side) (all []geometry.Condition, err error) {
	p, key := s.problem, "boundary."+string(name)
	for i, u := range s.Unknowns {
		c, out := s.conditionOf(name, i), geometry.Condition{}
		_, own := p.Conditions[name][u.Name]
		switch {
		case own && u.Order == form.None:
			return nil, p.errorf(key, "%s takes no condition: like a pressure, it acts through the fluxes of the other fields; "+
				"to fix it on a boundary, give those a neumann condition there, such as \"-%[1]s0*nx\"", u.Name)
		case own && u.Order == form.First && c.Kind != KindDirichlet:
			return nil, p.errorf(key, "%s has no second derivative, and so no flux; give it a dirichlet value, or no condition", u.Name)
		case c.Kind == 0 && u.Order == form.Second && (name != XMin || !p.hasAxis()):
			return nil, p.errorf(key, "%s has no condition here; add one, as in dirichlet = { %[1]s = 0 } or neumann = { %[1]s = 0 }", u.Name)
		case c.Kind == KindDirichlet && u.Order != form.None:
			out = geometry.Condition{Dirichlet: true, Value: c.Value.impl()}
		case u.Order != form.Second:
			out.Free = true
		default:
			g := formula.Mul(s.Solid, inflow(c, i))
			out.Value = field.Formula(s.given(g), c.Value.String())
			for j := range s.Unknowns {
				film := formula.Const(0)
				for rate := range 1 + form.MostRates {
					film = formula.Sub(film, paced(g, form.RateJet(j, rate, form.Value)))
				}
				out.Robin = append(out.Robin, field.Formula(film, c.Robin.String()))
			}
		}
		all = append(all, out)
	}
	return all, nil
}
