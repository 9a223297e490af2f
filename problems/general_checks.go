package problems

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// The checks of values for a general problem. What depends on the solution can only be checked while solving.

func (s *statement) checkGeneral() error {
	for _, part := range s.Start.Parts {
		points := part.Rule(s.SampleOrder(), part.Tile.Box)
		for _, t := range s.Terms {
			if err := s.checkTerm(t, part.Data[t.Datum], points); err != nil {
				return err
			}
		}
		for _, u := range s.Unknowns {
			if err := cmp.Or(s.checkFinite("initial."+u.Name, u.Initial, points), s.checkFinite("exact."+u.Name, u.Exact, points)); err != nil {
				return err
			}
		}
	}
	for i := range s.Unknowns {
		s.Unknowns[i].NullSpace = s.floats(i)
	}
	if err := s.checkWallData(); err != nil || s.Transient == nil {
		return err
	}
	return cmp.Or(s.checkCapacities(), s.checkInflows())
}

func (s *statement) checkTerm(t form.Term, f field.Field, points geometry.Points) error {
	if calculus.Uses(f.Node()) {
		return nil
	}
	if err := s.checkFinite(s.equationKey(t.In), f, points); err != nil || t.In != t.Of || t.To != t.From || t.To == form.Value {
		return err
	}
	for _, f := range s.overTime(f) {
		switch k := slices.IndexFunc(points.Sample(f), func(a float64) bool { return a < 0 }); {
		case k < 0:
		case s.Transient != nil:
			return s.runsBackward(t.In, points.At(k))
		default:
			return s.problem.errorf(s.equationKey(t.In), "the diffusion of %s along %s has the wrong sign at %s; it must have one sign everywhere and along every axis, as in lap(%[1]s)",
				s.Unknowns[t.In].Name, formula.AxisNames[t.To-1], s.describe(points.At(k)))
		}
	}
	return nil
}

// floats reports whether a constant can be added to a field: whether its value
// enters only fluxes that have no divergence, and that cross no boundary on which they are given.
func (s *statement) floats(of int) bool {
	if s.Unknowns[of].Rates > 0 || s.Transient != nil && s.Transient.Lumped {
		return false
	}
	pushes := make([][3]*formula.Node, len(s.Unknowns)) // the flux of each field for a unit of this one
	for i, law := range s.laws {
		input := form.Jet(of, form.Value)
		terms := []*formula.Node{formula.Mul(s.Solid, law.Source.Partial(input))}
		for axis := range s.Dims {
			pushes[i][axis] = law.Flux[axis].Partial(input)
			terms = append(terms, formula.Neg(formula.Mul(s.Solid, pushes[i][axis]).Derivative(axis)))
			if pushes[i][axis].Reads() != nil || len(pushes[i][axis].Steps()) > 0 {
				return false
			}
		}
		if terms[0].Reads() != nil {
			return false
		}
		var m mismatch
		for _, part := range s.Start.Parts {
			m.add(part.Rule(s.SampleOrder(), part.Tile.Box), "", terms, formula.Const(0))
		}
		if m.counts() || !terms[0].Is(0) && m.most == 0 {
			return false
		}
	}
	return !slices.ContainsFunc(s.Start.Walls, func(w geometry.Link) bool { return s.holds(w.Surface, of, pushes) })
}

// holds reports whether a wall fixes the level of a field, which adds pushes to the fluxes.
func (s *statement) holds(w *geometry.Surface, of int, pushes [][3]*formula.Node) bool {
	const across = 1e-9 // the share of a flux that crosses a wall by more than rounding
	points := w.Rule(2, s.Box)
	for i, c := range w.Wall.Conditions {
		if i == of && c.Dirichlet || !isZero(Field(c.Film(of))) {
			return true
		}
		for axis := 0; axis < s.Dims && !c.Dirichlet && !c.Free && !s.isAxis(w.Wall); axis++ {
			for k, push := range points.Sample(field.Formula(pushes[i][axis], "")) {
				if push != 0 && math.Abs(points.Normals[axis][k]) > across {
					return true
				}
			}
		}
	}
	return false
}

// generalWarnings says where the exact solution fails an equation or a boundary value, if it is given for all fields.
func (s *statement) generalWarnings() (warnings []*Error) {
	var exact []Field
	for _, u := range s.Unknowns {
		if !u.Exact.Given() || u.Exact.Node() == nil {
			return nil
		}
		exact = append(exact, Field(u.Exact))
	}
	order := min(4, s.SampleOrder()/2*2) // even, since a cell's centre is often special
	now := func(n *formula.Node) *formula.Node { return form.AtMoment(n, s.moments()[0]) }
	for i, law := range s.laws {
		var terms []*formula.Node
		for to, n := range append([]*formula.Node{law.Source}, law.Flux[:s.Dims]...) {
			for _, term := range n.Summands() {
				if term = formula.Mul(s.Solid, term.Substitute(jetOf(exact))); to > 0 {
					term = formula.Neg(term.Derivative(to - 1))
				}
				terms = append(terms, now(term))
			}
		}
		var equation, wall mismatch
		size := 0.0
		for _, part := range s.Start.Parts {
			points := part.Rule(order, part.Tile.Box)
			equation.add(points, "", terms, formula.Const(0))
			size = max(size, largest(points.Sample(s.overTime(exact[i].impl())[0])))
		}
		for _, w := range s.Start.Walls {
			if c := w.Wall.Conditions[i]; c.Dirichlet {
				wall.add(w.Rule(order, s.Box), s.Boundaries[w.Wall.Holder].Name, []*formula.Node{now(exact[i].impl().Node()), formula.Const(size), formula.Const(-size)}, now(c.Value.Node()))
			}
		}
		if name := s.Unknowns[i].Name; equation.counts() {
			warnings = append(warnings, s.problem.errorf("exact", "does not satisfy the equation of %s at %s; check the signs", name, s.describe(equation.at)))
		} else if wall.counts() {
			warnings = append(warnings, s.problem.errorf("exact."+name, "does not satisfy the condition on %s at %s", wall.name, s.describe(wall.at)))
		}
	}
	return warnings
}
