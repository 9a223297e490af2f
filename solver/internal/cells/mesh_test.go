package cells

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vpinn/vpinn/internal/geometry"
)

func TestFacesCoverEveryInnerSideOnce(t *testing.T) {
	for seed := range uint64(30) {
		dims := 1 + int(seed%3)
		box := unitBox(dims)
		m := NewMesh(&geometry.Layout{Dims: dims, Box: box}, randomTree(rand.New(rand.NewPCG(seed, 0)), dims, box, 6, 2), geometry.InTurn)
		covered := make([][3][2]float64, len(m.Cells))
		faces, _ := m.Links(geometry.InTurn)
		for _, f := range faces {
			covered[f.Ends[0]][f.Axis][1] += f.Bounds.Measure()
			covered[f.Ends[1]][f.Axis][0] += f.Bounds.Measure()
		}
		for i, c := range m.Cells {
			for side := range 2 * dims {
				axis, end := side/2, side%2
				if want := c.Side(axis, end).Measure() * float64(flag(c.Side(axis, end).Lo[axis] != sign(end))); math.Abs(covered[i][axis][end]-want) > 1e-14 {
					t.Fatalf("seed %d: faces cover %v of side %d of %v", seed, covered[i][axis][end], side, c)
				}
			}
			if m.Locate(c.Lo) != i {
				t.Fatalf("seed %d: the corner of cell %d is found in %d", seed, i, m.Locate(c.Lo))
			}
		}
	}
}
