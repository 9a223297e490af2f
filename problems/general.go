package problems

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A general problem is in time, or has equations that are written out, conditions for single fields, or data that depend on the solution.

func (p *Problem) general() bool {
	return p.timed() || len(p.Equations) > 0 || len(p.Conditions) > 0 || slices.ContainsFunc(p.data(), func(f Field) bool { return calculus.Uses(f.impl().Node()) })
}

func (p *Problem) coefficients() []Field {
	return slices.Concat(p.Diffusion, p.Advection, []Field{p.Reaction, p.Source, p.Capacity})
}

// data lists the coefficients, and the fields of all conditions.
func (p *Problem) data() []Field {
	all := p.coefficients()
	for _, name := range p.conditioned() {
		for _, c := range p.conditionsOn(name) {
			all = append(all, c.Value, c.Robin)
		}
	}
	return all
}

func tooManyNames(fields, definitions int) error {
	switch {
	case fields > form.MostFields:
		return fmt.Errorf("there are %d fields, and the limit is %d", fields, form.MostFields)
	case definitions > calculus.MostDefinitions:
		return fmt.Errorf("there are %d definitions, and the limit is %d", definitions, calculus.MostDefinitions)
	}
	return nil
}

// checkFields refuses what is amiss with the fields, and with whatever names one.
func (p *Problem) checkFields() error {
	names := p.Fields()
	if err := tooManyNames(len(names), len(p.Definitions)); err != nil {
		return p.errorf("equation", "%v", err)
	}
	for i, name := range names {
		_, isShape := p.Shapes[name]
		if _, ok := formula.Name(name); !ok || isShape || name != "u" && formula.Reserved(name) != "" || slices.Index(names, name) < i {
			return p.errorf("equation", "%q cannot name a field, since it is no name or is taken", formula.Shorten(name))
		}
	}
	named := slices.DeleteFunc(slices.Sorted(maps.Keys(p.Initial)), func(name string) bool { return slices.Contains(p.initialNames(), name) })
	named = append(named, slices.Sorted(maps.Keys(p.ExactFields))...)
	for _, side := range p.conditioned() {
		named = append(named, slices.Sorted(maps.Keys(p.Conditions[side]))...)
	}
	for _, s := range p.Sources {
		named = append(named, cmp.Or(s.Field, names[0]))
	}
	given := func(f Field) bool { return f.impl().Given() }
	switch stray := slices.IndexFunc(named, func(name string) bool { return !slices.Contains(names, name) }); {
	case stray >= 0:
		return p.errorf("equation", "%s", unknown("field", named[stray], names))
	case len(names) > 1 && (p.PointSources != nil || slices.ContainsFunc(p.Sources, func(s Source) bool { return s.Field == "" })):
		return p.errorf(pointSourcesKey, "there are several fields, so each source must name its own, as in field = %q", names[0])
	case len(p.Equations) > 0 && slices.ContainsFunc(p.coefficients(), given):
		return p.errorf("equation", "there are both coefficients and equations that are written out; move the coefficients into the equation")
	case p.general() && slices.ContainsFunc(p.data(), func(f Field) bool { return f.impl().Node() == nil }):
		return p.errorf("equation", "where equations are in time, written out or nonlinear, all data must be formulas; make them with Problem.Formula")
	}
	for _, f := range slices.Concat([]Field{p.Exact}, slices.Collect(maps.Values(p.Initial)), slices.Collect(maps.Values(p.ExactFields))) {
		if p.timed() && f.impl().Node() == nil {
			return p.errorf("initial", "in time, first values and exact solutions must be formulas; make them with Problem.Formula")
		}
		if calculus.Uses(f.impl().Node()) || calculus.UsesNormal(f.impl().Node()) {
			return p.errorf("equation", "%q is a first guess or an exact solution, so %s", formula.Shorten(f.String()), usesSolution)
		}
	}
	return nil
}

func (s *statement) equationKey(field int) string {
	if len(s.problem.Equations) == 0 {
		return "equation"
	}
	return "equation." + s.Unknowns[field].Name
}

// addGeneral states a general problem.
func (s *statement) addGeneral() error {
	p := s.problem
	s.Data = make([]field.Field, form.Coefficients)
	for i, name := range p.Fields() {
		s.Unknowns = append(s.Unknowns, form.Unknown{Name: name, Initial: form.FieldAt(p.Initial[name].impl(), p.Time.Min), Exact: p.ExactFields[name].impl()})
		if i == 0 && !s.Unknowns[0].Exact.Given() {
			s.Unknowns[0].Exact = p.Exact.impl()
		}
	}
	if err := s.readLaws(); err != nil {
		return err
	}
	if s.Nonlinear = s.nonlinear(); s.Nonlinear {
		s.Beyond = "a nonlinear equation"
	}
	for i, law := range s.laws {
		s.addLaw(i, law)
	}
	if !slices.ContainsFunc(s.Unknowns, func(u form.Unknown) bool { return u.Order == form.Second }) && p.conditionsOn(All) == nil {
		s.Boundaries = append(s.Boundaries, geometry.Boundary{Rank: rankAll, Conditions: slices.Repeat([]geometry.Condition{{Free: true}}, len(s.Unknowns))})
	}
	return s.addBoundaries(s.conditions)
}

// readLaws finds each field's, with the sign that makes its own diffusion positive.
func (s *statement) readLaws() error {
	for i, e := range s.problem.Equations {
		law, err := s.reader.Law(e.Text)
		if err != nil {
			return s.problem.errorf(s.equationKey(i), "in %q: %v", formula.Shorten(e.Text), err)
		}
		if !law.Diffuses(i) && slices.ContainsFunc(law.Flux[:], calculus.Uses) {
			return s.misnamed(i, law)
		}
		if law.Diffuses(i) && law.OnlyMixes(i) {
			return s.problem.errorf(s.equationKey(i), "this has only mixed second derivatives of %s, so it is a wave equation; make one axis the time t, and write it with dt(dt(%[1]s))", e.Field)
		}
		s.laws = append(s.laws, law)
	}
	if s.laws == nil {
		if s.laws = []calculus.Law{s.lawOfCoefficients()}; s.Transient != nil { // which may have no diffusion
			s.Unknowns[0].Order = s.reader.Orders(s.laws)[0]
		}
		return nil
	}
	for i, order := range s.reader.Orders(s.laws) {
		if s.Unknowns[i].Order = order; !slices.ContainsFunc(s.laws, func(l calculus.Law) bool { return l.Has(i) }) {
			return s.problem.errorf(s.equationKey(i), "no equation has %s, so nothing determines it; the key of an equation is the name of its field", s.Unknowns[i].Name)
		}
		if !calculus.Uses(s.laws[i].Source) && !s.laws[i].Diffuses(i) {
			return s.problem.errorf(s.equationKey(i), "this has no field in it")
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
func (s *statement) misnamed(i int, law calculus.Law) error {
	own, advice := s.Unknowns[i].Name, ""
	for of, u := range s.Unknowns {
		if law.Diffuses(of) {
			advice = ", so exchange the keys " + own + " and " + u.Name
		}
	}
	return s.problem.errorf(s.equationKey(i), "this has second derivatives, but none of %s; put each equation under the name of the field whose second derivatives it has%s", own, advice)
}

func (s *statement) lawOfCoefficients() calculus.Law {
	p := s.problem
	times := func(f field.Field, part form.Derivative) *formula.Node {
		return formula.Mul(f.Node(), formula.Input(form.Jet(0, part)))
	}
	law := calculus.NewLaw(formula.Sub(times(p.Reaction.impl(), form.Value), p.Source.impl().Node()))
	if p.timed() {
		law.Source = formula.Add(p.storage(), law.Source)
	}
	for row := range p.Domain {
		law.Source = formula.Add(law.Source, times(p.advection(row), form.Along(row)))
		for column := range s.Dims {
			law.Flux[row] = formula.Add(law.Flux[row], times(p.diffusionAt(row, column), form.Along(column)))
		}
	}
	return law
}

// antidiffuses reports whether a field's own diffusion is negative at most of some points, with the fields near what is given of them.
func (s *statement) antidiffuses(of int) bool {
	trace, votes := formula.Const(0), 0.0
	for axis := range s.Dims {
		for rate := range 1 + form.MostRates {
			trace = formula.Add(trace, s.laws[of].Flux[axis].Partial(form.RateJet(of, rate, form.Along(axis))))
		}
	}
	const nudge, outsideVote = 0.013, 1e-3
	points := geometry.OnLines(s.Dims, geometry.BoxLines(s.Box, 5), 5)
	inside := points.Sample(field.Formula(cmp.Or(s.Inside, formula.Const(1)), ""))
	for _, t := range s.moments() {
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
func (s *statement) typical(of int, points geometry.Points) float64 {
	known := []field.Field{s.Unknowns[of].Initial}
	for _, name := range s.problem.conditioned() {
		if c := s.conditionOf(name, of); c.Kind == KindDirichlet && c.Value.impl().Node().Reads() == nil {
			known = append(known, c.Value.impl())
		}
	}
	var values []float64
	for _, f := range slices.DeleteFunc(known, func(f field.Field) bool { return !f.Given() }) {
		values = append(values, slices.DeleteFunc(points.Sample(f), func(v float64) bool { return !finite(v) })...)
	}
	return cmp.Or(floats.Sum(values)/float64(max(1, len(values))), 1)
}

// isLinear reports whether a formula is so in the fields, with coefficients that do not change in time.
func isLinear(n *formula.Node) bool {
	changes := func(input int) bool {
		return input >= form.Solution && (calculus.Uses(n.Partial(input)) || form.Timed(n.Partial(input)))
	}
	return !slices.ContainsFunc(n.Steps(), calculus.Uses) && !slices.ContainsFunc(n.Reads(), changes)
}

// hasRate reports whether a formula has a derivative in time.
func hasRate(n *formula.Node) bool {
	return slices.ContainsFunc(n.Reads(), func(input int) bool { return form.RateOf(input) > 0 })
}

// nonlinear is [form.Problem.Nonlinear]. Rates in a flux are rare, and take the same way.
func (s *statement) nonlinear() bool {
	var sources, fluxes []*formula.Node
	for i, law := range s.laws {
		sources, fluxes = append(sources, law.Source), append(fluxes, law.Flux[:]...)
		for _, name := range s.problem.conditioned() {
			fluxes = append(fluxes, inflow(s.conditionOf(name, i), i))
		}
	}
	return slices.ContainsFunc(fluxes, hasRate) || slices.ContainsFunc(append(sources, fluxes...), func(n *formula.Node) bool { return !isLinear(n) })
}

// given returns what a formula adds beside its derivatives: see [form.Problem.Nonlinear].
func (s *statement) given(n *formula.Node) *formula.Node {
	if s.Nonlinear {
		return n
	}
	return s.atZero(n)
}

func (s *statement) atZero(n *formula.Node) *formula.Node {
	return n.Substitute(jetOf(make([]Field, len(s.Unknowns))))
}

// rest returns [form.Term.Rest].
func (s *statement) rest(n *formula.Node) *formula.Node {
	sum := formula.Const(0)
	for _, term := range n.Summands() {
		if isLinear(term) {
			term = s.atZero(term)
		}
		sum = formula.Add(sum, term)
	}
	return sum
}

// addLaw adds a field's terms.
func (s *statement) addLaw(in int, law calculus.Law) {
	u, key := &s.Unknowns[in], s.equationKey(in)
	datum := func(n *formula.Node) int {
		s.Data = append(s.Data, field.Formula(n, key))
		return len(s.Data) - 1
	}
	for to, n := range append([]*formula.Node{law.Source}, law.Flux[:s.Dims]...) {
		if to > 0 {
			u.Flux[to-1] = datum(n)
		} else {
			u.Source = datum(n)
		}
		if given := s.given(n); !given.Is(0) {
			s.Terms = append(s.Terms, form.Term{
				To: form.Derivative(to), From: form.Given, In: in, Linear: s.Transient != nil && isLinear(n) && !hasRate(n),
				Datum: datum(formula.Mul(s.Solid, given)), Rest: datum(formula.Mul(s.Solid, s.rest(given))),
			})
		}
		for _, input := range n.Reads() {
			if partial := paced(n, input); input >= form.Solution && !partial.Is(0) {
				of, from := form.OfJet(input)
				s.Terms = append(s.Terms, form.Term{To: form.Derivative(to), From: from, In: in, Of: of, Rate: form.RateOf(input), Datum: datum(formula.Mul(s.Solid, partial))})
			}
		}
		u.Understood = append(u.Understood, s.reader.Format(n, nil))
	}
}
