package adapt

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/stated"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// equation writes −∇·(a∇u) + b·∇u + c u = f as a flux and a source.
func equation(p *pde.Problem) *cells.Equation {
	s := p.Stated
	e := &cells.Equation{Layout: s.Layout, Edges: edges(s.Start), Points: map[float64]float64{}, Offset: p.Level(), Floating: p.Floating}
	e.Norm = cells.Norm{Solid: s.SolidField(), Remoteness: s.Remoteness()}
	e.Corners = slices.SortedFunc(slices.Values(s.Start.Corners), func(a, b geometry.Point) int { return cmp.Compare(a[0], b[0]) })
	add := func(to, from cells.Part, datum int) {
		if v, constant := s.Data[datum].Constant(); !constant || v != 0 {
			e.Terms = append(e.Terms, cells.Term{To: to, From: from, Datum: datum})
		}
	}
	add(cells.Value, cells.Given, stated.Sink)
	add(cells.Value, cells.Value, stated.Reaction)
	for axis := range p.Dims {
		for other := range p.Dims {
			add(cells.Along(axis), cells.Along(other), stated.Diffusion(axis, other))
		}
		add(cells.Value, cells.Along(axis), stated.Advection(axis))
	}
	for _, source := range s.Sources {
		if p.Dims > 1 {
			e.Sources = append(e.Sources, cells.Source(source))
			continue
		}
		nearest := slices.MinFunc(e.Edges[0], func(a, b float64) int { return cmp.Compare(math.Abs(a-source.At[0]), math.Abs(b-source.At[0])) })
		if s.Periodic[0] && nearest == s.Box.Lo[0] {
			nearest = s.Box.Hi[0]
		}
		e.Points[nearest] += source.Strength
	}
	subtractPoles(e, s)
	return e
}

// edges returns [cells.Equation.Edges].
func edges(s *geometry.Start) [][]float64 {
	all := make([][]float64, s.Dims)
	for _, link := range slices.Concat(s.Walls, s.Faces) {
		if !link.Curved() && (link.Wall != nil || link.Parts[0].Material != link.Parts[1].Material) {
			for axis := range all {
				if axis == link.Axis || link.Flat && s.Dims == 3 && link.Wall != nil {
					all[axis] = append(all[axis], link.Bounds.Lo[axis], link.Bounds.Hi[axis])
				}
			}
		}
	}
	for axis := range all {
		for _, x := range s.Corners {
			all[axis] = append(all[axis], x[axis])
		}
		all[axis] = slices.Compact(slices.Sorted(slices.Values(append(all[axis], s.Planes[axis]...))))
	}
	return all
}
