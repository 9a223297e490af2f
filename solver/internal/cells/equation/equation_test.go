package equation_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

func TestPointSourceBecomesAPoleHoweverItIsSpelled(t *testing.T) {
	const source = "\npoint_sources = [{ at = [0.5, 0.5, 0.5], strength = 3 }]"
	for _, text := range []string{"diffusion = 2", "u = '0 = div(2*grad(u))'"} {
		e, _ := celltest.Equation(t, celltest.Cube+celltest.Zero+text+source, 1, 2)
		if e.General || len(e.Poles) != 1 || len(e.Sources) != 0 {
			t.Fatalf("%s: the poles are %v", text, e.Poles)
		}
		got := piecewise.PoleValues(e.Poles, [][]float64{{0.6}, {0.5}, {0.5}})[0]
		if want := 3 / (4 * math.Pi * 2 * 0.1); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("%s: the pole is %v, want %v", text, got, want)
		}
	}
}

func TestFirstGuessBalancesSourcesAndSinks(t *testing.T) {
	e, _ := celltest.Equation(t, celltest.Line+"[boundary]\nall = { neumann = '-u^4' }\n[equation]\nsource = 162", 1, 2)
	if guess := e.Unknowns[0].Guess.At([]float64{0.5}); !(math.Abs(guess-3) < 0.01) {
		t.Errorf("the guess is %v, want 3", guess)
	}
}

func TestSmallFieldVanishesOnlyIfItShrinksOrIsRounding(t *testing.T) {
	for _, c := range []struct {
		change, share float64
		want          bool
	}{{0.01, 1e-6, false}, {0.01, 1e-10, false}, {10, 1e-6, true}, {0.9, 1e-10, true}, {0, 1e-14, true}} {
		if got := equation.Vanishes(c.change, c.share); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
