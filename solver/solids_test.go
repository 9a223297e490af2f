package solver_test

import (
	"math"
	"testing"
)

// No two axes are alike in any of these, so that a mix-up of y and z shows.
func TestClosedFormsInThreeDimensions(t *testing.T) {
	t.Parallel()
	const brick = "[domain]\nx = [0, 1]\ny = [0, 0.7]\nz = [-0.2, 0.3]\n"
	for name, text := range map[string]string{
		"a full tensor, advection and every kind of side": brick + `[definitions]
e = "exp(x/2 - y + 2*z)"
[equation]
diffusion = [[3, 1, 0.5], [1, 2, -0.4], [0.5, -0.4, 1]]
advection = [1, -2, 3]
source = "0.15*e"
[boundary]
all = { dirichlet = "e" }
ymax = { neumann = "-2.3*e" }
zmax = { robin = 2, value = "4.65*e" }
[exact]
u = "e"`,
		"two materials that meet in a slanting plane": brick + `[definitions]
s = "x + 0.5*y + 2*z - 0.6"
e = "(s < 0 ? s : s/4) + 2*y - x"
[equation]
diffusion = "s < 0 ? 1 : 4"
[boundary]
all = { dirichlet = "e" }
[exact]
u = "e"`,
		"a nonlinear system": brick + `[equation]
a = "lap(a) = 6*a^2"
b = "lap(b) = 0.3*dz(a) + 0.48*a*sqrt(a)"
[boundary]
all = { dirichlet = { a = "(3 + 0.6*y + 0.8*z)^-2", b = "x*y - z" } }
[exact]
a = "(3 + 0.6*y + 0.8*z)^-2"
b = "x*y - z"`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := solve(t, parse(t, text), "tol=1e-3")
			if !withinTolerance(r) {
				t.Errorf("the error is %g, and its estimate %g", r.RelativeError, r.EstimatedError)
			}
			loaded, x := reloaded(t, r), []float64{0.8, 0.2, 0.1}
			for _, f := range r.Fields {
				exact, named := r.Problem.ExactFields[f.Name]
				if !named {
					exact = r.Problem.Exact
				}
				got, want := valueAt(t, loaded, f.Name, x...), exact.At(x...)
				if !(math.Abs(got/want-1) <= 1e-3) || !(math.Abs(f.Inflow+f.Source) <= 1e-5) {
					t.Errorf("%s is %v, want %v; %v flows in, and the sources add %v", f.Name, got, want, f.Inflow,
						f.Source)
				}
			}
		})
	}
}
