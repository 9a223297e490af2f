package cells

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// sampled returns a row for each component of each of some vectors, with its values at the points of a piece of any space of the same layout.
func (w *worker) sampled(s *Space, vectors []Vector, components int, at *piece) moments {
	inCell := func(cell int, points geometry.Points) moments {
		p := s.pieces[cell]
		var rows moments
		rows.reset(len(vectors)*components, p.Degree.tests().modes().len())
		for k := range rows.rows() {
			p.setMoments(rows.row(k), s.in(vectors[k/components], k%components, cell), Value)
		}
		return w.valuesAt(p, rows, points, p == at)
	}
	if parent := s.Parent(at.Cell); holds(s.Cells[parent].Part.Tile.Box, at.Part.Tile.Box) {
		return inCell(parent, at.Points)
	}
	lists := map[int][]int{}
	for k := range at.Weights {
		cell := s.Nearest(at.At(k))
		lists[cell] = append(lists[cell], k)
	}
	var all moments
	all.reset(len(vectors)*components, len(at.Weights))
	for cell, list := range lists {
		points := geometry.Points{Coords: make([][]float64, s.Dims)}
		for axis, x := range at.Coords {
			for _, k := range list {
				points.Coords[axis] = append(points.Coords[axis], x[k])
			}
		}
		for i, v := range inCell(cell, points).data {
			all.row(i / len(list))[list[i%len(list)]] = v
		}
	}
	return all
}

func holds(outer, inner field.Box) bool {
	return outer.Holding(inner.Lo).Holding(inner.Hi) == outer
}

// filled returns n vectors, given for each piece the values of all their components at its points.
func (s *Space) filled(ctx context.Context, n int, keep func(out []Vector, cell int) bool, values func(w *worker, p *piece) moments) (out []Vector, err error) {
	components := s.solver.Components()
	for range n {
		out = append(out, s.Zero())
	}
	return out, s.solver.each(ctx, len(s.pieces), func(w *worker, i int) {
		if keep != nil && keep(out, i) {
			return
		}
		x := w.nearestIn(s.pieces[i], values(w, s.pieces[i]))
		for k := range x.rows() {
			copy(s.in(out[k/components], k%components, i), x.row(k))
		}
	})
}

// Transfer returns the vectors that are nearest in L² to some of another space. So each cell keeps its integral.
func (s *Space) Transfer(ctx context.Context, from *Space, vectors ...Vector) ([]Vector, error) {
	components := s.solver.Components()
	return s.filled(ctx, len(vectors), func(out []Vector, cell int) bool {
		old := from.find(s.Cells[cell], s.sys.cut[cell])
		for k := 0; k < len(out)*components && old >= 0; k++ {
			copy(s.in(out[k/components], k%components, cell), from.in(vectors[k/components], k%components, old))
		}
		return old >= 0
	}, func(w *worker, p *piece) moments { return w.sampled(from, vectors, components, p) })
}

// start returns a component's first value on a part, which may not be given.
func (e *Equation) start(k int, part *geometry.Part) field.Field {
	if starts, order := e.Unknowns[k%len(e.Unknowns)].Starts, k/len(e.Unknowns); order < len(starts) {
		return part.Data[starts[order]]
	}
	return field.Field{}
}

// Start returns the vector that is nearest to the first values.
func (s *Space) Start(ctx context.Context) (Vector, error) {
	out, err := s.filled(ctx, 1, nil, func(w *worker, p *piece) (values moments) {
		values.reset(w.Components(), len(p.Weights))
		for k := range values.rows() {
			w.sampler(w.start(k, p.Part)).Points(p.Coords, values.row(k))
		}
		return values
	})
	return out[0], err
}

// Adopt returns the vector of some networks on the space's own tree, one for each component.
func (s *Space) Adopt(ctx context.Context, components []*Function) (Vector, error) {
	out, err := s.filled(ctx, 1, nil, func(w *worker, p *piece) (values moments) {
		values.reset(len(components), len(p.Weights))
		for k, f := range components {
			w.evaluator.ValuesInCell(&w.jet, f, f.Parent(p.Cell), p.Coords)
			copy(values.row(k), w.jet.Part(0))
		}
		return values
	})
	return out[0], err
}

// Gaps returns for each cell the squared L² distance of the first components of a vector from those of one in another space.
func (s *Space) Gaps(ctx context.Context, v []Vector, other *Space, its []Vector, components int) ([][]float64, error) {
	gaps := make([][]float64, len(s.pieces))
	return gaps, s.solver.each(ctx, len(gaps), func(w *worker, i int) {
		p := s.pieces[i]
		own := w.sampled(s, v, components, p)
		floats.Sub(own.data, w.sampled(other, its, components, p).data)
		floats.Mul(own.data, own.data)
		for k := range own.rows() {
			gaps[i] = append(gaps[i], floats.Dot(own.row(k), p.Weights))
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
	components, local := s.solver.Components(), make([][]Spread, len(s.pieces))
	if err := s.solver.each(ctx, len(local), func(w *worker, i int) {
		p := s.pieces[i]
		values := w.sampled(s, []Vector{v}, components, p)
		for k := range components {
			u := values.row(k)
			own := Spread{Mean: floats.Dot(u, p.Weights) / p.mass, Interval: formula.Interval{Lo: floats.Min(u), Hi: floats.Max(u)}}
			for j, weight := range p.Weights {
				own.Square += weight * (u[j] - own.Mean) * (u[j] - own.Mean)
			}
			local[i] = append(local[i], own)
		}
	}); err != nil {
		return nil, err
	}
	all, volume := make([]Spread, components), s.Volume()
	for k := range all {
		sum := &all[k]
		sum.Interval = local[0][k].Interval
		for i, p := range s.pieces {
			sum.Mean, sum.Interval = sum.Mean+p.mass/volume*local[i][k].Mean, sum.Holding(local[i][k].Lo).Holding(local[i][k].Hi)
		}
		for i, p := range s.pieces {
			off := local[i][k].Mean - sum.Mean
			sum.Square += local[i][k].Square + p.mass*off*off
		}
	}
	return all, nil
}
