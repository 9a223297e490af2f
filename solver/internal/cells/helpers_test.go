package cells

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func parse(t testing.TB, text string) field.Field {
	t.Helper()
	n, err := formula.Parse(text, formula.Scope{Axes: 3})
	if err != nil {
		t.Fatal(err)
	}
	return field.Formula(n, text)
}

// poisson returns −Δu + s = 0 on the unit box, with a value on all sides. Its data are s, and then the diffusion along each axis.
func poisson(dims int, s, value field.Field) *Equation {
	e := &Equation{Layout: &geometry.Layout{Dims: dims, Boundaries: []geometry.Boundary{{Rank: 1, Conditions: []geometry.Condition{{Dirichlet: true, Value: value}}}}}}
	e.Unknowns = make([]Unknown, 1)
	e.add(Value, Given, s)
	for axis := range dims {
		e.Box.Hi[axis], e.Edges = 1, append(e.Edges, []float64{0, 1})
		e.add(Along(axis), Along(axis), field.Const(1))
	}
	return e
}

func (e *Equation) add(to, from Part, coefficient field.Field) {
	e.Terms, e.Data = append(e.Terms, Term{To: to, From: from, Datum: len(e.Data)}), append(e.Data, coefficient)
}

// randomTree cuts a box at random, and gives each cell its own degrees from least on.
func randomTree(rng *rand.Rand, dims int, b field.Box, depth, least int) *Tree {
	if depth == 0 || rng.IntN(6) == 0 {
		var d Degree
		for axis := range dims {
			d[axis] = least + rng.IntN(3)
		}
		return &Tree{Degree: d}
	}
	axis := rng.IntN(dims)
	at := b.Lo[axis] + b.Length(axis)*(0.1+0.8*rng.Float64())
	below, above := b.Cut(axis, at)
	return &Tree{Axis: axis, At: at, Below: randomTree(rng, dims, below, depth-1, least), Above: randomTree(rng, dims, above, depth-1, least)}
}

// evenTree has n cells of one degree along each axis.
func evenTree(e *Equation, n, degree int) *Tree {
	edges := make([][]float64, e.Dims)
	for axis := range edges {
		for i := range n + 1 {
			edges[axis] = append(edges[axis], float64(i)/float64(n))
		}
	}
	return Grid(edges, isotropic(e.Dims, degree))
}

func solve(t testing.TB, e *Equation, m *Tree, mode graph.Mode) *Solution {
	t.Helper()
	s, err := NewSolver(team.New(1), e, Config{Mode: mode, Seed: 1, Memory: 1e10}).Solve(t.Context(), m, Request{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// errorOf returns ‖∇(f − u)‖.
func errorOf(f *Function, u field.Field) float64 {
	var jet graph.Matrix
	evaluate, sum := f.Evaluator(), 0.0
	for _, patch := range Patches(f.Cells, 4) {
		rule := patch.Rule(f.Dims)
		coords, weights := rule.Coords, rule.Weights
		evaluate(&jet, coords)
		want := make([]float64, len(weights))
		for axis := range f.Dims {
			field.NewSampler(u.Derivative(axis, nil)).Points(coords, want)
			for k, w := range weights {
				sum += w * math.Pow(jet.Part(1 + axis)[k]-want[k], 2)
			}
		}
	}
	return math.Sqrt(sum)
}
