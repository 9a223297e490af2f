package cells

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestFacesCoverEveryInnerSideOnce(t *testing.T) {
	for seed := range uint64(30) {
		dims := 1 + int(seed%3)
		e := &Equation{Dims: dims, Box: unitBox(dims)}
		m := NewMesh(dims, e.Box, randomTree(rand.New(rand.NewPCG(seed, 0)), dims, e.Box, 6, 2))
		covered := make([][3][2]float64, len(m.Cells))
		for _, f := range m.faces() {
			covered[f.cells[0]][f.axis][1] += f.Measure()
			covered[f.cells[1]][f.axis][0] += f.Measure()
		}
		for i, c := range m.Cells {
			for side := range 2 * dims {
				axis, end := side/2, side%2
				if want := c.Side(axis, end).Measure() * float64(flag(!e.onSide(c.Box, axis, end))); math.Abs(covered[i][axis][end]-want) > 1e-14 {
					t.Fatalf("seed %d: faces cover %v of side %d of %v", seed, covered[i][axis][end], side, c)
				}
			}
			if m.Locate(c.Lo) != i {
				t.Fatalf("seed %d: the corner of cell %d is found in %d", seed, i, m.Locate(c.Lo))
			}
		}
	}
}
