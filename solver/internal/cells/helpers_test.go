package cells

import (
	"testing"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// poisson returns −Δu + s = 0 on the unit box, with a value on all
// sides. Its data are s, and then the diffusion along each axis.
func poisson(dims int, s, value field.Field) *equation.Equation {
	e := &equation.Equation{
		Layout: &geometry.Layout{Dims: dims, Boundaries: []geometry.Boundary{{Rank: 1,
			Conditions: []geometry.Condition{{Dirichlet: true, Value: value}}}}},
	}
	e.Unknowns = make([]equation.Unknown, 1)
	add(e, form.Value, form.Given, s)
	for axis := range dims {
		e.Box.Hi[axis], e.Edges = 1, append(e.Edges, []float64{0, 1})
		add(e, form.Along(axis), form.Along(axis), field.Const(1))
	}
	return e
}

func add(e *equation.Equation, to, from form.Derivative, coefficient field.Field) {
	e.Terms, e.Data = append(e.Terms, form.Term{To: to, From: from, Datum: len(e.Data)}), append(e.Data, coefficient)
}

// evenTree has n cells of one degree along each axis.
func evenTree(e *equation.Equation, n, degree int) *mesh.Tree {
	edges := make([][]float64, e.Dims)
	for axis := range edges {
		for i := range n + 1 {
			edges[axis] = append(edges[axis], float64(i)/float64(n))
		}
	}
	return mesh.Grid(edges, legendre.Isotropic(e.Dims, degree))
}

func solve(t testing.TB, e *equation.Equation, m *mesh.Tree, mode graph.Mode) *Solution {
	t.Helper()
	s, err := NewSolver(team.New(1), e, Config{Mode: mode, Seed: 1, Memory: 1e10}).Solve(t.Context(), m, Request{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// errorOf returns ‖∇(f − u)‖.
func errorOf(f *piecewise.Function, u field.Field) float64 {
	_, gradient := celltest.Distance(f, u)
	return gradient
}
