package regular_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/regular"
)

// read returns a formula in which y stands for a field, and its bounds from the guess 0.5.
func read(t *testing.T, text string) (*formula.Node, []regular.Bound) {
	n := formula.Rewrite([]*formula.Node{celltest.Field(t, text).Node()}, func(_, m *formula.Node) *formula.Node {
		if m.Op == formula.OpVar && m.Axes.Has(1) {
			return formula.Input(form.Jet(0, form.Value))
		}
		return m
	})[0]
	guesses := []*formula.Node{formula.Const(0.5)}
	return n, regular.Bounds(n, regular.Start{Guesses: guesses, Ramps: guesses, Box: field.Box{Hi: [3]float64{1}}})
}

func at(n *formula.Node, u float64) float64 {
	return field.Formula(form.WithFields(n, formula.Const(u)), "").At([]float64{0.3, 0, 0})
}

func TestOnlyTruePolesAreBounds(t *testing.T) {
	for text, want := range map[string]int{
		"y/(1e-9 + y)": 1, "1e6 + x/(1 - y)^2": 1, "(2 + x - y)^-3": 1, "exp(-8000/y)": 1, "tan(y)": 1, "log(y)": 1,
		"1/(y*(1 - y))": 2, "1/sqrt(abs(y - 2))": 1,
		"sin(y)/y": 0, "y/(exp(y) - 1)": 0, "(exp(y) - 1 - y)/y^2": 0, "(1 - cos(y))/y^2": 0, "y/abs(y)": 0,
		"1/(1 + y^2)": 0, "y > 0.1 ? 1/y : 10": 0, "y/x": 0, "sqrt(y)": 0, "tanh(1e7*y)/y": 0,
	} {
		_, bounds := read(t, text)
		poles := 0
		for _, b := range bounds {
			if b.Pole {
				poles++
			}
		}
		if poles != want {
			t.Errorf("%s has %d poles, want %d", text, poles, want)
		}
	}
}

func TestRegularisedFormulaIsItselfWithinItsBoundsAndRisesBeyond(t *testing.T) {
	for _, text := range []string{"y/(1e-3 + y)", "1/(1 - y) - 1/y", "log(y)", "y + y^0.3", "y + sqrt(y)/(2 - y)"} {
		n, bounds := read(t, text)
		eased := regular.Regularised(n, bounds, 0.01)
		for _, u := range []float64{0.01, 0.5, 0.99} {
			if want := at(n, u); !(math.Abs(at(eased, u)-want) <= 1e-13*math.Abs(want)) {
				t.Errorf("%s is %g at %g, want %g", text, at(eased, u), u, want)
			}
		}
		for u := -3.0; u < 3; u += 1.0 / 16 {
			if !(at(eased, u) < at(eased, u+1.0/16)) {
				t.Fatalf("%s does not rise from %g", text, u)
			}
		}
	}
}
