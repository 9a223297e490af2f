package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A nullSpace is the constant of a field in a connected piece of the domain, where nothing fixes that.
type nullSpace struct {
	field int
	cells []int
}

// nullSpaces returns those of a mesh, field by field.
func (s *Solver) nullSpaces(t *mesh.Topology) (all []nullSpace) {
	var pieces []int
	for of, u := range s.Unknowns {
		for _, x := range u.FreePieces {
			if pieces == nil {
				pieces = t.Pieces(t.Faces)
			}
			// What is in no piece of the first cells is a crumb that
			// finer ones have cut off. It goes with the only piece.
			own, whole := pieces[t.Nearest(x)], u.NullSpace && len(u.FreePieces) == 1
			elsewhere := func(cell int) bool { return !whole && pieces[cell] != own }
			all = append(all, nullSpace{of, slices.DeleteFunc(matrix.Indices(0, len(t.Cells)), elsewhere)})
		}
	}
	return all
}

// levels returns the constant that a field has in each cell beside its unknowns:
// its offset, or what gives it zero mean in a piece where it has a null space.
func (p *Problem) levels(x [][]float64, of int) []float64 {
	levels := slices.Repeat([]float64{p.solver.Unknowns[of].Offset}, len(x))
	for _, n := range p.nullSpaces {
		if n.field != of {
			continue
		}
		sum, volume := 0.0, 0.0
		for _, i := range n.cells {
			c := p.Samples[i]
			sum, volume = sum+floats.Dot(c.Solid, p.ofField(x, of, i))*c.Measure(), volume+c.Solid[0]*c.Measure()
		}
		for _, i := range n.cells {
			levels[i] = -sum/volume - p.solver.PoleMean
		}
	}
	return levels
}

// largestByField returns for each field the largest magnitude
// of some numbers, one for each null space. The others get 0.
func (p *Problem) largestByField(some []float64) []float64 {
	all := make([]float64, len(p.solver.Unknowns))
	for k, v := range some {
		of := p.nullSpaces[k].field
		all[of] = max(all[of], math.Abs(v))
	}
	return all
}

// freeCells returns for each field the cells in which it has a null space.
func (p *Problem) freeCells() [][]int {
	free := make([][]int, len(p.solver.Unknowns))
	for _, n := range p.nullSpaces {
		free[n.field] = append(free[n.field], n.cells...)
	}
	return free
}
