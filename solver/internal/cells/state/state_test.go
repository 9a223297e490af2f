package state_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
)

var point = geometry.OnePoint(1, geometry.Point{0.3})

func TestMixOfTheGuessAndNetworks(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.Line+celltest.Zero+"source = 'u^2'\n[initial]\nu = 'x^2'", 1, 4)
	f := piecewise.Zero(1, e.Box)
	_, bias := f.Layers[0].Layer(0)
	bias[0], f.Omega[0][0] = basis.Saturated, 5
	five := state.Of([]*piecewise.Function{f})
	at := five.Mix(2, state.Guess(), 3).Mix(1, five, -0.5)
	inputs := state.NewEvaluator(e, new(equation.Samplers)).Inputs(at,
		mesh.New(e.Layout, tree, geometry.InTurn).Cells[0], point)
	got := []float64{inputs[form.Jet(0, form.Value)][0], inputs[form.Jet(0, form.Along(0))][0]}
	if want := []float64{7.5 + 3*0.09, 3 * 0.6}; !floats.EqualApprox(got, want, 1e-13) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRateOfAStageIsTheShiftTimesItsChange(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.Line+"t = [0, 1]\n"+celltest.Zero+"u = 'u*dt(u) = lap(u)'\n[initial]\nu = '1 + x^2'", 1, 6)
	s := celltest.Space(t, e, tree)
	past, err := s.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	stage := state.Stage{Time: 0.5, Values: floats.ScaleTo(s.Zero(), 3, past), Past: past}
	inputs := state.NewEvaluator(e, new(equation.Samplers)).Inputs(state.OfStage(stage, s, 10), s.Cells[0], point)
	got := []float64{inputs[form.Time][0], inputs[form.Jet(0, form.Value)][0],
		inputs[form.RateJet(0, 1, form.Value)][0]}
	if want := []float64{0.5, 3 * 1.09, 10 * 2 * 1.09}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}
