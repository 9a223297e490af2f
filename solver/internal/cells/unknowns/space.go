// Package unknowns numbers the trial functions of a mesh, so that
// some fields on it are one [Vector], as steps in time need them.
//
// With the trial functions ψ of package basis, a component is Σ xₖⱼ·ψₖⱼ over the cells K and their functions
// j. The ψ of a cell are nearly orthonormal in its mean, so ‖u‖² ≈ Σ |K|·‖xₖ‖². A vector goes to another mesh
// by L² projection, cell by cell, which keeps each cell's integral. The package knows nothing of losses.
package unknowns

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Space is the networks that a mesh can hold. It does not change.
type Space struct {
	*mesh.Topology
	Elements []*Element // one for each cell

	builder *Builder
	firsts  []int // of each cell in one component of a vector, and then the length of that
	places  map[*geometry.Part]int
}

// A Vector is the weights of a space's trial functions, for each of [equation.Equation.Components] in turn.
type Vector []float64

// An Element is a cell with its functions and its rule.
type Element struct {
	basis.Cell
	geometry.Points         // whose weights have the Solid in them
	Mass            float64 // their sum

	reference *basis.Reference
}

// A Builder makes the spaces of an equation, and has the workers' memory for all of them. It belongs to one goroutine.
type Builder struct {
	equation *equation.Equation
	team     *team.Team
	workers  []worker
}

type worker struct {
	samplers       equation.Samplers
	transformer    legendre.Transformer
	orthogonaliser basis.Orthogonaliser
	whitener       lsq.Whitener
	evaluator      *piecewise.Evaluator
	jet            graph.Matrix
}

// NewBuilder returns one that works with a team.
func NewBuilder(crew *team.Team, e *equation.Equation) *Builder {
	b := &Builder{e, crew, make([]worker, crew.Size())}
	for i := range b.workers {
		b.workers[i].evaluator = piecewise.NewEvaluator(e.Dims)
	}
	return b
}

func (b *Builder) each(ctx context.Context, n int, do func(w *worker, i int)) error {
	return b.team.RunUntil(ctx, n, func(worker, i int) { do(&b.workers[worker], i) })
}

// Space returns that of a mesh whose cells have some networks. earlier, which
// may be nil, lends it the cells that they share. The error is that of ctx.
func (b *Builder) Space(
	ctx context.Context, t *mesh.Topology, networks []*basis.Network, earlier *Space,
) (*Space, error) {
	s := &Space{t, make([]*Element, len(t.Cells)), b, []int{0}, map[*geometry.Part]int{}}
	err := b.each(ctx, len(t.Cells), func(w *worker, i int) {
		if old := earlier.find(t.Cells[i], t.IsCut[i]); old >= 0 {
			s.Elements[i] = earlier.Elements[old]
		} else {
			s.Elements[i] = b.element(w, basis.NewCell(t.Cells[i], networks[i]), t.IsCut[i])
		}
	})
	if err != nil {
		return nil, err
	}
	for i, e := range s.Elements {
		s.places[e.Part], s.firsts = i, append(s.firsts, s.firsts[i]+e.Len())
	}
	return s, nil
}

func (b *Builder) element(w *worker, c basis.Cell, isCut bool) *Element {
	e, dims := &Element{Cell: c, reference: c.Reference()}, b.equation.Dims
	if isCut {
		e.Cut = basis.NewCut(dims, c.Cell)
		w.orthogonaliser.Orthogonalise(dims, &e.Cell, basis.Laplacian)
		e.Points = e.Cut.Rule.Points
	} else {
		e.Points = e.Grid.Points(dims, c.Box)
	}
	e.Weights, _ = mesh.Norm{Solid: b.equation.Solid}.Weights(e.Points)
	e.Mass = floats.Sum(e.Weights)
	return e
}

// find returns the number of a cell with the same functions, or −1. The space may be nil.
func (s *Space) find(c mesh.Cell, isCut bool) int {
	if s == nil {
		return -1
	}
	if i, found := s.places[c.Part]; found && s.Cells[i] == c && s.IsCut[i] == isCut {
		return i
	}
	return -1
}

// CellOf returns the number of the cell that is one of the mesh's parts.
func (s *Space) CellOf(part *geometry.Part) int { return s.places[part] }

// Len is the length of one component.
func (s *Space) Len() int { return s.firsts[len(s.Elements)] }

// Zero returns a new vector.
func (s *Space) Zero() Vector { return make(Vector, s.builder.equation.Components()*s.Len()) }

// Component returns a part of a vector.
func (s *Space) Component(v Vector, k int) []float64 { return v[k*s.Len():][:s.Len()] }

// InCell returns what one cell has of a component.
func (s *Space) InCell(v Vector, k, cell int) []float64 {
	return s.Component(v, k)[s.firsts[cell]:s.firsts[cell+1]]
}

// Norm returns about the L² norm of a component, from its weights alone.
func (s *Space) Norm(v Vector, k int) float64 {
	sum := 0.0
	for i, e := range s.Elements {
		x := s.InCell(v, k, i)
		sum += e.Mass * floats.Dot(x, x)
	}
	return math.Sqrt(sum)
}

// Volume is that of the body.
func (s *Space) Volume() (sum float64) {
	for _, e := range s.Elements {
		sum += e.Mass
	}
	return sum
}

// Neurons counts those of one field.
func (s *Space) Neurons() (n int) {
	for _, e := range s.Elements {
		n += e.Network.Hidden.Width()
	}
	return n
}

// Networks returns the function of the space's cells, without its last layers.
func (s *Space) Networks() *piecewise.Function {
	f := &piecewise.Function{Mesh: s.Mesh}
	for _, e := range s.Elements {
		f.AddCell(e.Network.Hidden)
	}
	return f
}

// Function returns the networks of a component.
func (s *Space) Function(v Vector, k int) *piecewise.Function {
	f := s.Networks()
	for i, e := range s.Elements {
		f.Omega = append(f.Omega, e.Omega(s.InCell(v, k, i)))
	}
	return f
}

// SetMoments sets dst to those of one derivative of the function with the weights x.
func (e *Element) SetMoments(dst, x []float64, part form.Derivative) {
	jet := e.reference.Jets[part]
	kernel.Active().Gemm(len(dst), 1, jet.Cols, kernel.Rows(dst, 1), kernel.View{}, jet.View(),
		kernel.Rows(e.InModes(x), 1))
	if part != form.Value {
		floats.Scale(e.DerivativeScale(part), dst)
	}
}

// Values returns, for each row of moments, a row of values at some points. own says that those are the element's rule.
func (e *Element) Values(t *legendre.Transformer, rows matrix.Dense, points geometry.Points, own bool) matrix.Dense {
	values := matrix.Zeros(rows.Rows(), len(points.Coords[0]))
	if !own || e.Cut != nil {
		t.SetValuesAt(values, rows, e.Tests(), e.Box, points)
		return values
	}
	for k := range rows.Rows() {
		t.SetValues(values.Row(k), rows.Row(k), e.Tests(), e.Grid)
	}
	return values
}
