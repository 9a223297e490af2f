package mesh_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func TestFacesCoverEveryInnerSideOnce(t *testing.T) {
	for seed := range uint64(30) {
		dims := 1 + int(seed%3)
		box := legendre.ReferenceBox(dims)
		tree := celltest.RandomTree(rand.New(rand.NewPCG(seed, 0)), dims, box, 6, 2)
		m, err := mesh.New(&geometry.Layout{Dims: dims, Box: box}, tree, geometry.InTurn).Connect(t.Context(),
			team.New(1))
		if err != nil {
			t.Fatal(err)
		}
		for i, c := range m.Cells {
			var covered [3][2]float64
			for _, f := range m.FacesOf[i] {
				covered[m.Faces[f].Axis][m.End(f, i)] += m.Faces[f].Bounds.Measure()
			}
			for side := range 2 * dims {
				axis, end := side/2, side%2
				want := c.Side(axis, end).Measure()
				if c.Side(axis, end).Lo[axis] == mesh.Outward(end) {
					want = 0
				}
				if !(math.Abs(covered[axis][end]-want) <= 1e-14) {
					t.Fatalf("seed %d: faces cover %v of side %d of %v", seed, covered[axis][end], side, c)
				}
			}
			if m.Locate(c.Lo) != i {
				t.Fatalf("seed %d: the corner of cell %d is found in %d", seed, i, m.Locate(c.Lo))
			}
		}
	}
}

func TestRulesOfCutCellsGiveTheVolumeOfACubeLessABall(t *testing.T) {
	const text = celltest.Cube + "inside = 'x^2 + y^2 + z^2 > 0.49'\n" + celltest.Zero + "source = 1"
	e, tree := celltest.Equation(t, text, 2, 6)
	volume, m := 0.0, mesh.New(e.Layout, tree, geometry.InTurn)
	for _, p := range mesh.Patches(m.Cells, 2) {
		volume += floats.Sum(p.Rule(3).Weights)
	}
	if want := 1 - math.Pi/6*0.343; !(math.Abs(volume-want) < 1e-4) {
		t.Errorf("the volume is %v, want %v", volume, want)
	}
}
