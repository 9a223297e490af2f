package pde

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/problems"
)

func prepared(t *testing.T, domain, equation, boundary string) *Problem {
	t.Helper()
	text := "[domain]\n" + domain + "\n[equation]\n" + equation + "\n[boundary]\n" + boundary
	p, err := problems.Parse("p.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	f, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	return New(f)
}

const rectangle = "x = [0, 1]\ny = [0, 2]"

func near(got, want, tol float64) bool { return math.Abs(got-want) <= tol*(1+math.Abs(want)) }

func TestLiftingTakesTheDataAndHasItsGradient(t *testing.T) {
	data := func(x []float64) float64 { return math.Exp(x[0]*x[1]) + math.Sin(x[0]+2*x[2]) }
	p := prepared(t, rectangle+"\nz = [-1, 1]", "",
		"all = { dirichlet = 'exp(x*y) + sin(x + 2*z)' }\nymax = { neumann = 0 }")
	lifter := p.NewLifter()
	at := func(x []float64) []float64 {
		var byPoint, byGrid graph.Matrix
		coords := slices.Collect(slices.Chunk(x, 1))
		lifter.Points(&byPoint, coords)
		lifter.Grid(&byGrid, coords)
		if !slices.Equal(byPoint.Data, byGrid.Data) {
			t.Errorf("at %v a point has %v, and a grid %v", x, byPoint.Data, byGrid.Data)
		}
		return byPoint.Data
	}
	for _, x := range [][]float64{{0, 0.7, 0.2}, {1, 2, -0.4}, {0.3, 0, 0.6}, {0.8, 1.1, -1}, {0.4, 1.9, 1},
		{1, 0, 1}} {
		if got := at(x)[0]; !near(got, data(x), 1e-14) {
			t.Errorf("at %v the lifting is %v, want %v", x, got, data(x))
		}
	}
	const h = 1e-5
	x := []float64{0.3, 1.2, 0.1}
	for axis := range x {
		below, above := slices.Clone(x), slices.Clone(x)
		below[axis], above[axis] = x[axis]-h, x[axis]+h
		if got, want := at(x)[1+axis], (at(above)[0]-at(below)[0])/(2*h); !near(got, want, 1e-8) {
			t.Errorf("the derivative along axis %d is %v, want %v", axis, got, want)
		}
	}
}

// The periodic twin is sampled on its parts, and the others on a grid.
func TestAverages(t *testing.T) {
	const cooled = "all = { neumann = 0 }\nymax = { robin = 2, value = 600 }"
	for _, domain := range []string{rectangle, rectangle + "\nperiodic = ['x']"} {
		for _, equation := range []string{
			"diffusion = 'y < 1 ? 1 : 4'\nreaction = 'y < 1 ? 0 : 8'\nsource = 50",
			"T = 'div((y < 1 ? 1 : 4)*grad(T)) + 50 = (y < 1 ? 0 : 8)*T'",
		} {
			p := prepared(t, domain, equation, cooled)
			if !near(p.Diffusion, 2, 1e-12) || !near(p.Level(), (100.0+600)/(8+2), 1e-12) || p.Indefinite ||
				p.Poisson() {
				t.Errorf("%s: diffusion %v, level %v, indefinite %v", equation, p.Diffusion, p.Level(), p.Indefinite)
			}
		}
		p := prepared(t, domain, "u = 'dx(dx(u)) + 4*dy(dy(u)) + 36*u = dx(u)'", "all = { dirichlet = '300 + y' }")
		if !floats.EqualApprox(p.Wavenumber, []float64{6, 3}, 1e-12) || !p.Indefinite || !p.Advective() ||
			!near(p.Level(), 300, 1e-2) {
			t.Errorf("wave numbers %v, indefinite %v, level %v", p.Wavenumber, p.Indefinite, p.Level())
		}
	}
}

func TestALevelMustBeClear(t *testing.T) {
	got := []float64{ClearOfZero(300, 310), ClearOfZero(1, 3), ClearOfZero(-1, 1), balanced(6, 2, 2),
		balanced(6, 0.1, 2)}
	if want := []float64{300, 0, 0, 3, 0}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestInnerProductIsDefiniteWithoutADirichletSide(t *testing.T) {
	for boundary, want := range map[string]float64{
		"all = { dirichlet = 0 }": 0, "all = { neumann = 0 }": 3 * math.Pi * math.Pi / 4,
	} {
		if _, got := prepared(t, rectangle, "diffusion = 3", boundary).Inner(true); !near(got, want, 1e-12) {
			t.Errorf("%s: the weight of ∫uv is %v, want %v", boundary, got, want)
		}
	}
}

// For w = x² and v = x³ + x on (0, 1), with a = 1 + x, b = 2, c = 3 and a Robin coefficient of 5,
// b(w, v) = ∫(1 + x)·2x·(3x² + 1) + (4x + 3x²)(x³ + x) + 5·2, and l(v) = ∫x·v + 7·2 + 4·v(½).
func TestBothFormsIntegrateToTheClosedForm(t *testing.T) {
	const operator, load = (1 + 2.0/3 + 6.0/4 + 6.0/5) + (4.0/5 + 4.0/3 + 3.0/6 + 3.0/4) + 10, 1.0/5 + 1.0/3 + 14 + 2.5
	p := prepared(t, "x = [0, 1]",
		"diffusion = '1 + x'\nadvection = 2\nreaction = 3\nsource = 'x'\npoint_sources = [{ at = 0.5, strength = 4 }]",
		"xmin = { dirichlet = 0 }\nxmax = { robin = 5, value = 7 }")
	for _, ultraweak := range []bool{false, true} {
		f, cells := p.NewWeakForm(ultraweak, true), []float64{0, 1}
		nodes := quad.New(cells, append(quad.Spread(0, 0, 1, 8, true, [2]bool{}), f.Faces(0, cells)...)).All(0)
		var coefficients, integrands graph.Matrix
		f.NewSampler().Fill(&coefficients, &integrands, []*quad.Nodes{nodes})
		var b, l float64
		for k, x := range nodes.X {
			w, v, next := [...]float64{x * x, 2 * x}, [...]float64{x*x*x + x, 3*x*x + 1, 6 * x}, 0
			for _, term := range f.Operator {
				for _, part := range term.Reads {
					b += nodes.W[k] * coefficients.Part(next)[k] * w[part] * v[term.Orders[0]]
					next++
				}
			}
			for i, term := range f.Load {
				l += nodes.W[k] * integrands.Part(i)[k] * v[term.Orders[0]]
			}
		}
		if !near(b, operator, 1e-13) || !near(l, load, 1e-13) {
			t.Errorf("ultraweak %v: b = %v and l = %v, want %v and %v", ultraweak, b, l, operator, load)
		}
	}
}

func TestUltraweakRefusesASlantedJump(t *testing.T) {
	for diffusion, refused := range map[string]bool{"x < 0.5 ? 1 : 2": false, "x < y ? 1 : 2": true} {
		err := prepared(t, rectangle, "diffusion = '"+diffusion+"'", "all = { dirichlet = 0 }").CheckUltraweak()
		if (err != nil) != refused {
			t.Errorf("%s: %v", diffusion, err)
		}
	}
}
