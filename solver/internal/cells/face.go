package cells

import (
	"cmp"
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A face is where two cells touch. For each field that diffuses it has two unknown functions: the
// value, and the flux from its first cell to its second. For one that is only continuous it has the value.
type face struct {
	geometry.Link
	value span
	// facets has the bases of the two, if one of the cells is cut. Otherwise they are the modes of a rectangle.
	facets [2]*facet
}

// flux returns the span of its flux: a degree fewer, as a derivative has.
func (f *face) flux() span { return span{f.value.caps, f.value.total - 1} }

// widths counts one field's unknowns of the value and of the flux.
func (f *face) widths() (value, flux int) {
	if f.facets[0] != nil {
		return len(f.facets[0].modes), len(f.facets[1].modes)
	}
	return f.value.modes().len(), f.flux().modes().len()
}

// width counts the unknowns of all fields.
func (f *face) width(unknowns []Unknown) (n int) {
	value, flux := f.widths()
	for _, u := range unknowns {
		n += value*int(flag(u.Order != form.None)) + flux*int(flag(u.Order == form.Second))
	}
	return n
}

// on returns the span of a cell's traces on a surface.
func (s span) on(surface *geometry.Surface) span {
	if s.caps[surface.Axis] = 0; surface.Curved() {
		s.caps[surface.Axis] = 1 // see newFacet
	}
	return s
}

// A faceKey names a face from one solve to the next.
type faceKey struct {
	cells [2]*geometry.Part
	at    geometry.Point
	value span
}

func (f *face) key() faceKey { return faceKey{f.Parts, f.Typical, f.value} }

// connect finds the faces and the walls of every cell, and which cells are cut.
func (s *Solver) connect(ctx context.Context, sys *system) error {
	faces, walls := sys.Links(s.sideBySide(ctx))
	if ctx.Err() != nil {
		return ctx.Err()
	}
	n := len(sys.Cells)
	sys.links, sys.touching, sys.walls, sys.cut = faces, make([][]int, n), make([][]*geometry.Surface, n), make([]bool, n)
	for i, c := range sys.Cells {
		sys.cut[i] = !c.Part.Whole
	}
	for _, w := range walls {
		sys.walls[w.Ends[0]], sys.cut[w.Ends[0]] = append(sys.walls[w.Ends[0]], w.Surface), sys.cut[w.Ends[0]] || !w.Flat
	}
	for i, link := range faces {
		a, b := sys.Cells[link.Ends[0]].Degree, sys.Cells[link.Ends[1]].Degree
		higher := Degree{max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2])}
		sys.faces = append(sys.faces, face{Link: link, value: higher.trial().on(link.Surface)})
		for _, cell := range link.Ends {
			sys.touching[cell], sys.cut[cell] = append(sys.touching[cell], i), sys.cut[cell] || !link.Flat
		}
	}
	// Equal cells must agree on the order.
	before := func(a, b *geometry.Surface, endA, endB int) int {
		return cmp.Or(a.Axis-b.Axis, endA-endB, slices.Compare(a.Bounds.Lo[:], b.Bounds.Lo[:]))
	}
	for cell, list := range sys.touching {
		slices.SortStableFunc(list, func(a, b int) int {
			return before(faces[a].Surface, faces[b].Surface, sys.faces[a].end(cell), sys.faces[b].end(cell))
		})
		slices.SortStableFunc(sys.walls[cell], func(a, b *geometry.Surface) int { return before(a, b, a.End, b.End) })
	}
	return nil
}

// end is 1 for the cell out of which the face's normal points, as it does on an upper side, and 0 for the other.
func (f *face) end(cell int) int { return int(flag(f.Ends[0] == cell)) }

// addFacets gives the faces of cut cells their bases.
func (s *Solver) addFacets(ctx context.Context, sys *system) error {
	return s.each(ctx, len(sys.faces), func(w *worker, i int) {
		f := &sys.faces[i]
		if !sys.cut[f.Ends[0]] && !sys.cut[f.Ends[1]] {
			return
		}
		if f.facets = s.facets[f.key()]; f.facets[0] == nil {
			f.facets[0] = newFacet(s.Layout, f.Surface, f.value)
			f.facets[1] = f.facets[0].forFlux(f)
		}
	})
}
