package stored

import (
	"reflect"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func solved(t *testing.T, text string) (*equation.Equation, []*piecewise.Function) {
	t.Helper()
	e, tree := celltest.Equation(t, text, 2, 3)
	s, err := cells.NewSolver(team.New(1), e, cells.Config{Seed: 1, Memory: 1e9}).Solve(t.Context(), tree, cells.Request{})
	if err != nil {
		t.Fatal(err)
	}
	return e, s.Fields
}

const system = celltest.CutSquare + celltest.Zero + "u = 'lap(u) = v'\nv = 'lap(v) = 1'"

func TestFieldsComeBackOrAreRefused(t *testing.T) {
	e, f := solved(t, system)
	if back, err := Store(f).Restore(e.Layout); err != nil || !reflect.DeepEqual(Store(back), Store(f)) {
		t.Errorf("it differs; %v", err)
	}
	for name, damage := range map[string]func(*Fields){
		"a cut outside": func(s *Fields) { s.Cuts[0] = 2 },
		"a third axis":  func(s *Fields) { s.Tree[0] = 2 },
		"a short tree":  func(s *Fields) { s.Tree = s.Tree[:2] },
		"a high degree": func(s *Fields) { s.Degrees[0][0] = 99 },
		"no such layer": func(s *Fields) { s.Layers = []int{7} },
		"a short ω":     func(s *Fields) { s.More[0] = s.More[0][8:] },
	} {
		s := Store(f)
		damage(s)
		if _, err := s.Restore(e.Layout); err == nil {
			t.Errorf("%s goes unnoticed", name)
		}
	}
}

func TestCutCellWithoutANetworkIsAnError(t *testing.T) {
	_, f := solved(t, system)
	// An island in the hole is a part that was not there when the run was saved.
	island, _ := celltest.Equation(t, strings.Replace(system, "> 0.04", "> 0.04 || (x - 0.4)^2 + (y - 0.4)^2 < 1e-3", 1), 1, 2)
	slab := &spacetime.Slab{To: 1, Networks: f[0], Omega: [][][]float64{f[0].Omega}}
	_, steady := Store(f).Restore(island.Layout)
	_, inTime := StoreInTime(spacetime.DenseOutput{slab}).Restore(island.Layout, 1)
	for _, err := range []error{steady, inTime} {
		if err == nil || !strings.Contains(err.Error(), "no network") {
			t.Errorf("got %v", err)
		}
	}
}
