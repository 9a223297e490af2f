package cells

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A projection takes the moments of functions on a cell to those on one of its surfaces.
type projection struct {
	modes []mode
	trace sparse // on a box; the rest is for a cut cell
	// values gives the function's, and fluxes one equation's F·n from each part of the jet of each field.
	values moments
	fluxes [][4]operator
	robin  []operator // give each Robin coefficient times its field
	facet  *facet
	site   *site
	area   float64
}

// addValues adds the traces of src, times scale, to dst.
func (p *projection) addValues(dst moments, scale float64, src moments) {
	if p.trace != nil {
		p.trace.add(dst, scale, src)
		return
	}
	operator{1, p.values}.add(dst, scale, src)
}

// addTested adds to raw the means over the surface of each test function times the functions of src, times scale.
func (p *projection) addTested(raw moments, scale float64, src moments) {
	p.trace.addTransposed(raw, scale, src)
	if p.trace == nil {
		scaled := moments{floats.ScaleTo(make([]float64, len(src.data)), scale, src.data), src.cols}
		kernel.Active().Gemm(raw.rows(), raw.cols, len(p.modes), raw.view(), raw.view(), p.values.view().T(), scaled.view())
	}
}

// project returns the projection of values from a cut cell to a facet, whose points it has moved by shift.
// It leaves the modes at those points in s.table.
func (s *surveyor) project(c *survey, f *facet, shift geometry.Point) *projection {
	at := s.siteAt(c.Cell, f.Moved(shift))
	s.table.tabulate(c.Degree.tests().modes(), c.Box, at.Points)
	return s.reproject(&projection{site: at}, f)
}

// reproject returns the projection that was made last, to another facet with the same points.
func (s *surveyor) reproject(last *projection, f *facet) *projection {
	p := &projection{modes: f.modes, facet: f, area: f.area, site: last.site}
	p.values.reset(len(f.modes), s.table.cols)
	p.values.addProduct(1, f.dual, s.table.view())
	return p
}

// withFlux returns the projection that was made last, with the flux of a field's equation and some Robin coefficients.
func (s *surveyor) withFlux(plain *projection, in int, robin []sample) *projection {
	p, f := *plain, plain.facet
	times := func(factor sample) operator {
		if factor.values == nil {
			return operator{factor.constant, p.values}
		}
		o, weighted := operator{scale: 1}, moments{make([]float64, len(f.dual.data)), f.dual.cols}
		for i := range f.modes {
			floats.MulTo(weighted.row(i), f.dual.row(i), factor.values)
		}
		o.reset(len(f.modes), s.table.cols)
		o.addProduct(1, weighted, s.table.view())
		return o
	}
	for _, coefficient := range robin {
		p.robin = append(p.robin, times(coefficient))
	}
	p.fluxes = make([][4]operator, len(s.Unknowns))
	for of := range p.fluxes {
		for from := Value; from <= Along(s.Dims-1); from++ {
			factor := make([]float64, len(f.Weights))
			for _, t := range s.Terms {
				if t.In == in && t.Of == of && t.From == from && t.To != Value {
					s.coefficient(p.site, p.site.cell.Part.Data[t.Datum]).addTo(factor, 1, f.Normals[t.To-1])
				}
			}
			p.fluxes[of][from] = times(sampleOf(factor))
		}
	}
	return &p
}

// givenFlux returns the moments on a facet of what is given of an equation's F·n.
func (s *surveyor) givenFlux(v visit, f *facet, in int) []float64 {
	flux := make([]float64, len(f.Weights))
	for _, t := range s.Terms {
		if t.In == in && t.From == Given && t.To != Value {
			s.given(v, t).addTo(flux, 1, f.Normals[t.To-1])
		}
	}
	return f.moments(sampleOf(flux))
}
