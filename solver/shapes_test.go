package solver_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// near checks an output against its true value: it must be within three times its own estimate, and
// that within a limit.
func near(t *testing.T, got solver.Reading, want, limit float64) {
	t.Helper()
	const rounding = 1e-11
	if !(math.Abs(got.Value-want) <= 3*got.Error+rounding && got.Error <= limit) {
		t.Errorf("%s is %v ± %.1e, want %v ± %.1e", got.Name, got.Value, got.Error, want, limit)
	}
}

// Each problem has an output q, whose true value is 1.
func TestOutputsMatchClosedForms(t *testing.T) {
	t.Parallel()
	const (
		disc  = "[domain]\ninside = 'x^2 + y^2 < 1'\n"
		cube  = "[domain]\nx = [-1, 1]\ny = [-1, 1]\nz = [-1, 0]\n"
		plane = "[domain]\nx = [-1, 1]\ny = [-1, 1]\n"
	)
	for name, c := range map[string][3]string{
		"a wire of 1e-5": {
			plane + "inside = '!wire'\n[shapes]\nwire = { center = [0.3, 0.1], radius = 1e-5 }",
			"all = { dirichlet = 'log((x - 0.3)^2 + (y - 0.1)^2)' }", "flux(u, wire)/(-4*pi)",
		},
		"a cable that nearly touches": {
			"[domain]\ninside = 'screen && !core'\n[shapes]\nscreen = { center = [0, 0], radius = 1 }\n" +
				"core = { center = [0.499, 0], radius = 0.5 }",
			"screen = { dirichlet = 0 }\ncore = { dirichlet = 1 }",
			"flux(u, core)*log(1.000999 + sqrt(1.000999^2 - 1))/(2*pi)",
		},
		"torsion of a triangle": {
			"[domain]\ninside = 'bar'\n[shapes]\nbar = { polygon = [[0, 0], [1, 0], [0.5, 'sqrt(3)/2']] }\n" +
				"[equation]\nsource = 2",
			"all = { dirichlet = 0 }", "maximum(dx(u)^2 + dy(u)^2)/(3/16)",
		},
		"a disc that is half hot": {disc, "all = { dirichlet = 'y > 0' }", "at(u, 0, 0.5)/(0.5 + 2/pi*atan(0.5))"},
		"only fluxes":             {disc + "[equation]\nsource = -4", "all = { neumann = 2 }", "2*maximum(u)"},
		"a heated sphere": {
			"[domain]\nx = [0, 2]\nsymmetry = 'spherical'\n[equation]\nsource = 'x < 1 ? 6 : 0'",
			"xmax = { dirichlet = 0 }", "at(u, 0)*flux(u, xmax)/(-16*pi)",
		},
		"a narrow integrand on a curve": {
			disc, "all = { dirichlet = 1 }", "integral(u*abs(nx)*exp(-((y - 0.6)/1e-4)^2), all)/(2e-4*sqrt(pi))",
		},
		"the mean about a source": {
			disc + "[equation]\npoint_sources = [{ at = [0, 0], strength = 1 }]", "all = { dirichlet = 0 }", "4*pi*mean(u)",
		},
		"a source with only fluxes": {
			disc + "[equation]\npoint_sources = [{ at = [0, 0], strength = '2*pi' }]", "all = { neumann = -1 }",
			"-2*minimum(u)",
		},
		"a source in a skew medium": {
			plane + "[equation]\ndiffusion = [[2, 1], [1, 2]]\npoint_sources = [{ at = [0, 0], strength = " +
				"'4*pi*sqrt(3)' }]",
			"all = { dirichlet = '-log(x^2 - x*y + y^2)' }", "at(u, 0.1, 0.1)/log(100)",
		},
		"a source between materials": {
			plane + "[equation]\ndiffusion = 'y > 0 ? 3 : 1'\npoint_sources = [{ at = [0, 0], strength = '8*pi' }]",
			"all = { dirichlet = '-log(x^2 + y^2)' }", "at(u, 0.1, 0)/log(100)",
		},
		"a source on the ground": {
			cube + "[equation]\npoint_sources = [{ at = [0, 0, 0], strength = '2*pi' }]",
			"all = { dirichlet = '1/sqrt(x^2 + y^2 + z^2)' }\nzmax = { neumann = 0 }",
			"at(u, 0.1, 0, 0)*flux(u, all)/(-20*pi)",
		},
		"a source on the axis": {
			"[domain]\nx = [0, 1]\ny = [-1, 1]\nsymmetry = 'cylindrical'\n[equation]\nreaction = 4\n" +
				"point_sources = [{ at = [0, 0], strength = '4*pi' }]",
			"all = { dirichlet = 'exp(-2*sqrt(x^2 + y^2))/sqrt(x^2 + y^2)' }", "at(u, 0.3, 0.4)*exp(1)/2",
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := solve(t, parse(t, fmt.Sprintf("%s\n[boundary]\n%s\n[outputs]\nq = '%s'", c[0], c[1], c[2])), "tol=1e-4")
			near(t, r.Output("q"), 1, 1e-3)
			if f := r.Fields[0]; !(math.Abs(f.Inflow+f.Source) < 1e-5) {
				t.Errorf("%v flows in, and the sources add %v", f.Inflow, f.Source)
			}
		})
	}
}

func TestMovingAndScalingChangeNothing(t *testing.T) {
	t.Parallel()
	const text = `
[parameters]
s = 1
a = 0
b = 0
[domain]
x = ["a", "a + 2*s"]
y = ["b", "b + s"]
inside = "!hole && !notch"
[shapes]
hole = { center = ["a + 0.6*s", "b + 0.45*s"], radius = ["0.2*s", "0.3*s"] }
notch = { polygon = [["a + 1.2*s", "b + 1.1*s"], ["a + 1.5*s", "b + 0.6*s"], ["a + 1.7*s", "b + 1.1*s"]] }
[equation]
diffusion = "(x - a - 1.5*s)^2 + (y - b)^2 < 0.09*s^2 ? 30 : 1"
source = "1/s^2"
[boundary]
all = { neumann = 0 }
hole = { dirichlet = 0 }
xmax = { robin = "2/s", value = "1/s" }
[outputs]
probe = "at(u, a + 1.1*s, b + 0.3*s)"
flow = "flux(u, hole)"
top = "maximum(u)"
`
	var first *solver.Result
	for _, set := range []map[string]string{nil, {"s": "1e-7"}, {"s": "3e5", "a": "-1e6"},
		{"a": "5e5", "b": "4e6", "s": "100"}} {
		p, err := problems.Parse("moved", []byte(text), set)
		if err != nil {
			t.Fatal(err)
		}
		r := solve(t, p, "tol=1e-4")
		first = cmp.Or(first, r)
		for i, o := range r.Outputs {
			if want := first.Outputs[i]; !(math.Abs(o.Value-want.Value) <= min(1e-4, 3*(o.Error+want.Error))) {
				t.Errorf("%v: got %v, want %v", set, o, want)
			}
		}
	}
}

// The file is never rewritten. Its problem has a hole, a material from a table's file, and a point source.
func TestSavedShapesOpen(t *testing.T) {
	t.Parallel()
	r, err := solver.Load("testdata/v2-shapes.json")
	if err != nil {
		t.Fatal(err)
	}
	u, _, err := r.At(0.8, 0.3)
	if probe := r.Output("probe"); err != nil || !(math.Abs(u-probe.Value) <= 3*probe.Error) || r.Contains(0.3, 0.5) ||
		!math.IsInf(r.Fields[0].Maximum.Value, 1) {
		t.Errorf("u is %v, with the answers %v and %v; %v", u, r.Outputs, r.Fields, err)
	}
	if again := solve(t, r.Problem, "tol=1e-4").Output("probe"); !(math.Abs(again.Value/u-1) <= 1e-3) {
		t.Errorf("its problem gives %v", again)
	}
}

// BenchmarkHoles solves a plate with ever more holes, all different, and reports the time over that
// with a tenth as many.
func BenchmarkHoles(b *testing.B) {
	var before time.Duration
	for _, size := range [][2]int{{5, 2}, {10, 10}} {
		random := rand.New(rand.NewPCG(1, 2))
		var holes []string
		for k := range size[0] * size[1] {
			x, y := float64(k%size[0])+0.4+0.2*random.Float64(), float64(k/size[0])+0.4+0.2*random.Float64()
			holes = append(holes, fmt.Sprintf("{ center = [%v, %v], radius = %v }", x, y, 0.2+0.1*random.Float64()))
		}
		p := parse(b, fmt.Sprintf("[domain]\nx = [0, %d]\ny = [0, %d]\ninside = '!holes'\n[shapes]\nholes = [%s]\n",
			size[0], size[1], strings.Join(holes, ", "))+
			"[boundary]\nall = { neumann = 0 }\nxmin = { dirichlet = 0 }\nxmax = { dirichlet = 1 }")
		b.Run(fmt.Sprint(len(holes)), func(b *testing.B) {
			for b.Loop() {
				if _, err := solver.Solve(b.Context(), p, solver.Options{Tol: 1e-4}); err != nil {
					b.Fatal(err)
				}
			}
			each := b.Elapsed() / time.Duration(b.N)
			if before > 0 {
				b.ReportMetric(float64(each)/float64(before), "times")
			}
			before = each
		})
	}
}
