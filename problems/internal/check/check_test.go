package check_test

import (
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

func TestValidateRefuses(t *testing.T) {
	for name, c := range map[string][]string{
		"negative diffusion": {problemtest.File(1, `diffusion = -1`, problemtest.Fixed),
			"p.toml:6: equation.diffusion", "positive"},
		"diffusion in a layer": {problemtest.File(2, `diffusion = "abs(y - 0.3) < 1e-7 ? 0 : 1"`,
			problemtest.Fixed), "is 0 at", "y = 0.2999"},
		"diffusion in a spot": {problemtest.File(2, `diffusion = "1 - 2*exp(-1e10*((x-0.3)^2 + (y-0.6)^2))"`,
			problemtest.Fixed), "positive"},
		"NaN": {problemtest.File(1, `source = "sqrt(0.9 - x)"`, problemtest.Fixed),
			"p.toml:6: equation.source", "NaN at x = 0.90"},
		"NaN in a condition": {problemtest.File(1, `source = "log(x - 0.5) < 0 ? 1 : 2"`, problemtest.Fixed), "NaN"},
		"overflow":           {problemtest.File(1, `reaction = "exp(1000*x)"`, problemtest.Fixed), "+Inf"},
		"pole": {problemtest.File(2, `source = "y/(x - 0.5)"`, problemtest.Fixed),
			"infinite at x = 0.5"},
		"NaN on a side": {problemtest.File(1, ``, `all = { dirichlet = "log(x)" }`), "p.toml:8: boundary.all",
			"-Inf at x = 0"},
		"NaN exact": {problemtest.File(1, `source = "manufactured"`, problemtest.Fixed, "sqrt(x - 2)"),
			"p.toml:10: exact.u"},
		"too many breaks": {problemtest.File(1, `source = "sin(1e8*x) > 0"`, problemtest.Fixed), "more than 300000"},
		"flux of wrong sign": {problemtest.File(1, `source = 2`, `all = { neumann = 1 }`), "do not balance",
			"in 2 and the sides 2"},
		"slight imbalance": {problemtest.File(3, `source = 6.001`, `all = { robin = 0, value = -1 }`),
			"do not balance"},
		"narrow imbalance": {problemtest.File(2, `source = "exp(-1e12*((x-0.3)^2 + (y-0.7)^2))"`,
			problemtest.Insulated), "3.14159"},
		"disc imbalance": {problemtest.File(2, `source = "x^2 + y^2 < 0.5"`, problemtest.Insulated),
			"do not balance"},
		"point imbalance": {problemtest.File(1, `point_sources = [{ at = [1], strength = 2 }]`,
			problemtest.Insulated), "do not balance"},
		"manufactured kink": {problemtest.File(1, `source = "manufactured"`, problemtest.Fixed, "min(x, 1 - x)"),
			"p.toml:6", "drops by 2 at x = 0.5"},
		"oblique kink": {problemtest.File(2, `source = "manufactured"`, problemtest.Fixed, "abs(x - y)"),
			"the flux a du/dn of the exact solution jumps"},
		"oblique jump": {problemtest.File(2, `source = "manufactured"`, problemtest.Fixed, "x < y"),
			"the exact solution jumps"},
		"manufactured jump": {problemtest.File(1, `source = "manufactured"`, problemtest.Insulated,
			"x < 0.5 ? 300 : 300.001"), "jumps from 300 to 300.001"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := problemtest.Validate(c[0])
			problemtest.WantError(t, err, c[1:]...)
		})
	}
}

// An overlooked jump would leave the run to converge in a norm that is infinite.
func TestJumpsOfBoundaryValuesAreFound(t *testing.T) {
	step := problems.Func(func(x []float64) float64 { return 50*x[0] + 0.01*math.Floor(x[0]+0.7) })
	all := map[string]*problems.Problem{"a Go function": {Domain: []problems.Interval{{Min: 0, Max: 1}, {Min: 0, Max: 1}},
		Boundary: map[problems.Side]problems.Condition{problems.All: problems.Dirichlet(step)}}}
	for name, text := range map[string]string{
		"corner on an offset": problemtest.File(2, ``, "all = { dirichlet = 300 }\nxmin = { dirichlet = 300.0001 }"),
		"tiny corner":         problemtest.File(2, ``, problemtest.Fixed+"\nxmin = { dirichlet = 1e-20 }"),
		"edge":                problemtest.File(3, ``, problemtest.Fixed+"\nzmax = { dirichlet = \"sin(pi*x)\" }"),
		"step on a side": problemtest.File(2, ``,
			problemtest.Insulated+"\nymax = { dirichlet = \"x < 0.25 ? 3 : 7\" }"),
		"step at a corner": problemtest.File(2, ``, `all = { dirichlet = "y == 1 ? 100 : 0" }`),
		"oblique step":     problemtest.File(2, ``, `all = { dirichlet = "x + y < 0.5" }`),
		"disc on a side": problemtest.File(3, ``,
			problemtest.Fixed+"\nzmin = { dirichlet = \"(x-0.4)^2 + (y-0.4)^2 < 1e-6\" }"),
	} {
		all[name], _ = problems.Parse(name, []byte(text), nil)
	}
	for name, p := range all {
		if s, _, err := p.Internal().Checked(); err != nil || len(s.Jumps) == 0 {
			t.Errorf("%s: no jump; %v", name, err)
		}
	}
}

func TestValidateAccepts(t *testing.T) {
	const derived = `source = "manufactured"`
	for name, text := range map[string]string{
		"singular ends": problemtest.File(1, `source = "log(x) + (1 - x)^-1.3"`+"\n"+`diffusion = "x"`,
			problemtest.Fixed),
		"integrable inside": problemtest.File(1, `source = "abs(x - 0.5)^-0.5"`, problemtest.Fixed),
		"removable": problemtest.File(1,
			`source = "sin(x - 0.5)/(x - 0.5) + (1 - cos(x - 0.3))/(x - 0.3)^2"`, problemtest.Fixed),
		"removable with rounding": problemtest.File(1,
			`source = "(exp(x - 0.3) - 0.7 - x)/(x - 0.3)^2 + (sin(x - 0.6) - x + 0.6)/(x - 0.6)^3"`,
			problemtest.Fixed),
		"guarded root":      problemtest.File(1, `source = "x > 0.5 ? sqrt(x - 0.5) : 0"`, problemtest.Fixed),
		"sum of indicators": problemtest.File(1, `diffusion = "(x < 0.5) + 2*(x > 0.5)"`, problemtest.Fixed),
		"rounding at a corner": problemtest.File(2, ``,
			problemtest.Fixed+"\nymax = { dirichlet = \"1e9*sin(pi*x)\" }"),
		"rounding alone": problemtest.File(2, ``,
			problemtest.Fixed+"\nymax = { dirichlet = \"sin(pi*y)\" }\nxmin = { dirichlet = \"sin(pi)\" }"),
		"rounding on 300": problemtest.File(2, ``,
			"all = { dirichlet = 300.3 }\nymax = { dirichlet = \"300.1 + 0.2 + 1e-6*x*(1 - x)\" }"),
		"steep sides": problemtest.File(2, ``,
			`all = { dirichlet = "x^0.1 + tanh(1e9*(y - 0.5)) + abs(x - 0.5)" }`),
		"branches on a side":   problemtest.File(2, ``, `all = { dirichlet = "y == 1 ? x*(1 - x) : 0" }`),
		"balanced":             problemtest.File(3, `source = 6`, `all = { neumann = -1 }`),
		"balanced by rounding": problemtest.File(1, ``, `all = { neumann = "sin(pi*x)" }`),
		"balanced spot": problemtest.File(2, `source = "1e12/pi*exp(-1e12*((x-0.3)^2 + (y-0.7)^2)) - 1"`,
			problemtest.Insulated),
		"balanced disc": problemtest.File(2, `source = "(x^2 + y^2 < 0.5) - pi/8"`, problemtest.Insulated),
		"balanced small disc": problemtest.File(2, `source = "((x-0.3)^2 + (y-0.3)^2 < 1e-8)*1e8 - pi"`,
			problemtest.Insulated),
		"balanced singularity": problemtest.File(1, `source = "x^-0.95 - 20"`, problemtest.Insulated),
		"balanced waves":       problemtest.File(2, `source = "cos(400*pi*x)"`, problemtest.Insulated),
		"level set by Robin":   problemtest.File(1, `source = 1`, `all = { robin = 1, value = 0 }`),
		"constant added": problemtest.File(1, `source = "pi^2*cos(pi*x)"`, problemtest.Insulated,
			"cos(pi*x) + 1e6"),
		"harmonic": problemtest.File(2, ``, `all = { dirichlet = "exp(9*x)*sin(9*y)" }`,
			"exp(9*x)*sin(9*y)"),
		"identically one": problemtest.File(1, ``, `all = { dirichlet = 1 }`, "sin(x)^2 + cos(x)^2"),
		"tiny": problemtest.File(1, "diffusion = 1e-30\nsource = 2e-50", problemtest.Fixed,
			"1e-20*x*(1 - x)"),
		"front": problemtest.File(1, `source = "2e12*tanh(1e6*(x-0.4))/cosh(1e6*(x-0.4))^2"`,
			`all = { dirichlet = "2*x - 1" }`, "tanh(1e6*(x-0.4))"),
		"source on a side": problemtest.File(1, `point_sources = [{ at = [1], strength = 2 }]`,
			problemtest.Fixed+"\nxmax = { neumann = 1 }", "3*x"),
		"flux into a layer": problemtest.File(1, derived, problemtest.Fixed+"\nxmin = { neumann = 1e9 }",
			"exp(-1e9*x)"),
		"round inclusion": problemtest.File(2, derived+"\ndiffusion = \"x^2 + y^2 < 0.5 ? 1 : 4\"",
			problemtest.Insulated+"\nxmax = { neumann = 2 }\nymax = { neumann = 2 }",
			"x^2 + y^2 < 0.5 ? x^2 + y^2 : 0.375 + (x^2 + y^2)/4"),
		"smooth oblique join": problemtest.File(2, derived, `all = { dirichlet = "max(x - y, 0)^2" }`,
			"max(x - y, 0)^2"),
		"weak kink": problemtest.File(1, derived, `all = { dirichlet = "0.5^1.2" }`, "abs(x - 0.5)^1.2"),
		"kink with its load": problemtest.File(1, derived+"\npoint_sources = [{ at = 0.5, strength = 2 }]",
			problemtest.Fixed, "min(x, 1 - x)"),
		"everything": problemtest.File(3,
			derived+"\ndiffusion = [\"1 + x\", \"y < 0.5 ? 1 : 4\", 2]\nadvection = [1, \"z\", 0]\nreaction = \"x*y\"",
			"all = { dirichlet = \"exp(x + z)*min(4*y, y + 1.5)\" }\nymax = { robin = 2, value = \"9*exp(x + z)\" }",
			"exp(x + z)*min(4*y, y + 1.5)"),
	} {
		t.Run(name, func(t *testing.T) {
			if warnings, err := problemtest.Validate(text); err != nil || len(warnings) > 0 {
				t.Errorf("warnings %q, error %v", warnings, err)
			}
		})
	}
}

func TestValidateWarns(t *testing.T) {
	for name, c := range map[string][]string{
		"sign of f": {problemtest.File(1, `source = -2`, problemtest.Fixed, "x*(1 - x)"), "p.toml:10: exact.u",
			"is 2 but the source is -2", "wrong sign"},
		"sign of b": {problemtest.File(1, "source = -1\nadvection = 1", `all = { dirichlet = "x" }`, "x"),
			"equation"},
		"f in a thin layer": {problemtest.File(1, `source = "abs(x - 0.3) < 1e-6"`, problemtest.Fixed, "0"),
			"equation"},
		"on an offset": {problemtest.File(1, `source = -2e-3`, `all = { dirichlet = 300 }`,
			"300 + 1e-3*x*(1 - x)"), "wrong sign"},
		"Dirichlet": {problemtest.File(2, ``, `all = { dirichlet = "-y" }`, "y"), "condition on xmin"},
		"inward normal": {problemtest.File(1, ``, `all = { neumann = 1 }`+"\nxmax = { dirichlet = 1 }", "x"),
			"a du/dn is -1 but the condition says 1"},
		"Robin": {problemtest.File(1, ``, problemtest.Fixed+"\nxmax = { robin = 2, value = 1 }", "x"),
			"is 3 but"},
		"point source": {problemtest.File(1, `point_sources = [{ at = 0.5, strength = -2 }]`, problemtest.Fixed,
			"min(x, 1 - x)"), "drops by 2", "supply -2"},
		"forgotten jump": {problemtest.File(1, `diffusion = "x < 0.5 ? 1 : 2"`, `all = { dirichlet = "x" }`, "x"),
			"drops by -1"},
		"manufactured": {problemtest.File(1, `source = "manufactured"`, problemtest.Fixed, "cos(x)"),
			"condition on xmin"},
	} {
		t.Run(name, func(t *testing.T) {
			warnings, err := problemtest.Validate(c[0])
			if err != nil || len(warnings) != 1 {
				t.Fatalf("warnings %q, error %v; want one warning", warnings, err)
			}
			for _, part := range c[1:] {
				if !strings.Contains(warnings[0], part) {
					t.Errorf("%q lacks %q", warnings[0], part)
				}
			}
		})
	}
}
