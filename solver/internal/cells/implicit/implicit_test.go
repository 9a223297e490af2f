package implicit

import (
	"math"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// stage returns the space of a problem, and its first values after one stage of a shift.
func stage(t *testing.T, text string, shift float64) (*Space, *Stepper, state.Stage) {
	t.Helper()
	e, tree := celltest.Equation(t, text, 2, 10)
	space, err := NewSolver(team.New(1), e, cells.Config{Seed: 1, Memory: 1e9}).NewSpace(t.Context(), tree, nil)
	if err != nil {
		t.Fatal(err)
	}
	past, err := space.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	at := state.Stage{Time: 1 / shift, Values: slices.Clone(past), Past: past}
	stepper, err := space.Stepper(t.Context(), at, shift, slices.Repeat([]float64{1}, len(e.Unknowns)))
	if err == nil {
		err = stepper.Improve(t.Context(), at, 1e-12)
	}
	if err != nil {
		t.Fatal(err)
	}
	return space, stepper, at
}

// A stage is a step of the implicit Euler method, which divides an eigenfunction by 1 + λ/σ.
func TestStageOfAnEigenfunction(t *testing.T) {
	space, stepper, at := stage(t, celltest.Square+"t = [0, 1]\n"+celltest.Zero+"reaction = -3\n[initial]\nu = 'sin(pi*x)*sin(pi*y)'", 10)
	off, _ := celltest.Distance(space.Function(at.Values, 0), celltest.Field(t, "sin(pi*x)*sin(pi*y)/(1 + (2*pi^2 - 3)/10)"))
	indicated := 0.0
	for _, v := range space.Indicators(at.Values, []float64{1}) {
		indicated += v.Total()
	}
	if !(off < 1e-8 && math.Sqrt(indicated) > off/10 && math.Sqrt(indicated) < 1e-7 && math.Abs(stepper.Growth-3) < 1e-12) {
		t.Errorf("it is off by %g, indicated as %g, and grows by %v", off, math.Sqrt(indicated), stepper.Growth)
	}
}

// Schrödinger's equation in its real and imaginary parts: neither field has a reaction of its own, however large the shift.
func TestCrossedRatesKeepAStageWellPosed(t *testing.T) {
	const text = celltest.Line + "t = [0, 1]\n" + celltest.Zero + "a = 'lap(a) = dt(b)'\nb = 'lap(b) = -dt(a)'\n[initial]\na = 'sin(pi*x)'\nb = 0"
	for _, shift := range []float64{10, 1e8} {
		_, stepper, _ := stage(t, text, shift)
		if reaction := stepper.problem.Samples[0].Field(0).Reaction; !(math.Abs(reaction/shift-1) < 1e-12) {
			t.Errorf("at the shift %g, the norm has the reaction %g", shift, reaction)
		}
	}
}
