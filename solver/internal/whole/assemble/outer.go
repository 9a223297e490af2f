package assemble

import (
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// A chain applies the test functions to a list of terms, one axis at a time
// from the last. Terms that ask the same of the remaining axes are summed.
type chain struct {
	terms [][]graph.Term // for each axis; in 1D, first for the sum over jobs
	// data[i] is the input of axis i. The last axis reads tiles instead.
	data [2]graph.Matrix
}

func newChain(terms []pde.Term, dims int) *chain {
	c := &chain{terms: make([][]graph.Term, max(dims, 2))}
	for axis := dims - 1; axis >= 0; axis-- {
		var rest []pde.Term
		stage := &c.terms[axis+len(c.terms)-dims]
		for _, t := range terms {
			order, orders := t.Orders[axis], t.Orders
			orders[axis] = 0
			part := slices.IndexFunc(rest, func(r pde.Term) bool { return r.Orders == orders })
			if part < 0 {
				part, rest = len(rest), append(rest, pde.Term{Orders: orders})
			}
			*stage = append(*stage, graph.Term{Reads: t.Reads, Order: order, Part: part})
		}
		terms = rest
	}
	if dims == 1 {
		c.terms[0] = []graph.Term{{}}
	}
	return c
}

// outerAxis is the nodes and tables of the current slab on an axis other than the last.
type outerAxis struct {
	nodes  quad.Nodes
	tables graph.Matrix
	lo     int
	stamp  uint64
}

// slab returns one of the plan's, and makes the tables of its outer axes.
func (e *Engine) slab(i int) slab {
	s := e.slabAt(i)
	if e.last == 0 {
		e.outer[0].tables = graph.Matrix{Data: ones[:e.jobs], Parts: 1, Rows: 1, Cols: e.jobs}
	}
	for axis := e.last - 1; axis >= 0; axis-- {
		if o := &e.outer[axis]; o.stamp != e.stamp || o.lo != s.lo[axis] {
			o.stamp, o.lo = e.stamp, s.lo[axis]
			e.worker(0).tabulate(&o.nodes, &o.tables, axis, s.lo[axis], s.hi[axis])
		}
	}
	return s
}

var ones = slices.Repeat([]float64{1}, 64)

// begin sizes the chain's data for a slab.
func (c *chain) begin(e *Engine, s slab, columns int) {
	rows, cols := s.lines, e.Tests[e.last]*columns
	for axis := len(c.terms) - 2; axis >= 0; axis-- {
		c.data[axis].Resize(len(c.terms[axis]), rows, cols)
		tables := &e.outer[axis].tables
		rows, cols = rows/tables.Cols, cols*tables.Rows
	}
}

// window returns the columns lo…hi of data, seen as parts of rows × cols.
func window(data []float64, parts, rows, cols, lo, hi int) graph.Matrix {
	return graph.Matrix{Data: data[lo:], Parts: parts, Rows: rows, Cols: hi - lo, PartStride: rows * cols,
		RowStride: cols}
}

// outerStep calls do with matching windows of the input and the result of an outer axis.
func (e *Engine) outerStep(c *chain, axis int, final []float64, do func(f *graph.Form, in, out graph.Matrix)) {
	in, tables, out, parts := c.data[axis], &e.outer[axis].tables, final, 1
	if axis > 0 {
		out, parts = c.data[axis-1].Data, c.data[axis-1].Parts
	}
	width := max(64, ceil(in.Cols, 16*32)*32)
	e.split(in.Cols, width, in.Rows*tables.Rows/4, func(worker, lo, hi int) {
		do(e.worker(worker).form(c, axis), window(in.Data, in.Parts, in.Rows, in.Cols, lo, hi),
			window(out, parts, in.Rows/tables.Cols*tables.Rows, in.Cols, lo, hi))
	})
}

// contractOuter takes a slab's integrals along the last axis through the other axes, into sum.
func (e *Engine) contractOuter(c *chain, sum []float64, accumulate bool) {
	for axis := len(c.terms) - 2; axis >= 0; axis-- {
		e.outerStep(c, axis, sum, func(f *graph.Form, in, out graph.Matrix) {
			f.Apply(out, in, graph.Matrix{}, e.outer[axis].tables, accumulate && axis == 0)
		})
	}
}

// expandOuter is the reverse sweep through contractOuter.
func (e *Engine) expandOuter(s slab, seed []float64) {
	c := e.operator
	c.begin(e, s, 1)
	for axis := range len(c.terms) - 1 {
		e.outerStep(c, axis, seed, func(f *graph.Form, in, out graph.Matrix) {
			f.Adjoint(in, out, graph.Matrix{}, e.outer[axis].tables)
		})
	}
}

// lines returns the integrals along the last axis of the lines of one tile.
func (c *chain) lines(p place, tests int) graph.Matrix {
	all := &c.data[len(c.terms)-2]
	return graph.Matrix{Data: all.Data[p.line*all.Cols:], Parts: all.Parts, Rows: p.lines * tests,
		Cols: all.Cols / tests, PartStride: all.Rows * all.Cols}
}
