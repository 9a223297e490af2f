package basis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Facet is a surface with a rule, and with functions on it that have a mean square of one and are orthogonal.
type Facet struct {
	geometry.Points // whose weights sum to one
	Area            float64
	Modes           []legendre.Mode // from which each function was made
	Dual            matrix.Dense    // a row for each function: its values times the weights
}

// surfaceNodes is how many more nodes than its degree a surface's rule has, by the number of axes, unless
// it is a rectangle. In 2D that gives the last digits, and in 3D a few more than the degree can use.
var surfaceNodes = [...]int{2: 10, 3: 5}

// independent is the share of a mode that must be left, once the
// earlier ones are taken out, for rounding not to have made it.
const independent = 1e-9

// SpanOn returns the span of the traces on a surface of a cell's functions.
//
// A curved surface is a height over its other axes. Polynomials in those alone would converge
// slowly, so it also has their products with the height. On a quadric that is every trace.
func SpanOn(s legendre.Span, surface *geometry.Surface) legendre.Span {
	s = s.Flat(surface.Axis)
	if surface.Curved() {
		s.Caps[surface.Axis] = 1
	}
	return s
}

// FacetEntries is about the number of those in [Facet.Dual], for a cell of a degree.
func FacetEntries(dims int, d legendre.Degree) int {
	traces := d.Enriched().Flat(0)
	return traces.Modes().Len() * traces.Caps.Grid(surfaceNodes[dims]).Len()
}

// NewFacet returns a basis for the traces of a span from [SpanOn]. It leaves
// out the products with the height that add nothing which a network of this degree could tell.
func NewFacet(l *geometry.Layout, s *geometry.Surface, traces legendre.Span) *Facet {
	set, frame, f := traces.Modes(), s.Bounds, new(Facet)
	var values matrix.Dense
	if s.Flat { // its modes are orthogonal at the exact nodes, which the coordinates on a tiny face are not
		g, reference := legendre.Isotropic(l.Dims, traces.Total).Grid(DataNodes-1).Flat(s.Axis),
			legendre.ReferenceBox(l.Dims)
		f.Points = s.OnGrid(g.Points(l.Dims, frame))
		set.Tabulate(&values, reference, g.Points(l.Dims, reference))
	} else {
		f.Points = s.Rule(traces.Total+surfaceNodes[l.Dims], l.Box)
		if len(f.Weights) == 0 {
			f.Points = s.Middle()
		}
		if s.Curved() { // a shallow arc's height counts for as little as it is
			middle, h := frame.Centre()[s.Axis], frame.Length(frame.Longest())
			frame.Lo[s.Axis], frame.Hi[s.Axis] = middle-h/2, middle+h/2
		}
		set.Tabulate(&values, frame, f.Points)
	}
	f.Area = floats.Sum(f.Weights)
	floats.Scale(1/f.Area, f.Weights)
	roots, all := slices.Clone(f.Weights), values.Transposed()
	for k, w := range roots {
		roots[k] = math.Sqrt(w)
	}
	for i := range set.List {
		floats.Mul(all.Row(i), roots)
	}
	if s.Flat {
		f.Modes, f.Dual = set.List, all
	} else {
		f.orthogonalise(set, all, s.Axis)
	}
	for i := range f.Modes {
		floats.Mul(f.Dual.Row(i), roots)
	}
	return f
}

// orthogonalise makes the facet's functions from all modes, by block Gram-Schmidt with a
// second pass (Barlow and Smoktunowicz, Numer. Math. 123, 2013). Those with the height come last.
func (f *Facet) orthogonalise(set *legendre.ModeSet, all matrix.Dense, height int) {
	const gain = 0.1 // about the most that a degree takes off an error
	f.Dual = matrix.Wrap(make([]float64, 0, len(all.Data)), all.Cols)
	var block, overlap matrix.Dense
	project := func() {
		overlap.Reset(block.Rows(), len(f.Modes))
		overlap.AddProduct(-1, block, f.Dual.View().T())
		block.AddProduct(1, overlap, f.Dual.View())
	}
	for _, group := range set.Graded(func(m legendre.Mode) bool { return m[height] == 0 }) {
		block = matrix.Wrap(block.Data[:0], all.Cols)
		for _, i := range group {
			block.Data = append(block.Data, all.Row(i)...)
		}
		project()
		least, kept := independent, []legendre.Mode{}
		if set.List[group[0]][height] > 0 {
			least = max(least, math.Pow(gain, float64(set.Total+1)))
		}
		for i, place := range group {
			row := block.Row(i)
			for j := range 2 * len(kept) {
				floats.AddScaled(row, -floats.Dot(row, block.Row(j%len(kept))), block.Row(j%len(kept)))
			}
			if norm := math.Sqrt(floats.Dot(row, row)); norm > least {
				floats.ScaleTo(block.Row(len(kept)), 1/norm, row)
				kept = append(kept, set.List[place])
			}
		}
		block.Data = block.Data[:len(kept)*block.Cols]
		project()
		f.Modes, f.Dual.Data = append(f.Modes, kept...), append(f.Dual.Data, block.Data...)
	}
	for i, m := range f.Modes {
		if m[height] > 0 { // what is left of it is beyond the top degree
			f.Modes[i][height] = set.Total
		}
	}
}

// Only returns the facet with those of its functions that were made from some modes, in their order.
func (f *Facet) Only(modes []legendre.Mode) *Facet {
	some := &Facet{Points: f.Points, Area: f.Area, Modes: modes, Dual: matrix.Dense{Cols: f.Dual.Cols}}
	for _, m := range modes {
		some.Dual.Data = append(some.Dual.Data, f.Dual.Row(slices.Index(f.Modes, m))...)
	}
	return some
}

// Moments returns those of a sample on the facet's points.
func (f *Facet) Moments(s legendre.Sample) []float64 {
	out := make([]float64, len(f.Modes))
	if s.Values == nil {
		out[0] = s.Constant
		return out
	}
	for i := range out {
		out[i] = floats.Dot(f.Dual.Row(i), s.Values)
	}
	return out
}
