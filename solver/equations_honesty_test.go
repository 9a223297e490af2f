package solver_test

import (
	"math"
	"testing"
)

// By Kirchhoff's transformation the flow is the integral of the diffusion over u.
func TestNarrowFeaturesInAFieldAreNotMissed(t *testing.T) {
	t.Parallel()
	const rod = "[domain]\nx = [0, 1]\n[boundary]\nxmin = { dirichlet = 0 }\nxmax = { dirichlet = 1 }\n[outputs]\n" +
		"q = 'flux(u, xmax)'\n"
	for diffusion, want := range map[string]float64{
		"1 + exp(-((u - 0.437)/1e-4)^2)":   1 + 1e-4*math.SqrtPi,
		"1 + 0.5/(1 + ((u - 0.8)/1e-4)^4)": 1 + 0.5e-4*math.Pi/math.Sqrt2,
		"k(u)":                             1 + 1e-4,
	} {
		r := solve(t, parse(t, rod+"[tables]\nk = { points = [[0, 1], [0.3, 1], [0.3002, 1.5], [0.3004, 1]] }\n"+
			"[equation]\ndiffusion = '"+diffusion+"'"), "tol=1e-5")
		if got := r.Output("q"); !(math.Abs(got.Value-want) <= 1e-6) {
			t.Errorf("%s: the flow is %v, want %v", diffusion, got, want)
		}
	}
}

// With u = x + y nearly, the flow through xmin gains the integral of the peak.
func TestNarrowFeaturesInAWallsFluxAreNotMissed(t *testing.T) {
	t.Parallel()
	p := parse(t, unitSquare+"[boundary]\nall = { dirichlet = 'x + y' }\n"+
		"xmin = { neumann = '-1 + exp(-((u - 0.437)/1e-4)^2)' }\n[outputs]\nq = 'flux(u, xmin)'")
	if got, want := solve(t, p, "tol=1e-5").Output("q"), -1+1e-4*math.SqrtPi; !(math.Abs(got.Value-want) <= 2e-5) {
		t.Errorf("the flow is %v, want %v", got, want)
	}
}

// Each of these has a field that is tiny beside what the others would give it, if nothing cancelled.
func TestSmallFieldsAreNotTakenForZero(t *testing.T) {
	t.Parallel()
	const stream = "[definitions]\na = 'sin(7*x)*cos(7*y)'\nb = '-cos(7*x)*sin(7*y)'\n"
	const sides = "[boundary]\nall = { dirichlet = { u = 'a', v = 'b' } }\n"
	for name, equations := range map[string]string{
		"rubber": "u = 'lap(u) + 1e5*dx(div([u, v])) = -98*a'\nv = 'lap(v) + 1e5*dy(div([u, v])) = -98*b'\n",
		"heavy":  "u = 'lap(u) - dx(p) = -98*a'\nv = 'lap(v) - dy(p) = 1e7 - 98*b'\np = 'div([u, v]) = 0'\n",
	} {
		r := solve(t, parse(t, unitSquare+stream+"[equation]\n"+equations+sides), "tol=1e-3")
		if u, _, _ := r.FieldAt("u", 0.3, 0.4); !(math.Abs(u-math.Sin(2.1)*math.Cos(2.8)) <= 1e-3) ||
			warns(r, "told from zero") {
			t.Errorf("%s: u is %v, with the warnings %q", name, u, r.Warnings)
		}
	}
}

// The pressure of this vortex is zero, though no network is exact.
func TestVanishingPressureInARing(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, `[domain]
inside = "1 < x^2 + y^2 < 4"
x = [-2, 2]
y = [-2, 2]
[equation]
u = "dx(p) = lap(u)"
v = "dy(p) = lap(v)"
p = "div([u, v]) = 0"
[boundary]
all = { dirichlet = { u = "-y/(x^2 + y^2)", v = "x/(x^2 + y^2)" } }`), "tol=1e-4 iterations=8")
	if v, _, _ := r.FieldAt("v", 1.5, 0); !(math.Abs(v-1/1.5) <= 1e-5) || !warns(r, "p cannot be told from zero") {
		t.Errorf("v is %v, with the warnings %q", v, r.Warnings)
	}
}

func TestDiffusionThatTurnsNegativeDrawsAWarning(t *testing.T) {
	t.Parallel()
	for level, want := range map[string]bool{"27": false, "300": true} {
		p := parse(t, "[domain]\nx = [0, 1]\n[equation]\ndiffusion = '1 - u/100'\nsource = 1\n[boundary]\n"+
			"all = { dirichlet = "+level+" }")
		if r := solve(t, p, ""); warns(r, "negative") != want {
			t.Errorf("at %s the warnings are %q", level, r.Warnings)
		}
	}
}

func TestZeroIsNotPassedOffAsTheOnlySolution(t *testing.T) {
	t.Parallel()
	const fisher = "[domain]\nx = [0, 1]\n[equation]\nsource = '50*u*(1 - u)'\n[boundary]\nall = { dirichlet = 0 }\n"
	if r := solve(t, parse(t, fisher), ""); !warns(r, "[initial]") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
	if r := solve(t, parse(t, fisher+"[initial]\nu = 'sin(pi*x)'"), ""); warns(r, "[initial]") ||
		!(r.Fields[0].Maximum.Value >= 0.8) {
		t.Errorf("the maximum is %v, and the warnings are %q", r.Fields[0].Maximum, r.Warnings)
	}
}
