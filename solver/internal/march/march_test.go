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
	return New(workers, pde.New(p, s), cells.Config{Seed: 1, Memory: 1e9})
}

// The dense output must not grow with the steps.
func TestStepsAreJoinedIntoFewSlabs(t *testing.T) {
	m := newMarch(t, "[domain]\nt = [0, 200]\n[equation]\nu = 'dt(u) = cos(t) - u'\n[initial]\nu = 0")
	stop := m.Run(t.Context(), Goal{Tol: 1e-6})
	if a := m.Best(); stop != Converged || a.Steps < 256 || len(a.Film) > a.Steps/8 {
		t.Errorf("%v: %d steps make %d slabs", stop, a.Steps, len(a.Film))
	}
}
