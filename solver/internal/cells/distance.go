package cells

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
)

// Norms are ‖u‖² and ‖∇u‖².
type Norms struct{ Value, Gradient float64 }

// Add adds other norms.
func (n *Norms) Add(o Norms) { n.Value, n.Gradient = n.Value+o.Value, n.Gradient+o.Gradient }

// Integrate returns the norms of a jet under a quadrature's weights.
func Integrate(jet *graph.Matrix, weights []float64) (n Norms) {
	for part := range jet.Parts {
		sum := 0.0
		for k, v := range jet.Part(part) {
			sum += weights[k] * v * v
		}
		if part == 0 {
			n.Value = sum
		} else {
			n.Gradient += sum
		}
	}
	return n
}

// A Patch is some points of a Gauss rule on a cell: few enough to be one worker's job.
type Patch struct {
	Cell   int
	box    field.Box
	grid   grid
	lo, hi int
}

// Patches returns those of the rules that have that many more nodes than their cell's degree along each axis.
func Patches(cells []Cell, more int) (patches []Patch) {
	const most = 1200
	for i, c := range cells {
		g := gridFor(c.Degree, more)
		for lo := 0; lo < g.len(); lo += most {
			patches = append(patches, Patch{i, c.Box, g, lo, min(lo+most, g.len())})
		}
	}
	return patches
}

// Rule returns the points, as coords[axis][point], and their weights.
func (p Patch) Rule(dims int) (coords [][]float64, weights []float64) {
	coords, weights = make([][]float64, dims), p.grid.weights()[p.lo:p.hi]
	field.Expand(coords, p.grid.nodes(dims, p.box), p.lo, p.hi)
	floats.Scale(p.box.Measure(), weights)
	return coords, weights
}

// Distance runs two functions' networks, and returns the norms of their difference on each
// cell of the finer, whose mesh refines the other's. It also returns the cell that each lies in.
func (s *Solver) Distance(ctx context.Context, coarse, fine *Function) (distances []Norms, parents []int, err error) {
	distances, parents = make([]Norms, len(fine.Cells)), make([]int, len(fine.Cells))
	for i, c := range fine.Cells {
		parents[i] = coarse.Locate(c.Lo)
	}
	patches := Patches(fine.Cells, 1)
	norms := make([]Norms, len(patches))
	err = s.each(ctx, len(patches), func(w *worker, i int) {
		coords, weights := patches[i].Rule(s.Dims)
		w.evaluator.InCell(&w.values[0], fine, patches[i].Cell, coords)
		w.evaluator.InCell(&w.values[1], coarse, parents[patches[i].Cell], coords)
		floats.Sub(w.values[0].Data, w.values[1].Data)
		norms[i] = Integrate(&w.values[0], weights)
	})
	for i, p := range patches {
		distances[p.Cell].Add(norms[i])
	}
	return distances, parents, err
}
