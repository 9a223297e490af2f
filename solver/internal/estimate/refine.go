package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/pde"
)

// grading is the ratio of neighbouring cells toward a singular point.
const grading = 0.15

// refine returns a mesh on which the tail should be below budget, or nil if no cell that matters can be improved.
func (e *Error) refine(budget float64, p *pde.Problem) Mesh {
	cells, worst := 0, 0.0
	for _, axis := range e.marginals {
		for _, energy := range axis {
			_, tail := decay(energy)
			cells, worst = cells+1, max(worst, tail)
		}
	}
	allowed := budget * budget / float64(cells)
	mesh, stuck := make(Mesh, len(e.Mesh)), 0.0
	for axis, old := range e.Mesh {
		fine := &mesh[axis]
		fine.Edges = []float64{old.Edges[0]}
		for cell, degree := range old.Degrees {
			a, b := old.Edges[cell], old.Edges[cell+1]
			// Much smaller tails may only be pollution by the worst.
			if _, tail := decay(e.marginals[axis][cell]); tail > max(allowed, 1e-3*worst) {
				cuts, next := e.improve(axis, cell, tail/allowed, p)
				count := len(fine.Edges)
				for _, t := range cuts {
					if x := a + t*(b-a); !tooClose(p, axis, fine.Edges[len(fine.Edges)-1], x) && !tooClose(p, axis, x, b) {
						fine.Edges, fine.Degrees = append(fine.Edges, x), append(fine.Degrees, next)
					}
				}
				if cuts == nil || len(fine.Edges) > count {
					degree = next
				} else {
					stuck += tail
				}
			}
			fine.Edges, fine.Degrees = append(fine.Edges, b), append(fine.Degrees, degree)
		}
	}
	if stuck > e.Tail*e.Tail/2 {
		return nil
	}
	return mesh
}

// tooClose reports whether rounding would spoil a cell from a to b.
func tooClose(p *pde.Problem, axis int, a, b float64) bool {
	least := 1e-10
	if p.Dims == 1 { // hats on cells that tiny are well conditioned only if they are pinned nearby
		if least = 1e-13; a >= 0 && p.Lo[0] == 0 && p.Sides[0][0].Dirichlet || b <= 0 && p.Hi[0] == 0 && p.Sides[0][1].Dirichlet {
			least = 1e-60
		}
	}
	return !(b-a > max(least*(p.Hi[axis]-p.Lo[axis]), 1e-12*math.Abs(a)))
}

// improve chooses between raising a cell's degree and cutting it, given by what
// factor its tail has to fall. It returns the cuts, as rising fractions of the
// cell, and the degree of the parts.
func (e *Error) improve(axis, cell int, excess float64, p *pde.Problem) (cuts []float64, degree int) {
	const telling = 14 // the degree from which a spectrum shows where a function is rough
	cells := e.Mesh[axis]
	degree, most := cells.Degrees[cell], [...]int{40, 64, 40}[p.Dims-1]
	exponent, _ := decay(e.marginals[axis][cell])
	// The degree that would do if the decay went on exponentially.
	needed := float64(degree) * (1 + 0.75*math.Log(excess)/exponent)
	raised := min(max(int(needed)+2, degree+4), degree+degree/2+2)
	// Beyond 1D, neurons are too dear to follow a corner with high degrees, so a rough end is always cut off.
	near := needed <= min(max(1.6*float64(degree), 26), float64(most))
	if degree < telling || near && p.Dims == 1 || needed <= telling+2 {
		return nil, raised
	}

	t, shares := e.roughness(axis, cell, exponent)
	zone := len(t) / 5
	ends := [2]float64{floats.Sum(shares[:zone]), floats.Sum(shares[len(t)-zone:])}
	floats.CumSum(shares, shares)
	quantile := func(q float64) int { i, _ := slices.BinarySearch(shares, q); return min(i, len(t)-1) }
	switch {
	case ends[0]+ends[1] > 0.75:
		levels := 1
		if h := cells.Edges[cell+1] - cells.Edges[cell]; h < 0.05*(p.Hi[axis]-p.Lo[axis]) && exponent > 1.2 {
			// It has been graded before. The tail falls like h^((exponent − 1)/2).
			levels = min(max(int(math.Log(excess)/(1-exponent)/math.Log(grading)), 1), [...]int{4, 2, 1}[p.Dims-1])
		}
		for level := 1; level <= levels; level++ {
			for end, share := range ends {
				if h := math.Pow(grading, float64(level)); share > 0.25 {
					cuts = append(cuts, [2]float64{h, 1 - h}[end])
				}
			}
		}
		slices.Sort(cuts)
		return cuts, max(telling, degree*3/4)
	case near:
	case quantile(0.85)-quantile(0.15) < len(t)*3/10:
		return []float64{t[quantile(0.5)]}, max(telling, degree*3/4)
	case degree >= most:
		return []float64{0.5}, degree * 3 / 4
	}
	return nil, raised
}
