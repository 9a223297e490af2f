package solver_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

// A charged ellipse inside a confocal one has the field 1/(0.95 sinh 0.05) at its tips, which hold little of the norm.
func TestANarrowPeakOfTheGradientIsResolved(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, `[domain]
x = [0, 2]
y = [0, 2]
inside = "!e && o"
[shapes]
e = { center = [0, 0], radius = ["cosh(0.05)", "sinh(0.05)"] }
o = { center = [0, 0], radius = ["cosh(1)", "sinh(1)"] }
[boundary]
all = { neumann = 0 }
e = { dirichlet = 1 }
o = { dirichlet = 0 }
[outputs]
E = "sqrt(maximum(dx(u)^2 + dy(u)^2))"`), "tol=0.2")
	want := 1 / (0.95 * math.Sinh(0.05))
	if got := r.Output("E"); !(math.Abs(got.Value-want) <= got.Error && got.Error < want/10) {
		t.Errorf("the field is %v, want %v", got, want)
	}
}

// No corner explains the slope of x^0.75, and no cells resolve it.
func TestAPeakThatKeepsGrowingHasNoError(t *testing.T) {
	t.Parallel()
	r := solve(t, parse(t, "[domain]\nx = [0, 1]\n[equation]\nsource = 'x^-1.25'\n[boundary]\nall = { dirichlet = 0 }\n"+
		"[outputs]\nslope = 'maximum(dx(u))'"), "tol=1e-2")
	if got := r.Output("slope"); !math.IsNaN(got.Error) || !warns(r, "slope is unknown") {
		t.Errorf("the slope is %v, with the warnings %v", got, r.Warnings)
	}
}

func TestTheErrorOfAnUnfinishedRunIsHonestOrAbsent(t *testing.T) {
	t.Parallel()
	for _, u := range []string{"sin(60*x)", "exp(-((x - 0.37)/1e-3)^2)", "atan(300*(x - 0.6))", "x^0.7"} {
		p := parse(t, "[domain]\nx = [0, 1]\n[equation]\nsource = 'manufactured'\n[boundary]\n"+
			"all = { dirichlet = '"+u+"' }\n[exact]\nu = '"+u+"'\n[outputs]\n"+
			"mean = 'mean(u) - mean("+u+")'\nvalue = 'at(u, 0.3705) - at("+u+", 0.3705)'")
		for rounds := range 8 {
			r, _ := solver.Solve(t.Context(), p, solver.Options{Tol: 1e-10, Iterations: &rounds, Threads: 1})
			for _, o := range r.Outputs {
				if math.Abs(o.Value) > o.Error { // An error that is NaN passes.
					t.Errorf("%s after %d rounds: %s is off by %g, not %g", u, rounds, o.Name, o.Value, o.Error)
				}
			}
		}
	}
}
