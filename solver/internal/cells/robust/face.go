package robust

import (
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A face is where two cells touch. For each field that diffuses it has two unknown functions: the
// value, and the flux from its first cell to its second. For one that is only continuous it has the value.
type face struct {
	geometry.Link
	value legendre.Span
	// facets has the bases of the two, if one of the cells is cut. Otherwise they are the modes of a rectangle.
	facets [2]*basis.Facet
}

// faces returns those of a mesh. Each has the higher of its cells' degrees.
func (l *Loss) faces(ctx context.Context, t *mesh.Topology) ([]face, error) {
	faces := make([]face, len(t.Faces))
	return faces, l.each(ctx, len(faces), func(_ *assembler, i int) {
		link := t.Faces[i]
		a, b := t.Cells[link.Ends[0]].Degree, t.Cells[link.Ends[1]].Degree
		higher := legendre.Degree{max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2])}
		f := face{Link: link, value: basis.SpanOn(higher.Span(), link.Surface)}
		if t.IsCut[link.Ends[0]] || t.IsCut[link.Ends[1]] {
			f.facets = l.facetsOf(&f)
		}
		faces[i] = f
	})
}

func (l *Loss) facetsOf(f *face) [2]*basis.Facet {
	if kept, found := l.facets[f.key()]; found {
		return kept
	}
	value := basis.NewFacet(l.equation.Layout, f.Surface, f.value)
	if f.Curved() { // along a curve the normal turns, and restores the degree
		return [2]*basis.Facet{value, value}
	}
	modes := value.Modes
	if f.Flat {
		modes = f.flux().Modes().List
	}
	top := func(m legendre.Mode) bool { return m.Total() >= f.value.Total }
	return [2]*basis.Facet{value, value.Only(slices.DeleteFunc(slices.Clone(modes), top))}
}

// flux returns the span of its flux: a degree fewer, as a derivative has.
func (f *face) flux() legendre.Span {
	return legendre.Span{Caps: f.value.Caps, Total: f.value.Total - 1}
}

// widths counts one field's unknowns of the value and of the flux.
func (f *face) widths() (value, flux int) {
	if f.facets[0] != nil {
		return len(f.facets[0].Modes), len(f.facets[1].Modes)
	}
	return f.value.Modes().Len(), f.flux().Modes().Len()
}

// width counts the unknowns of all fields.
func (f *face) width(fields []equation.Unknown) (n int) {
	value, flux := f.widths()
	for _, u := range fields {
		switch u.Order {
		case form.Second:
			n += value + flux
		case form.First:
			n += value
		}
	}
	return n
}

// A faceKey names a face from one solve to the next.
type faceKey struct {
	cells [2]*geometry.Part
	at    geometry.Point
	value legendre.Span
}

func (f *face) key() faceKey { return faceKey{f.Parts, f.Typical, f.value} }
