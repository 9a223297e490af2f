package robust

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

const (
	// conservation is the extra weight of a cell's net imbalance, since those of many cells add up.
	conservation = 30
	// fluxWeight is τ, the weight of a face's flux against the networks' own. It only has to
	// decide what the weak form leaves open, as on a face that is smaller than both its cells.
	fluxWeight = 0.02
	// waveFluxWeight is τ for a wave. With a flux that is freer than that, short waves grow in 2D.
	waveFluxWeight = 30
)

// penalty is γ, the weight of a squared mismatch of the value on a surface. It bounds
// the energy of mending that, by a layer as deep as the cell or as the surface is wide.
func (m *fieldPrototype) penalty(dims int, b border) float64 {
	axis, size := b.Axis, b.Size
	p := (m.Stiffness(axis) + m.Inertia[axis]) / (m.Resolution(axis) * size[axis])
	if m.Wave {
		// One that grew with the shift would be a spring that changes with each step's
		// length, and so does work on the wave. The flux on a face is then the networks'
		// own, and that is stable only with a penalty like the square of the degree.
		p = float64(m.Degree[axis]+2) * 0.75 * m.Conductivity(axis) / (m.Resolution(axis) * size[axis])
	}
	for other := range dims {
		if other != axis {
			p = max(p, math.Sqrt(m.Diffusion[axis])*math.Sqrt(m.Diffusion[other])/(m.Resolution(other)*size[other]))
		}
	}
	return p
}

// pinWeight is that of the row that holds the constant of a field which nothing else fixes.
func (m *fieldPrototype) pinWeight(e *equation.Equation) float64 {
	if m.Order == form.None {
		return math.Sqrt(m.weight * e.Box.Measure())
	}
	return math.Sqrt(m.weight) / math.Sqrt(m.resistance)
}

// stiffness returns the loss of a unit of one derivative of a field, for each unit of volume.
func (s *prototype) stiffness(e *equation.Equation, of int, part form.Derivative) float64 {
	m := s.fields[of]
	switch {
	case part != form.Value:
		return m.weight * (m.Conductivity(int(part)-1) + m.Inertia[part-1])
	case m.Order != form.None:
		return m.weight * (m.Reaction + m.LeastConductivity(e.Dims)*e.Slowest())
	}
	sum := m.weight * m.Harmonic[0]
	for i, t := range e.Terms {
		if in := s.fields[t.In]; t.Of == of && t.From == form.Value && t.To != form.Value {
			sum += in.weight * s.Sizes[i] * s.Sizes[i] / in.Conductivity(int(t.To)-1)
		}
	}
	return sum
}

// sourceWeight returns the loss of a unit of S in an equation without a flux:
// that of the cheapest change of the fields that would remove it.
func (s *prototype) sourceWeight(e *equation.Equation, in int) float64 {
	compliance := 0.0
	for i, t := range e.Terms {
		if t.In == in && t.From != form.Given {
			compliance += s.Sizes[i] * s.Sizes[i] / s.stiffness(e, t.Of, t.From)
		}
	}
	if compliance == 0 {
		return s.fields[in].weight
	}
	return 1 / compliance
}

// WeightsFor returns those that make each field's loss in a stage
// about its squared error in L², over the square of its unit.
func WeightsFor(e *equation.Equation, cells []*coefficient.Cell, units []float64) []float64 {
	weights := slices.Repeat([]float64{1}, len(e.Unknowns))
	for of := 0; of < len(weights) && len(weights) > 1; of++ {
		stiffness := 1.0
		switch e.Unknowns[of].Order {
		case form.First:
			stiffness = e.Slowest()
		case form.Second:
			stiffness = coefficient.MeanOver(e, cells, func(c *coefficient.Cell) float64 {
				return c.Field(of).Reaction + c.Field(of).LeastConductivity(e.Dims)*e.Slowest()
			})
		}
		if energy := stiffness * units[of] * units[of]; energy > 0 && max(energy, 1/energy) <= math.MaxFloat64 {
			weights[of] = indicator.WeightFor(energy)
		}
	}
	for _, pair := range e.Crossed() { // the lesser weight rises, until they are as q to p
		u, v := pair[0], pair[1]
		p := coefficient.MeanOver(e, cells, func(c *coefficient.Cell) float64 { return c.Coupling(e, u, v) })
		q := coefficient.MeanOver(e, cells, func(c *coefficient.Cell) float64 { return c.Coupling(e, v, u) })
		if p > 0 && q > 0 {
			weights[u] = max(weights[u], indicator.WeightFor(p/q/weights[v]))
		}
	}
	return weights
}

// pressureMass discounts a field without derivatives. In cut cells a pressure has
// modes of its own whose stability constant grows into the hundreds with the
// degree. They are no resonance, and a field that nothing fixes still stands out.
const pressureMass = 1e-6

// Masses returns, for each own unknown of each cell, about the loss that a unit of it has in the box's longest wave.
// A function's size in that diagonal norm, over its residual, is about 1 for Poisson's equation.
func (r *Rows) Masses() [][]float64 {
	e, masses := r.loss.equation, make([][]float64, len(r.elements))
	for i, element := range r.elements {
		for _, m := range element.fields {
			mass := math.Inf(1)
			for axis := range e.Dims {
				mass = min(mass, m.Harmonic[axis]*math.Pow(math.Pi/e.Box.Length(axis), 2))
			}
			if m.Order == form.None {
				mass = pressureMass * m.Harmonic[0]
			}
			masses[i] = append(masses[i],
				slices.Repeat([]float64{m.weight * (mass + m.Reaction) * m.Volume}, element.own)...)
		}
	}
	return masses
}
