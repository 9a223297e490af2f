package solver_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

// In each problem the coarse and the fine solution would share an error in the output q, unless something else saw it.
func TestErrorsThatBothSolutionsWouldShare(t *testing.T) {
	t.Parallel()
	const lumped, held = "[domain]\nt = [0, 1]\n[equation]\n", "[boundary]\nall = { dirichlet = 0 }\n"
	for name, c := range map[string]struct {
		text, output, tol string
		want, within      float64
	}{
		"plain growth": {
			"[domain]\nt = [0, 25]\n[equation]\nu = 'dt(u) = u'\n[initial]\nu = 1\n", "u/exp(25)", "1e-6", 1, 1e-6,
		},
		"growth through a field without a rate": {
			"[domain]\nt = [0, 25]\n[equation]\nu = 'dt(u) = v'\nv = 'v = u'\n[initial]\nu = 1\n", "u/exp(25)", "1e-6", 1, 1e-6,
		},
		"growth from a small seed": {
			"[domain]\nt = [0, 28]\n[equation]\nu = 'dt(u) = u*(1 - u)'\n[initial]\nu = 1e-12\n",
			"u", "1e-4", 1 / (1 + (1e12-1)*math.Exp(-28)), 1e-4,
		},
		"a drift that carries mass in": { // by a Legendre expansion that is exact in time
			"[domain]\nx = [-2.2, 2.2]\nt = [0, 1]\n" + insulated + "[initial]\nu = '1/4.4'\n" +
				"[equation]\nu = 'dt(u) + (0.3*x - 0.5*x^3)*dx(u) + (0.3 - 1.5*x^2)*u = lap(u)/8'\n",
			"integral(u)", "1e-4", 273.8008616, 0.03,
		},
		"a source that is infinite at first": {lumped + "u = 'dt(u) = 0.25*t^-0.75'\n" + atRest, "u", "1e-3", 1, 1e-3},
		"a pulse at the very start": {
			rodInTime + insulated + atRest + "[equation]\nsource = '1 + 1e9*exp(-1e9*t)'\n", "mean(u)", "1e-3", 2, 1e-3,
		},
		"a sudden rise of a value that does not fit": { // by its series
			rodInTime + atRest + "[equation]\ndiffusion = 0.1\n" + insulated + "xmin = { dirichlet = '2 - exp(-1e9*t)' }\n",
			"at(u, 1)", "1e-4", 4 * (math.Erfc(math.Sqrt(2.5)) - math.Erfc(3*math.Sqrt(2.5))), 1e-4,
		},
		"a fast reaction with two products": { // the first takes ln(2) of it
			lumped + "u = 'dt(u) = -1e8*(u + u^2)'\nv = 'dt(v) = 1e8*u + 1'\n[initial]\nu = 1\nv = 0\n",
			"v", "1e-3", 1 + math.Ln2, 1e-3,
		},
		"a ringing that outlasts the initial layer": {
			lumped + "u = 'dt(dt(u)) = -(1e9 + 1e6)*(u - 1) - 2e3*dt(u)'\n[initial]\nu = 2\nu_t = -1e3\n",
			"at(u, 0.002)", "1e-2", 1 + math.Exp(-2)*math.Cos(math.Sqrt(1e9)*0.002), 1e-2,
		},
		"a ringing within the tolerance": {
			lumped + "u = 'dt(dt(u)) = -1e10*(u - t)'\n[initial]\nu = 1e-6\nu_t = 1\n",
			"u", "1e-3", 1 + 1e-6*math.Cos(1e5), 1e-5,
		},
		"a ringing that is only large in the rate": {
			lumped + "u = 'dt(dt(u)) = -1e6*(u - t)'\n" + atRest + "u_t = 0\n", "at(dt(u))", "0.1", 1 - math.Cos(1000), 0.1,
		},
		"the kink of a plucked string": {
			"[domain]\nx = [0, 1]\nt = [0, 2]\n[equation]\nu = 'dt(dt(u)) = lap(u)'\n" + held +
				"[initial]\nu = 'min(x, 1 - x)'\nu_t = 0\n", "at(u, 0.5)", "2e-2", 0.5, 0.02,
		},
		"the skin of a flux": {
			rodInTime + "[equation]\ndiffusion = 1e-8\n[initial]\nu = 'x'\n" + insulated + "xmin = { neumann = 1e-4 }\n",
			"at(u, 0)", "1e-2", 2 / math.SqrtPi, 0.01,
		},
		"a skin too low to be resolved": {
			rodInTime + "[equation]\ndiffusion = 1e-8\n[initial]\nu = 'x - x^2/2'\n" + insulated + "xmax = { neumann = 1e-7 }\n",
			"at(u, 1)", "1e-2", 0.5 + 2e-3/math.SqrtPi, 0.01,
		},
		"the skin of a point source": {
			rodInTime + insulated + "[initial]\nu = '10*x'\n" +
				"[equation]\ndiffusion = 1e-6\npoint_sources = [{ at = [0.3], strength = 1e-3 }]\n",
			"at(u, 0.3)", "1e-2", 3 + 1/math.SqrtPi, 0.01,
		},
		"a pole just below zero": { // the steady state, by its first integral
			rodInTime + insulated + "xmax = { dirichlet = 1 }\n[initial]\nu = 1\n[equation]\nsource = '-100*u/(0.01 + u)'\n",
			"flux(u, xmax)", "3e-2", math.Sqrt(200 * (1 - 0.01*math.Log(101))), 0.2,
		},
		"a pole between a guess and its root": { // u + 0.01·ln(u) = 1 − t
			"[domain]\nt = [0, '0.5 + 0.01*log(2)']\n[equation]\nu = 'dt(u) = -v'\nv = 'v/(1 - v) = 100*u'\n[initial]\nu = 1\n",
			"u", "1e-4", 0.5, 1e-4,
		},
		"a pole that is removable": { // the same in both directions, since the rate is even
			"[domain]\nt = [0, '2*1.057250875375728']\n[equation]\nu = 'dt(u) = u/sinh(u)'\n[initial]\nu = -1\n",
			"u", "1e-5", 1, 1e-5,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, parse(t, c.text+"[outputs]\nq = '"+c.output+"'\n"), "tol="+c.tol)
			if got := r.Output("q"); !(math.Abs(got.Value-c.want) <= min(c.within, got.Error)) {
				t.Errorf("got %v ± %v, want %v", got.Value, got.Error, c.want)
			}
		})
	}
}

func TestEstimateCoversAJumpThatTravels(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, "[domain]\nx = [0, 1]\nt = [0, 0.2]\n[equation]\nu = 'dt(u) + dx(u) = 0'\n"+
		"[boundary]\nxmin = { dirichlet = 1 }\n[initial]\nu = 'x < 0.25'\n[exact]\nu = 'x < 0.25 + t'"), "tol=0.12")
	if !(r.RelativeError <= 1.2*r.EstimatedError) {
		t.Errorf("the error is %v, and its estimate %v", r.RelativeError, r.EstimatedError)
	}
}

func TestErrorIsUnknownWithinTheFirstInitialLayer(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p := parse(t, rodInTime+atRest+"[boundary]\nall = { dirichlet = 1 }")
	r, _ := solver.Solve(ctx, p, solver.Options{Tol: 1e-8, Progress: func(at solver.Progress) {
		if at.Share > 1e-4 {
			cancel()
		}
	}})
	r = reloaded(t, r)
	if !math.IsNaN(r.EstimatedError) || r.Course.Good != 0 || !(0 < r.Course.Until && r.Course.Until < 1e-3) {
		t.Errorf("the estimate is %v, with %+v", r.EstimatedError, r.Course)
	}
}

// Each cause has a problem where it is true, and a look-alike where it is not.
func TestCausesInTimeAreTested(t *testing.T) {
	t.Parallel()
	const blowUp, amplified = "blows up", "amplified the rounding"
	const rounding, steps = "down to the rounding", "steps have settled"
	ode := func(end, equation, first string) string {
		return "[domain]\nt = [0, " + end + "]\n[equation]\nu = '" + equation + "'\n[initial]\nu = " + first + "\n"
	}
	for name, c := range map[string]struct {
		text, settings, want string
	}{
		"a blow-up as slow as a logarithm": {ode("2", "dt(u) = exp(u)", "0"), "tol=1e-6", blowUp},
		"exponential growth":               {ode("2000", "dt(u) = u", "1e100"), "tol=1e-2", "beyond the range"},
		"growth that quickens for ever":    {ode("10", "dt(u) = u*exp(t)", "1"), "tol=1e-1", "beyond the range"},
		"an unstable solution":             {ode("60", "dt(u) = u - t + 1", "0"), "tol=1e-3", amplified},
		"a level that takes the digits":    {ode("1", "dt(u) = cos(t)", "1e9") + "[outputs]\nq = 'u'", "tol=1e-9", rounding},
		"a source that is not integrable":  {ode("1", "dt(u) = 1/t", "0"), "tol=1e-3", "not integrable"},
		"a field that runs into a pole":    {ode("1", "dt(u) = -1/u", "1"), "tol=1e-2", "get past t = 0.5"},
		"a root that runs dry":             {ode("3", "dt(u) = -1 - sqrt(u)", "1"), "tol=1e-3", "domain of a root"},
		"an equation with no solution": {
			"[domain]\nt = [0, 2]\n[equation]\nu = 'dt(u) = 1'\nv = 'v^2 + u = 1'\n[initial]\nu = 0\nv = 1", "tol=1e-2",
			"Newton's method did not converge",
		},
		"a ringing too fast to follow": {ode("1", "dt(dt(u)) = -1e14*(u - t)", "0.1\nu_t = 1"), "tol=1e-2", steps},
		"a ringing that dies away": {
			ode("1", "dt(dt(u)) = -1e14*(u - t) - 2e5*dt(u)", "0.1\nu_t = 1"), "tol=1e-2", "",
		},
		"a fluid that is pumped into a closed box": {
			rodInTime + fluidAtRest + "all = { dirichlet = { u = 'x*t', v = 0 } }", "tol=1e-1", "does not balance",
		},
		"a value that jumps without end": {
			rodInTime + insulated + "[initial]\nu = '1/abs(x - 0.3)^0.49'", "tol=1e-3", "cannot be refined",
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, err := solver.Solve(t.Context(), parse(t, c.text), options(t, c.settings))
			if err != nil && !errors.Is(err, solver.ErrNotConverged) {
				t.Fatal(err)
			}
			if !strings.Contains(r.Cause, c.want) || (c.want == "") != (err == nil) {
				t.Errorf("the cause is %q, want %q", r.Cause, c.want)
			}
			if c.want == rounding && !math.IsNaN(r.Output("q").Error) {
				t.Errorf("the output is %+v", r.Output("q"))
			}
		})
	}
}
