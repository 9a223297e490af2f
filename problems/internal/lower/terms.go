package lower

import (
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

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
func (s *lowering) nonlinear() bool {
	var sources, fluxes []*formula.Node
	for i, law := range s.laws {
		sources, fluxes = append(sources, law.Source), append(fluxes, law.Flux[:]...)
		for _, name := range s.problem.Conditioned() {
			fluxes = append(fluxes, s.inflow(s.conditionOf(name, i), i))
		}
	}
	return slices.ContainsFunc(fluxes, hasRate) ||
		slices.ContainsFunc(append(sources, fluxes...), func(n *formula.Node) bool { return !isLinear(n) })
}

// given returns what a formula adds beside its derivatives: see [form.Problem.Nonlinear].
func (s *lowering) given(n *formula.Node) *formula.Node {
	if s.Nonlinear {
		return n
	}
	return s.atZero(n)
}

// rest returns [form.Term.Rest].
func (s *lowering) rest(n *formula.Node) *formula.Node {
	sum := formula.Const(0)
	for _, term := range n.Summands() {
		if isLinear(term) {
			term = s.atZero(term)
		}
		sum = formula.Add(sum, term)
	}
	return sum
}

// shifted returns the derivative of a formula by one of a field's inputs, times the
// change of that input with the field in an implicit stage.
func shifted(n *formula.Node, input int) *formula.Node {
	n = n.Partial(input)
	for range form.RateOf(input) {
		n = formula.Mul(formula.Input(form.Shift), n)
	}
	return n
}

// atZero returns a formula with 0 for every field.
func (s *lowering) atZero(n *formula.Node) *formula.Node {
	return form.WithFields(n, slices.Repeat([]*formula.Node{formula.Const(0)}, len(s.Unknowns))...)
}

// components lists a law's S and then its F, so that each is at the index of its [form.Derivative].
func (s *lowering) components(law calculus.Law) []*formula.Node {
	return append([]*formula.Node{law.Source}, law.Flux[:s.Dims]...)
}

// addTerms differentiates each law by the fields and their derivatives, and adds the terms with their data.
func (s *lowering) addTerms() {
	var coefficients []*formula.Node
	for in, law := range s.laws {
		for to, n := range s.components(law) {
			t := form.Term{To: form.Derivative(to), From: form.Given, In: in}
			if given := s.given(n); !given.Is(0) {
				whole := t
				whole.Linear = s.Transient != nil && isLinear(n) && !hasRate(n)
				s.Terms, coefficients = append(s.Terms, whole), append(coefficients, given)
			}
			for _, input := range n.Reads() {
				if partial := shifted(n, input); input >= form.Solution && !partial.Is(0) {
					t.Of, t.From = form.OfJet(input)
					t.Rate = form.RateOf(input)
					s.Terms, coefficients = append(s.Terms, t), append(coefficients, partial)
				}
			}
		}
	}
	if s.Scalar() {
		s.placeCoefficients(coefficients)
	} else {
		s.placeFormulas(coefficients)
	}
}

// placeCoefficients adds the data of a scalar problem. Terms with
// equal coefficients share a field, so that the solver samples that once.
func (s *lowering) placeCoefficients(coefficients []*formula.Node) {
	weighted := map[field.Field]field.Field{}
	var bare []field.Field
	for i, n := range coefficients {
		f := s.data.shared(n, s.problem.EquationKey(0))
		if !weighted[f].Given() {
			weighted[f] = f.Times(s.Solid)
		}
		t := &s.Terms[i]
		t.Datum, bare = s.addDatum(weighted[f]), append(bare, f)
		t.Bare, t.Rest = t.Datum, t.Datum
	}
	for i := 0; i < len(bare) && !s.Solid.Is(1); i++ {
		s.Terms[i].Bare = s.addDatum(bare[i])
	}
}

// placeFormulas adds the data of any other problem: each S and each component of each F, followed by its terms.
func (s *lowering) placeFormulas(coefficients []*formula.Node) {
	next := 0
	for in, law := range s.laws {
		u := &s.Unknowns[in]
		add := func(n *formula.Node) int { return s.addDatum(field.Formula(n, s.problem.EquationKey(in))) }
		for to, n := range s.components(law) {
			if to > 0 {
				u.Flux[to-1] = add(n)
			} else {
				u.Source = add(n)
			}
			for ; next < len(s.Terms) && s.Terms[next].In == in && int(s.Terms[next].To) == to; next++ {
				t := &s.Terms[next]
				t.Datum = add(formula.Mul(s.Solid, coefficients[next]))
				if t.From == form.Given {
					t.Rest = add(formula.Mul(s.Solid, s.rest(coefficients[next])))
				}
			}
		}
	}
}
