package check

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// jumpMismatch checks that across each break u is continuous, and that its flux
// drops by just the strength of the point sources there.
func (c *candidate) jumpMismatch(key, consequence string) *statement.Error {
	grid := c.sparseGrid(interior, 8)
	for axis, edges := range c.edges {
		if len(edges) == 2 {
			continue
		}
		name, floor := formula.AxisNames[axis], c.fluxFloor(axis)
		flux := func(grid [][]float64) []float64 { return c.flux(axis, grid) }
		for _, t := range edges[1 : len(edges)-1] {
			below, boundBelow := c.limit(c.u.OnGrid, grid, axis, t, -1)
			above, boundAbove := c.limit(c.u.OnGrid, grid, axis, t, 1)
			for i := range below {
				if math.Abs(above[i]-below[i]) > boundBelow[i]+boundAbove[i]+c.tolerance*c.spread {
					from, to := distinct(below[i], above[i])
					return c.problem.Errorf(key, "the exact solution jumps from %s to %s at %s = %.8g, so %s",
						from, to, name, t, consequence)
				}
			}
			below, boundBelow = c.limit(flux, grid, axis, t, -1)
			above, boundAbove = c.limit(flux, grid, axis, t, 1)
			for i := range below {
				drop, want := below[i]-above[i], c.strengthAt(t)
				if math.Abs(drop-want) > boundBelow[i]+boundAbove[i]+floor+c.tolerance*math.Abs(below[i]) {
					return c.problem.Errorf(key,
						"the flux a du/d%s of the exact solution drops by %.6g at %s = %.8g, "+
							"where point sources supply %.6g, so %s",
						name, drop, name, t, want, consequence)
				}
			}
		}
	}
	return c.obliqueMismatch(key, consequence)
}

// obliqueMismatch does the same where lines along the axes cross a slanting or
// curved interface in the formula of u.
func (c *candidate) obliqueMismatch(key, consequence string) *statement.Error {
	oblique := func(f field.Field) bool { return f.Oblique(c.lo, c.hi) }
	if !oblique(c.u) && !slices.ContainsFunc(c.du, oblique) {
		return nil
	}
	for axis := range c.Dims {
		lines := c.sparseGrid(interior, 6)
		lines[axis] = []float64{c.lo[axis]}
		for i := range field.GridSize(lines) {
			x := pointOf(lines, i)
			for _, t := range c.u.OnLine(x, axis).Breaks(axis, c.lo[axis], c.hi[axis]) {
				x[axis] = t
				if what := c.jumpAt(x, axis); what != "" {
					return c.problem.Errorf(key, "%s jumps at %s, so %s", what, statement.DescribePoint(x), consequence)
				}
			}
		}
	}
	return nil
}

// jumpAt names what jumps on crossing x along an axis, or returns "". Where u is
// continuous its gradient can jump only along the interface's normal, which
// gives the direction in which the flux must not.
func (c *candidate) jumpAt(x []float64, axis int) string {
	point := make([][]float64, len(x))
	for i := range x {
		point[i] = x[i : i+1]
	}
	jump := func(quantity func([][]float64) []float64) (size, bound float64) {
		below, boundBelow := c.limit(quantity, point, axis, x[axis], -1)
		above, boundAbove := c.limit(quantity, point, axis, x[axis], 1)
		return above[0] - below[0], boundBelow[0] + boundAbove[0]
	}
	if size, bound := jump(c.u.OnGrid); math.Abs(size) > bound+c.tolerance*c.spread {
		return "the exact solution"
	}
	product, allowed := 0.0, 0.0
	for i, du := range c.du {
		normal, normalBound := jump(du.OnGrid)
		flux, fluxBound := jump(func(grid [][]float64) []float64 { return c.flux(i, grid) })
		product += normal * flux
		allowed += math.Abs(normal)*(fluxBound+c.tolerance*math.Abs(flux)) + math.Abs(flux)*normalBound
	}
	if math.Abs(product) > allowed {
		return "the flux a du/dn of the exact solution"
	}
	return ""
}
