package coefficient

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A Scale holds the sizes of one field's coefficients on a cell, which set the norms of its residuals.
type Scale struct {
	Wave      bool       // the field has a second derivative in time
	Reaction  float64    // the mean magnitude of the coefficient of u in S
	Diffusion [3]float64 // its mean along each axis
	Harmonic  [3]float64 // and its harmonic mean
	Drift     [3]float64 // the mean speed along each axis
	// Inertia is added to the diffusion along each axis wherever a multiplier holds the flow along that; see
	// [Cell.addInertia].
	Inertia [3]float64
	// Contrast is the ratio of the largest sample of the diffusion to the least, along the axis where that is greatest.
	// It is found only for a nonlinear equation.
	Contrast float64
	// Layers holds the width that a boundary layer would have at each end.
	Layers [3][2]float64
}

// Conductivity is the diffusion, raised by what advection does at the cell's resolution.
func (f Field) Conductivity(axis int) float64 {
	return f.Diffusion[axis] + f.Drift[axis]*f.Resolution(axis)
}

// Stiffness is the conductivity with the reaction too.
func (f Field) Stiffness(axis int) float64 {
	return f.Conductivity(axis) + f.Reaction*f.Resolution(axis)*f.Resolution(axis)
}

// LeastConductivity is that of the axis with the least.
func (f Field) LeastConductivity(dims int) float64 {
	least := math.Inf(1)
	for axis := range dims {
		least = min(least, f.Conductivity(axis))
	}
	return least
}

// Compliance turns an energy into a square of the gradient along an axis.
func (f Field) Compliance(axis int) float64 {
	return 1 / (f.Stiffness(axis) - f.Diffusion[axis] + f.Harmonic[axis])
}

// Hides reports whether a layer at one end would be too thin for the cell to see.
// Polynomials of degree p begin to resolve a layer at the end of h when it is about h/p² wide.
func (f Field) Hides(axis, end int) bool {
	p := float64(f.Degree[axis])
	return f.Layers[axis][end] < 2*f.Length(axis)/(p*p)
}

// Energy is the field's inner product on the cell.
func (f Field) Energy(dims int) basis.Energy {
	e := basis.Energy{Reaction: f.Reaction}
	for axis := range dims {
		e.Conductivity[axis] = f.Conductivity(axis)
	}
	return e
}

// Coupling returns the size of one field's value in another's S.
func (c *Cell) Coupling(e *equation.Equation, in, of int) (size float64) {
	for i, t := range e.Terms {
		if t.In == in && t.Of == of && t.To == form.Value && t.From == form.Value {
			size += c.Sizes[i]
		}
	}
	return size
}

// setScales sets the sizes and the scales, given the weights of the samples.
func (c *Cell) setScales(e *equation.Equation, weights []float64, solid legendre.Sample) {
	for _, term := range c.Terms {
		c.Sizes = append(c.Sizes, term.Mean(weights, math.Abs))
		c.Means = append(c.Means, term.Mean(weights, func(v float64) float64 { return v }))
	}
	for of, u := range e.Unknowns {
		if u.Order == form.Second {
			c.scales[of] = c.ownScale(e, of, weights, solid)
		} else {
			a := solid.Mean(weights, math.Abs)
			c.scales[of] = Scale{Diffusion: [3]float64{a, a, a}, Harmonic: [3]float64{a, a, a}}
		}
	}
	if e.General {
		c.condense(e)
		c.addCrossedReactions(e)
		c.addInertia(e)
	}
}

// ownScale returns that of a field that diffuses, from its own terms in its own equation.
func (c *Cell) ownScale(e *equation.Equation, of int, weights []float64, solid legendre.Sample) Scale {
	s := Scale{Wave: e.Unknowns[of].Rates > 1}
	inverse := func(v float64) float64 { return 1 / math.Abs(v) }
	var diffusion, advection [3]legendre.Sample
	var reaction legendre.Sample
	nodes := 1
	for i, t := range e.Terms {
		if t.From == form.Given || t.In != of || t.Of != of {
			continue
		}
		term := c.Terms[i]
		nodes = max(nodes, len(term.Values))
		switch axis := int(max(t.To, t.From)) - 1; {
		case axis < 0:
			reaction, s.Reaction = term, s.Reaction+c.Sizes[i]
		case t.To == t.From && c.Sizes[i] < s.Diffusion[axis]: // the lesser of one with a rate and one without
		case t.To == t.From:
			diffusion[axis], s.Diffusion[axis] = term, c.Sizes[i]
			if e.Nonlinear && term.Values != nil {
				own := term.Over(solid)
				s.Contrast = max(s.Contrast, own.Largest()*legendre.Sample{Constant: 1}.Over(own).Largest())
			}
			s.Harmonic[axis] = solid.Mean(weights, math.Abs) / term.Over(solid).Mean(weights, inverse)
		case t.To == form.Value:
			advection[axis], s.Drift[axis] = term, s.Drift[axis]+c.Sizes[i]
		case t.From == form.Value:
			s.Drift[axis] += c.Sizes[i]
		}
	}
	if e.Rough && reaction.Values != nil {
		s.Reaction = min(s.Reaction, c.mostReaction(e.Dims, s, reaction, weights))
	}
	for axis := range e.Dims {
		// Along a side, the flow thins a layer as a reaction does: it renews it once in each length of the box.
		renewal := 0.0
		for other := range e.Dims {
			if other != axis {
				renewal += s.Drift[other] / e.Box.Length(other)
			}
		}
		for end := range 2 {
			rate := 0.0 // of the solution exp(rate·distance) of the equation across the side
			for k := range nodes {
				b, a := mesh.Outward(end)*advection[axis].At(k), diffusion[axis].At(k)
				r := (b + math.Sqrt(b*b+4*a*(max(reaction.At(k), 0)+renewal))) / (2 * a)
				if r > rate && (a > 0 || !e.General) {
					rate = r
				}
			}
			s.Layers[axis][end] = 1 / rate
		}
	}
	return s
}

// mostReaction limits the size of a nonlinear reaction. A penalty that acts at a few samples has a large mean, and
// a norm with that would hide all errors in the rest of the cell. So the limit follows from the harmonic mean of the
// reaction and the diffusion together.
func (c *Cell) mostReaction(dims int, s Scale, reaction legendre.Sample, weights []float64) float64 {
	const slack = 4 // within which the mean is kept
	diffusion := 0.0
	for axis := range dims {
		diffusion += s.Diffusion[axis] / (c.Resolution(axis) * c.Resolution(axis))
	}
	if diffusion == 0 {
		return math.Inf(1)
	}
	return slack / reaction.Mean(weights, func(v float64) float64 { return 1 / (math.Abs(v) + diffusion) })
}

// condense lowers each field's diffusion to its Schur complement, which is what is left where the
// other fields give way, though not below its least along any axis. In a nearly incompressible
// solid that is the shear modulus, and a norm with the other modulus would hide most errors.
func (c *Cell) condense(e *equation.Equation) {
	// leastHarmonic is a share of the mean. A nonlinear diffusion may vanish at a point, and its harmonic mean with it.
	const leastHarmonic = 1e-3
	var own [form.MostFields][3]float64
	for of := range c.scales {
		own[of] = c.scales[of].Diffusion
	}
	for i, t := range e.Terms {
		if t.In == t.Of || t.To == form.Value || t.From <= form.Value || t.To == t.From {
			continue
		}
		back := slices.IndexFunc(e.Terms, func(b form.Term) bool {
			return b.In == t.Of && b.Of == t.In && b.To == t.From && b.From == t.To
		})
		if back >= 0 && own[t.Of][t.From-1] > 0 {
			c.scales[t.In].Diffusion[t.To-1] -= c.Sizes[i] * c.Sizes[back] / own[t.Of][t.From-1]
		}
	}
	for of := range c.scales {
		s, least := &c.scales[of], math.NaN()
		for _, d := range own[of][:e.Dims] {
			if d > 0 && !(d > least) {
				least = d
			}
		}
		for axis := range e.Dims {
			s.Diffusion[axis] = max(s.Diffusion[axis], least)
			if own[of][axis] == 0 {
				s.Harmonic[axis] = least
			} else {
				s.Harmonic[axis] *= s.Diffusion[axis] / own[of][axis]
			}
			if e.Nonlinear && !e.Solid.Given() {
				s.Harmonic[axis] = max(s.Harmonic[axis], leastHarmonic*s.Diffusion[axis])
			}
		}
	}
}

// addCrossedReactions raises the reaction of each field of [equation.Equation.Crossed] to √(pq·a/b). There a is
// its own diffusion, b is the other field's, and p and q are the sizes of each field in the other's equation.
func (c *Cell) addCrossedReactions(e *equation.Equation) {
	for _, pair := range e.Crossed() {
		u, v := c.Field(pair[0]), c.Field(pair[1])
		pq := c.Coupling(e, pair[0], pair[1]) * c.Coupling(e, pair[1], pair[0])
		if square := pq * u.LeastConductivity(e.Dims) / v.LeastConductivity(e.Dims); square <= math.MaxFloat64 {
			u.Reaction = max(u.Reaction, math.Sqrt(square))
		}
	}
}

// addInertia sets that of the fields of a stage. In a short step a fluid is all inertia, and a leak anywhere
// has to move it across the whole box. A leak that were weighed by the viscosity alone would spoil the pressure.
func (c *Cell) addInertia(e *equation.Equation) {
	for _, t := range e.Terms {
		if e.Transient != nil && t.To != form.Value && t.From == form.Value && e.Multiplier(t.Of) {
			s := &c.scales[t.In]
			s.Inertia[t.To-1] = s.Reaction / e.Slowest()
		}
	}
}
