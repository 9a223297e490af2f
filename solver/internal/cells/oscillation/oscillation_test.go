package oscillation_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
)

// total returns the sum of the amounts in all cells of a tree.
func total(t *testing.T, e *equation.Equation, tree *mesh.Tree) (sum float64) {
	t.Helper()
	_, samples := celltest.Samples(t, e, tree)
	estimator := oscillation.New(e, coefficient.NewSampler(e))
	for _, c := range samples {
		for _, term := range estimator.OfCell(c)[0] {
			sum += term.Amount
		}
	}
	return sum
}

func TestHiddenSourceCountsByItsIntegralAndAPolynomialNotAtAll(t *testing.T) {
	const robin = "[boundary]\nall = { robin = 1, value = 0 }\n[equation]\n"
	for name, domain := range map[string]string{"a box": celltest.Square, "cut cells": celltest.CutSquare} {
		e, tree := celltest.Equation(t, domain+robin+"source = 'exp(-((x - 0.6137)^2 + (y - 0.5719)^2)/1e-8)'", 1, 6)
		if got := total(t, e, tree) / (math.Pi * 1e-8); !(got > 0.5 && got < 30) {
			t.Errorf("%s: the oscillation is %g times the integral", name, got)
		}
		e, tree = celltest.Equation(t, domain+robin+"source = 'x^3*y'", 1, 6)
		if got := total(t, e, tree); !(got < 1e-12) {
			t.Errorf("%s: a polynomial has %g", name, got)
		}
	}
}

// The data are constants, so only the rules can be wrong.
func TestTileTooTangledForItsRulesCounts(t *testing.T) {
	for inside, tangled := range map[string]bool{"y < 0.5 + 0.3*sin(900*x)": true, "y < 0.5 + 0.1*sin(3*x)": false} {
		e, tree := celltest.Equation(t, celltest.Square+celltest.Zero+"source = 1", 1, 2)
		e.Layout = &geometry.Layout{Dims: 2, Box: e.Box, Inside: celltest.Field(t, inside).Node(), Data: e.Data,
			Boundaries: e.Boundaries}
		if got := total(t, e, tree); got > 1e-3 != tangled || math.IsNaN(got) {
			t.Errorf("%s: the oscillation is %g", inside, got)
		}
	}
}
