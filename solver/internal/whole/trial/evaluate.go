package trial

import (
	"slices"

	"github.com/vpinn/vpinn/graph"
)

// An Evaluator gives the jet of Scale·ω·(ξ h) for functions of one depth. It
// belongs to one goroutine. A point's result does not depend on the other points.
type Evaluator struct {
	network *graph.Network
	tile    graph.Tile
	coords  [][]float64
}

// NewEvaluator returns an evaluator for functions like f.
func NewEvaluator(f *Function) *Evaluator {
	dims := len(f.Edges)
	return &Evaluator{network: graph.NewNetwork(new(graph.Machine), f.Weights.Depth(), dims, graph.Forward),
		coords: make([][]float64, dims)}
}

// batch is how many points keep a jet within the cache.
func (f *Function) batch() int {
	return min(max(16384/((1+len(f.Edges))*slices.Max(f.Weights.Sizes())), 12), 512)
}

// Points sets jet to the result at the points coords[axis][point].
func (e *Evaluator) Points(jet *graph.Matrix, f *Function, coords [][]float64) {
	n, batch := len(coords[0]), f.batch()
	jet.Resize(1+len(coords), n, 1)
	for lo := 0; lo < n; lo += batch {
		for axis, x := range coords {
			e.coords[axis] = append(e.coords[axis][:0], x[lo:min(n, lo+batch)]...)
		}
		e.run(jet, f, lo)
	}
}

func (e *Evaluator) run(jet *graph.Matrix, f *Function, at int) {
	f.Fill(&e.tile, e.coords, true)
	u := e.network.Value(f.Weights, &e.tile)
	for part := range u.Parts {
		out := jet.Part(part)[at:]
		for k, v := range u.Part(part) {
			out[k] = f.Scale * v
		}
	}
}
