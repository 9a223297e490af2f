package coefficient

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A Site is points of a cell at which data are sampled.
type Site struct {
	geometry.Points
	// State is w, and Inputs has it at the points, if the data read a state.
	State  state.State
	Inputs [][]float64

	cell mesh.Cell
	axes [][]float64 // if the points are a grid, which is quicker to sample; Points may then be empty
}

func (s *Sampler) siteAt(l Linearisation, c mesh.Cell, points geometry.Points) *Site {
	p := &Site{cell: c, Points: points}
	if s.equation.ReadsState() {
		p.State, p.Inputs = l.At, s.States.Inputs(l.At, c, points)
	}
	return p
}

func (s *Sampler) siteOn(l Linearisation, c mesh.Cell, g legendre.Grid, b field.Box) *Site {
	p := &Site{cell: c}
	if s.equation.ReadsState() {
		p = s.siteAt(l, c, g.Points(s.equation.Dims, b))
	}
	p.axes = g.Nodes(s.equation.Dims, b)
	return p
}

// sampleWith samples a datum, which may read inputs.
func (s *Sampler) sampleWith(p *Site, f field.Field, inputs [][]float64) legendre.Sample {
	switch reads := f.Node() != nil && f.Node().Axes&formula.Inputs != 0; {
	case reads:
		s.Data.Of(f).Supply(inputs)
	case p.axes != nil:
		return s.Data.OnGrid(f, p.axes)
	}
	return s.Data.At(f, p.Points)
}

// Coefficient samples a datum at w.
func (s *Sampler) Coefficient(p *Site, f field.Field) legendre.Sample {
	return s.sampleWith(p, f, p.Inputs)
}

// A Visit is a site with the inputs at v, and at the first guess if what is given is faded.
type Visit struct {
	site           *Site
	current, guess [][]float64
	fade           float64
}

// Visit returns that of a site.
func (s *Sampler) Visit(l Linearisation, p *Site) Visit {
	v := Visit{site: p, current: p.Inputs, fade: l.Fade}
	if l.From != nil {
		v.current = s.States.Inputs(*l.From, p.cell, p.Points)
	}
	if l.Fade != 0 {
		v.guess = s.States.Inputs(state.Guess(), p.cell, p.Points)
	}
	return v
}

// faded returns a datum at v, less the faded share of what it is at the first guess.
func (s *Sampler) faded(v Visit, f field.Field) []float64 {
	values := make([]float64, len(v.site.Weights))
	s.sampleWith(v.site, f, v.current).AddTo(values, 1, nil)
	if v.guess != nil {
		s.sampleWith(v.site, f, v.guess).AddTo(values, -v.fade, nil)
	}
	return values
}

// given samples a term that multiplies no field. For a nonlinear equation that is F(v) − F′(w)·v.
func (s *Sampler) given(v Visit, t form.Term) legendre.Sample {
	data := v.site.cell.Part.Data
	switch {
	case !s.equation.Nonlinear:
		return s.sampleWith(v.site, data[t.Datum], v.current)
	case t.Linear:
		return s.sampleWith(v.site, data[t.Rest], v.current)
	}
	values := s.faded(v, s.Datum(v.site, t))
	for _, slope := range s.equation.Terms {
		if slope.In == t.In && slope.To == t.To && slope.From != form.Given {
			s.Coefficient(v.site, s.Datum(v.site, slope)).AddTo(values, -1, v.current[form.Jet(slope.Of, slope.From)])
		}
	}
	return legendre.SampleOf(values)
}

// conditionValue samples the value of a field's condition.
func (s *Sampler) conditionValue(v Visit, c geometry.Condition, of int) legendre.Sample {
	if !s.equation.Nonlinear {
		return s.sampleWith(v.site, c.Value, v.current)
	}
	values := s.faded(v, c.Value)
	if c.Dirichlet && v.guess != nil {
		floats.AddScaled(values, v.fade, v.guess[form.Jet(of, form.Value)])
	}
	for j, robin := range c.Robin {
		s.Coefficient(v.site, robin).AddTo(values, 1, v.current[form.Jet(j, form.Value)])
	}
	return legendre.SampleOf(values)
}

// Strength returns that of a point source at v.
func (l Linearisation) Strength(e *equation.Equation, s form.Source) float64 {
	if e.Transient != nil {
		return s.StrengthAt(l.From.Time())
	}
	return (1 - l.Fade) * s.Strength
}
