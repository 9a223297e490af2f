package solver_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

// Each problem is well posed, though its file might be misread. Its first output is known in closed form or published.
func TestAwkwardFilesAreReadAsMeant(t *testing.T) {
	t.Parallel()
	const line = "[domain]\nx = [0, 1]\n"
	// A long pipe in plane strain, with λ = μ = 1 and a unit pressure inside. Its hoop stress is Lamé's.
	pipe := func(equation string) string {
		return `[domain]
x = [1, 2]
symmetry = "cylindrical"
[definitions]
srr = "div([u]) + 2*dx(u)"
stt = "div([u]) + 2*u/x"
[boundary]
all = { neumann = 0 }
xmin = { neumann = "-nx" }
[outputs]
hoop = "at(stt, 1)"
[equation]
u = "` + equation + `"`
	}
	for name, c := range map[string]struct {
		text string
		want float64
	}{
		"a hoop term":                     {pipe("div([srr]) - stt/x = 0"), 5.0 / 3},
		"a hoop term times the radius":    {pipe("x*div([srr]) = stt"), 5.0 / 3},
		"a hoop term, and a flux by hand": {pipe("div([3*dx(u) + u/x]) = stt/x"), 5.0 / 3},
		"a field times a divergence": {line + `[equation]
u = "lap(u) = u*div([x])"
[boundary]
xmin = { dirichlet = 1 }
xmax = { neumann = 0 }
[outputs]
end = "at(u, 1)"`, 1 / math.Cosh(1)},
		"the rate of a divergence": {line + `t = [0, 1]
[equation]
p = "dt(p) + dt(div([x*t])) = lap(p)"
[boundary]
all = { neumann = 0 }
[initial]
p = 0
[outputs]
mean = "mean(p)"`, -1},
		"a removable singularity": {`[domain]
x = [-1, 1]
[equation]
diffusion = "x^2/(1 - cos(x))"
[boundary]
xmin = { dirichlet = 0 }
xmax = { neumann = 1 }
[outputs]
end = "at(u, 1)"`, 2 * (0.946083070367183 - 1 + math.Cos(1))}, // with the sine integral at 1
		"a guard against rounding": {`[domain]
x = [0, 1]
y = [0, 1]
[boundary]
all = { dirichlet = "x + max(0, 2*exp((x + y)/2) - exp(x) - exp(y))" }
[outputs]
mean = "mean(u)"`, 0.5},
		"a plain value for a field of first order": {`[domain]
x = [0, 15]
[equation]
f = "dx(f) = u"
u = "lap(u) + f*dx(u)/2 = 0"
[boundary]
xmin = { dirichlet = 0 }
xmax = { dirichlet = { u = 1 } }
[initial]
u = "tanh(x/3)"
f = "x"
[outputs]
blasius = "at(dx(u), 0)"`, 0.3320573362},
	} {
		r, err := solver.Solve(t.Context(), parse(t, c.text), options(t, "tol=1e-6 threads=1"))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := r.Outputs[0].Value; !(math.Abs(got-c.want) <= 1e-5) || len(r.Warnings) > 0 {
			t.Errorf("%s: %v with the warnings %q, want %v", name, got, r.Warnings, c.want)
		}
	}
}

// A release saved this fixed run with no offset in its networks, where the problem has one of about 300.
func TestAFixedRunOfAWrittenEquationResumesWhereItWas(t *testing.T) {
	t.Parallel()
	saved, err := solver.Load("testdata/written-on-cells.json")
	if err != nil {
		t.Fatal(err)
	}
	resumed, err := solver.Resume(t.Context(), saved, options(t, "iterations=6"))
	if err != nil {
		t.Fatal(err)
	}
	before, _, errBefore := saved.At(0.3)
	after, _, errAfter := resumed.At(0.3)
	if errBefore != nil || errAfter != nil || before == after || !(math.Abs(after-before) <= 0.1) {
		t.Errorf("one more iteration takes %v to %v; %v, %v", before, after, errBefore, errAfter)
	}
}
