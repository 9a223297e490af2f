package integrator

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func newSolver(t *testing.T, text string) *implicit.Solver {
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
	return implicit.NewSolver(workers, equation.New(pde.New(s)), cells.Config{Seed: 1, Memory: 1e9})
}

// errorAfter returns that of u at x = 0.3 and t = 1, after some equal steps on one cell.
func errorAfter(t *testing.T, text string, steps int, want float64) float64 {
	solver := newSolver(t, text)
	scales := &scale.Scales{Plan: scale.Plan{Expected: []float64{1}, PartnerShare: []float64{0}}, Volume: 1}
	scales.Extents = make([]scale.Extent, solver.Components())
	scales.Refresh(nil)
	k := New(solver, scales, 3e-15)
	k.Restart(formula.Interval{Hi: 1})
	err := k.Move(t.Context(), &mesh.Tree{Degree: legendre.Degree{legendre.MostDegree}})
	for i := 1; i <= steps && err == nil; i++ {
		var taken Step
		taken, err = k.Step(t.Context(), k.Now, 1/float64(steps), float64(i)/float64(steps))
		k.Now = taken.End
	}
	if err != nil {
		t.Fatal(err)
	}
	var jet graph.Matrix
	k.Space.Function(k.Now.Values, 0).Evaluator()(&jet, [][]float64{{0.3}})
	return math.Abs(jet.Data[0] - want)
}

func TestStepsHaveOrderFive(t *testing.T) {
	const rod = "[domain]\nx = [0, 1]\nt = [0, 1]\n[boundary]\nall = { neumann = 0 }\n"
	wave := math.Cos(0.3 * math.Pi)
	for text, want := range map[string]float64{
		"[equation]\ndiffusion = 0.3\n[initial]\nu = 'cos(pi*x)'":                       wave * math.Exp(-0.3*math.Pi*math.Pi),
		"[equation]\nu = 'dt(dt(u)) = lap(u)/4'\n[initial]\nu = 0\nu_t = 'cos(pi*x)'":   wave * 2 / math.Pi,
		"[equation]\nsource = '2*cos(2*t)*(1 + u^2)'\n[initial]\nu = 0":                 math.Tan(math.Sin(2)),
		"[equation]\ncapacity = '1 + t'\nreaction = 3\ndiffusion = 1\n[initial]\nu = 1": 1.0 / 8,
	} {
		coarse, fine := errorAfter(t, rod+text, 16, want), errorAfter(t, rod+text, 32, want)
		if got := math.Log2(coarse / fine); !(got > esdirk.Order-0.4 && got < esdirk.Order+1.2) {
			t.Errorf("the errors %.2g and %.2g have the order %.2f in\n%s", coarse, fine, got, text)
		}
	}
}
