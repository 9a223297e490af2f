package solver_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

const (
	equations  = "../problems/testdata/equations/"
	unitSquare = "[domain]\nx = [0, 1]\ny = [0, 1]\n"
)

// Each problem has an output q, whose true value is 1.
func TestEquationsMatchKnownValues(t *testing.T) {
	for name, c := range map[string]struct {
		text  string
		slack float64 // of the known value
	}{
		// Blasius's boundary layer, whose wall shear is a known constant.
		"a field of first order": {`[domain]
x = [0, 12]
[equation]
f = "dx(f) = g"
g = "dx(dx(g)) + f*dx(g)/2 = 0"
[boundary]
xmin = { dirichlet = { f = 0, g = 0 } }
xmax = { dirichlet = { g = 1 } }
[outputs]
q = "flux(g, xmin)/-0.3320573362"`, 1e-9},
		"a nearly incompressible solid": {unitSquare + `[definitions]
pressure = "1e6*div([u, v])"
[equation]
u = "dx(pressure + 2*dx(u)) + dy(dy(u) + dx(v)) = -2*sin(x)*cos(y)"
v = "dy(pressure + 2*dy(v)) + dx(dy(u) + dx(v)) = 2*cos(x)*sin(y)"
[boundary]
all = { dirichlet = { u = "sin(x)*cos(y)", v = "-cos(x)*sin(y)" } }
[outputs]
q = "at(dx(u), 0.3, 0.6)/(cos(0.3)*cos(0.6))"`, 0},
		"fields of 1e9 and 1e-12, and one of 0": {unitSquare + `[equation]
a = "-lap(a) = 2e9*pi^2*sin(pi*x)*sin(pi*y) + c"
b = "-1e5*lap(b) = 2e-16*pi^2*a"
c = "lap(c) = 0"
[boundary]
all = { dirichlet = 0 }
[outputs]
q = "1e12*maximum(b)"`, 0},
		"a pipe about its axis": {`[domain]
x = [0, 1]
y = [0, 3]
symmetry = "cylindrical"
[equation]
u = "u*dx(u) + v*dy(u) + dx(p) = lap(u) - u/x^2"
v = "u*dx(v) + v*dy(v) + dy(p) = lap(v)"
p = "div([u, v]) = 0"
[boundary]
all = { dirichlet = { u = 0, v = "1 - x^2" } }
[outputs]
q = "maximum(p)/6"`, 0},
		"a point source in one of two fields": {`[domain]
x = [0, 2]
[equation]
a = "lap(a) = 0"
b = "div((1 + b)*grad(b)) = a"
point_sources = [{ at = [1], strength = 3, field = "b" }]
[boundary]
all = { dirichlet = 0 }
[outputs]
q = "maximum(b)"`, 0},
	} {
		t.Run(name, func(t *testing.T) {
			q := solve(t, parse(t, c.text), "tol=1e-6").Output("q")
			q.Error += c.slack
			near(t, q, 1, 1e-5)
		})
	}
}

func TestSpellingsGiveOneAnswer(t *testing.T) {
	var first solver.Reading
	for i, equation := range []string{
		"diffusion = '1 + u^2'\nadvection = ['u', 0]\nsource = 3",
		"u = '-div((1 + u^2)*grad(u)) + u*dx(u) = 3'",
		"u = '3 + (1 + u^2)*lap(u) + 2*u*dot(grad(u), grad(u)) = dx(u^2/2)'",
		"u = 'lap(u + u^3/3) + 3 = dot([u, 0], grad(u))'",
	} {
		r := solve(t, parse(t, unitSquare+"[equation]\n"+equation+"\n[boundary]\nall = { dirichlet = 'x*y' }\nxmin = { neumann = '1 - u' }\n[outputs]\nq = 'mean(u)'"), "tol=1e-4")
		if i == 0 {
			first = r.Output("q")
		}
		if got := r.Output("q"); math.Abs(got.Value-first.Value) > min(1e-6, 3*(got.Error+first.Error)) {
			t.Errorf("%s gives %v, and the coefficients %v", equation, got, first)
		}
	}
}

func TestSystemsWithoutOneSolutionSayWhy(t *testing.T) {
	for text, want := range map[string]string{
		"u = 'div([2*dx(u), dy(u) + dx(v)]) = 0'\nv = 'div([dy(u) + dx(v), 2*dy(v)]) = 0'\n[boundary]\nall = { neumann = { u = 'nx', v = 0 } }": "free to turn",
		"u = 'dx(p) = lap(u)'\nv = 'dy(p) = lap(v)'\np = 'div([u, v]) = 0'\n[boundary]\nall = { dirichlet = { u = 'x', v = 0 } }":               "does not balance",
		"u = '-lap(u) = 20*exp(u)'\n[boundary]\nall = { dirichlet = 0 }":                                                                        "continuation got to",
	} {
		r, err := solver.Solve(t.Context(), parse(t, unitSquare+"[equation]\n"+text), solver.Options{Tol: 1e-3})
		if !errors.Is(err, solver.ErrNotConverged) || !strings.Contains(r.Cause, want) || r.Fields != nil || !math.IsNaN(r.EstimatedError) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

// By Kirchhoff's transformation the flow is the integral of the diffusion over u.
func TestNarrowFeaturesInAFieldAreNotMissed(t *testing.T) {
	const rod = "[domain]\nx = [0, 1]\n[boundary]\nxmin = { dirichlet = 0 }\nxmax = { dirichlet = 1 }\n[outputs]\nq = 'flux(u, xmax)'\n"
	for diffusion, want := range map[string]float64{
		"1 + exp(-((u - 0.437)/1e-4)^2)":   1 + 1e-4*math.SqrtPi,
		"1 + 0.5/(1 + ((u - 0.8)/1e-4)^4)": 1 + 0.5e-4*math.Pi/math.Sqrt2,
		"k(u)":                             1 + 1e-4,
	} {
		r := solve(t, parse(t, rod+"[tables]\nk = { points = [[0, 1], [0.3, 1], [0.3002, 1.5], [0.3004, 1]] }\n[equation]\ndiffusion = '"+diffusion+"'"), "tol=1e-5")
		if got := r.Output("q"); math.Abs(got.Value-want) > 1e-6 {
			t.Errorf("%s: the flow is %v, want %v", diffusion, got, want)
		}
	}
}

// With u = x + y nearly, the flow through xmin gains the integral of the peak.
func TestNarrowFeaturesInAWallsFluxAreNotMissed(t *testing.T) {
	p := parse(t, unitSquare+"[boundary]\nall = { dirichlet = 'x + y' }\nxmin = { neumann = '-1 + exp(-((u - 0.437)/1e-4)^2)' }\n[outputs]\nq = 'flux(u, xmin)'")
	if got, want := solve(t, p, "tol=1e-5").Output("q"), -1+1e-4*math.SqrtPi; math.Abs(got.Value-want) > 2e-5 {
		t.Errorf("the flow is %v, want %v", got, want)
	}
}

// Each of these has a field that is tiny beside what the others would give it, if nothing cancelled.
func TestSmallFieldsAreNotTakenForZero(t *testing.T) {
	const stream = "[definitions]\na = 'sin(7*x)*cos(7*y)'\nb = '-cos(7*x)*sin(7*y)'\n"
	const sides = "[boundary]\nall = { dirichlet = { u = 'a', v = 'b' } }\n"
	for name, equations := range map[string]string{
		"rubber": "u = 'lap(u) + 1e5*dx(div([u, v])) = -98*a'\nv = 'lap(v) + 1e5*dy(div([u, v])) = -98*b'\n",
		"heavy":  "u = 'lap(u) - dx(p) = -98*a'\nv = 'lap(v) - dy(p) = 1e7 - 98*b'\np = 'div([u, v]) = 0'\n",
	} {
		r := solve(t, parse(t, unitSquare+stream+"[equation]\n"+equations+sides), "tol=1e-3")
		if u, _, _ := r.FieldAt("u", 0.3, 0.4); math.Abs(u-math.Sin(2.1)*math.Cos(2.8)) > 1e-3 || warns(r, "told from zero") {
			t.Errorf("%s: u is %v, with the warnings %q", name, u, r.Warnings)
		}
	}
}

// The pressure of this vortex is zero, though no network is exact.
func TestVanishingPressureInARing(t *testing.T) {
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
	if v, _, _ := r.FieldAt("v", 1.5, 0); math.Abs(v-1/1.5) > 1e-5 || !warns(r, "p cannot be told from zero") {
		t.Errorf("v is %v, with the warnings %q", v, r.Warnings)
	}
}

func TestZeroIsNotPassedOffAsTheOnlySolution(t *testing.T) {
	const fisher = "[domain]\nx = [0, 1]\n[equation]\nsource = '50*u*(1 - u)'\n[boundary]\nall = { dirichlet = 0 }\n"
	if r := solve(t, parse(t, fisher), ""); !warns(r, "[initial]") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
	if r := solve(t, parse(t, fisher+"[initial]\nu = 'sin(pi*x)'"), ""); warns(r, "[initial]") || r.Fields[0].Maximum.Value < 0.8 {
		t.Errorf("the maximum is %v, and the warnings are %q", r.Fields[0].Maximum, r.Warnings)
	}
}

// Number 14 stalls Newton's method at the networks' rounding, and 158 has a cut cell that is thin where it needs cuts.
func TestRandomEquationsThatStall(t *testing.T) {
	for _, n := range []int{14, 158} {
		solve(t, parse(t, randomEquations(n, 2).text), "max-time=10m")
	}
}

func TestSystemsAreSavedAndResumedWithAnyThreads(t *testing.T) {
	p := load(t, equations+"kovasznay.toml")
	r, other := solve(t, p, "tol=1e-3 threads=1"), reloaded(t, solve(t, p, "tol=1e-3 threads=3"))
	for _, name := range p.Fields() {
		want, _, _ := r.FieldAt(name, 0.2, 0.3)
		if got, _, err := other.FieldAt(name, 0.2, 0.3); err != nil || got != want || math.Abs(got-p.ExactFields[name].At(0.2, 0.3)-r.Fields[slices.Index(p.Fields(), name)].ExactOffset) > 1e-3 {
			t.Errorf("%s is %v and %v; %v", name, want, got, err)
		}
	}
	if _, _, err := r.FieldAt("w", 0, 0); !errors.Is(err, solver.ErrBadInput) {
		t.Errorf("an unknown field gives %v", err)
	}
	if r, err := solver.Resume(t.Context(), other, options(t, "tol=1e-6")); err != nil || r.RelativeError > 1.5e-6 {
		t.Errorf("it does not resume; %v", err)
	}
}

// The files are never rewritten.
func TestSavedSystemsOpen(t *testing.T) {
	for _, name := range []string{"v2-system.json", "v2-trained.json"} {
		r, err := solver.Load("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		if w, _, err := r.FieldAt("w", 0.5, 0.5); err != nil || math.Abs(w/0.00406235-1) > 0.02 || len(r.Fields) != 2 {
			t.Errorf("%s: w = %v; %v", name, w, err)
		}
	}
}

func TestTrainingOnCellsHalvesTheErrorInEachMode(t *testing.T) {
	p := load(t, "../problems/testdata/shapes/round-core.toml")
	for _, mode := range []string{"forward", "backward", "ultraweak"} {
		const sizes = " cells=2x2 width=10 depth=2 optimizer=ls-adam mode="
		if first, last := solve(t, p, "iterations=0"+sizes+mode), solve(t, p, "iterations=300"+sizes+mode); !(last.EstimatedError < first.EstimatedError/2) {
			t.Errorf("%s: the error goes from %v to %v", mode, first.EstimatedError, last.EstimatedError)
		}
	}
}

func TestEveryOptimizerTrainsNonlinearSystemsAndResumes(t *testing.T) {
	p := load(t, equations+"kovasznay.toml")
	for optimizer, n := range map[string]int{"adam": 20, "ls-adam": 20, "ls-gn": 4} {
		settings := "width=10 tests=9 lr=3e-3 optimizer=" + optimizer + " iterations="
		half, whole := solve(t, p, fmt.Sprint(settings, n/2)), solve(t, p, fmt.Sprint(settings, n))
		if ratio := whole.EstimatedError / whole.RelativeError; !(whole.Loss < half.Loss && math.Abs(ratio-1) < 0.2) || len(whole.Networks()) != 4 {
			t.Errorf("%s: the loss goes from %v to %v, and the estimate is %v times the error", optimizer, half.Loss, whole.Loss, ratio)
		}
		if r, err := solver.Resume(t.Context(), reloaded(t, half), options(t, fmt.Sprint("iterations=", n))); err != nil || r.Loss != whole.Loss {
			t.Errorf("%s: resumed, the loss is %v and not %v; %v", optimizer, r.Loss, whole.Loss, err)
		}
	}
}

func TestCellsRefuseWhatTheyLack(t *testing.T) {
	for settings, want := range map[string]string{
		"cells=2 tol=1e-3": "leave out either", "cells=200": "limit", "cells=2 test-space=sine": "polynomials", "cells=2 tests=40": "use more cells",
		"cells=2x2x2": "2D problem", "cells=100 width=100000": "memory",
	} {
		if _, err := solver.Solve(t.Context(), load(t, "smooth2d"), options(t, settings)); !errors.Is(err, solver.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", settings, err)
		}
	}
}

// BenchmarkTraining asks whether training the hidden weights pays. It trains networks on cells, and then lets
// the loop to a tolerance, which does not train, reach the same error. It reports how many times faster that is.
func BenchmarkTraining(b *testing.B) {
	for _, name := range []string{"slanted-front", "short-waves"} {
		p := load(b, "../problems/testdata/boxes/"+name+".toml")
		for _, settings := range []string{"optimizer=ls-adam cells=8 width=32 iterations=200 lr=1e-2", "optimizer=ls-gn cells=3 width=32 depth=1 iterations=20"} {
			b.Run(name+"/"+strings.Fields(settings)[0], func(b *testing.B) {
				for b.Loop() {
					trained, err := solver.Solve(b.Context(), p, options(b, settings))
					if err != nil {
						b.Fatal(err)
					}
					refined, err := solver.Solve(b.Context(), p, solver.Options{Tol: min(trained.EstimatedError, 0.5)})
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(trained.EstimatedError, "error")
					b.ReportMetric(float64(trained.Iterations)*trained.PerIteration.Seconds()/refined.Elapsed.Seconds(), "times")
				}
			})
		}
	}
}
