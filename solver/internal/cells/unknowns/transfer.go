package unknowns

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// sampled returns a row for each of the first components of each of some vectors,
// with its values at the points of an element of any space of the same layout.
func (w *worker) sampled(s *Space, vectors []Vector, components int, at *Element) matrix.Dense {
	inCell := func(cell int, points geometry.Points) matrix.Dense {
		e := s.Elements[cell]
		rows := matrix.Zeros(len(vectors)*components, e.Tests().Len())
		for k := range rows.Rows() {
			e.SetMoments(rows.Row(k), s.InCell(vectors[k/components], k%components, cell), form.Value)
		}
		return e.Values(&w.transformer, rows, points, e == at)
	}
	if parent := s.Parent(at.Cell.Cell); holds(s.Cells[parent].Part.Tile.Box, at.Part.Tile.Box) {
		return inCell(parent, at.Points)
	}
	lists := map[int][]int{}
	for k := range at.Weights {
		cell := s.Nearest(at.At(k))
		lists[cell] = append(lists[cell], k)
	}
	all := matrix.Zeros(len(vectors)*components, len(at.Weights))
	for cell, list := range lists {
		points := geometry.Points{Coords: make([][]float64, s.Dims)}
		for axis, x := range at.Coords {
			for _, k := range list {
				points.Coords[axis] = append(points.Coords[axis], x[k])
			}
		}
		for i, v := range inCell(cell, points).Data {
			all.Row(i / len(list))[list[i%len(list)]] = v
		}
	}
	return all
}

func holds(outer, inner field.Box) bool {
	return outer.Holding(inner.Lo).Holding(inner.Hi) == outer
}

// setNearest sets what a cell has of some vectors, given the values of all their components at its points.
func (s *Space) setNearest(w *worker, vectors []Vector, cell int, values matrix.Dense) {
	e := s.builder.equation
	x := w.project(s.Elements[cell], values, e.Weighted())
	for k := range x.Rows() {
		copy(s.InCell(vectors[k/e.Components()], k%e.Components(), cell), x.Row(k))
	}
}

// Transfer returns the vectors that are nearest in L² to some of another space. The error is that of ctx.
func (s *Space) Transfer(ctx context.Context, from *Space, vectors ...Vector) (out []Vector, err error) {
	components := s.builder.equation.Components()
	for range vectors {
		out = append(out, s.Zero())
	}
	return out, s.builder.each(ctx, len(s.Elements), func(w *worker, i int) {
		old := from.find(s.Cells[i], s.IsCut[i])
		if old < 0 {
			s.setNearest(w, out, i, w.sampled(from, vectors, components, s.Elements[i]))
			return
		}
		for j, v := range vectors {
			for k := range components {
				copy(s.InCell(out[j], k, i), from.InCell(v, k, old))
			}
		}
	})
}

// nearest returns the vector that is nearest to the values that fill gives each of its first components on an element.
func (s *Space) nearest(
	ctx context.Context, components int, fill func(w *worker, e *Element, k int, values []float64),
) (Vector, error) {
	out := s.Zero()
	return out, s.builder.each(ctx, len(s.Elements), func(w *worker, i int) {
		values := matrix.Zeros(components, len(s.Elements[i].Weights))
		for k := range components {
			fill(w, s.Elements[i], k, values.Row(k))
		}
		s.setNearest(w, []Vector{out}, i, values)
	})
}

// Start returns the vector that is nearest to the first values.
func (s *Space) Start(ctx context.Context) (Vector, error) {
	eq := s.builder.equation
	return s.nearest(ctx, eq.Components(), func(w *worker, e *Element, k int, values []float64) {
		w.samplers.Of(eq.FirstValue(k, e.Part)).Points(e.Coords, values)
	})
}

// Adopt returns the vector of some networks on the space's own tree, one for each component.
func (s *Space) Adopt(ctx context.Context, components []*piecewise.Function) (Vector, error) {
	return s.nearest(ctx, len(components), func(w *worker, e *Element, k int, values []float64) {
		w.evaluator.ValuesInCell(&w.jet, components[k], components[k].Parent(e.Cell.Cell), e.Coords)
		copy(values, w.jet.Part(0))
	})
}

// Gaps returns for each cell the squared L² distances of the
// first components of some vectors from those in another space.
func (s *Space) Gaps(ctx context.Context, v []Vector, other *Space, its []Vector, components int) ([][]float64, error) {
	gaps := make([][]float64, len(s.Elements))
	return gaps, s.builder.each(ctx, len(gaps), func(w *worker, i int) {
		e := s.Elements[i]
		own := w.sampled(s, v, components, e)
		floats.Sub(own.Data, w.sampled(other, its, components, e).Data)
		floats.Mul(own.Data, own.Data)
		for k := range own.Rows() {
			gaps[i] = append(gaps[i], floats.Dot(own.Row(k), e.Weights))
		}
	})
}

// A Spread is a function's mean, the square of its L² distance from that, and its range at the cells' points.
type Spread struct {
	Mean, Square float64
	formula.Interval
}

// Spreads returns that of each component.
func (s *Space) Spreads(ctx context.Context, v Vector) ([]Spread, error) {
	components, local := s.builder.equation.Components(), make([][]Spread, len(s.Elements))
	err := s.builder.each(ctx, len(local), func(w *worker, i int) {
		e := s.Elements[i]
		values := w.sampled(s, []Vector{v}, components, e)
		for k := range components {
			u := values.Row(k)
			own := Spread{
				Mean:     floats.Dot(u, e.Weights) / e.Mass,
				Interval: formula.Interval{Lo: floats.Min(u), Hi: floats.Max(u)},
			}
			for j, weight := range e.Weights {
				own.Square += weight * (u[j] - own.Mean) * (u[j] - own.Mean)
			}
			local[i] = append(local[i], own)
		}
	})
	if err != nil {
		return nil, err
	}
	all, volume := make([]Spread, components), s.Volume()
	for k := range all {
		sum := &all[k]
		sum.Interval = local[0][k].Interval
		for i, e := range s.Elements {
			sum.Mean += e.Mass / volume * local[i][k].Mean
			sum.Interval = sum.Holding(local[i][k].Lo).Holding(local[i][k].Hi)
		}
		for i, e := range s.Elements {
			off := local[i][k].Mean - sum.Mean
			sum.Square += local[i][k].Square + e.Mass*off*off
		}
	}
	return all, nil
}
