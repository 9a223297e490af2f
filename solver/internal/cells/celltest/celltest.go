// Package celltest makes the equations and the meshes that the tests of the packages on cells share.
package celltest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// Some beginnings of problem files. Zero ends with the heading of the equation.
const (
	Line      = "[domain]\nx = [0, 1]\n"
	Square    = Line + "y = [0, 1]\n"
	Cube      = Square + "z = [0, 1]\n"
	CutSquare = Square + "inside = '(x - 0.4)^2 + (y - 0.5)^2 > 0.04'\n"
	Zero      = "[boundary]\nall = { dirichlet = 0 }\n[equation]\n"
)

// Problem returns that of a file's text. It may be one that the checks of its values would refuse.
func Problem(t testing.TB, text string) *pde.Problem {
	t.Helper()
	p, err := problems.Parse("test", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	s, _, refusal := p.Internal().Checked()
	if refusal == nil {
		return pde.New(s)
	}
	s, err = p.Internal().Form()
	if err != nil {
		t.Fatal(err)
	}
	start, err := s.Layout.Start(nil)
	if err != nil {
		t.Fatal(err)
	}
	return pde.New(s.WithStart(start))
}

// Equation returns that of a file's text, and a tree of n cells of one degree along each axis.
func Equation(t testing.TB, text string, n, degree int) (*equation.Equation, *mesh.Tree) {
	t.Helper()
	p := Problem(t, text)
	return equation.New(p), hp.EvenTree(p.Form, slices.Repeat([]int{n}, p.Dims), legendre.Isotropic(p.Dims, degree))
}

// Cells returns the topology of a tree, and its cells with the networks of the seed 1.
func Cells(t testing.TB, l *geometry.Layout, tree *mesh.Tree) (*mesh.Topology, []basis.Cell) {
	t.Helper()
	crew := team.New(1)
	topology, err := mesh.New(l, tree, geometry.InTurn).Connect(t.Context(), crew)
	if err != nil {
		t.Fatal(err)
	}
	networks, err := basis.NewLibrary(crew, l.Dims, graph.Forward, 1).Networks(t.Context(), topology)
	if err != nil {
		t.Fatal(err)
	}
	var cells []basis.Cell
	for i, c := range topology.Cells {
		cells = append(cells, basis.NewCell(c, networks[i]))
	}
	return topology, cells
}

// Space returns that of a tree.
func Space(t testing.TB, e *equation.Equation, tree *mesh.Tree) *unknowns.Space {
	t.Helper()
	topology, cells := Cells(t, e.Layout, tree)
	var networks []*basis.Network
	for _, c := range cells {
		networks = append(networks, c.Network)
	}
	s, err := unknowns.NewBuilder(team.New(1), e).Space(t.Context(), topology, networks, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Samples returns the topology of a tree, and the samples of each cell at the first guess.
func Samples(t testing.TB, e *equation.Equation, tree *mesh.Tree) (*mesh.Topology, []*coefficient.Cell) {
	t.Helper()
	topology, cells := Cells(t, e.Layout, tree)
	sampler, samples := coefficient.NewSampler(e), []*coefficient.Cell{}
	for i, c := range cells {
		samples = append(samples, sampler.Sample(coefficient.Linearisation{At: state.Guess()}, topology, i, c, nil))
	}
	return topology, samples
}

// Field returns that of a formula of the coordinates.
func Field(t testing.TB, text string) field.Field {
	t.Helper()
	n, err := formula.Parse(text, formula.Scope{Axes: 3})
	if err != nil {
		t.Fatal(err)
	}
	return field.Formula(n, text)
}

// RandomTree cuts a box at random, and gives each cell its own degrees from least on.
func RandomTree(rng *rand.Rand, dims int, b field.Box, depth, least int) *mesh.Tree {
	if depth == 0 || rng.IntN(6) == 0 {
		var d legendre.Degree
		for axis := range dims {
			d[axis] = least + rng.IntN(3)
		}
		return &mesh.Tree{Degree: d}
	}
	axis := rng.IntN(dims)
	at := b.Lo[axis] + b.Length(axis)*(0.1+0.8*rng.Float64())
	below, above := b.Cut(axis, at)
	return &mesh.Tree{
		Axis: axis, At: at, Below: RandomTree(rng, dims, below, depth-1, least),
		Above: RandomTree(rng, dims, above, depth-1, least),
	}
}

// Distance returns ‖f − u‖ and ‖∇(f − u)‖.
func Distance(f *piecewise.Function, u field.Field) (value, gradient float64) {
	var jet graph.Matrix
	var sum piecewise.Norms
	evaluator := piecewise.NewEvaluator(f.Dims)
	for _, patch := range mesh.Patches(f.Cells, 4) {
		rule := patch.Rule(f.Dims)
		evaluator.InCell(&jet, f, patch.Cell, rule.Coords)
		floats.Sub(jet.Part(0), rule.Sample(u))
		for axis := range f.Dims {
			floats.Sub(jet.Part(1+axis), rule.Sample(u.Derivative(axis, nil)))
		}
		sum.Add(piecewise.Integrate(&jet, rule.Weights))
	}
	return math.Sqrt(sum.Value), math.Sqrt(sum.Gradient)
}
