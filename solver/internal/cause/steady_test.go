package cause

import (
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// Each cause is given where it is true, and not for a problem that only looks like that. No words mean that it converges.
func TestSteadyCausesAndTheirLookAlikes(t *testing.T) {
	const zero = celltest.Line + celltest.Zero
	for _, c := range []struct {
		name, text string
		tol        float64
		rounds     int
		words      string
	}{
		{"a tolerance beyond float64", zero + "source = 'exp(x)'", 1e-17, 0, "what rounding in float64 allows"},

		{"infinite energy", zero + "source = 'x^-1.6'", 1e-3, 0, "too rough near x = 0"},
		{"finite energy", zero + "source = 'x^-1.3'", 1e-3, 0, ""},
		{"a formula that only looks wild", zero + "source = '1 + (1/(x - 0.3)^2 - 1/(0.3 - x)^2)'", 1e-3, 0,
			"cannot be bounded"},
		{"a narrow source", zero + "source = '1/((x - 0.3)^2 + 1e-14)'", 1e-3, 0, ""},

		{"a value where the diffusion is x", zero + "diffusion = 'x'\nsource = 1", 1e-3, 0, "vanishes on xmin"},
		{"one where it is a root of x", zero + "diffusion = 'x^0.25'\nsource = 1", 1e-3, 0, ""},
		{"the same, cut short", zero + "diffusion = 'x^0.25'\nsource = 1", 1e-9, 9, "rounds came first"},

		{"beyond a fold", zero + "source = '3.6*exp(u)'", 1e-4, 0, "as past a fold"},
		{"just short of it", zero + "source = '3.51*exp(u)'", 1e-4, 0, ""},

		{"a huge solution", zero + "source = 1e200", 1e-3, 0, "beyond the range of float64"},
		{"a large one", zero + "source = 1e90", 1e-3, 0, ""},
	} {
		p := celltest.Problem(t, c.text)
		loop := adapt.New(team.New(1), p, cells.Config{Seed: 1, Memory: 1e9}, nil)
		got := ""
		if stop := loop.Run(t.Context(), adapt.Goal{Tol: c.tol, Rounds: c.rounds}); stop != adapt.Converged {
			got = Steady(p, stop, loop.Last, Limits{})
		}
		if !strings.Contains(got, c.words) || c.words == "" && got != "" {
			t.Errorf("%s: got %q, want %q", c.name, got, c.words)
		}
	}
}
