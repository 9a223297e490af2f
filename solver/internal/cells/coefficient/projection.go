package coefficient

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Projection takes the moments of functions on a cell to those of their value and their flux on one of its surfaces.
// On a box it is only the trace, since the flux is then the trace of one component of F.
type Projection struct {
	basis.Trace
	// Fluxes gives one equation's F·n from each derivative of each field.
	Fluxes [][4]matrix.Scaled
	// Robin gives each Robin coefficient times its field.
	Robin []matrix.Scaled
	Facet *basis.Facet
	Site  *Site
	Area  float64
}

// Project returns the projection of values from a cut cell to a facet, whose points it has moved by shift.
func (s *Sampler) Project(l Linearisation, c *Cell, f *basis.Facet, shift geometry.Point) *Projection {
	at := s.siteAt(l, c.Cell.Cell, f.Moved(shift))
	c.Tests().Tabulate(&s.table, c.Box, at.Points)
	return s.Reproject(&Projection{Site: at}, f)
}

// Reproject returns the projection that was made last, to another facet with the same points.
func (s *Sampler) Reproject(last *Projection, f *basis.Facet) *Projection {
	return &Projection{Trace: basis.TraceOf(f, s.table), Facet: f, Site: last.Site, Area: f.Area}
}

// WithFlux returns the projection that was made last, with the flux of a field's equation and some Robin coefficients.
func (s *Sampler) WithFlux(last *Projection, in int, robin []legendre.Sample) *Projection {
	p, f, e := *last, last.Facet, s.equation
	times := func(factor legendre.Sample) matrix.Scaled {
		if factor.Values == nil {
			return matrix.Scaled{Scale: factor.Constant, Dense: p.Dense}
		}
		product, weighted := matrix.Zeros(len(f.Modes), s.table.Cols), matrix.Zeros(len(f.Modes), f.Dual.Cols)
		for i := range f.Modes {
			floats.MulTo(weighted.Row(i), f.Dual.Row(i), factor.Values)
		}
		product.AddProduct(1, weighted, s.table.View())
		return matrix.Scaled{Scale: 1, Dense: product}
	}
	for _, coefficient := range robin {
		p.Robin = append(p.Robin, times(coefficient))
	}
	p.Fluxes = make([][4]matrix.Scaled, len(e.Unknowns))
	for of := range p.Fluxes {
		for from := form.Value; from <= form.Along(e.Dims-1); from++ {
			factor := make([]float64, len(f.Weights))
			for _, t := range e.Terms {
				if t.In == in && t.Of == of && t.From == from && t.To != form.Value {
					s.Coefficient(p.Site, s.Datum(p.Site, t)).AddTo(factor, 1, f.Normals[t.To-1])
				}
			}
			p.Fluxes[of][from] = times(legendre.SampleOf(factor))
		}
	}
	return &p
}

// GivenFlux returns the moments on a facet of what is given of an equation's F·n.
func (s *Sampler) GivenFlux(v Visit, f *basis.Facet, in int) []float64 {
	flux := make([]float64, len(f.Weights))
	for _, t := range s.equation.Terms {
		if t.In == in && t.From == form.Given && t.To != form.Value {
			s.given(v, t).AddTo(flux, 1, f.Normals[t.To-1])
		}
	}
	return f.Moments(legendre.SampleOf(flux))
}
