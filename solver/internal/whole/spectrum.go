package whole

import (
	"context"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// Wider returns the configuration whose test functions include those that would come next, with points enough for them.
func (d *Discretisation) Wider() Config {
	c, dims := d.Config, d.problem.Dims
	c.Tests, c.Points, c.Gauss, c.Mode, c.Keep = slices.Clone(c.Tests), make([]int, dims), true, graph.Forward, 0
	for axis, basis := range d.space.Axes {
		more := min([...]int{3, 1, 1}[dims-1]*basis.Len(), 1024)
		if c.Polynomial && dims > 1 { // whose cost grows with the cube
			more = min(more, 64)
		}
		c.Tests[axis] = basis.Len() + more
		c.Points[axis] = [...]int{16, 4, 3}[dims-1]*c.Tests[axis] + 16*len(d.problem.Edges[axis])
		if c.Polynomial {
			c.Points[axis] = 3*c.Tests[axis] + 16*len(d.problem.Edges[axis])
		}
	}
	return c
}

// Cutoffs returns the number of test functions along each axis.
func (d *Discretisation) Cutoffs() (counts []int) {
	for _, basis := range d.space.Axes {
		counts = append(counts, basis.Len())
	}
	return counts
}

// Spectra returns for each axis the reported loss of a network against each of its test
// functions, summed over the other axes. They go by rising frequency, but for the polynomials of a
// 1D problem, which go from left to right.
func (d *Discretisation) Spectra(ctx context.Context, t *team.Team, n *Network) [][]float64 {
	engine, unit, sizes := d.Residual(ctx, t, n), n.LossUnit(), d.Cutoffs()
	engine.Loss()
	spectra := make([][]float64, len(sizes))
	for axis, size := range sizes {
		spectra[axis] = make([]float64, size)
	}
	for m := range d.Rows() {
		for axis, rest := len(sizes)-1, m; axis >= 0; axis, rest = axis-1, rest/sizes[axis] {
			spectra[axis][rest%sizes[axis]] += unit * engine.Residual(m) * engine.Residual(m)
		}
	}
	return spectra
}
