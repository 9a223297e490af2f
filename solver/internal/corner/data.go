package corner

import (
	"math"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// frozen is a problem's data at the point of a wedge, for one solution.
type frozen struct {
	*Finder
	*wedge
	// jets are what the singular terms and w leave of the fields there: their values and their slopes along the edge.
	jets []Jet
}

func (f *Finder) freeze(w *wedge, which int) frozen {
	z := frozen{f, w, f.jetsAt(w.at, which)}
	for j, u := range f.Unknowns {
		jet := &z.jets[j]
		gradient := geometry.Point(jet[1:])
		for _, s := range w.sides {
			if s.fixes(j) {
				jet[0], gradient = z.given(s, j)
			}
		}
		if u.Order == form.None {
			*jet = Jet{}
			continue
		}
		gradient = add(geometry.Point{}, dot(gradient, w.tangent), w.tangent)
		copy(jet[1:], gradient[:])
	}
	return z
}

func (s side) fixes(field int) bool { return s.wall != nil && s.wall.Conditions[field].Dirichlet }

// given returns a field's Dirichlet value on a side, at the wedge's point, and the gradient of that.
// It is taken a little way along the side, since a formula in polar coordinates has no value at the point.
func (z frozen) given(s side, of int) (value float64, gradient geometry.Point) {
	g := form.FieldAt(s.wall.Conditions[of].Value, z.time)
	for axis := 0; axis < z.Dims && g.Given(); axis++ {
		if g.Node() != nil {
			gradient[axis] = z.sample(g.Derivative(axis, nil), s.near)
			continue
		}
		h := norm(add(s.near, -1, z.at)) / 2
		below, above := s.near, s.near
		below[axis], above[axis] = below[axis]-h, above[axis]+h
		gradient[axis] = (z.sample(g, above) - z.sample(g, below)) / (2 * h)
	}
	return z.sample(g, s.near) - dot(gradient, add(s.near, -1, z.at)), gradient
}

// sample returns a datum at a point.
func (z frozen) sample(f field.Field, x geometry.Point) float64 {
	if !f.Given() {
		return 0
	}
	inputs, value := make([][]float64, form.Inputs), make([]float64, 1)
	for _, i := range f.Node().Reads() {
		inputs[i] = make([]float64, 1)
		switch j, part := form.OfJet(i); {
		case i == form.Time:
			inputs[i][0] = z.time
		case j >= 0 && form.RateOf(i) == 0:
			inputs[i][0] = z.jets[j][part]
		}
	}
	sampler := field.NewSampler(f)
	sampler.Supply(inputs)
	sampler.Points(geometry.OnePoint(z.Dims, x).Coords, value)
	return value[0]
}

// leading reports whether a part of a field, or of its equation, is among those that decide the exponents:
// the gradient and the flux, or for a field like a pressure its value and its source.
func (z frozen) leading(of int, part form.Derivative) bool {
	order := z.Unknowns[of].Order
	return order == form.Second && part > form.Value || order == form.None && part == form.Value
}

// principal returns the matrix of a material that takes the leading parts of the fields to those of the equations.
// Each field has the four rows and columns of a [Jet]. It is nil if the flux is not linear in the gradient.
func (z frozen) principal(m *geometry.Material) []float64 {
	n := len(Jet{}) * len(z.Unknowns)
	a := make([]float64, n*n)
	for _, t := range z.Terms {
		to, from, sign := t.To, t.From, 1.0
		if z.Unknowns[t.In].Order == form.None && to > form.Value && from == form.Value { // −∇·(cu) is −c·∇u + …
			to, from, sign = from, to, -1
		}
		if t.Rate > 0 || from == form.Given || !z.leading(t.In, to) || !z.leading(t.Of, from) {
			continue
		}
		v := z.sample(m.Data[t.Datum], z.at)
		if calculus.UsesGradient(m.Data[t.Datum].Node()) || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil
		}
		a[(4*t.In+int(to))*n+4*t.Of+int(from)] += sign * v
	}
	return a
}

// rest returns the leading parts of the equations in a material for the frozen jets, such as a thermal stress.
func (z frozen) rest(m *geometry.Material) []Jet {
	rest := make([]Jet, len(z.Unknowns))
	for _, t := range z.Terms {
		switch {
		case !z.leading(t.In, t.To):
		case t.From == form.Given:
			rest[t.In][t.To] += z.sample(m.Data[t.Datum], z.at)
		case !z.Nonlinear && t.Rate == 0:
			rest[t.In][t.To] += z.sample(m.Data[t.Datum], z.at) * z.jets[t.Of][t.From]
		}
	}
	return rest
}

// inflow returns the F·n that the condition of a side gives for a field.
func (z frozen) inflow(s side, of int) float64 {
	c := s.wall.Conditions[of]
	flow := z.sample(c.Value, s.near)
	for j := 0; j < len(c.Robin) && !z.Nonlinear; j++ {
		flow -= z.sample(c.Robin[j], s.near) * z.jets[j][0]
	}
	return flow
}
