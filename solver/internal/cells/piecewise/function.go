// Package piecewise is the answer of a solve on cells: a function that is a network in each cell of a mesh,
//
//	u(x) = Σⱼ ωⱼ·hⱼ(ξ(x)) + Σ poles(x),
//
// where ξ maps the cell's frame to [−1, 1]ᵈ, h is the last of the cell's hidden layers and ω its last layer.
// A [Pole] is the known field of a point source. Such a function may jump between cells. It is evaluated by the
// network's graph, with the gradient from the tangent pass, and knows nothing of how it was found.
package piecewise

import (
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A Function is a network in each cell of a mesh. It does not change.
type Function struct {
	*mesh.Mesh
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
	tree := &mesh.Tree{Degree: legendre.Isotropic(dims, legendre.LeastDegree)}
	return &Function{
		Mesh:   mesh.New(&geometry.Layout{Dims: dims, Box: box}, tree, geometry.InTurn),
		Layers: []*graph.Weights{graph.NewWeights(dims, 1)}, Layer: []int{0}, Omega: [][]float64{{0}},
	}
}

// AddCell gives the next cell a hidden layer, which it may share
// with earlier cells. It is for a function that is being made.
func (f *Function) AddCell(hidden *graph.Weights) {
	if !slices.Contains(f.Layers, hidden) {
		f.Layers = append(f.Layers, hidden)
	}
	f.Layer = append(f.Layer, slices.Index(f.Layers, hidden))
}

// Width is the length of a cell's last layer.
func (f *Function) Width(cell int) int { return f.Layers[f.Layer[cell]].Width() }

// Neurons counts those of all cells.
func (f *Function) Neurons() (n int) {
	for _, omega := range f.Omega {
		n += len(omega)
	}
	return n
}

// Evaluator returns, for one goroutine, a function that sets jet to u and ∇u at the points coords[axis][point].
func (f *Function) Evaluator() func(jet *graph.Matrix, coords [][]float64) {
	e := NewEvaluator(f.Dims)
	return func(jet *graph.Matrix, coords [][]float64) { e.Points(jet, f, coords) }
}

// A Snapshot is all the fields of a problem on one mesh, at one moment if it is in time.
type Snapshot struct {
	*Function // of the first field
	Fields    []*Function
	// Faces lie between its cells.
	Faces []geometry.Link
	// For each field, Flows has each of the cells' facets on the
	// boundary, and Sources has −∫S without the point sources.
	Flows   [][]Flow
	Sources []float64
}

// Neurons counts those of all fields.
func (s *Snapshot) Neurons() int { return len(s.Fields) * s.Function.Neurons() }

// A Flow is ∮F·n over a boundary facet of a cell, as the cell's
// balance has it. That is more accurate than the network's own.
type Flow struct {
	*geometry.Surface
	Cell  int
	Value float64
}
