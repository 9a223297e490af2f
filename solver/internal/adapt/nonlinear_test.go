package adapt

import (
	"fmt"
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/team"
)

const (
	slab = line + "[boundary]\nxmin = { neumann = 0 }\nxmax = { dirichlet = 1 }\n[equation]\n"
	wide = "[domain]\nx = [-1, 1]\n"
)

// between returns the start of a problem with two boundary values. As numbers they call for no cut, as a formula's
// kink does.
func between(left, right float64) string {
	return wide + fmt.Sprintf("[boundary]\nxmin = { dirichlet = %v }\nxmax = { dirichlet = %v }\n[equation]\n", left, right)
}

func TestEstimateHoldsAtCornersAndWhereDiffusionVanishes(t *testing.T) {
	const eikonal = "u = '-%v*lap(u) + dx(u)^2 = 1'\n[exact]\nu = '1 - abs(x - %v) - %[1]v*log(1 + exp(-2*abs(x - %[2]v)/%[1]v))'"
	const glen = "u = '-dx(dx(u)^3) = 1'\n[exact]\nu = '-0.75*abs(x - %v)^(4/3)'"
	for name, text := range map[string]string{
		"a corner on a face": between(0, 0) + fmt.Sprintf(eikonal, 1e-4, 0) + "\n[initial]\nu = '1 - abs(x)'",
		"one from the guess": between(0, 0) + fmt.Sprintf(eikonal, 1e-4, 0),
		"one inside a cell":  between(-0.237, 0.237) + fmt.Sprintf(eikonal, 1e-3, 0.237),
		"a plug on a face":   between(-0.75, -0.75) + fmt.Sprintf(glen, 0),
		"a plug inside a cell": between(-0.75*math.Pow(1.237, 4.0/3), -0.75*math.Pow(0.763, 4.0/3)) +
			fmt.Sprintf(glen, 0.237),
		"a dead core":           slab + "source = '-48*sqrt(max(u, 0))'\n[exact]\nu = 'x > 0.5 ? (2*x - 1)^4 : 0'",
		"one without its guard": slab + "source = '-3.75/0.37^2*u^0.2'\n[exact]\nu = 'x > 0.63 ? ((x - 0.63)/0.37)^2.5 : 0'",
		"a stiff penalty": between(0, 0) + "source = '-1 + 1e7*max(-0.1 - u, 0)'\n" +
			"[exact]\nu = 'max(abs(x) - 1 + sqrt(0.2), 0)^2/2 - 0.1'",
	} {
		f := begin(t, text, 1e9)
		stop := f.Run(t.Context(), Goal{Tol: 1e-3})
		if off, _ := f.errors(t); stop != Converged || !(off <= 1.3*f.Best.Estimate+2e-5) { // the penalty's own error
			t.Errorf("%s: stop %d, with the estimate %g and the error %g", name, stop, f.Best.Estimate, off)
		}
	}
}

// Each of these has a root beyond a pole too, which a whole step from the first guess comes near.
func TestNewtonStaysOnItsSideOfAPole(t *testing.T) {
	const uptake = "100*u/(1e-3 + u)"
	const wall = line + "[boundary]\nxmax = { dirichlet = 1 }\nxmin = { neumann = '-" + uptake + "' }\n[equation]\n"
	for text, least := range map[string]float64{
		slab + "source = '-" + uptake + "'":                          0,
		slab + "source = '0.1/(1e-3 + u) - 100'":                     0,
		slab + "u = 'lap(u) = 100*u/(1e-3 + u)'\nv = 'lap(v) = u*v'": 0,
		wall + "source = 0":                                          1e-3 / 99, // where 1 − u is the uptake
	} {
		f := begin(t, text, 1e9)
		if stop := f.Run(t.Context(), Goal{Tol: 1e-4}); stop != Converged {
			t.Fatalf("stop %d:\n%s", stop, text)
		}
		got := output.Read(t.Context(), team.New(1), f.problem.Form, f.Best.Pair(), nil).Fields[0].Minimum.Value
		if !(math.Abs(got-least) <= 1e-4) {
			t.Errorf("the least value is %g, want %g:\n%s", got, least, text)
		}
	}
}

func TestRootsBeyondAPoleOrADomainAreNoSolutions(t *testing.T) {
	for _, text := range []string{
		between(0, 0) + "source = '3/(1 - u)^2'",
		between(1, 1) + "source = '-5 - sqrt(u)'",
		line + "[boundary]\nall = { neumann = '-u' }\n[equation]\nsource = '3/(1 - u)^2'",
	} {
		if stop := begin(t, text, 1e9).Run(t.Context(), Goal{Tol: 1e-2}); stop != NoSolution {
			t.Errorf("stop %d:\n%s", stop, text)
		}
	}
}

func TestNewtonCrossesARemovableSingularity(t *testing.T) {
	f := begin(t, between(1, 1)+"u = 'lap(u) = 6 + sin(u)/u - sin(3*x^2 - 2)/(3*x^2 - 2 + 1e-300)'\n[exact]\nu = '3*x^2 - 2'", 1e9)
	stop := f.Run(t.Context(), Goal{Tol: 1e-3, Rounds: 3})
	if off, _ := f.errors(t); !(off <= 1e-3) {
		t.Errorf("stop %d, with the error %g", stop, off)
	}
}
