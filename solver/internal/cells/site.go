package cells

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A nonlinear F is replaced by F(v) + F′(w)·(u − v), and so are S and the fluxes on walls. With v = w that is
// Newton's step from w. Another v changes only the loads, and gives the next step with the same matrix.

// A site is points of a cell at which data are sampled.
type site struct {
	cell Cell
	geometry.Points
	axes    [][]float64 // if the points are a grid, which is quicker to sample; Points may then be empty
	tangent [][]float64 // the inputs at w, if the data read any
	state   State       // which is w
}

func (s *surveyor) siteAt(c Cell, points geometry.Points) *site {
	p := &site{cell: c, Points: points}
	if s.supplied() {
		p.state, p.tangent = s.request.At, s.inputs(s.request.At, c, points)
	}
	return p
}

func (s *surveyor) siteOn(c Cell, g grid, b field.Box) *site {
	p := &site{cell: c}
	if s.supplied() {
		p = s.siteAt(c, g.points(s.Dims, b))
	}
	p.axes = g.nodes(s.Dims, b)
	return p
}

// sampleWith samples a datum, which may read inputs.
func (s *surveyor) sampleWith(p *site, f field.Field, inputs [][]float64) sample {
	switch reads := f.Node() != nil && f.Node().Axes&formula.Inputs != 0; {
	case reads:
		s.sampler(f).Supply(inputs)
	case p.axes != nil:
		return s.sample(f, p.axes)
	}
	return s.sampleAt(f, p.Points)
}

// coefficient samples a datum at w.
func (s *surveyor) coefficient(p *site, f field.Field) sample { return s.sampleWith(p, f, p.tangent) }

// A visit is a site with the inputs at v, and at the first guess if the loads are faded.
type visit struct {
	*site
	current, guess [][]float64
}

func (s *surveyor) visit(p *site) visit {
	v := visit{site: p, current: p.tangent}
	if s.current != nil {
		v.current = s.inputs(*s.current, p.cell, p.Points)
	}
	if s.request.Fade != 0 {
		v.guess = s.inputs(Guess(), p.cell, p.Points)
	}
	return v
}

// faded returns a datum at v, less the faded share of what it is at the first guess.
func (s *surveyor) faded(v visit, f field.Field) []float64 {
	values := make([]float64, len(v.Weights))
	s.sampleWith(v.site, f, v.current).addTo(values, 1, nil)
	if v.guess != nil {
		s.sampleWith(v.site, f, v.guess).addTo(values, -s.request.Fade, nil)
	}
	return values
}

// given samples a term that multiplies no field.
func (s *surveyor) given(v visit, t Term) sample {
	data := v.cell.Part.Data
	switch {
	case !s.Nonlinear:
		return s.sampleWith(v.site, data[t.Datum], v.current)
	case t.Linear:
		return s.sampleWith(v.site, data[t.Rest], v.current)
	}
	values := s.faded(v, data[t.Datum])
	for _, slope := range s.Terms {
		if slope.In == t.In && slope.To == t.To && slope.From != Given {
			s.coefficient(v.site, data[slope.Datum]).addTo(values, -1, v.current[form.Jet(slope.Of, slope.From)])
		}
	}
	return sampleOf(values)
}

// wallValue samples the value of a field's condition.
func (s *surveyor) wallValue(v visit, c geometry.Condition, of int) sample {
	if !s.Nonlinear {
		return s.sampleWith(v.site, c.Value, v.current)
	}
	values := s.faded(v, c.Value)
	if c.Dirichlet && v.guess != nil {
		floats.AddScaled(values, s.request.Fade, v.guess[form.Jet(of, Value)])
	}
	for j, robin := range c.Robin {
		s.coefficient(v.site, robin).addTo(values, 1, v.current[form.Jet(j, Value)])
	}
	return sampleOf(values)
}

// frozen returns a datum with the fields as they are at one point of a site, so that it can be audited.
func (p *site) frozen(f field.Field) field.Field {
	n := f.Node()
	switch {
	case n == nil || n.Axes&formula.Inputs == 0:
		return f
	case n.Axes == formula.Inputs:
		return field.Field{}
	}
	return field.Formula(n.Substitute(func(input int) *formula.Node { return formula.Const(p.tangent[input][len(p.Weights)/2]) }), f.String())
}
