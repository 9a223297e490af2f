package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

// A Truth compares networks with a known solution, on points that nothing else uses.
type Truth struct {
	// Offset gives the known solution of a floating problem zero mean.
	Offset float64

	e       *Estimator
	x       [][]float64
	weights []float64
	target  graph.Matrix // the jet of u* − g
	value   float64      // ‖u*‖
	size    float64
}

// rule returns a grid that is finer than the mesh's own, and that also resolves
// these spots, and singularities at the problem's edges.
func rule(p *pde.Problem, mesh Mesh, spots []field.Spot) (x [][]float64, weights []float64) {
	var factors [][]float64
	for axis, cells := range mesh {
		edges := surround(p, axis, slices.Clone(cells.Edges), spots)
		for _, at := range p.Edges[axis] {
			for level, h := 0, p.Hi[axis]-p.Lo[axis]; level < [...]int{70, 2, 0}[p.Dims-1]; level++ {
				h *= grading
				edges = insert(p, axis, insert(p, axis, edges, at-h*grading, h*grading/2), at+h*grading, h*grading/2)
			}
		}
		var segments []quad.Segment
		for i := range len(edges) - 1 {
			cell, _ := slices.BinarySearch(cells.Edges, edges[i+1])
			share := (edges[i+1] - edges[i]) / (cells.Edges[cell] - cells.Edges[cell-1])
			n := max(int(math.Sqrt(share)*float64(points(cells.Degrees[cell-1])))+3, [...]int{16, 6, 6}[p.Dims-1])
			if spots != nil {
				n = max(n, 14)
			}
			segments = append(segments, quad.Segment{Cell: i, To: 1, Points: n})
		}
		nodes := quad.New(edges, segments).All(0)
		x, factors = append(x, nodes.X), append(factors, nodes.W)
	}
	return x, outer(factors)
}

// Mean returns the mean of f and the lifting, before f's shift.
func (e *Estimator) Mean(mesh Mesh, f *trial.Function) float64 {
	p := e.form.Problem
	x, weights := rule(p, mesh, nil)
	return p.Offset + floats.Dot(weights, e.evaluate(f, x, len(weights)).Part(0))/p.Volume()
}

// Truth prepares to measure errors that the mesh resolves.
func (e *Estimator) Truth(mesh Mesh, exact field.Field) *Truth {
	p, t := e.form.Problem, &Truth{e: e}
	spots := exact.Spots(p.Lo, p.Hi)
	t.x, t.weights = rule(p, mesh, spots[:min(len(spots), [...]int{100, 3, 1}[p.Dims-1])])
	t.target.Resize(1+p.Dims, len(t.weights), 1)
	fields, parts := []field.Field{exact}, [][]float64{t.target.Part(0)}
	for axis := range p.Dims {
		fields, parts = append(fields, exact.Derivative(axis, p.Edges[axis])), append(parts, t.target.Part(1+axis))
	}
	field.NewSampler(fields...).Grid(t.x, parts...)
	if p.Floating {
		t.Offset = -floats.Dot(t.weights, parts[0]) / p.Volume()
		floats.AddConst(t.Offset, parts[0])
	}
	value, gradient := norms(t.weights, &t.target)
	t.value, t.size = value, size(p, gradient, value)
	var lifting graph.Matrix
	p.NewLifter().Grid(&lifting, t.x)
	floats.Sub(t.target.Data, lifting.Data)
	return t
}

// Errors returns ‖∇(u − u*)‖/‖∇u*‖ and ‖u − u*‖/‖u*‖.
func (t *Truth) Errors(f *trial.Function) (h1, l2 float64) {
	u := t.e.evaluate(f, t.x, len(t.weights))
	floats.Sub(u.Data, t.target.Data)
	if p := t.e.form.Problem; p.Floating { // f is given zero mean when it is handed out
		floats.AddConst(-floats.Dot(t.weights, u.Part(0))/p.Volume(), u.Part(0))
	}
	value, gradient := norms(t.weights, u)
	return ratio(gradient, t.size), ratio(value, t.value)
}
