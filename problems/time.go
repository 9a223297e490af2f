package problems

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
)

// rateSuffix makes the name of a field's first rate.
const rateSuffix = "_t"

// maxSwitches limits the moments at which the data jump or kink. A year of hourly readings is within it.
const maxSwitches = 20_000

func (p *Problem) timed() bool { return p.Time != Interval{} }

// lumped reports whether the problem has no space.
func (p *Problem) lumped() bool { return p.timed() && len(p.Domain) == 0 }

// initialNames lists the keys that Initial may have.
func (p *Problem) initialNames() []string {
	names := p.Fields()
	for _, name := range p.Fields() {
		if p.timed() {
			names = append(names, name+rateSuffix)
		}
	}
	return names
}

// storage returns m ∂u/∂t.
func (p *Problem) storage() *formula.Node {
	return formula.Mul(cmp.Or(given(p.Capacity), formula.Const(1)), formula.Input(form.RateJet(0, 1, form.Value)))
}

// paced returns the derivative of a formula by one of a field's inputs, times the change of that input with the field in an implicit stage.
func paced(n *formula.Node, input int) *formula.Node {
	n = n.Partial(input)
	for range form.RateOf(input) {
		n = formula.Mul(formula.Input(form.Shift), n)
	}
	return n
}

func (p *Problem) checkTime() error {
	const key = "domain.t"
	const leastShare = 1e-6 // of its ends, so that float64 has room for short steps in it
	switch in, length := p.Time, p.Time.Max-p.Time.Min; {
	case slices.ContainsFunc(p.Sources, func(s Source) bool { return !onlyOfTime(s.Factor) }):
		return p.errorf(pointSourcesKey, "a strength can depend on t, but not on the coordinates or the fields")
	case !p.timed():
	case !finite(length):
		return p.errorf(key, "the interval [%g, %g] is not finite; for the state that is reached in the end, leave out t", in.Min, in.Max)
	case length <= 0:
		return p.errorf(key, "the interval [%g, %g] is empty or reversed; the second end must be above the first", in.Min, in.Max)
	case length < leastShare*math.Abs(in.Min):
		return p.errorf(key, "the interval [%v, %v] is too short for float64 so far from zero; count the time from its start", in.Min, in.Max)
	case length < 1e-30 || length > 1e30:
		return p.errorf(key, "the length %g is outside 1e-30 to 1e30; choose another unit", length)
	case p.lumped() && (len(p.conditioned()) > 0 || len(p.Shapes) > 0 || len(p.Diffusion) > 0 || len(p.sources()) > 0 || p.Symmetry != "" || p.Inside != Field{}):
		return p.errorf(key, "with no x there is no space, and so no boundary, shape, symmetry or diffusion; add a line such as x = [0, 1], or remove those")
	}
	return nil
}

func onlyOfTime(f Field) bool {
	n := f.impl().Node()
	return n != nil && form.AtMoment(n, 0).Axes == 0
}

// addCourse begins the statement of a problem in time.
func (s *statement) addCourse() {
	p := s.problem
	if s.Transient = (&form.Transient{From: p.Time.Min, To: p.Time.Max, Lumped: p.lumped()}); s.Transient.Lumped {
		s.Dims, s.Box.Hi[0] = 1, 1
	}
}

// completeCourse adds the first values and the switches, once the equations and the conditions are stated.
func (s *statement) completeCourse() error {
	c := s.Transient
	var fixed []*formula.Node
	for i, law := range s.laws {
		own := append([]*formula.Node{law.Source}, law.Flux[:]...)
		for _, name := range s.problem.conditioned() {
			condition := s.conditionOf(name, i)
			if own = append(own, inflow(condition, i)); condition.Kind == KindDirichlet {
				fixed = append(fixed, condition.Value.impl().Node())
			}
		}
		for _, source := range s.Sources {
			if source.Field == i {
				own = append(own, cmp.Or(given(Field(source.Factor)), formula.Const(source.Strength)))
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
func (s *statement) addStarts(of int) error {
	p, u := s.problem, &s.Unknowns[of]
	u.Rates = calculus.Rates(of, s.Transient.Formulas...)
	for order, name := range []string{u.Name, u.Name + rateSuffix} {
		f, found := p.Initial[name]
		switch found = found && (order == 0 || !slices.Contains(p.Fields(), name)); {
		case order == 0 && u.Rates > 0 && !found:
			return p.errorf("initial", "%s has no initial value, and a problem in time needs one; add an [initial] table with a line such as %[1]s = 0", name)
		case order == 1 && u.Rates > 1 && !found:
			return p.errorf("initial", "%s has no initial rate, and dt(dt(%[1]s)) needs one; add a line such as %s = 0 to [initial]", u.Name, name)
		case order == 1 && u.Rates < 2 && found:
			return p.errorf("initial."+name, "no equation has dt(dt(%s)), so its initial rate follows from them; remove this", u.Name)
		case found:
			u.Starts, u.Driven = append(u.Starts, len(s.Data)), u.Driven || !isZero(f)
			s.Data = append(s.Data, form.FieldAt(f.impl(), s.Transient.From))
		}
	}
	return nil
}

// addSwitches finds the course's, given the Dirichlet values.
func (s *statement) addSwitches(fixed []*formula.Node) error {
	c := s.Transient
	var all []float64
	for _, n := range c.Formulas {
		all = append(all, s.breaksInTime(n)...)
	}
	if all = field.Merge(all, c.From, c.To); len(all) > maxSwitches {
		return s.problem.errorf("domain.t", "the data jump or kink more than %d times, which is the limit; shorten the interval, or smooth them", maxSwitches)
	}
	fixed = slices.DeleteFunc(fixed, func(n *formula.Node) bool { return !form.Timed(n) })
	for _, t := range all {
		c.Switches = append(c.Switches, form.Switch{At: t, Shock: slices.ContainsFunc(fixed, func(n *formula.Node) bool { return s.jumpsAt(n, t) })})
	}
	return nil
}

// breaksInTime returns the moments at which a formula switches everywhere at once.
func (s *statement) breaksInTime(n *formula.Node) []float64 {
	alongTime := formula.Rewrite([]*formula.Node{n}, func(old, m *formula.Node) *formula.Node { // with t as x, and all else as y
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

// jumpsAt reports whether a Dirichlet value jumps at a moment: whether its change across that fails to shrink with the span.
func (s *statement) jumpsAt(n *formula.Node, t float64) bool {
	const hair, farther, rounding = 1e-12, 100, 1e-9
	n = n.Supply(formula.Const(0.8), formula.Const(0.48), formula.Const(0.36)) // any normal
	points := geometry.OnLines(s.Dims, geometry.BoxLines(s.Box, 3), 3)
	at := func(shift float64) []float64 {
		return points.Sample(field.Formula(form.AtMoment(n, t+shift*max(s.Transient.Length(), math.Abs(t))), ""))
	}
	change := func(span float64) float64 { return floats.Distance(at(-span), at(span), 1) }
	return change(hair) > max(0.8*change(farther*hair), rounding*floats.Norm(at(hair), 1))
}

// moments returns those at which the data are checked. They are at no round numbers. A steady problem has one.
func (s *statement) moments() []float64 {
	const count = 12
	if s.Transient == nil {
		return []float64{0}
	}
	return field.Scatter(s.Transient.From, s.Transient.To, count)
}

// overTime returns a datum at each of the moments, or itself if it does not change. Its pace is 1.
func (s *statement) overTime(f field.Field) (all []field.Field) {
	n := f.Node()
	if n.Reads() == nil {
		return []field.Field{f}
	}
	n = n.Substitute(func(input int) *formula.Node { return map[int]*formula.Node{form.Shift: formula.Const(1)}[input] })
	for _, t := range s.moments() {
		if all = append(all, field.Formula(form.AtMoment(n, t), f.String())); !form.Timed(n) {
			break
		}
	}
	return all
}
