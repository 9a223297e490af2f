package hp_test

import (
	"testing"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// refined returns the cells that become of two along x, of degree 6, with some indicators.
func refined(t *testing.T, indicators ...indicator.Indicator) ([]mesh.Cell, hp.Marks) {
	t.Helper()
	p := celltest.Problem(t, celltest.Square+celltest.Zero+"source = 1")
	e := equation.New(p)
	m := mesh.New(e.Layout, hp.EvenTree(p.Form, []int{2, 1}, legendre.Degree{6, 6}), geometry.InTurn)
	marks := hp.NewRefiner(e, p.Form.Start).Mark(m, indicators)
	return mesh.New(e.Layout, marks.Tree(indicators), geometry.InTurn).Cells, marks
}

func alongX(square, decay, skew float64) indicator.Indicator {
	return indicator.Indicator{Local: [3]float64{square}, LocalLoss: square, Decay: [3]float64{decay},
		Skew: [3]float64{skew}}
}

func TestWorstCellIsRefinedAsItsSmoothnessAsks(t *testing.T) {
	layer := indicator.Indicator{Layers: [3][2]indicator.Layer{{{Width: 1e-4, Error: 1}}}, LocalLoss: 1}
	for name, c := range map[string]struct {
		worst  indicator.Indicator
		length float64 // of the first cell
		degree int
	}{
		"smooth":                        {alongX(1, 0.2, 0), 0.5, 8},
		"rough":                         {alongX(1, 0.9, 0), 0.25, 6},
		"singular at the side":          {alongX(1, 0.9, -1), 0.125, 6},
		"skewed toward no side or edge": {alongX(1, 0.9, 1), 0.25, 6},
		"a boundary layer":              {layer, 0.5 / 1024, 6},
	} {
		cells, marks := refined(t, c.worst, alongX(1e-3, 0.2, 0))
		first, last := cells[0], cells[len(cells)-1]
		if marks.Futile || first.Length(0) != c.length || first.Length(1) != 1 ||
			first.Degree != (legendre.Degree{c.degree, 6}) {
			t.Errorf("%s: the first cell is %v of degree %v", name, first.Box, first.Degree)
		}
		if last.Length(0) != 0.5 || last.Degree != (legendre.Degree{6, 6}) {
			t.Errorf("%s: the better cell has become %v of degree %v", name, last.Box, last.Degree)
		}
	}
}

func TestRoundingIsNotRefined(t *testing.T) {
	noise := alongX(1e-30, 0.9, 0)
	noise.Rounding = 1e-29
	if cells, marks := refined(t, noise, noise); len(cells) != 2 || !marks.Futile || marks.Stuck {
		t.Errorf("there are %d cells, and the marks are %+v", len(cells), marks)
	}
}
