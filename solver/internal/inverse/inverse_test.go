package inverse

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/run"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

// rod has the solution x(1 − x)/k.
var rod = Family{Names: []string{"k"}, Guess: []float64{1}, At: func(k []float64) (*problems.Problem, error) {
	const text = "[domain]\nx = [0, 1]\n[equation]\ndiffusion = %v\nsource = 2\n[boundary]\nall = { dirichlet = 0 }"
	return problems.Parse("rod", fmt.Appendf(nil, text, k[0]), nil)
}}

var middle = outcome.Measurement{At: []float64{0.5}, Value: 0.25 / 4, Sigma: 1e-4}

// One reading u = 1/(4k) gives k the standard error 4k²σ.
func TestOneReadingFixesOneParameter(t *testing.T) {
	steps := 0
	callbacks := run.Callbacks{Progress: func(run.Progress) { steps++ }}
	r, err := Fit(t.Context(), rod, []outcome.Measurement{middle}, settings.Settings{}, callbacks)
	if err != nil {
		t.Fatal(err)
	}
	if k := r.Fit.Parameters[0]; !(math.Abs(k.Value-4) <= 1e-4 && math.Abs(k.Error/64e-4-1) <= 1e-3) || steps == 0 {
		t.Errorf("got %v after %d steps", k, steps)
	}
}

func TestBadReadingsAreRefusedByName(t *testing.T) {
	for want, m := range map[string]outcome.Measurement{
		"reading 2: x = 1.5 is outside":   {At: []float64{1.5}, Sigma: 1},
		"reading 2: it has 2 coordinates": {At: []float64{0.5, 0.5}, Sigma: 1},
		"reading 2: there is no field":    {At: []float64{0.5}, Sigma: 1, Field: "v"},
		"reading 2: sigma is 0":           {At: []float64{0.5}},
		"row 7: it is not a finite":       {At: []float64{0.5}, Sigma: 1, Value: math.NaN(), Where: "row 7"},
	} {
		_, err := Fit(t.Context(), rod, []outcome.Measurement{middle, m}, settings.Settings{}, run.Callbacks{})
		if !errors.Is(err, errs.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
