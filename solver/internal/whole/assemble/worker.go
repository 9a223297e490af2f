package assemble

import (
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/space"
)

// A tile is a batch of points with the problem's data on them.
type tile struct {
	graph.Tile
	coefficients, load graph.Matrix
	stamp              uint64
	recalled           bool // see [plan]
}

// A stretch is a run of nodes on the last axis, with its tables.
type stretch struct {
	nodes  quad.Nodes
	tables graph.Matrix
	lo     int
	stamp  uint64
}

// A worker has its own graphs and buffers.
type worker struct {
	*Engine
	machine   graph.Machine
	network   *graph.Network
	forms     map[*chain]*[3]*graph.Form
	sampler   *pde.Sampler
	orders    [3][]int
	scratch   space.Scratch
	stretches []stretch
	passing   tile // a tile that is not kept
	adjoint   graph.Matrix
	outers    [2]quad.Nodes
	nodes     []*quad.Nodes
	axes      [][]float64
	coords    [][]float64
}

func (e *Engine) worker(i int) *worker {
	if e.workers[i] == nil {
		dims := e.Form.Dims
		w := &worker{Engine: e, forms: map[*chain]*[3]*graph.Form{}, sampler: e.Form.NewSampler(),
			stretches: make([]stretch, e.tableSlots())}
		w.network = graph.NewNetwork(&w.machine, len(e.Layers)-1, dims, e.Mode)
		w.nodes, w.axes, w.coords = make([]*quad.Nodes, dims), make([][]float64, dims), make([][]float64, dims)
		for _, t := range slices.Concat(e.Form.Operator, e.Form.Load) {
			for axis, order := range t.Orders {
				if !slices.Contains(w.orders[axis], order) {
					w.orders[axis] = append(w.orders[axis], order)
				}
			}
		}
		e.workers[i] = w
	}
	return e.workers[i]
}

func (w *worker) form(c *chain, stage int) *graph.Form {
	if w.forms[c] == nil {
		w.forms[c] = new([3]*graph.Form)
	}
	f := &w.forms[c][stage]
	if *f == nil {
		*f = graph.NewForm(&w.machine, w.parts, c.terms[stage])
	}
	return *f
}

func (w *worker) tabulate(nodes *quad.Nodes, tables *graph.Matrix, axis, lo, hi int) {
	w.Rules[axis].Fill(nodes, lo, hi, quad.Hash(w.draw, uint64(axis)))
	tables.Resize(1+slices.Max(w.orders[axis]), w.Tests[axis], hi-lo)
	w.Space.Axes[axis].Table(tables.Data, nodes, w.orders[axis], true, &w.scratch)
}

func (w *worker) stretch(p place) *stretch {
	s := &w.stretches[p.lo/w.length%len(w.stretches)]
	if s.stamp != w.stamp || s.lo != p.lo {
		s.stamp, s.lo = w.stamp, p.lo
		w.tabulate(&s.nodes, &s.tables, w.last, p.lo, p.hi)
	}
	return s
}

// eachTile visits the tiles of a job, with their data up to date.
func (e *Engine) eachTile(w *worker, s slab, job int, visit func(*tile, place)) {
	if e.ctx.Err() != nil {
		return
	}
	kept, i := &e.tiles[s.index*e.jobs+job], 0
	e.eachPlace(s, job, func(p place) bool {
		t := &w.passing
		t.stamp = 0
		if i < e.kept {
			if i == len(*kept) {
				*kept = append(*kept, tile{Tile: graph.Tile{Keep: true}})
			}
			t = &(*kept)[i]
		}
		t.recalled = i < e.recalled
		i++
		if t.stamp != e.stamp {
			t.stamp = e.stamp
			w.fill(t, s, p)
		}
		if i < len(*kept) {
			w.machine.Expect(&(*kept)[i].Tile)
		}
		visit(t, p)
		return e.ctx.Err() == nil
	})
}

func (w *worker) fill(t *tile, s slab, p place) {
	w.nodes[w.last] = &w.stretch(p).nodes
	for axis, line, count := w.last-1, p.line, p.lines; axis >= 0; axis-- {
		all, size := &w.outer[axis].nodes, s.hi[axis]-s.lo[axis]
		lo := line % size
		w.outers[axis] = quad.Nodes{X: all.X[lo : lo+count], Kind: all.Kind[lo : lo+count]}
		w.nodes[axis], line, count = &w.outers[axis], line/size, 1
	}
	for axis, n := range w.nodes {
		w.axes[axis] = n.X
	}
	field.Expand(w.coords, w.axes, 0, p.lines*(p.hi-p.lo))
	w.Function.Fill(&t.Tile, w.coords, w.parts > 1)
	w.sampler.Fill(&t.coefficients, &t.load, w.nodes)
}

// push evaluates the network on a tile and integrates along the last axis.
func (w *worker) push(t *tile, p place, weights *graph.Weights, span bool) {
	jet := w.evaluate(t, weights, span)
	tables, stage := w.stretch(p).tables, len(w.operator.terms)-1
	w.form(w.operator, stage).Apply(w.operator.lines(p, tables.Rows), *jet, t.coefficients, tables, p.accumulate)
	if !w.loaded {
		w.form(w.load, stage).Apply(w.load.lines(p, tables.Rows), t.load, graph.Matrix{}, tables, p.accumulate)
	}
}

func (w *worker) evaluate(t *tile, weights *graph.Weights, span bool) *graph.Matrix {
	if span {
		return w.network.Span(weights, &t.Tile)
	}
	return w.network.Value(weights, &t.Tile)
}

// pull is the reverse sweep through push.
func (w *worker) pull(t *tile, p place, sum *graph.Weights, withOmega bool) {
	tables, stage := w.stretch(p).tables, len(w.operator.terms)-1
	if t.recalled && !t.Keep { // there was no room for its activations
		t.Keep = true
		defer func() { t.Keep = false }()
		w.evaluate(t, w.Function.Weights, w.spanned)
	}
	w.adjoint.Resize(w.parts, t.X.Rows, 1)
	w.form(w.operator, stage).Adjoint(w.adjoint, w.operator.lines(p, tables.Rows), t.coefficients, tables)
	w.network.Gradient(w.Function.Weights, &t.Tile, &w.adjoint, sum, withOmega)
}
