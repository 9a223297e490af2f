package hp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

const (
	// wavesPerCell is the most radians of the equation's own waves in a first cell.
	// With fewer cells, the first rounds would not see how near it is to a resonance.
	wavesPerCell = 8
	// leastCellBytes is less than any cell takes.
	leastCellBytes = 4096
)

// firstDegree is that of the first round, which must be cheap however many cells the data call for.
func firstDegree(dims int, count float64) int {
	const few, many = 2, 100
	switch {
	case count >= many:
		return 8 - 2*dims
	case count <= few && dims == 3: // where a needless cut is dearest, and a low degree cannot tell
		return 8
	}
	return 10 - 2*dims
}

// FirstTree is that of a problem's first tiles, cut further for the equation's
// wave number along each axis. It is nil if the cells cannot fit in memory.
func FirstTree(start *geometry.Start, wavenumber []float64, memory float64) *mesh.Tree {
	pieces := func(t *geometry.Tile, axis int) float64 {
		if len(t.Parts()) == 0 {
			return 1
		}
		return math.Exp2(math.Ceil(math.Log2(max(1, wavenumber[axis]*t.Length(axis)/wavesPerCell))))
	}
	count := 0.0
	for _, part := range start.Parts {
		n := 1.0
		for axis := range start.Dims {
			n *= pieces(part.Tile, axis)
		}
		count += n
	}
	if !(count*leastCellBytes <= memory) {
		return nil
	}
	degree := legendre.Isotropic(start.Dims, firstDegree(start.Dims, count))
	return treeOf(start.Top, func(tile *geometry.Tile) *mesh.Tree {
		edges := make([][]float64, start.Dims)
		for axis := range edges {
			edges[axis] = []float64{tile.Lo[axis]}
			for parts, j := pieces(tile, axis), pieces(tile, axis)-1; j >= 0; j-- {
				edges[axis] = append(edges[axis], tile.Hi[axis]-tile.Length(axis)*j/parts)
			}
		}
		return mesh.Grid(edges, degree)
	})
}

// EvenTree returns a grid of so many cells of one degree along each axis. The problem's shapes
// and the jumps of its data cut those further. It is nil if that makes too many.
func EvenTree(p *form.Problem, counts []int, degree legendre.Degree) *mesh.Tree {
	grid := &geometry.Layout{Dims: p.Dims, Box: p.Box, Inside: p.Inside, Periodic: p.Periodic, Data: p.Data,
		Boundaries: p.Boundaries}
	for axis, n := range counts {
		lo, hi := p.Box.Lo[axis], p.Box.Hi[axis]
		planes := field.Merge(slices.Concat(floats.Span(make([]float64, n+1), lo, hi), p.Planes[axis], p.Knots[axis]),
			lo, hi)
		grid.Planes = append(grid.Planes, slices.Concat([]float64{lo}, planes, []float64{hi}))
	}
	var points []geometry.Point
	for _, source := range p.Sources {
		points = append(points, source.At)
	}
	start, err := grid.Start(points)
	if err != nil {
		return nil
	}
	return treeOf(start.Top, func(*geometry.Tile) *mesh.Tree { return &mesh.Tree{Degree: degree} })
}

// treeOf returns the tree with the cuts of a node, and with a tree in each of its tiles.
func treeOf(n *geometry.Node, in func(*geometry.Tile) *mesh.Tree) *mesh.Tree {
	if n.Leaf >= 0 {
		return in(n.Tile)
	}
	return &mesh.Tree{Axis: n.Axis, At: n.At, Below: treeOf(n.Kids[0], in), Above: treeOf(n.Kids[1], in)}
}

// KnotTree returns the first tree with a cell for each piece of a problem's dense tables, if a tolerance
// is so tight that refinement would come to about that anyway, and if they are not too many. Otherwise it is nil.
func KnotTree(p *form.Problem, tol float64) *mesh.Tree {
	const tight, mostCells = 1e-5, 40_000
	count := 1.0
	for _, knots := range p.Knots {
		count *= float64(1 + len(knots))
	}
	if count == 1 || count > mostCells || tol > tight {
		return nil
	}
	return EvenTree(p, slices.Repeat([]int{1}, p.Dims), legendre.Isotropic(p.Dims, firstDegree(p.Dims, count)))
}
