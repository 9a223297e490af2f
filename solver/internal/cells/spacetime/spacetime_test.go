package spacetime_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// On [1, 3], with τ = t − 2, the field is x²·(1 + 2τ + 1e-9·P₂(τ)).
func TestSlabHasValuesAndRatesAndDropsWhatItMay(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.Line+"t = [1, 3]\n"+celltest.Zero+"diffusion = 1\n[initial]\nu = 'x^2'", 2, 6)
	s := celltest.Space(t, e, tree)
	v, err := s.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	modes := []unknowns.Vector{v, floats.ScaleTo(s.Zero(), 2, v), floats.ScaleTo(s.Zero(), 1e-9, v)}
	if kept := spacetime.NewSlab(s, 1, 3, modes, []float64{1e-12}).Modes(); kept != 3 {
		t.Errorf("without slack, %d modes are kept", kept)
	}
	dense := spacetime.DenseOutput{spacetime.NewSlab(s, 1, 3, modes, []float64{1e-6})}
	fields := dense.Snapshot(2.75).Fields
	for rate, want := range []string{"2.5*x^2", "2*x^2", "0"} {
		if off, _ := celltest.Distance(fields[rate], celltest.Field(t, want)); !(off < 1e-9) || dense[0].Modes() != 2 {
			t.Errorf("rate %d is off by %g, with %d modes", rate, off, dense[0].Modes())
		}
	}
}
