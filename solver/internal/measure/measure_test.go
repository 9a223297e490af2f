package measure

import (
	"context"
	"math"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// compare returns the sizes of u − reference on the unit box, with one cell to start from.
func compare(ctx context.Context, t *testing.T, dims int, u, reference string) Sizes {
	box, edges, crew := field.Box{}, make([][]float64, dims), team.New(1)
	for axis := range dims {
		box.Hi[axis] = 1
	}
	var pair [2]field.Field
	for i, text := range []string{u, reference} {
		n, err := formula.Parse(text, formula.Scope{Axes: dims})
		if err != nil {
			t.Fatal(err)
		}
		pair[i] = field.Formula(n, text)
	}
	rule := NewRule(crew, piecewise.Zero(dims, box).Mesh, mesh.Norm{}, []int{30, 30, 1}[:dims]).Following(ctx, pair[1],
		1)
	difference, _ := rule.Compare(ctx, NewPair(crew, Field(pair[0], edges), Field(pair[1], edges)), [2]float64{})
	return difference
}

func TestSizesMatchClosedForms(t *testing.T) {
	got := compare(t.Context(), t, 3, "z + x*y*z", "z")
	if want := (Sizes{Mean: 1.0 / 8, Value: math.Sqrt(1.0 / 27),
		Gradient: math.Sqrt(1.0 / 3)}); math.Abs(got.Mean-want.Mean)+math.Abs(got.Value-want.Value)+math.Abs(got.Gradient-want.Gradient) > 1e-14 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRuleFollowsWhatTheCellsMiss(t *testing.T) {
	for reference, square := range map[string]float64{"tanh((x - 0.3137)*1e7)": 4e7 / 3, "x^0.7": 0.49 / 0.4} {
		if got := compare(t.Context(), t, 1, "0", reference).Gradient; math.Abs(got*got/square-1) > 0.02 {
			t.Errorf("%s: the squared gradient is %v, want %v", reference, got*got, square)
		}
	}
}

func TestCancelledMeasureIsUnknown(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := compare(ctx, t, 2, "x", "y"); !math.IsNaN(got.Gradient) {
		t.Errorf("got %v", got)
	}
}
