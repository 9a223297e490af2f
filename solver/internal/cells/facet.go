package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A facet is a surface with a rule, and with functions on it that have a mean square of one and are orthogonal.
type facet struct {
	geometry.Points // whose weights sum to one
	area            float64
	modes           []mode  // from which each function was made
	dual            moments // a row for each function: its values times the weights
}

// surfaceNodes is how many more nodes than its degree a surface's rule has, by the number of axes, unless
// it is a rectangle. In 2D that gives the last digits, and in 3D a few more than the degree can use.
var surfaceNodes = [...]int{2: 10, 3: 5}

// independent is the share of a mode that must be left, once the earlier ones are taken out, for rounding not to have made it.
const independent = 1e-9

// newFacet returns a basis for the traces of polynomials. A curved surface is a height over its other
// axes. Polynomials in those alone would converge slowly, so it also has their products with the height,
// as far as those add anything that a network of this degree could tell. On a quadric that is every trace.
func newFacet(l *geometry.Layout, s *geometry.Surface, traces span) *facet {
	set, frame := traces.modes(), s.Bounds
	var values moments
	var f *facet
	if s.Flat { // its modes are orthogonal at the exact nodes, which the coordinates on a tiny face are not
		g := gridFor(isotropic(l.Dims, traces.total), dataNodes-1).flat(s.Axis)
		f = &facet{Points: s.OnGrid(g.points(l.Dims, frame))}
		values.tabulate(set, unitBox(l.Dims), g.points(l.Dims, unitBox(l.Dims)))
	} else {
		if f = (&facet{Points: s.Rule(traces.total+surfaceNodes[l.Dims], l.Box)}); len(f.Weights) == 0 {
			f.Points = s.Middle()
		}
		if s.Curved() { // a shallow arc's height counts for as little as it is
			middle, h := frame.Centre()[s.Axis], frame.Length(frame.Longest())
			frame.Lo[s.Axis], frame.Hi[s.Axis] = middle-h/2, middle+h/2
		}
		values.tabulate(set, frame, f.Points)
	}
	f.area = floats.Sum(f.Weights)
	floats.Scale(1/f.area, f.Weights)
	roots, all := slices.Clone(f.Weights), moments{make([]float64, len(values.data)), len(f.Weights)}
	kernel.Transpose(len(f.Weights), set.len(), all.view(), values.view())
	for k, w := range roots {
		roots[k] = math.Sqrt(w)
	}
	for i := range set.list {
		floats.Mul(all.row(i), roots)
	}
	if f.modes, f.dual = set.list, all; !s.Flat {
		f.orthogonalise(set, all, s.Axis)
	}
	for i := range f.modes {
		floats.Mul(f.dual.row(i), roots)
	}
	return f
}

// orthogonalise makes the facet's functions from all modes, by block Gram-Schmidt with a
// second pass (Barlow and Smoktunowicz, Numer. Math. 123, 2013). Those with the height come last.
func (f *facet) orthogonalise(set *modeSet, all moments, height int) {
	f.modes, f.dual = nil, moments{make([]float64, 0, len(all.data)), all.cols}
	var block, overlap moments
	project := func() {
		overlap.reset(block.rows(), len(f.modes))
		overlap.addProduct(-1, block, f.dual.view().T())
		block.addProduct(1, overlap, f.dual.view())
	}
	for _, group := range set.graded(func(m mode) bool { return m[height] == 0 }) {
		block = moments{block.data[:0], all.cols}
		for _, i := range group {
			block.data = append(block.data, all.row(i)...)
		}
		project()
		least, kept := independent, []mode{}
		if set.list[group[0]][height] > 0 {
			least = max(least, math.Pow(0.1, float64(set.total+1)))
		}
		for i, place := range group {
			row := block.row(i)
			for j := range 2 * len(kept) {
				floats.AddScaled(row, -floats.Dot(row, block.row(j%len(kept))), block.row(j%len(kept)))
			}
			if norm := math.Sqrt(floats.Dot(row, row)); norm > least {
				floats.ScaleTo(block.row(len(kept)), 1/norm, row)
				kept = append(kept, set.list[place])
			}
		}
		block.data = block.data[:len(kept)*block.cols]
		project()
		f.modes, f.dual.data = append(f.modes, kept...), append(f.dual.data, block.data...)
	}
	for i, m := range f.modes {
		if m[height] > 0 { // what is left of it is beyond the top degree
			f.modes[i][height] = set.total
		}
	}
}

// forFlux returns the facet of a face's flux, given that of its value. Along a curve the normal turns, and restores the degree.
func (f *facet) forFlux(of *face) *facet {
	if of.Curved() {
		return f
	}
	flux, wanted := &facet{Points: f.Points, area: f.area, dual: moments{cols: f.dual.cols}}, of.flux().modes().list
	if !of.Flat {
		wanted = f.modes
	}
	for _, m := range wanted {
		if m.total() < of.value.total {
			flux.modes, flux.dual.data = append(flux.modes, m), append(flux.dual.data, f.dual.row(slices.Index(f.modes, m))...)
		}
	}
	return flux
}

// moments returns those of a sample on the facet's points.
func (f *facet) moments(s sample) []float64 {
	out := make([]float64, len(f.modes))
	if s.values == nil {
		out[0] = s.constant
		return out
	}
	for i := range out {
		out[i] = floats.Dot(f.dual.row(i), s.values)
	}
	return out
}
