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

// maxSwitches limits the moments at which the data jump or kink. A year of hourly readings is within it.
const maxSwitches = 20_000

// addInterval begins the form of a problem in time.
func (s *lowering) addInterval() {
	p := s.problem
	s.Transient = (&form.Transient{From: p.Time.Min, To: p.Time.Max, Lumped: p.Lumped()})
	if s.Transient.Lumped {
		s.Dims, s.Box.Hi[0] = 1, 1
	}
}

// completeTransient adds the first values and the switches, once the equations and the conditions are stated.
func (s *lowering) completeTransient() error {
	c := s.Transient
	var fixed []*formula.Node
	for i, law := range s.laws {
		own := append([]*formula.Node{law.Source}, law.Flux[:]...)
		for _, name := range s.problem.Conditioned() {
			condition := s.conditionOf(name, i)
			own = append(own, s.inflow(condition, i))
			if condition.Kind == statement.KindDirichlet {
				fixed = append(fixed, condition.Value.Node())
			}
		}
		for _, source := range s.Sources {
			if source.Field == i {
				own = append(own, cmp.Or(source.Factor.GivenNode(), formula.Const(source.Strength)))
			}
		}
		c.Formulas = append(c.Formulas, own...)
		s.Unknowns[i].Driven = slices.ContainsFunc(own, func(n *formula.Node) bool { return !s.atZero(n).Is(0) })
	}
	c.Forced = slices.ContainsFunc(c.Formulas, form.Timed)
	for i := range s.Unknowns {
		if err := s.addStarts(i); err != nil {
			return err
		}
	}
	return s.addSwitches(fixed)
}

// addStarts adds a field's first value and rate to the data, so that the cells follow their jumps.
func (s *lowering) addStarts(of int) error {
	p, u := s.problem, &s.Unknowns[of]
	u.Rates = calculus.Rates(of, s.Transient.Formulas...)
	for order, name := range []string{u.Name, u.Name + statement.RateSuffix} {
		f, found := p.Initial[name]
		found = found && (order == 0 || !slices.Contains(p.Fields(), name))
		switch {
		case order == 0 && u.Rates > 0 && !found:
			return p.Errorf("initial",
				"%s has no initial value, and a problem in time needs one; add an "+
					"[initial] table with a line such as %[1]s = 0", name)
		case order == 1 && u.Rates > 1 && !found:
			return p.Errorf("initial",
				"%s has no initial rate, and dt(dt(%[1]s)) needs one; add a line such as %s = 0 to [initial]",
				u.Name, name)
		case order == 1 && u.Rates < 2 && found:
			return p.Errorf("initial."+name,
				"no equation has dt(dt(%s)), so its initial rate follows from them; remove this", u.Name)
		case found:
			u.Starts, u.Driven = append(u.Starts, len(s.Data)), u.Driven || !f.IsZero()
			s.Data = append(s.Data, form.FieldAt(f, s.Transient.From))
		}
	}
	return nil
}

// addSwitches finds the moments at which the data are not smooth, given the Dirichlet values.
func (s *lowering) addSwitches(fixed []*formula.Node) error {
	c := s.Transient
	var all []float64
	for _, n := range c.Formulas {
		all = append(all, s.breaksInTime(n)...)
	}
	all = field.Merge(all, c.From, c.To)
	if len(all) > maxSwitches {
		return s.problem.Errorf("domain.t",
			"the data jump or kink more than %d times, which is the limit; shorten the interval, or smooth them",
			maxSwitches)
	}
	fixed = slices.DeleteFunc(fixed, func(n *formula.Node) bool { return !form.Timed(n) })
	for _, t := range all {
		c.Switches = append(c.Switches, form.Switch{At: t,
			Shock: slices.ContainsFunc(fixed, func(n *formula.Node) bool { return s.jumpsAt(n, t) })})
	}
	return nil
}

// breaksInTime returns the moments at which a formula switches everywhere at once.
func (s *lowering) breaksInTime(n *formula.Node) []float64 {
	alongTime := formula.Rewrite([]*formula.Node{n}, func(old, m *formula.Node) *formula.Node {
		// with t as x, and all else as y
		switch {
		case old.Op == formula.OpInput && old.Value == form.Time:
			return formula.Var(0)
		case len(old.Args) == 0:
			return formula.Var(1)
		}
		return m
	})[0]
	return field.Formula(alongTime, "").Breaks(0, s.Transient.From, s.Transient.To)
}

// jumpsAt reports whether a Dirichlet value jumps at a moment: whether its
// change across that fails to shrink with the span.
func (s *lowering) jumpsAt(n *formula.Node, t float64) bool {
	// Over a span that is farther times shorter, a continuous value changes much less, and a jump as much.
	// The shorter span is just clear of the rounding of t, and a change below rounding of the value is none.
	const hair, farther, rounding = 1e-12, 100, 1e-9
	n = n.Supply(formula.Const(0.8), formula.Const(0.48), formula.Const(0.36)) // any normal
	points := geometry.OnLines(s.Dims, geometry.BoxLines(s.Box, 3), 3)
	at := func(shift float64) []float64 {
		return points.Sample(field.Formula(form.AtMoment(n, t+shift*max(s.Transient.Length(), math.Abs(t))), ""))
	}
	change := func(span float64) float64 { return floats.Distance(at(-span), at(span), 1) }
	return change(hair) > max(0.8*change(farther*hair), rounding*floats.Norm(at(hair), 1))
}
