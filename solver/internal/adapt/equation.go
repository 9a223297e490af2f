package adapt

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// equation prepares a problem for cells.
func equation(p *pde.Problem) *cells.Equation {
	s := p.Form
	// The short cuts of cells take a field that nothing anchors to be free by a constant. One that drifts is not.
	general := !s.Scalar() || s.Drifts()
	e := &cells.Equation{Layout: s.Layout, Terms: slices.Clone(s.Terms), General: general, Nonlinear: s.Nonlinear,
		Edges: edges(s.Start)}
	e.Norm = cells.Norm{Solid: s.SolidField(), Remoteness: s.Remoteness()}
	e.Corners = slices.SortedFunc(slices.Values(s.Start.Corners), func(a, b geometry.Point) int {
		return cmp.Compare(a[0], b[0])
	})
	e.Transient = s.Transient
	switch {
	case s.Transient != nil:
		for _, u := range s.Unknowns {
			e.Unknowns = append(e.Unknowns, cells.Unknown{Order: u.Order, NullSpace: u.NullSpace, Driven: u.Driven,
				Rates: u.Rates, Starts: u.Starts, Points: map[float64][]cells.Source{}})
		}
	case general:
		e.Unknowns = unknowns(s)
	default:
		e.Unknowns = []cells.Unknown{{Offset: p.Level(), NullSpace: s.Unknowns[0].NullSpace,
			Points: map[float64][]cells.Source{}}}
	}
	for _, source := range s.Sources {
		if p.Dims > 1 {
			e.Sources = append(e.Sources, source)
			continue
		}
		nearest := slices.MinFunc(e.Edges[0], func(a, b float64) int {
			return cmp.Compare(math.Abs(a-source.At[0]), math.Abs(b-source.At[0]))
		})
		if s.Periodic[0] && nearest == s.Box.Lo[0] {
			nearest = s.Box.Hi[0]
		}
		points := e.Unknowns[source.Field].Points
		points[nearest] = append(points[nearest], source)
	}
	if s.Scalar() {
		subtractPoles(e, s)
	}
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
