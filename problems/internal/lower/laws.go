package lower

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// readLaws finds each field's, with the sign that makes its own diffusion positive.
func (s *lowering) readLaws() error {
	for i, e := range s.problem.Equations {
		law, err := s.reader.Law(e.Text)
		if err != nil {
			return s.problem.Errorf(s.problem.EquationKey(i), "in %q: %v", formula.Shorten(e.Text), err)
		}
		if !law.Diffuses(i) && slices.ContainsFunc(law.Flux[:], calculus.Uses) {
			return s.misnamed(i, law)
		}
		if law.Diffuses(i) && law.OnlyMixes(i) {
			return s.problem.Errorf(s.problem.EquationKey(i),
				"this has only mixed second derivatives of %s, so it is a wave equation; make "+
					"one axis the time t, and write it with dt(dt(%[1]s))", e.Field)
		}
		s.laws = append(s.laws, law)
	}
	if s.laws == nil {
		s.laws = []calculus.Law{s.lawOfCoefficients()}
		if s.Transient != nil { // which may have no diffusion
			s.Unknowns[0].Order = s.reader.Orders(s.laws)[0]
		}
		return nil
	}
	for i, order := range s.reader.Orders(s.laws) {
		s.Unknowns[i].Order = order
		if !slices.ContainsFunc(s.laws, func(l calculus.Law) bool { return l.Has(i) }) {
			return s.problem.Errorf(s.problem.EquationKey(i),
				"no equation has %s, so nothing determines it; the key of an equation is the name of its field",
				s.Unknowns[i].Name)
		}
		if !calculus.Uses(s.laws[i].Source) && !s.laws[i].Diffuses(i) {
			return s.problem.Errorf(s.problem.EquationKey(i), "this has no field in it")
		}
	}
	for i, law := range s.laws {
		if s.antidiffuses(i) {
			s.laws[i] = law.Negated()
		}
	}
	return nil
}

// misnamed is the error of an equation that has second derivatives, but none of its own field.
func (s *lowering) misnamed(i int, law calculus.Law) error {
	own, advice := s.Unknowns[i].Name, ""
	for of, u := range s.Unknowns {
		if law.Diffuses(of) {
			advice = ", so exchange the keys " + own + " and " + u.Name
		}
	}
	return s.problem.Errorf(s.problem.EquationKey(i),
		"this has second derivatives, but none of %s; put each equation under the "+
			"name of the field whose second derivatives it has%s", own, advice)
}

// lawOfCoefficients returns the law with F = a∇u and S = m ∂u/∂t + c u − f + b·∇u.
func (s *lowering) lawOfCoefficients() calculus.Law {
	p := s.problem
	times := func(f field.Field, part form.Derivative) *formula.Node {
		return formula.Mul(s.data.node(f), formula.Input(form.Jet(0, part)))
	}
	law := calculus.NewLaw(formula.Sub(times(p.Reaction, form.Value), s.data.node(p.Source)))
	if p.Timed() {
		law.Source = formula.Add(p.Storage(), law.Source)
	}
	for row := range p.Domain {
		law.Source = formula.Add(law.Source, times(p.AdvectionAlong(row), form.Along(row)))
		for column := range s.Dims {
			law.Flux[row] = formula.Add(law.Flux[row], times(p.DiffusionAt(row, column), form.Along(column)))
		}
	}
	return law
}

// antidiffuses reports whether a field's own diffusion is negative at most of
// some points, with the fields near what is given of them.
func (s *lowering) antidiffuses(of int) bool {
	trace, votes := formula.Const(0), 0.0
	for axis := range s.Dims {
		for rate := range 1 + form.MostRates {
			trace = formula.Add(trace, s.laws[of].Flux[axis].Partial(form.RateJet(of, rate, form.Along(axis))))
		}
	}
	// The fields are nudged off round values and given a slope, since a diffusion often vanishes just there.
	// Points outside the domain count only if the coarse rule has none inside.
	const nudge, outsideVote = 0.013, 1e-3
	points := geometry.OnLines(s.Dims, geometry.BoxLines(s.Box, 5), 5)
	inside := points.Sample(field.Formula(cmp.Or(s.Inside, formula.Const(1)), ""))
	for _, t := range s.Moments() {
		diffusion := points.Sample(field.Formula(form.AtMoment(trace, t).Substitute(func(input int) *formula.Node {
			other, part := form.OfJet(input)
			level := s.typical(other, points)
			if part == form.Value {
				return formula.Const(level * (1 + nudge))
			}
			return formula.Const(nudge * level / s.Box.Length(int(part)-1))
		}), ""))
		for k, a := range diffusion {
			if math.Abs(a) > 0 {
				votes += math.Copysign(max(outsideVote, min(1, math.Abs(inside[k]))), a)
			}
		}
	}
	return votes < 0
}

// typical returns the mean of a field's first guess and boundary values at some points, or 1 if that is of no use.
func (s *lowering) typical(of int, points geometry.Points) float64 {
	known := []field.Field{s.Unknowns[of].Initial}
	for _, name := range s.problem.Conditioned() {
		if c := s.conditionOf(name, of); c.Kind == statement.KindDirichlet && c.Value.Node().Reads() == nil {
			known = append(known, c.Value)
		}
	}
	var values []float64
	for _, f := range slices.DeleteFunc(known, func(f field.Field) bool { return !f.Given() }) {
		values = append(values, slices.DeleteFunc(points.Sample(f), func(v float64) bool {
			return !statement.Finite(v)
		})...)
	}
	return cmp.Or(floats.Sum(values)/float64(max(1, len(values))), 1)
}
