package solver_test

import (
	"errors"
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
	t.Parallel()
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
	t.Parallel()
	var first solver.Reading
	for i, equation := range []string{
		"diffusion = '1 + u^2'\nadvection = ['u', 0]\nsource = 3",
		"u = '-div((1 + u^2)*grad(u)) + u*dx(u) = 3'",
		"u = '3 + (1 + u^2)*lap(u) + 2*u*dot(grad(u), grad(u)) = dx(u^2/2)'",
		"u = 'lap(u + u^3/3) + 3 = dot([u, 0], grad(u))'",
	} {
		r := solve(t, parse(t, unitSquare+"[equation]\n"+equation+"\n[boundary]\nall = { dirichlet = 'x*y' }\n"+
			"xmin = { neumann = '1 - u' }\n[outputs]\nq = 'mean(u)'"), "tol=1e-4")
		if i == 0 {
			first = r.Output("q")
		}
		if got := r.Output("q"); !(math.Abs(got.Value-first.Value) <= min(1e-6, 3*(got.Error+first.Error))) {
			t.Errorf("%s gives %v, and the coefficients %v", equation, got, first)
		}
	}
}

func TestSystemsWithoutOneSolutionSayWhy(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"u = 'div([2*dx(u), dy(u) + dx(v)]) = 0'\nv = 'div([dy(u) + dx(v), 2*dy(v)]) = 0'\n[boundary]\n" +
			"all = { neumann = { u = 'nx', v = 0 } }": "free to turn",
		"u = 'dx(p) = lap(u)'\nv = 'dy(p) = lap(v)'\np = 'div([u, v]) = 0'\n[boundary]\n" +
			"all = { dirichlet = { u = 'x', v = 0 } }": "does not balance",
		"u = '-lap(u) = 20*exp(u)'\n[boundary]\nall = { dirichlet = 0 }": "continuation got to",
	} {
		r, err := solver.Solve(t.Context(), parse(t, unitSquare+"[equation]\n"+text), solver.Options{Tol: 1e-3})
		if !errors.Is(err, solver.ErrNotConverged) || !strings.Contains(r.Cause, want) || r.Fields != nil ||
			!math.IsNaN(r.EstimatedError) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

// Number 14 stalls Newton's method at the networks' rounding, and 158 has a cut cell that is thin where it needs cuts.
func TestEquationsThatStall(t *testing.T) {
	t.Parallel()
	needLong(t)
	for _, n := range []int{14, 158} {
		solve(t, parse(t, randomEquations(n, 2).text), "max-time=10m")
	}
}

func TestSystemsAreSavedAndResumedWithAnyThreads(t *testing.T) {
	t.Parallel()
	p := load(t, equations+"kovasznay.toml")
	r, other := solve(t, p, "tol=1e-3 threads=1"), reloaded(t, solve(t, p, "tol=1e-3 threads=3"))
	for _, name := range p.Fields() {
		want, _, _ := r.FieldAt(name, 0.2, 0.3)
		if got, _, err := other.FieldAt(name, 0.2, 0.3); err != nil || got != want ||
			!(math.Abs(got-p.ExactFields[name].At(0.2, 0.3)-r.Fields[slices.Index(p.Fields(), name)].ExactOffset) <= 1e-3) {
			t.Errorf("%s is %v and %v; %v", name, want, got, err)
		}
	}
	if _, _, err := r.FieldAt("w", 0, 0); !errors.Is(err, solver.ErrBadInput) {
		t.Errorf("an unknown field gives %v", err)
	}
	if r, err := solver.Resume(t.Context(), other, options(t, "tol=1e-6")); err != nil || !(r.RelativeError <= 1.5e-6) {
		t.Errorf("it does not resume; %v", err)
	}
}

// The files are never rewritten.
func TestSavedSystemsOpen(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"v2-system.json", "v2-trained.json"} {
		r, err := solver.Load("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		if w, _, err := r.FieldAt("w", 0.5, 0.5); err != nil || !(math.Abs(w/0.00406235-1) <= 0.02) || len(r.Fields) != 2 {
			t.Errorf("%s: w = %v; %v", name, w, err)
		}
	}
}
