// Package sample evaluates a result where its files and pictures need it: on rectilinear grids, on a mesh that
// follows the domain's shape, and at some moments of a run in time. It chooses those places, and draws nothing.
package sample

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// AxisNames are those of space.
var AxisNames = [...]string{"x", "y", "z"}

// A Grid holds the rising coordinates of each axis. Its points are numbered with x running fastest.
type Grid [][]float64

// A resolution says how many intervals to cut an axis into.
type resolution struct {
	// An even spread has perTest for each test function, but between least and most.
	least, most, perTest int
	// extra are shared among the cells, however narrow those are.
	extra int
}

// resolutions are by the number of axes. They trade the detail of the pictures against the size of the files.
var resolutions = [...]resolution{
	1: {least: 1000, most: 16000, perTest: 8, extra: 1000},
	2: {least: 160, most: 256, perTest: 4, extra: 96},
	3: {least: 32, most: 32, extra: 16},
}

// newGrid returns a grid on a box in the domain of r. An interval of the box
// may be one point, which makes the grid a slice.
func newGrid(r *solver.Result, box []problems.Interval) Grid {
	var dims int
	for _, side := range box {
		if side.Min < side.Max {
			dims++
		}
	}
	res, cells := resolutions[dims], r.Cells()
	g := make(Grid, len(box))
	for axis, side := range box {
		var edges []float64
		if axis < len(cells) {
			edges = cells[axis]
		}
		g[axis] = subdivide(side, edges, evenIntervals(dims, r.Options.Tests, axis), res.extra)
	}
	return g
}

// evenIntervals returns the number of an even spread along an axis.
func evenIntervals(dims int, tests []int, axis int) int {
	res := resolutions[dims]
	if axis >= len(tests) {
		return res.least
	}
	return min(max(res.least, res.perTest*tests[axis]), res.most)
}

// subdivide returns at most even + extra + 1 points from one end of side to the
// other, no further apart than 1/even of it. They include the edges that lie
// inside, or an even choice of them if there are more than extra, and crowd
// where those do.
func subdivide(side problems.Interval, edges []float64, even, extra int) []float64 {
	if side.Min == side.Max {
		return []float64{side.Min}
	}
	inside := slices.DeleteFunc(slices.Clone(edges), func(e float64) bool { return e <= side.Min || e >= side.Max })
	var ends []float64
	for i := 0; i < len(inside); i += 1 + len(inside)/(extra-1) {
		ends = append(ends, inside[i])
	}
	ends = append(ends, side.Max)

	const rounding = 1e-9 // A whole number of intervals must not be rounded up to the next.
	points, from := []float64{side.Min}, side.Min
	for _, to := range ends {
		n := max(extra/len(ends), int(math.Ceil(float64(even)*((to-from)/(side.Max-side.Min))-rounding)))
		for k := 1; k < n; k++ {
			points = append(points, min(from+(to-from)*float64(k)/float64(n), to))
		}
		points, from = append(points, to), to
	}
	return slices.Compact(points)
}

// thinned returns a grid of two axes with every other point, and the last. A line keeps all.
func (g Grid) thinned() Grid {
	if len(g) == 1 {
		return g
	}
	thin := make(Grid, len(g))
	for axis, points := range g {
		for i := 0; i < len(points)-1; i += 2 {
			thin[axis] = append(thin[axis], points[i])
		}
		thin[axis] = append(thin[axis], points[len(points)-1])
	}
	return thin
}

// Size counts the points.
func (g Grid) Size() int { return g.stride(len(g)) }

// stride is the difference between the numbers of neighbours along an axis.
func (g Grid) stride(axis int) int {
	n := 1
	for _, points := range g[:axis] {
		n *= len(points)
	}
	return n
}

// index returns the place along an axis of point k.
func (g Grid) index(k, axis int) int { return k / g.stride(axis) % len(g[axis]) }

// Coords returns the coordinates of every point, by axis.
func (g Grid) Coords() [][]float64 {
	coords := make([][]float64, len(g))
	for axis := range g {
		coords[axis] = make([]float64, g.Size())
		for k := range coords[axis] {
			coords[axis][k] = g[axis][g.index(k, axis)]
		}
	}
	return coords
}

// Box returns the interval that each axis covers.
func (g Grid) Box() []problems.Interval {
	box := make([]problems.Interval, len(g))
	for axis, points := range g {
		box[axis] = problems.Interval{Min: points[0], Max: points[len(points)-1]}
	}
	return box
}

// holds reports whether a point is in the box of a grid.
func (g Grid) holds(x []float64) bool {
	for axis, side := range g.Box() {
		if !(side.Min <= x[axis] && x[axis] <= side.Max) {
			return false
		}
	}
	return true
}

// Shown returns the axes that have more than one point.
func (g Grid) Shown() (axes []int) {
	for axis, points := range g {
		if len(points) > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

// Lifted returns the coordinates of points in the plane of a grid.
func (g Grid) Lifted(xs, ys []float64) (coords [][]float64) {
	for _, points := range g {
		coords = append(coords, slices.Repeat(points[:1], len(xs)))
	}
	shown := g.Shown()
	coords[shown[0]], coords[shown[1]] = xs, ys
	return coords
}

// RoundedIn rounds the place of an extreme to about a ten-thousandth of an interval. It is seldom known better.
func RoundedIn(side problems.Interval, x float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(side.Max-side.Min))-4)
	return min(max(unit*math.Floor(x/unit+0.5), side.Min), side.Max)
}
