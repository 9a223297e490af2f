package cells

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
)

// scale holds the sizes of a cell's coefficients, which set the norms of its residuals.
type scale struct {
	wave      bool       // the field has a second derivative in time
	reaction  float64    // the mean magnitude of the coefficient of u in S
	diffusion [3]float64 // its mean along each axis
	weakest   [3]float64 // and its harmonic mean
	drift     [3]float64 // the mean speed along each axis
	// squeeze is added to the diffusion along each axis wherever a multiplier holds the flow along that; see [Equation.addSqueeze].
	squeeze [3]float64
	// layers holds the width that a boundary layer would have at each end.
	layers [3][2]float64
}

// evenScale is that of a constant diffusion.
func evenScale(a float64) scale {
	return scale{diffusion: [3]float64{a, a, a}, weakest: [3]float64{a, a, a}}
}

// resolution is about the finest length that a cell resolves along an axis.
func (s *survey) resolution(axis int) float64 { return s.Length(axis) / float64(2*s.Degree[axis]) }

// conductivity is the diffusion, raised by what advection does at the cell's resolution.
func (s *aspect) conductivity(axis int) float64 {
	return s.diffusion[axis] + s.drift[axis]*s.resolution(axis)
}

// stiffness is conductivity with the reaction too.
func (s *aspect) stiffness(axis int) float64 {
	return s.conductivity(axis) + s.reaction*s.resolution(axis)*s.resolution(axis)
}

// leastConductivity is that of the axis with the least.
func (s *aspect) leastConductivity(dims int) float64 {
	least := math.Inf(1)
	for axis := range dims {
		least = min(least, s.conductivity(axis))
	}
	return least
}

// measure sets a survey's sizes and scales, given the weights of its samples.
func (s *surveyor) measure(c *survey, weights []float64, solid sample) {
	for _, term := range c.terms {
		c.sizes, c.means = append(c.sizes, term.mean(weights, math.Abs)), append(c.means, term.mean(weights, func(v float64) float64 { return v }))
	}
	for j, u := range s.Unknowns {
		if u.Order == form.Second {
			s.measureOwn(c.aspects[j], j, weights, solid)
			c.aspects[j].wave = u.Rates > 1
		} else {
			c.aspects[j].scale = evenScale(solid.mean(weights, math.Abs))
		}
	}
	if s.General {
		s.soften(c)
		s.addCrossedReactions(c)
		s.addSqueeze(c)
	}
}

// addSqueeze sets that of the fields of a stage. In a short step a fluid is all inertia, and a leak anywhere
// has to move it across the whole box. A leak that were weighed by the viscosity alone would spoil the pressure.
func (e *Equation) addSqueeze(c *survey) {
	for _, t := range e.Terms {
		if e.Transient != nil && t.To != Value && t.From == Value && e.Multiplier(t.Of) {
			a := c.aspects[t.In]
			a.squeeze[t.To-1] = a.reaction / e.slowest()
		}
	}
}

// soften lowers each field's diffusion to what is left where the other fields give way, though not below its least
// along any axis. In a nearly incompressible solid that is the shear modulus, and a norm with the other would hide most errors.
func (s *surveyor) soften(c *survey) {
	const leastWeakest = 1e-3 // of the mean; a nonlinear diffusion may vanish at a point
	var own [form.MostFields][3]float64
	for j, a := range c.aspects {
		own[j] = a.diffusion
	}
	for i, t := range s.Terms {
		if t.In == t.Of || t.To == Value || t.From <= Value || t.To == t.From {
			continue
		}
		if back := slices.IndexFunc(s.Terms, func(b Term) bool { return b.In == t.Of && b.Of == t.In && b.To == t.From && b.From == t.To }); back >= 0 && own[t.Of][t.From-1] > 0 {
			c.aspects[t.In].diffusion[t.To-1] -= c.sizes[i] * c.sizes[back] / own[t.Of][t.From-1]
		}
	}
	for j, a := range c.aspects {
		least := math.NaN()
		for _, d := range own[j][:s.Dims] {
			if d > 0 && !(d > least) {
				least = d
			}
		}
		for axis := range s.Dims {
			if a.diffusion[axis] = max(a.diffusion[axis], least); own[j][axis] == 0 {
				a.weakest[axis] = least
			} else {
				a.weakest[axis] *= a.diffusion[axis] / own[j][axis]
			}
			if s.Nonlinear && !s.Solid.Given() {
				a.weakest[axis] = max(a.weakest[axis], leastWeakest*a.diffusion[axis])
			}
		}
	}
}

// measureOwn sets the scale of a field that diffuses, from its own terms in its own equation.
func (s *surveyor) measureOwn(out *aspect, of int, weights []float64, solid sample) {
	var a, b [3]sample
	var c sample
	nodes := 1
	for i, t := range s.Terms {
		if t.From == Given || t.In != of || t.Of != of {
			continue
		}
		term := out.terms[i]
		nodes = max(nodes, len(term.values))
		switch axis := int(max(t.To, t.From)) - 1; {
		case axis < 0:
			c, out.reaction = term, out.reaction+out.sizes[i]
		case t.To == t.From && out.sizes[i] < out.diffusion[axis]: // the lesser of one with a rate and one without
		case t.To == t.From:
			a[axis], out.diffusion[axis] = term, out.sizes[i]
			out.weakest[axis] = solid.mean(weights, math.Abs) / term.over(solid).mean(weights, func(v float64) float64 { return 1 / math.Abs(v) })
		case t.To == Value || t.From == Value:
			if out.drift[axis] += out.sizes[i]; t.To == Value {
				b[axis] = term
			}
		}
	}
	for axis := range s.Dims {
		// Along a side, the flow thins a layer as a reaction does: it renews it once in each length of the box.
		renewal := 0.0
		for other := range s.Dims {
			if other != axis {
				renewal += out.drift[other] / s.Box.Length(other)
			}
		}
		for end := range 2 {
			rate := 0.0 // of the solution exp(rate·distance) of the equation across the side
			for k := range nodes {
				toward, diffusion := sign(end)*b[axis].at(k), a[axis].at(k)
				if r := (toward + math.Sqrt(toward*toward+4*diffusion*(max(c.at(k), 0)+renewal))) / (2 * diffusion); r > rate && (diffusion > 0 || !s.General) {
					rate = r
				}
			}
			out.layers[axis][end] = 1 / rate
		}
	}
}
