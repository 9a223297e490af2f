package adapt

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/team"
)

const cutSquare = square + "inside = '(x - 0.4)^2 + (y - 0.5)^2 > 0.04'\n"

// On a polynomial solution the residual can vanish, and Gauss-Newton's steps are Newton's.
func TestNewtonConvergesQuadratically(t *testing.T) {
	f := begin(t, cutSquare+`[definitions]
a = "1 + x*y"
b = "x - y^2"
[equation]
u = "div((1 + v^2)*grad(u)) - u^3 = dx((1 + b^2)*dx(a)) + dy((1 + b^2)*dy(a)) - a^3"
v = "lap(v) - u*dx(v) = lap(b) - a*dx(b)"
[boundary]
all = { dirichlet = { u = "a", v = "b" } }
xmax = { neumann = { u = "(1 + b^2)*dx(a) + a^4 - u^4", v = "dx(b)*u/a" } }`, 1e9)
	at, steps := cells.Guess(), []float64{}
	for len(steps) == 0 || len(steps) < 9 && steps[len(steps)-1] > 1e-9 {
		tangent, err := f.solver.Tangent(t.Context(), f.next, cells.Request{At: at})
		if err != nil {
			t.Fatal(err)
		}
		m, err := f.step(t.Context(), tangent, nil, at, nil)
		if err != nil {
			t.Fatal(err)
		}
		at, steps = m.state(), append(steps, m.size)
	}
	for i := 2; i < len(steps); i++ {
		if len(steps) > 7 || steps[i] > max(5*steps[i-1]*steps[i-1], 1e-9) {
			t.Fatalf("the steps are %g", steps)
		}
	}
}

func TestHardStartsAreOvercome(t *testing.T) {
	const ends = "[boundary]\nxmin = { dirichlet = 0 }\nxmax = { dirichlet = 1 }\n"
	for name, text := range map[string]string{
		"a whole step that overflows": line + zero + "source = '1e4*(2 - exp(5*u)) + 1e6*x'\n",
		"no diffusion at rest":        line + zero + "u = '-dx(dx(u)^3) = 1e6'\n",
		"radiation alone":             line + "[boundary]\nall = { neumann = '-1e-8*u^4' }\n[equation]\nsource = '1e3*x'\n",
		"a guess far off":             line + ends + "[equation]\nu = 'lap(u) = 1e3*atan(30*u - 15)'\n[initial]\nu = 500\n",
	} {
		if stop := begin(t, text, 1e9).Run(t.Context(), Goal{Tol: 1e-4}); stop != Converged {
			t.Errorf("%s: stop %d", name, stop)
		}
	}
}

// With a share λ on, the equation is −u″ = 5eᵘ − 5(1 − λ). Its first integral puts its fold at λ = 0.3385.
func TestContinuationEndsAtTheFold(t *testing.T) {
	f := begin(t, line+zero+"source = '5*exp(u)'", 1e9)
	if stop := f.Run(t.Context(), Goal{Tol: 1e-6}); stop != NoSolution || math.Abs(f.Best.Reached-0.3385) > 3e-3 || !math.IsInf(f.Best.Estimate, 1) {
		t.Errorf("stop %d at %v", stop, f.Best.Reached)
	}
}

func TestGradientsOnCutCellsMatchFiniteDifferences(t *testing.T) {
	for name, equation := range map[string]string{
		"a material": zero + "source = 1\ndiffusion = 'x + y < 1.3 ? 5 : 1'\nadvection = [1, 'x']",
		"a system":   zero + "u = 'lap(u) = dx(p) + y'\nv = 'lap(v) = dy(p)'\np = 'div([u, v]) = 0'",
		"nonlinear":  "[boundary]\nall = { neumann = '1 - u^3' }\n[equation]\nu = 'div((1 + u^2)*grad(u)) = x*u*dx(u)'",
	} {
		f := begin(t, cutSquare+equation, 1e9)
		f.Run(t.Context(), Goal{Tol: 0.1})
		for mode := range graph.Mode(3) {
			config := cells.TrainingConfig{Widths: []int{4, 5}, Points: []int{10, 10}, Spread: true}
			training, err := f.Training(t.Context(), team.New(1), []int{2, 1}, cells.Degree{6, 6}, cells.Config{Mode: mode, Seed: 1, Memory: 1e9}, config)
			if err != nil {
				t.Fatal(err)
			}
			weights, _ := training.Weights()
			random, direction := rand.New(rand.NewPCG(1, 2)), make([]float64, len(weights))
			for i := range weights {
				weights[i], direction[i] = random.NormFloat64(), random.NormFloat64()
			}
			training.Changed()
			training.Draw(0)
			start := slices.Clone(weights)
			loss := func(h float64) float64 {
				floats.AddScaledTo(weights, start, h, direction)
				training.Changed()
				return training.Loss()
			}
			const h = 1e-6
			want := (loss(h) - loss(-h)) / (2 * h)
			loss(0)
			if got := floats.Dot(training.Derivative(nil, true), direction); !(math.Abs(got/want-1) < 1e-5) {
				t.Errorf("%s, mode %d: the slope is %v, want %v", name, mode, got, want)
			}
		}
	}
}
