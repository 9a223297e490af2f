package form

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Transient is the interval of a problem in time.
type Transient struct {
	From, To float64
	// Lumped is set if the problem has no space. It is then stated on a unit interval, along which nothing varies.
	Lumped bool
	// Switches are the moments between the ends at which the data jump or kink, in order.
	Switches []Switch
	// Formulas are all that the equations and the conditions are made of.
	Formulas []*formula.Node
	// Forced is set if any of those has the time in it.
	Forced bool
}

// A Switch is a moment at which the data are not smooth. At a Shock, a Dirichlet value jumps.
type Switch struct {
	At    float64
	Shock bool
}

// Length is that of the interval.
func (c *Transient) Length() float64 { return c.To - c.From }

// Timed reports whether a formula, which may be nil, has the time in it.
func Timed(n *formula.Node) bool { return slices.Contains(n.Reads(), Time) }

// AtMoment returns a formula with the time fixed.
func AtMoment(n *formula.Node, t float64) *formula.Node { return WithTime(n, formula.Const(t)) }

// WithTime returns a formula with another in place of the time.
func WithTime(n, time *formula.Node) *formula.Node {
	return n.Substitute(func(input int) *formula.Node {
		if input == Time {
			return time
		}
		return nil
	})
}

// FieldAt is [AtMoment] for a field.
func FieldAt(f field.Field, t float64) field.Field {
	if !Timed(f.Node()) {
		return f
	}
	return field.Formula(AtMoment(f.Node(), t), f.String())
}

// StrengthAt returns a source's at a moment.
func (s Source) StrengthAt(t float64) float64 {
	if !s.Factor.Given() {
		return s.Strength
	}
	return s.Strength * AtMoment(s.Factor.Node(), t).Value
}

// Moments returns those at which the data are sampled. They are at no round numbers. A steady problem has one.
func (p *Problem) Moments() []float64 {
	const count = 12 // trades the cost of checking against the chance of missing a short spell
	if p.Transient == nil {
		return []float64{0}
	}
	return field.Scatter(p.Transient.From, p.Transient.To, count)
}
