package describe

import (
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func TestOnlyAMetToleranceLooksGood(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		status     solver.Status
		trueError  float64
		tone, says string
	}{
		{solver.Converged, nan, "good", "is estimated at 5e-07"},
		{solver.Converged, 4e-7, "good", "is 4e-07, and was estimated at 5e-07"},
		{solver.Converged, 0.02, "bad", "disagrees: the relative error is 2%"},
		{solver.Completed, nan, "plain", "no tolerance to meet"},
		{solver.NotConverged, nan, "bad", "Not converged after 1 round:"},
		{solver.Interrupted, nan, "bad", "unfinished"},
	} {
		r := &solver.Result{
			Status: c.status, Iterations: 1, Options: solver.Options{Tol: 1e-6}, RelativeError: c.trueError,
			EstimatedError: 5e-7,
		}
		if sentence, tone := Outcome(r); tone != c.tone || !strings.Contains(sentence, c.says) {
			t.Errorf("%+v: got %q, %s", c, sentence, tone)
		}
	}
}

func TestEquationHasTheProblemsTerms(t *testing.T) {
	one := problems.Constant(1)
	for want, p := range map[string]*problems.Problem{
		"−Δu = 0": {Source: problems.Constant(0)},
		"−∇·(a∇u) + b·∇u + c u = f": {
			Diffusion: []problems.Field{one}, Advection: []problems.Field{{}, one}, Reaction: one, Source: one,
		},
		"−Δu = −2 δ(x + 0.5) − 3 δ(x − 1e-05)": {
			PointSources: []problems.PointSource{{At: -0.5, Strength: -2}, {At: 1e-5, Strength: -3}},
		},
	} {
		if got := Equation(p); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestReadingsHaveTheDigitsThatAreKnown(t *testing.T) {
	for want, r := range map[string]solver.Reading{
		"22.3403651 ± 7e-07": {Value: 22.340365135, Error: 6.6e-7}, "1234 ± 2e+02": {Value: 1234.4, Error: 200},
		"0 ± 1e-09":               {Value: 3e-17, Error: 1e-9},
		"1.234568, error unknown": {Value: 1.2345678, Error: math.NaN()}, "-∞": {Value: math.Inf(-1)},
		"not finite": {Value: math.NaN()},
	} {
		if got := measured(r); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
