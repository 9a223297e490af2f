package adapt

import (
	"math"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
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

// firstTree is that of the problem's first tiles, cut further for its waves. It is nil if the cells cannot fit in memory.
func firstTree(p *pde.Problem, memory float64) *cells.Tree {
	start, count := p.Stated.Start, 0.0
	pieces := func(t *geometry.Tile, axis int) float64 {
		if len(t.Parts()) == 0 {
			return 1
		}
		return math.Exp2(math.Ceil(math.Log2(max(1, p.Wavenumber[axis]*t.Length(axis)/wavesPerCell))))
	}
	for _, part := range start.Parts {
		n := 1.0
		for axis := range p.Dims {
			n *= pieces(part.Tile, axis)
		}
		count += n
	}
	if !(count*leastCellBytes <= memory) {
		return nil
	}
	var d cells.Degree
	for axis := range p.Dims {
		d[axis] = firstDegree(p.Dims, count)
	}
	var grow func(n *geometry.Node) *cells.Tree
	grow = func(n *geometry.Node) *cells.Tree {
		if n.Leaf < 0 {
			return &cells.Tree{Axis: n.Axis, At: n.At, Below: grow(n.Kids[0]), Above: grow(n.Kids[1])}
		}
		edges := make([][]float64, p.Dims)
		for axis := range edges {
			edges[axis] = []float64{n.Lo[axis]}
			for parts, j := pieces(n.Tile, axis), pieces(n.Tile, axis)-1; j >= 0; j-- {
				edges[axis] = append(edges[axis], n.Hi[axis]-n.Length(axis)*j/parts)
			}
		}
		return cells.Grid(edges, d)
	}
	return grow(start.Top)
}
