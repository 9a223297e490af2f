package newton

import (
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// On a polynomial solution the residual can vanish, and Gauss-Newton's steps are Newton's.
func TestNewtonConvergesQuadratically(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.CutSquare+`[definitions]
a = "1 + x*y"
b = "x - y^2"
[equation]
u = "div((1 + v^2)*grad(u)) - u^3 = dx((1 + b^2)*dx(a)) + dy((1 + b^2)*dy(a)) - a^3"
v = "lap(v) - u*dx(v) = lap(b) - a*dx(b)"
[boundary]
all = { dirichlet = { u = "a", v = "b" } }
xmax = { neumann = { u = "(1 + b^2)*dx(a) + a^4 - u^4", v = "dx(b)*u/a" } }`, 1, 6)
	m := method{solver: cells.NewSolver(team.New(1), e, cells.Config{Seed: 1, Memory: 1e9})}
	m.At = state.Guess()
	var steps []float64
	for len(steps) == 0 || len(steps) < 9 && steps[len(steps)-1] > 1e-9 {
		var err error
		m.problem, err = m.solver.Linearise(t.Context(), tree, m.Request)
		if err != nil {
			t.Fatal(err)
		}
		s, err := m.step(t.Context(), nil, nil)
		if err != nil {
			t.Fatal(err)
		}
		m.At, steps = s.end(), append(steps, s.size)
	}
	for i := 2; i < len(steps); i++ {
		if len(steps) > 7 || !(steps[i] <= max(5*steps[i-1]*steps[i-1], 1e-9)) {
			t.Fatalf("the steps are %g", steps)
		}
	}
}
