package cells

import (
	"math"
	"slices"
	"sync"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Function is a network in each cell of a mesh. It does not change.
type Function struct {
	*Mesh
	// Layers are the hidden layers, and Layer says which one each cell has.
	Layers []*graph.Weights
	Layer  []int
	// Omega is each cell's last layer.
	Omega [][]float64
	// Poles are added to the networks.
	Poles []Pole
}

// Zero returns the function of one cell that is zero on a box.
func Zero(dims int, box field.Box) *Function {
	m := NewMesh(&geometry.Layout{Dims: dims, Box: box}, &Tree{Degree: isotropic(dims, LeastDegree)}, geometry.InTurn)
	return &Function{Mesh: m, Layers: []*graph.Weights{graph.NewWeights(dims, 1)}, Layer: []int{0}, Omega: [][]float64{{0}}}
}

// An Evaluator runs the graph of cells' networks. It belongs to one goroutine.
// A point's result does not depend on the other points.
type Evaluator struct {
	dims    int
	tile    graph.Tile
	weights map[*graph.Weights]*graph.Weights // its own copy of each hidden layer, to hold a cell's ω
	coords  [][]float64
	batch   [][]float64
	some    graph.Matrix
}

// graphPools has a pool for each number of axes and of layers, and each mode. Making a graph takes as long as evaluating some thousands of points.
var graphPools sync.Map

func idleGraphs(dims, depth int, mode graph.Mode) *sync.Pool {
	pool, known := graphPools.Load([3]int{dims, depth, int(mode)})
	if !known {
		pool, _ = graphPools.LoadOrStore([3]int{dims, depth, int(mode)}, &sync.Pool{New: func() any { return graph.NewNetwork(new(graph.Machine), depth, dims, mode) }})
	}
	return pool.(*sync.Pool)
}

// NewEvaluator returns one for functions of that many axes.
func NewEvaluator(dims int) *Evaluator {
	return &Evaluator{
		dims: dims, weights: map[*graph.Weights]*graph.Weights{},
		coords: make([][]float64, dims), batch: make([][]float64, dims),
	}
}

// InCell sets jet to the value and the gradient of the function in one cell, at the points coords[axis][point].
func (e *Evaluator) InCell(jet *graph.Matrix, f *Function, cell int, coords [][]float64) {
	e.evaluate(jet, f, cell, coords, graph.Forward)
}

// ValuesInCell is InCell for a caller that needs no gradient. jet may then have only the value.
func (e *Evaluator) ValuesInCell(jet *graph.Matrix, f *Function, cell int, coords [][]float64) {
	mode := graph.Ultraweak
	if len(f.Poles) > 0 {
		mode = graph.Forward
	}
	e.evaluate(jet, f, cell, coords, mode)
}

func (e *Evaluator) evaluate(jet *graph.Matrix, f *Function, cell int, coords [][]float64, mode graph.Mode) {
	tangents := mode == graph.Forward
	parts := 1 + f.Dims*int(flag(tangents))
	const cached = 3 << 12 // activations at a time
	layer := f.Layers[f.Layer[cell]]
	w := e.weights[layer]
	if w == nil {
		if len(e.weights) == mostKept { // a network that is trained has new layers all the time
			clear(e.weights)
		}
		w = graph.NewWeights(layer.Sizes()...)
		copy(w.Values, layer.Values)
		e.weights[layer] = w
	}
	copy(w.Omega(), f.Omega[cell])
	idle := idleGraphs(e.dims, w.Depth(), mode)
	network := idle.Get().(*graph.Network)
	defer idle.Put(network)
	n, size := len(coords[0]), max(12, cached/parts/w.Width()/12*12)
	jet.Resize(parts, n, 1)
	for lo := 0; lo < n; lo += size {
		for axis, x := range coords {
			e.batch[axis] = x[lo:min(n, lo+size)]
		}
		fillTile(&e.tile, f.Cells[cell].Box, e.batch, tangents)
		u := network.Value(w, &e.tile)
		for part := range u.Parts {
			copy(jet.Part(part)[lo:], u.Part(part))
		}
	}
	for i := range f.Poles {
		f.Poles[i].addTo(jet, coords)
	}
}

// Points is InCell for points anywhere in the box. Outside the domain it gives NaN.
func (e *Evaluator) Points(jet *graph.Matrix, f *Function, coords [][]float64) {
	n := len(coords[0])
	order := make([]int, n) // each point's cell, counted from 1, times n, plus its index
	for k := range order {
		var x [3]float64
		for axis := range coords {
			x[axis] = coords[axis][k]
		}
		order[k] = (1+f.Locate(x))*n + k
	}
	slices.Sort(order)
	jet.Resize(1+f.Dims, n, 1)
	for ; len(order) > 0 && order[0] < n; order = order[1:] {
		for part := range jet.Parts {
			jet.Data[part*n+order[0]] = math.NaN()
		}
	}
	for len(order) > 0 {
		cell := order[0]/n - 1
		count, _ := slices.BinarySearch(order, (cell+2)*n)
		for axis, x := range coords {
			e.coords[axis] = e.coords[axis][:0]
			for _, k := range order[:count] {
				e.coords[axis] = append(e.coords[axis], x[k%n])
			}
		}
		e.InCell(&e.some, f, cell, e.coords)
		for part := range jet.Parts {
			for i, v := range e.some.Part(part) {
				jet.Data[part*n+order[i]%n] = v
			}
		}
		order = order[count:]
	}
}

// Evaluator returns, for one goroutine, a function that sets jet to u and ∇u at the points coords[axis][point].
func (f *Function) Evaluator() func(jet *graph.Matrix, coords [][]float64) {
	e := NewEvaluator(f.Dims)
	return func(jet *graph.Matrix, coords [][]float64) { e.Points(jet, f, coords) }
}

// Neurons counts those of all cells.
func (f *Function) Neurons() (n int) {
	for _, omega := range f.Omega {
		n += len(omega)
	}
	return n
}
