package cells

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A spanner runs the graph of a hidden layer in one mode. It belongs to one goroutine.
type spanner struct {
	transformer
	mode    graph.Mode
	network *graph.Network // made when it is first needed
	tile    graph.Tile
}

// fillTile makes t the points coords[axis][point] as the network of a box sees them. There is no cut-off.
func fillTile(t *graph.Tile, b field.Box, coords [][]float64, tangents bool) {
	dims, n, parts := len(coords), len(coords[0]), 1
	if tangents {
		parts += dims
	}
	t.X.Resize(parts, n, dims)
	t.Xi.Resize(parts, n, 1)
	clear(t.X.Data)
	clear(t.Xi.Data)
	floats.AddConst(1, t.Xi.Part(0))
	for axis, list := range coords {
		scale := 2 / b.Length(axis)
		for k, x := range list {
			if t.X.Data[k*dims+axis] = (x-b.Lo[axis])*scale - 1; tangents {
				t.X.Data[((1+axis)*n+k)*dims+axis] = scale
			}
		}
	}
}

// neuronMoments returns the moments of the neurons of a layer on [−1, 1]ᵈ, and of their derivatives.
func neuronMoments(ctx context.Context, t *team.Team, graphs []*spanner, layer *graph.Weights, set *modeSet) (jets [4]moments) {
	const (
		panel      = 12 // neurons at a time
		spareNodes = 3  // so that no moment above rounding is aliased
	)
	dims, width, g := layer.Sizes()[0], layer.Width(), gridFor(set.caps, spareNodes)
	coords := make([][]float64, dims)
	field.Expand(coords, g.nodes(dims, unitBox(dims)), 0, g.len())
	for part := range 1 + dims {
		jets[part].reset(set.len(), width)
	}
	t.Split(width, panel, func(worker, lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		s, some := graphs[worker], graph.NewWeights(dims, hi-lo)
		for i := range dims + 1 { // the bias follows the matrix like one more row
			copy(some.Values[i*(hi-lo):][:hi-lo], layer.Values[i*width+lo:])
		}
		some.Changed()
		fillTile(&s.tile, unitBox(dims), coords, s.mode != graph.Ultraweak)
		if s.network == nil {
			s.network = graph.NewNetwork(new(graph.Machine), 1, dims, s.mode)
		}
		span := s.network.Span(some, &s.tile)
		for part := range span.Parts {
			all := moments{s.apply(span.Part(part), g.toMoments(set.caps), hi-lo), hi - lo}
			for i, m := range set.list {
				copy(jets[part].row(i)[lo:], all.row(set.inProduct(m)))
			}
		}
	})
	if graphs[0].mode != graph.Ultraweak {
		integrate(jets, set)
		return jets
	}
	for axis := range dims {
		byParts(jets[1+axis], jets[0], set, axis)
	}
	return jets
}

// integrate replaces the moments of the values, but for their means, by the same
// moments as the derivatives give them. A flat neuron's values round like its offset,
// and its derivatives like its slope, so this gains one or two digits.
func integrate(jets [4]moments, set *modeSet) {
	for i, m := range set.list[1:] {
		degree := slices.Max(m[:])
		axis, row := slices.Index(m[:], degree), jets[0].row(1+i)
		m[axis] = degree - 1
		floats.ScaleTo(row, 1/(scales[degree]*scales[degree-1]), jets[1+axis].row(set.find(m)))
		if m[axis] = degree + 1; set.find(m) >= 0 {
			floats.AddScaled(row, -1/(scales[degree]*scales[degree+1]), jets[1+axis].row(set.find(m)))
		}
	}
}

// byParts sets the moments of a derivative from those of the values alone. It
// moves the derivative to each test function v: ∫ ∂u·v = [u·v] − ∫ u·∂v.
func byParts(derivative, values moments, set *modeSet, axis int) {
	for i, v := range set.list {
		for m := v; ; { // the ends give every mode of the other parity, and the integral takes back the lower ones
			if m[axis]++; set.find(m) < 0 {
				break
			}
			if (m[axis]-v[axis])%2 == 1 {
				floats.AddScaled(derivative.row(i), atEnd(m[axis], 1)*atEnd(v[axis], 1), values.row(set.find(m)))
			}
		}
	}
}
