package unknowns_test

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

const heat = "t = [0, 1]\n" + celltest.Zero + "diffusion = 1\n[initial]\nu = 'x^2*y - y^3'"

func TestTransferKeepsAPolynomialBothWays(t *testing.T) {
	e, coarse := celltest.Equation(t, celltest.CutSquare+heat, 1, 6)
	from := celltest.Space(t, e, coarse)
	fine := from.Replace(func(lo, _ int) *mesh.Tree {
		return &mesh.Tree{Axis: 1, At: from.Cells[lo].Part.Tile.Centre()[1], Below: &mesh.Tree{Degree: legendre.Degree{6, 6}}, Above: &mesh.Tree{Degree: legendre.Degree{8, 8}}}
	})
	v, err := from.Start(t.Context())
	for _, to := range []*unknowns.Space{celltest.Space(t, e, fine), celltest.Space(t, e, coarse)} {
		moved, failure := to.Transfer(t.Context(), from, v)
		if err != nil || failure != nil {
			t.Fatal(err, failure)
		}
		from, v = to, moved[0]
		if off, _ := celltest.Distance(to.Function(v, 0), celltest.Field(t, "x^2*y - y^3")); !(off < 1e-8) {
			t.Errorf("on %d cells it is off by %g", len(to.Cells), off)
		}
	}
}

// On a thin slanting strip the trial functions cancel so much that the normal equations do not settle, and QR has to take over.
func TestFirstValueIsProjectedOnSlivers(t *testing.T) {
	for _, c := range []struct {
		inside string
		degree int
	}{{"abs(y - x) < 1e-2", 12}, {"abs(y - x^2) < 1e-3", 10}, {"abs(y - x) < 1e-5", 14}} {
		e, tree := celltest.Equation(t, celltest.Square+"inside = '"+c.inside+"'\n"+heat, 1, c.degree)
		s := celltest.Space(t, e, tree)
		v, err := s.Start(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if off, _ := celltest.Distance(s.Function(v, 0), celltest.Field(t, "x^2*y - y^3")); !(off < 1e-8*math.Sqrt(s.Volume())) {
			t.Errorf("%s: it is off by %g", c.inside, off/math.Sqrt(s.Volume()))
		}
	}
}
