package equation

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// New prepares a problem for cells.
func New(p *pde.Problem) *Equation {
	s := p.Form
	e := &Equation{
		Layout: s.Layout, Terms: slices.Clone(s.Terms), Nonlinear: s.Nonlinear, Transient: s.Transient,
		General: !s.Scalar() || s.Drifts() || s.Degenerate,
		Norm:    mesh.Norm{Solid: s.SolidField(), Remoteness: s.Remoteness()},
		Edges:   edges(s.Start),
		Corners: slices.SortedFunc(slices.Values(s.Start.Corners), func(a, b geometry.Point) int {
			return cmp.Compare(a[0], b[0])
		}),
	}
	switch {
	case s.Transient != nil:
		for _, u := range s.Unknowns {
			e.Unknowns = append(e.Unknowns, Unknown{Order: u.Order, Driven: u.Driven, Rates: u.Rates, Starts: u.Starts})
		}
	case e.General:
		e.Unknowns = steadyUnknowns(s)
		e.findRoughness(s)
	default:
		e.Unknowns = []Unknown{{Offset: p.Level()}}
	}
	for of, u := range s.Unknowns {
		e.Unknowns[of].NullSpace, e.Unknowns[of].FreePieces = u.NullSpace, u.FreePieces
	}
	for _, source := range s.Sources {
		e.addSource(source)
	}
	if s.Scalar() && !p.KeepsPoles {
		subtractPoles(e, s)
	}
	return e
}

// addSource adds a point source. In 1D it goes to the nearest edge, on which two cells meet.
func (e *Equation) addSource(s form.Source) {
	if e.Dims > 1 {
		e.Sources = append(e.Sources, s)
		return
	}
	nearer := func(a, b float64) int { return cmp.Compare(math.Abs(a-s.At[0]), math.Abs(b-s.At[0])) }
	x, u := slices.MinFunc(e.Edges[0], nearer), &e.Unknowns[s.Field]
	if e.Periodic[0] && x == e.Box.Lo[0] {
		x = e.Box.Hi[0]
	}
	if u.Points == nil {
		u.Points = map[float64][]form.Source{}
	}
	u.Points[x] = append(u.Points[x], s)
}

// edges returns [Equation.Edges].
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
