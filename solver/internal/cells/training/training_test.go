package training

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func TestGradientsOnCutCellsMatchFiniteDifferences(t *testing.T) {
	for name, text := range map[string]string{
		"a material": celltest.Zero + "source = 1\ndiffusion = 'x + y < 1.3 ? 5 : 1'\nadvection = [1, 'x']",
		"a system":   celltest.Zero + "u = 'lap(u) = dx(p) + y'\nv = 'lap(v) = dy(p)'\np = 'div([u, v]) = 0'",
		"nonlinear":  "[boundary]\nall = { neumann = '1 - u^3' }\n[equation]\nu = 'div((1 + u^2)*grad(u)) = x*u*dx(u)'",
	} {
		p := celltest.Problem(t, celltest.CutSquare+text)
		pilot := adapt.New(team.New(1), p, cells.Config{Seed: 1, Memory: 1e9}, nil)
		pilot.Run(t.Context(), adapt.Goal{Tol: 0.1})
		for mode := range graph.Mode(3) {
			config := Config{
				Config: cells.Config{Mode: mode, Seed: 1, Memory: 1e9}, Pilot: pilot.Best.Finer,
				Widths: []int{4, 5}, Points: []int{10, 10}, Spread: true,
			}
			training, err := New(t.Context(), team.New(1), pilot.Equation(),
				hp.EvenTree(p.Form, []int{2, 1}, legendre.Degree{4, 4}), config)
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
