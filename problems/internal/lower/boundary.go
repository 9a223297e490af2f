package lower

import (
	"cmp"
	"errors"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// place returns the boundary that a side or a shape stands for, or that of all sides for any other name.
func (s *lowering) place(name statement.Side) (b geometry.Boundary, err error) {
	b.Side = 1 + slices.Index(statement.Sides[:], name)
	if b.Side == 0 && name != statement.All {
		b.Outline, err = s.problem.ShapeFormula(string(name))
	}
	return b, err
}

// addBoundaries adds those that have conditions, and the axis of a symmetry.
func (s *lowering) addBoundaries() error {
	p := s.problem
	if !s.diffuses() && p.ConditionsOn(statement.All) == nil {
		free := slices.Repeat([]geometry.Condition{{Free: true}}, len(s.Unknowns))
		s.Boundaries = append(s.Boundaries, geometry.Boundary{Rank: form.RankAll, Conditions: free})
	}
	for _, name := range p.Conditioned() {
		b, err := s.ranked(name)
		if err != nil {
			return err
		}
		b.Conditions, err = s.conditions(name)
		if err != nil {
			return err
		}
		s.Boundaries = append(s.Boundaries, b)
	}
	if p.HasAxis() {
		axis := geometry.Boundary{Side: 1, Rank: form.RankAxis, Conditions: make([]geometry.Condition, len(s.Unknowns))}
		for i, u := range s.Unknowns { // the radial component of a vector must be zero there
			c := cmp.Or(p.Conditions[statement.XMin][u.Name], p.Boundary[statement.XMin])
			if c.Kind == statement.KindDirichlet && len(s.Unknowns) > 1 && u.Order != form.None {
				axis.Conditions[i] = geometry.Condition{Dirichlet: true, Value: c.Value}
			} else {
				axis.Conditions[i].Free = u.Order != form.Second
			}
		}
		s.Boundaries = append(s.Boundaries, axis)
	}
	return nil
}

// ranked returns the boundary of a name that has conditions, without those.
func (s *lowering) ranked(name statement.Side) (geometry.Boundary, error) {
	piece, isPiece := s.problem.Pieces[name]
	b, err := s.place(cmp.Or(piece.On, name))
	b.Name, b.Where = string(name), piece.Where.GivenNode()
	switch {
	case isPiece:
		b.Rank = form.RankPiece
	case b.Side > 0:
		b.Rank = form.RankSide
	case b.Outline != nil:
		b.Rank = form.RankShape
	default:
		b.Rank = form.RankAll
	}
	return b, err
}

// boundaryNamed returns the number of a boundary: one with a condition, or else a side or a shape's outline.
func (s *lowering) boundaryNamed(name string) (int, error) {
	i := slices.IndexFunc(s.Boundaries, func(b geometry.Boundary) bool { return b.Name == name })
	if i >= 0 && name != "" {
		return i, nil
	}
	known := slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.problem.Places(), keys(s.problem.Boundary),
		keys(s.problem.Conditions)))))
	if !slices.Contains(known, name) {
		return 0, errors.New(statement.Unknown("boundary", name, known))
	}
	b, err := s.place(statement.Side(name))
	b.Name = name
	s.Boundaries = append(s.Boundaries, b)
	return len(s.Boundaries) - 1, err
}

func keys[V any](m map[statement.Side]V) (names []string) {
	for name := range m {
		names = append(names, string(name))
	}
	return names
}

// conditionOf returns a field's under a name, or the zero Condition. A plain one is for the fields that diffuse,
// or if none does, for the continuous ones; see also [lowering.startsOn]. What a name lacks is taken from all.
func (s *lowering) conditionOf(name statement.Side, of int) statement.Condition {
	p, u := s.problem, s.Unknowns[of]
	needy := u.Order == form.Second || u.Order == form.First && !s.diffuses()
	for _, side := range []statement.Side{name, statement.All} {
		if c, found := p.Conditions[side][u.Name]; found {
			return c
		}
		if c, found := p.Boundary[side]; found && (needy || s.startsOn(side, of)) {
			return c
		}
	}
	return statement.Condition{}
}

// startsOn reports whether a field of first order takes the plain Dirichlet value of a side. It does if it is
// integrated along that axis, no condition names it, and the other end offers no value. In time it must flow in there.
func (s *lowering) startsOn(name statement.Side, of int) bool {
	p, side := s.problem, slices.Index(statement.Sides[:], name)
	if side < 0 || s.Unknowns[of].Order != form.First || !s.lacksValues(of) {
		return false
	}
	fixed := func(side int) bool { return p.Boundary[p.Entry(statement.Sides[side])].Kind == statement.KindDirichlet }
	speed := s.laws[of].Source.Partial(form.Jet(of, form.Along(side/2)))
	if calculus.Uses(speed) || speed.Is(0) || !fixed(side) || fixed(side^1) {
		return false
	}
	capacity := s.laws[of].Source.Partial(form.RateJet(of, 1, form.Value))
	inward := float64(1 - 2*(side%2))
	return capacity.Is(0) || speed.Axes|capacity.Axes == 0 && inward*speed.Value*capacity.Value > 0
}

// lacksValues reports whether no condition names a field, and no other of first order has a second one in its stead.
func (s *lowering) lacksValues(of int) bool {
	for other, u := range s.Unknowns {
		count := 0
		for name, conditions := range s.problem.Conditions {
			if _, named := conditions[u.Name]; named && name == statement.All {
				count += 2 * s.Dims
			} else if named {
				count++
			}
		}
		if other == of && count > 0 || u.Order == form.First && count > 1 {
			return false
		}
	}
	return true
}

// inflow returns F·n as a condition of a field gives it.
func (s *lowering) inflow(c statement.Condition, of int) *formula.Node {
	return formula.Sub(s.data.node(c.Value), formula.Mul(s.data.node(c.Robin), formula.Input(form.Jet(of, form.Value))))
}

// conditions returns those of all fields under a name.
func (s *lowering) conditions(name statement.Side) (all []geometry.Condition, err error) {
	p, key := s.problem, "boundary."+string(name)
	for i, u := range s.Unknowns {
		c, out := s.conditionOf(name, i), geometry.Condition{}
		_, own := p.Conditions[name][u.Name]
		switch {
		case own && u.Order == form.None:
			return nil, p.Errorf(key,
				"%s takes no condition: like a pressure, it acts through the fluxes of the other fields; "+
					"to fix it on a boundary, give those a neumann condition there, such as \"-%[1]s0*nx\"", u.Name)
		case own && u.Order == form.First && c.Kind != statement.KindDirichlet:
			return nil, p.Errorf(key,
				"%s has no second derivative, and so no flux; give it a dirichlet value, or no condition", u.Name)
		case c.Kind == 0 && u.Order == form.Second && (name != statement.XMin || !p.HasAxis()):
			out.Free = true // The checks refuse that, if these conditions hold anywhere.
		case c.Kind == statement.KindDirichlet && u.Order != form.None:
			out = geometry.Condition{Dirichlet: true, Value: c.Value}
		case u.Order != form.Second:
			out.Free = true
		default:
			out = s.fluxCondition(c, i)
		}
		all = append(all, out)
	}
	return all, nil
}

// fluxCondition returns F·n + Σ Robin[j]·uⱼ = Value for a field, however
// that is shared out between c.Value and c.Robin.
func (s *lowering) fluxCondition(c statement.Condition, of int) geometry.Condition {
	inflow := s.inflow(c, of)
	out := geometry.Condition{Value: s.data.field(s.given(inflow), c.Value.String()).Times(s.Solid)}
	for j := range s.Unknowns {
		robin := formula.Const(0)
		for rate := range 1 + form.MostRates {
			robin = formula.Sub(robin, shifted(inflow, form.RateJet(j, rate, form.Value)))
		}
		out.Robin = append(out.Robin, s.data.field(robin, c.Robin.String()).Times(s.Solid))
	}
	return out
}

// diffuses reports whether any field is of second order.
func (s *lowering) diffuses() bool {
	return slices.ContainsFunc(s.Unknowns, func(u form.Unknown) bool { return u.Order == form.Second })
}
