package exact

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// The exact solution is x² on (0, 1), and x is compared with it.
func TestErrorsMatchTheirIntegrals(t *testing.T) {
	workers := team.New(1)
	defer workers.Close()
	const rod = "[domain]\nx = [0, 1]\n[equation]\nsource = -2\n[exact]\nu = 'x^2'\n[boundary]\nxmax = { neumann = 2 }\n"
	for side, want := range map[string][3]float64{
		"xmin = { dirichlet = 0 }": {0.5, math.Sqrt(5.0 / 30), 0},
		"xmin = { neumann = 0 }":   {0.5, 0.25, -1.0 / 3}, // with zero mean
	} {
		p, err := problems.Parse("rod", []byte(rod+side), nil)
		if err != nil {
			t.Fatal(err)
		}
		form, _, err := p.Internal().Checked()
		if err != nil {
			t.Fatal(err)
		}
		problem, rule := pde.New(form), measure.NewRule(workers, model.Zero(form).First.Mesh, mesh.Norm{}, []int{16})
		x := problems.FuncWithGradient(func(x []float64) float64 { return x[0] }, func(_, grad []float64) { grad[0] = 1 })
		h1, l2, offset := New(t.Context(), workers, problem).OnBox(rule, 1, measure.Field(field.Field(x), problem.Edges))()
		if !(math.Abs(h1-want[0])+math.Abs(l2-want[1])+math.Abs(offset-want[2]) <= 1e-10) {
			t.Errorf("%s: got %v, %v and %v, want %v", side, h1, l2, offset, want)
		}
	}
}
