package march

import (
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func newMarch(t *testing.T, text string) *March {
	t.Helper()
	p, err := problems.Parse("test.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	s, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	workers := team.New(1)
	t.Cleanup(workers.Close)
	return New(workers, pde.New(s), cells.Config{Seed: 1, Memory: 1e9})
}

// The dense output must not grow with the steps.
func TestStepsAreJoinedIntoFewSlabs(t *testing.T) {
	m := newMarch(t, "[domain]\nt = [0, 200]\n[equation]\nu = 'dt(u) = cos(t) - u'\n[initial]\nu = 0")
	stop := m.Run(t.Context(), Goal{Tol: 1e-6})
	if a := m.Best(); stop != Converged || a.Steps < 256 || len(a.Dense) > a.Steps/8 {
		t.Errorf("%v: %d steps make %d slabs", stop, a.Steps, len(a.Dense))
	}
}

// The solution is 1 + 1e-17·(1 − eᵗ), which ends at −1.35. In float64 both solutions would stay at 1.
func TestRoundingThatBothSolutionsShareIsSeen(t *testing.T) {
	m := newMarch(t, "[domain]\nt = [0, 40]\n[equation]\nu = 'dt(u) = u - 1 - 1e-17'\n[initial]\nu = 1")
	if stop := m.Run(t.Context(), Goal{Tol: 1e-3}); stop == Converged || m.Best().Good > 35 {
		t.Errorf("%v, and the answer is good up to %v", stop, m.Best().Good)
	}
}

// In a beam each field's rate stands beside the other's diffusion. Unless the norms of a stage's least squares have the
// reaction that the two make together, the stages of short steps are noisy, and the steps shrink further.
func TestBeamTakesFewSteps(t *testing.T) {
	m := newMarch(t, `[domain]
x = [0, 1]
t = [0, 0.1]
[equation]
u = "m = lap(u)"
m = "dt(dt(u)) = -lap(m)"
[boundary]
all = { dirichlet = 0 }
[initial]
u = "sin(pi*x)"
u_t = 0`)
	const most = 200
	steps := 0
	stop := m.Run(t.Context(), Goal{Tol: 2e-6, Step: func(Progress) bool {
		steps++
		return steps <= most
	}})
	if stop != Converged {
		t.Errorf("%v after %d steps", stop, steps)
	}
}
