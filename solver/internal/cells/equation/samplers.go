package equation

import (
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// Samplers keeps the compiled programs of an equation's data. The zero value is ready for one goroutine.
type Samplers struct {
	known map[field.Field]*field.Sampler
}

// MostKept is the number of data for which a worker keeps its tools. A table can make very many materials.
const MostKept = 256

// Of returns that of a datum.
func (s *Samplers) Of(f field.Field) *field.Sampler {
	if s.known[f] == nil {
		if s.known == nil || len(s.known) == MostKept {
			s.known = map[field.Field]*field.Sampler{}
		}
		s.known[f] = field.NewSampler(f)
	}
	return s.known[f]
}

// OnGrid samples a datum on the product of some coordinates.
func (s *Samplers) OnGrid(f field.Field, axes [][]float64) legendre.Sample {
	if v, constant := f.Constant(); constant {
		return legendre.Sample{Constant: v}
	}
	values := make([]float64, field.GridSize(axes))
	s.Of(f).Grid(axes, values)
	return legendre.SampleOf(values)
}

// At samples a datum at the points of a rule.
func (s *Samplers) At(f field.Field, points geometry.Points) legendre.Sample {
	if v, constant := f.Constant(); constant {
		return legendre.Sample{Constant: v}
	}
	values := make([]float64, len(points.Weights))
	s.Of(f).Points(points.Coords, values)
	return legendre.SampleOf(values)
}
