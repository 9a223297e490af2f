package coefficient

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/regular"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A steady nonlinear datum may have poles and roots in the fields: see package regular. Beyond a pole it is sampled as
// NaN, as it is outside its domain, so that Newton's method takes no step there. A state may ask for it regularised
// instead.

// A Clearance is the least [regular.Bound.Clearance] at some samples, and is at most 1.
type Clearance struct{ Pole, Root float64 }

// Clear is that of data without bounds.
func Clear() Clearance { return Clearance{1, 1} }

// Least returns that of two sets of samples together.
func (c Clearance) Least(o Clearance) Clearance {
	return Clearance{min(c.Pole, o.Pole), min(c.Root, o.Root)}
}

// bounded is what a sampler keeps of a datum with bounds.
type bounded struct {
	bounds     []regular.Bound
	clearances []field.Field
	versions   map[version]field.Field
}

// A version is a regularised datum, or its derivative by an input times a sign if that is not zero.
type version struct {
	theta, sign float64
	input       int
}

// boundsOf returns those of a given datum, or nil if it has none.
func (s *Sampler) boundsOf(f field.Field) *bounded {
	e, n := s.equation, f.Node()
	if !e.Rough || n == nil || n.Axes&formula.Inputs == 0 {
		return nil
	}
	if b, known := s.bounded[f]; known {
		return b
	}
	if s.bounded == nil || len(s.bounded) == equation.MostKept {
		s.bounded = map[field.Field]*bounded{}
	}
	var b *bounded
	if bounds := regular.Bounds(n, e.Outset); bounds != nil {
		b = &bounded{bounds: bounds, versions: map[version]field.Field{}}
		for _, bound := range bounds {
			b.clearances = append(b.clearances, field.Formula(bound.Clearance(), f.String()))
		}
	}
	s.bounded[f] = b
	return b
}

// versionOf returns one of a given datum, or plain if that has no bounds.
func (s *Sampler) versionOf(given field.Field, v version, plain field.Field) field.Field {
	b := s.boundsOf(given)
	if b == nil {
		return plain
	}
	if _, known := b.versions[v]; !known {
		n := regular.Regularised(given.Node(), b.bounds, v.theta)
		if v.sign != 0 {
			n = formula.Mul(formula.Const(v.sign), n.Partial(v.input))
		}
		b.versions[v] = field.Formula(n, given.String())
	}
	return b.versions[v]
}

// regularised returns a given datum as a state asks for it.
func (s *Sampler) regularised(at state.State, f field.Field) field.Field {
	if theta := at.Easing().Theta; theta != 0 {
		return s.versionOf(f, version{theta: theta}, f)
	}
	return f
}

// Datum returns that of a term at a site, eased as the site's state asks.
func (s *Sampler) Datum(p *Site, t form.Term) field.Field {
	data, theta := p.cell.Part.Data, p.State.Easing().Theta
	f := data[t.Datum]
	if t.From == form.Given {
		f = s.regularised(p.State, f)
	} else if theta != 0 {
		for _, given := range s.equation.Terms {
			if given.From == form.Given && given.In == t.In && given.To == t.To {
				f = s.versionOf(data[given.Datum], version{theta, 1, form.Jet(t.Of, t.From)}, f)
			}
		}
	}
	if share := s.strength(p, t); share != 1 {
		if _, known := s.weakened[weakened{f, share}]; !known {
			if s.weakened == nil || len(s.weakened) == equation.MostKept {
				s.weakened = map[weakened]field.Field{}
			}
			s.weakened[weakened{f, share}] = f.Times(formula.Const(share))
		}
		return s.weakened[weakened{f, share}]
	}
	return f
}

// weakened is a datum of which only a share is left.
type weakened struct {
	field.Field
	share float64
}

// strength returns the share of a term that a site's state leaves.
func (s *Sampler) strength(p *Site, t form.Term) float64 {
	if t.To == form.Value && s.equation.Unknowns[t.In].Hamiltonian {
		return 1 - p.State.Easing().Weakening
	}
	return 1
}

// condition returns one as a state asks for it.
func (s *Sampler) condition(at state.State, c geometry.Condition) geometry.Condition {
	if at.Easing().Theta == 0 {
		return c
	}
	c.Robin = slices.Clone(c.Robin)
	for of, robin := range c.Robin {
		c.Robin[of] = s.versionOf(c.Value, version{at.Easing().Theta, -1, form.Jet(of, form.Value)}, robin)
	}
	c.Value = s.regularised(at, c.Value)
	return c
}

// clearance returns that of a given datum on a visit.
func (s *Sampler) clearance(v Visit, f field.Field) Clearance {
	c, b := Clear(), s.boundsOf(f)
	for i := 0; b != nil && i < len(b.bounds); i++ {
		least := &c.Root
		if b.bounds[i].Pole {
			least = &c.Pole
		}
		sample := s.sampleWith(v.site, b.clearances[i], v.current)
		for k := range v.site.Weights {
			if value := sample.At(k); value < *least {
				*least = value
			}
		}
	}
	return c
}

// bound notes the clearance of a given datum in a cell, and spoils its values if the visit is beyond a pole.
func (s *Sampler) bound(c *Cell, v Visit, f field.Field, values *legendre.Sample) {
	own := s.clearance(v, f)
	c.Clearance = c.Clearance.Least(own)
	if own.Pole < 0 && v.site.State.Easing().Theta == 0 {
		*values = legendre.Sample{Constant: math.NaN()}
	}
}
