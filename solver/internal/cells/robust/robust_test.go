package robust

import (
	"math"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/system"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func rowsOf(t *testing.T, text string, n, degree int) *Rows {
	t.Helper()
	e, tree := celltest.Equation(t, text, n, degree)
	topology, samples := celltest.Samples(t, e, tree)
	free := make([][]int, len(e.Unknowns))
	for of, u := range e.Unknowns {
		if u.NullSpace {
			free[of] = matrix.Indices(0, len(samples))
		}
	}
	loss := New(team.New(1), e, []*coefficient.Sampler{coefficient.NewSampler(e)})
	r, err := loss.Rows(t.Context(), topology, samples, slices.Repeat([]float64{1}, len(e.Unknowns)), free)
	if err == nil {
		err = r.Assemble(t.Context(), coefficient.Linearisation{At: state.Guess()})
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// minimum returns the unknowns that minimise the rows, and the loss there.
func minimum(t *testing.T, r *Rows) (x [][]float64, loads Loads, loss float64) {
	t.Helper()
	loads, err := r.Loads(t.Context(), coefficient.Linearisation{At: state.Guess()})
	if err != nil {
		t.Fatal(err)
	}
	m, err := system.New(team.New(1), new(system.Budget),
		system.Matrix{Plan: lsq.NewPlan(r.Pattern()), Blocks: r.Blocks()}).Solve(t.Context(), loads.Rows)
	table := indicator.NewTable(r.loss.equation, r.cells)
	if err == nil {
		err = r.Indicate(t.Context(), table, m.X, loads.Rows)
	}
	if err != nil {
		t.Fatal(err)
	}
	for of := range r.weights {
		for i := range r.cells {
			loss += table.At(of, i).Loss
		}
	}
	return m.X, loads, loss
}

func TestLossVanishesOnlyWhereTheNetworksHoldTheSolution(t *testing.T) {
	const ball = celltest.Cube + "inside = 'x^2 + y^2 + z^2 < 0.8'\n"
	const exact = "[boundary]\nall = { dirichlet = 'x^3*y' }\n[equation]\nsource = '-6*x*y'"
	for name, text := range map[string]string{
		"a box": celltest.Square + exact, "cut cells": celltest.CutSquare + exact, "cut cells in 3D": ball + exact,
		"a fluid": celltest.CutSquare + "[boundary]\nall = { dirichlet = { u = 'y^4', v = 'x^2' } }\n[equation]\n" +
			"u = 'lap(u) = dx(p) + 12*y^2 - 1'\nv = 'lap(v) = dy(p) + 2'\np = 'div([u, v]) = 0'",
	} {
		_, _, held := minimum(t, rowsOf(t, text, 1, 4))
		_, _, missed := minimum(t, rowsOf(t, text, 1, 2))
		if !(held < 1e-8*missed && missed > 1e-5) {
			t.Errorf("%s: the loss is %g at degree 4, and %g at degree 2", name, held, missed)
		}
	}
}

func TestFlowsBalanceTheSourceFarBetterThanTheFieldIsKnown(t *testing.T) {
	r := rowsOf(t, celltest.CutSquare+celltest.Zero+"source = 1", 2, 4)
	x, loads, loss := minimum(t, r)
	flows, net := r.Flows(x, loads, 0)
	if want := 1 - 0.04*math.Pi; !(math.Abs(net-want) < 1e-9) {
		t.Errorf("the source is %v, want %v", net, want)
	}
	for _, f := range flows {
		net += f.Value
	}
	if !(math.Abs(net) < 0.1*math.Sqrt(loss)) {
		t.Errorf("%g leaks, at a loss of %g", net, loss)
	}
}

// Along a rod that is held at one end, the resistance is ∫dx/a.
func TestResistanceIsThatOfTheRod(t *testing.T) {
	r := rowsOf(t, celltest.Line+"[boundary]\nxmin = { dirichlet = 0 }\nxmax = { neumann = 1 }\n[equation]\ndiffusion = 'x < 0.5 ? 0.01 : 100'", 4, 2)
	for i, want := range []float64{12.5, 37.5, 50.00125, 50.00375} {
		if got := r.paths[0][i].resistance; !(math.Abs(got-want) < 1e-10) {
			t.Errorf("cell %d: got %v, want %v", i, got, want)
		}
	}
}

func TestEqualCellsShareAMatrix(t *testing.T) {
	if r := rowsOf(t, celltest.Square+celltest.Zero+"source = 'x'", 12, 2); len(r.distinct) > 12 {
		t.Errorf("144 cells have %d matrices", len(r.distinct))
	}
}
