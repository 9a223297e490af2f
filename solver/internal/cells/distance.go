package cells

import (
	"context"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
)

// Norms are ‖u‖² and ‖∇u‖².
type Norms struct{ Value, Gradient float64 }

// Add adds the norms of a jet under a quadrature's weights, times scale.
func (n *Norms) Add(jet *graph.Matrix, weights []float64, scale float64) {
	for part := range jet.Parts {
		sum := 0.0
		for k, v := range jet.Part(part) {
			sum += weights[k] * v * v
		}
		if part == 0 {
			n.Value += scale * sum
		} else {
			n.Gradient += scale * sum
		}
	}
}

// Rule returns the Gauss rule on a box that has that many more nodes than a degree
// along each axis: its points, as coords[axis][point], and its weights, which sum to one.
func Rule(dims int, b field.Box, d Degree, more int) (coords [][]float64, weights []float64) {
	g := gridFor(d, more)
	coords = make([][]float64, dims)
	field.Expand(coords, g.nodes(dims, b), 0, g.len())
	return coords, g.weights()
}

// Distance runs two functions' networks, and returns the norms of their difference on each
// cell of the finer, whose mesh refines the other's. It also returns the cell that each lies in.
func (s *Solver) Distance(ctx context.Context, coarse, fine *Function) (distances []Norms, parents []int, err error) {
	distances, parents = make([]Norms, len(fine.Cells)), make([]int, len(fine.Cells))
	err = s.each(ctx, len(fine.Cells), func(w *worker, i int) {
		c := fine.Cells[i]
		coords, weights := Rule(s.Dims, c.Box, c.Degree, 1)
		parents[i] = coarse.Locate(c.Lo)
		w.evaluator.InCell(&w.values[0], fine, i, coords)
		w.evaluator.InCell(&w.values[1], coarse, parents[i], coords)
		for k, v := range w.values[1].Data {
			w.values[0].Data[k] -= v
		}
		distances[i].Add(&w.values[0], weights, c.Measure())
	})
	return distances, parents, err
}
