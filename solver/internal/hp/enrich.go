package hp

import (
	"math"

	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// symmetric is the skew below which a function may have only
// every other mode, and so gains nothing from one more degree.
const symmetric = 0.02

// Enrich returns the mesh against which a solution is measured, and which cells look singular.
//
// Every degree rises. But at a strong singularity that gains next to nothing, so such a cell is
// graded twice, and its last piece keeps its degree. That piece is a small copy of the
// cell, and the ratio of their residuals is that of their errors. Where a diffusion degenerates, the singularity
// may be inside the cell, which is then halved.
func (r *Refiner) Enrich(m *mesh.Mesh, indicators []indicator.Indicator) (tree *mesh.Tree, singular []bool) {
	singular = make([]bool, len(m.Cells))
	return m.Replace(func(lo, hi int) *mesh.Tree {
		c, rise := change{degree: m.Cells[lo].Degree, core: m.Cells[lo].Degree, measuring: true}, degreeStep
		if skew := indicators[lo].Skew; m.Dims == 3 &&
			min(math.Abs(skew[0]), math.Abs(skew[1]), math.Abs(skew[2])) > symmetric {
			rise = 1 // which costs half as much
		}
		for axis := range m.Dims {
			for i := lo; i < hi; i++ {
				cell, v := m.Cells[i], &indicators[i]
				at, found := r.singularEnd(cell, v, axis)
				inside := v.Degenerate && v.Decay[axis] > singularDecay
				if !found && !inside || !(v.Residual > v.Rounding) {
					continue
				}
				singular[i] = true
				switch {
				case m.Dims == 3: // where that costs too much
				case found:
					r.aim(&c, cell, axis, at, size(cell, axis)*grading*grading)
				default:
					r.halve(&c, cell, axis)
					c.core[axis] = c.degree[axis] + rise
				}
			}
			c.degree[axis] += rise
			if c.width[axis] == 0 {
				c.core[axis] += rise
			}
		}
		return c.tree(m.Cells[lo].Part.Tile.Box, c.degree)
	}), singular
}
