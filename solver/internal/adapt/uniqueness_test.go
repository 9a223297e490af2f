package adapt

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
)

// Each problem is singular for the first value of its parameter, and is well posed for the second.
func TestOnlyAnIsolatedSolutionConverges(t *testing.T) {
	const walls = "[boundary]\nall = { neumann = 0 }\n[equation]\n"
	for name, c := range map[string]struct {
		text              string
		singular, regular float64
	}{
		"zero between reflecting walls": {"[domain]\nx = [-2, 2]\n" + walls + "u = 'div([(0.4*x - 0.6*x^3)*u] - 0.15*grad(u)) + c*u = 0'", 0, 0.01},
		"a narrow null vector":          {"[domain]\nx = [-1, 1]\n" + zero + "u = 'lap(u) + 400*x*dx(u) + c*u = 0'", 400, 300},
		"a level of the oscillator":     {"[domain]\nx = [-12, 12]\n" + zero + "reaction = 'x^2 - c'", 5, 5.1},
		"a conserved sum":               {line + walls + "a = 'lap(a) = (1 + x + c)*a - 2*b'\nb = 'lap(b)/10 = 2*b - (1 + x)*a'", 0, 0.01},
		"a short wave beside a parabola": {
			line + zero + "u = 'lap(u) + (c*pi)^2*v = (c*pi)^2*(x - x^2) - 2'\nv = 'lap(v) + (c*pi)^2*u = (c*pi)^2*(x - x^2) - 2'", 12, 12.3,
		},
		"ions at rest": {"[domain]\nx = [0, 8]\n[initial]\np = 1\nm = 1\n[boundary]\nall = { neumann = { p = 0, m = 0 }, dirichlet = { V = '0.3*(x - 4)' } }\n" +
			"[equation]\np = 'div(grad(p) + p*grad(V)) = c*(p - 1)'\nm = 'div(grad(m) - m*grad(V)) = c*(m - 1)'\nV = '-lap(V) = p - m'", 0, 0.1},
	} {
		for value, want := range map[float64]Stop{c.singular: NotUnique, c.regular: Converged} {
			if stop := begin(t, fmt.Sprintf("[parameters]\nc = %v\n%s", value, c.text), 1e9).Run(t.Context(), Goal{Tol: 1e-4}); stop != want {
				t.Errorf("%s, with %v: stop %d, want %d", name, value, stop, want)
			}
		}
	}
}

// At rest under its weight, the pressure falls by 1 with the height. An open top fixes it in the tall piece alone.
func TestFluidInTwoPiecesGetsALevelInEach(t *testing.T) {
	const text = `[domain]
inside = "low || tall"
[shapes]
low = { x = [0, 1], y = [0, 1] }
tall = { x = [2, 3], y = [0, 2] }
[equation]
u = "lap(u) = dx(p)"
v = "lap(v) = dy(p) + 1"
p = "div([u, v]) = 0"
[boundary]
all = { dirichlet = { u = 0, v = 0 } }
`
	for top, want := range map[string][]float64{"": {0.5, 1}, "ymax = { neumann = 0 }": {0.5, 2}} {
		f := begin(t, text+top, 1e9)
		if stop := f.Run(t.Context(), Goal{Tol: 1e-6}); stop != Converged {
			t.Fatalf("%q: stop %d", top, stop)
		}
		var jet graph.Matrix
		f.Best.Fields[2].Evaluator()(&jet, [][]float64{{0.5, 2.5}, {0, 0}})
		if !floats.EqualApprox(jet.Part(0), want, 1e-9) {
			t.Errorf("%q: the pressures at the bottom are %v, want %v", top, jet.Part(0), want)
		}
	}
}

// The wave exp(ikx) leaves through an absorbing end. Its imaginary part has no data, and is fed through the conditions alone.
func TestFieldThatOnlyAConditionFeedsIsNotTakenForZero(t *testing.T) {
	f := begin(t, line+`[equation]
a = "lap(a) + 90^2*a = 0"
b = "lap(b) + 90^2*b = 0"
[boundary]
xmin = { dirichlet = { a = 1, b = 0 } }
xmax = { neumann = { a = "-90*b", b = "90*a" } }`, 1e9)
	stop := f.Run(t.Context(), Goal{Tol: 1e-5})
	if off, _ := celltest.Distance(f.Best.Fields[1], celltest.Field(t, "sin(90*x)")); stop != Converged || !(off < 1e-5) {
		t.Errorf("stop %d, with b off by %g", stop, off)
	}
}
