package output_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/team"
)

const line, square, cube, zero = celltest.Line, celltest.Square, celltest.Cube, celltest.Zero

// known returns the rest of a file whose solution is a formula.
func known(u string) string {
	return "[boundary]\nall = { dirichlet = '" + u + "' }\n" +
		"[equation]\nsource = 'manufactured'\n[exact]\nu = '" + u + "'\n"
}

// A want is what must come of an output: a value with an error of at most within, or a place where it is unbounded.
// With neither, it must only be finite.
type want struct {
	formula       string
	value, within float64
	unbounded     []float64 // NaN stands for any coordinate
}

func bounded(formula string) want { return want{formula: formula} }

func equal(formula string, value, within float64) want {
	return want{formula: formula, value: value, within: within}
}

func unbounded(formula string, at ...float64) want { return want{formula: formula, unbounded: at} }

// check solves a problem to a tolerance, and holds its outputs against what is wanted.
func check(t *testing.T, text string, tol float64, wants ...want) {
	t.Helper()
	text += "\n[outputs]\n"
	for i, w := range wants {
		text += "o" + string(rune('a'+i)) + " = '" + w.formula + "'\n"
	}
	p, crew := celltest.Problem(t, text), team.New(1)
	loop := adapt.New(crew, p, cells.Config{Seed: 1, Memory: 4e9}, nil)
	if stop := loop.Run(t.Context(), adapt.Goal{Tol: tol}); stop != adapt.Converged {
		t.Fatalf("stop %d:\n%s", stop, text)
	}
	for i, got := range output.Outputs(t.Context(), crew, p.Form, loop.Best.Pair(), nil) {
		if w := wants[i]; !w.holds(got) {
			t.Errorf("%s is %v ± %.1g, unbounded at %v; want %+v", w.formula, got.Value, got.Error, got.Unbounded, w)
		}
	}
}

func (w want) holds(got output.Number) bool {
	finite := !math.IsNaN(got.Value) && !math.IsInf(got.Value, 0)
	if len(got.Unbounded) != len(w.unbounded) || finite != (w.unbounded == nil) {
		return false
	}
	for axis, x := range w.unbounded {
		if !math.IsNaN(x) && !(math.Abs(got.Unbounded[axis]-x) <= 1e-6) {
			return false
		}
	}
	return w.within == 0 || math.Abs(got.Value-w.value) <= got.Error && 0 < got.Error && got.Error <= w.within
}
