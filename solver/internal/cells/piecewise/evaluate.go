package piecewise

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
)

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

// mostLayers bounds the copies that an evaluator keeps. A network that is trained has new layers all the time.
const mostLayers = 256

// graphPools has a pool for each number of axes and of layers, and each mode.
// Making a graph takes as long as evaluating some thousands of points.
var graphPools sync.Map

func idleGraphs(dims, depth int, mode graph.Mode) *sync.Pool {
	key := [3]int{dims, depth, int(mode)}
	pool, known := graphPools.Load(key)
	if !known {
		build := func() any { return graph.NewNetwork(new(graph.Machine), depth, dims, mode) }
		pool, _ = graphPools.LoadOrStore(key, &sync.Pool{New: build})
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
	const (
		cached = 3 << 12 // activations at a time, so that they stay in the cache
		lanes  = 12      // the points are a multiple of this, which fills the kernels' tiles
	)
	tangents, parts := mode == graph.Forward, 1
	if tangents {
		parts += f.Dims
	}
	w := e.copyOf(f.Layers[f.Layer[cell]])
	copy(w.Omega(), f.Omega[cell])
	idle := idleGraphs(e.dims, w.Depth(), mode)
	network := idle.Get().(*graph.Network)
	defer idle.Put(network)
	n, size := len(coords[0]), max(lanes, cached/parts/w.Width()/lanes*lanes)
	jet.Resize(parts, n, 1)
	for lo := 0; lo < n; lo += size {
		for axis, x := range coords {
			e.batch[axis] = x[lo:min(n, lo+size)]
		}
		FillTile(&e.tile, f.Cells[cell].Box, e.batch, tangents)
		u := network.Value(w, &e.tile)
		for part := range u.Parts {
			copy(jet.Part(part)[lo:], u.Part(part))
		}
	}
	for i := range f.Poles {
		f.Poles[i].addTo(jet, coords)
	}
}

func (e *Evaluator) copyOf(layer *graph.Weights) *graph.Weights {
	w := e.weights[layer]
	if w == nil {
		if len(e.weights) == mostLayers {
			clear(e.weights)
		}
		w = graph.NewWeights(layer.Sizes()...)
		copy(w.Values, layer.Values)
		e.weights[layer] = w
	}
	return w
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

// FillTile makes t the points coords[axis][point] as the network of a box sees them, with their tangents if asked.
// There is no cut-off function.
func FillTile(t *graph.Tile, b field.Box, coords [][]float64, tangents bool) {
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
			t.X.Data[k*dims+axis] = (x-b.Lo[axis])*scale - 1
			if tangents {
				t.X.Data[((1+axis)*n+k)*dims+axis] = scale
			}
		}
	}
}
