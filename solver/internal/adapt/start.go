package adapt

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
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

// FirstTree is that of the problem's first tiles, cut further for its waves. It is nil if the cells cannot fit in memory.
func FirstTree(p *pde.Problem, memory float64) *cells.Tree {
	start, count := p.Form.Start, 0.0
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

// Training returns the loss of networks with test functions of a degree, on a grid of so many cells along each axis. Shapes and jumps of
// the data cut those further. The loop must have an answer, which is the pilot. The error is that of ctx, or [cells.ErrMemory].
func (l *Loop) Training(ctx context.Context, t *team.Team, counts []int, tests cells.Degree, c cells.Config, tc cells.TrainingConfig) (*cells.Training, error) {
	s := l.problem.Form
	grid := &geometry.Layout{Dims: s.Dims, Box: s.Box, Inside: s.Inside, Periodic: s.Periodic, Data: s.Data, Boundaries: s.Boundaries}
	for axis, n := range counts {
		lo, hi := s.Box.Lo[axis], s.Box.Hi[axis]
		planes := field.Merge(append(floats.Span(make([]float64, n+1), lo, hi), s.Planes[axis]...), lo, hi)
		grid.Planes = append(grid.Planes, slices.Concat([]float64{lo}, planes, []float64{hi}))
	}
	var points []geometry.Point
	for _, source := range s.Sources {
		points = append(points, source.At)
	}
	start, err := grid.Start(points)
	if err != nil {
		return nil, cells.ErrMemory
	}
	var grow func(n *geometry.Node) *cells.Tree
	grow = func(n *geometry.Node) *cells.Tree {
		if n.Leaf >= 0 {
			return &cells.Tree{Degree: tests.Trial()}
		}
		return &cells.Tree{Axis: n.Axis, At: n.At, Below: grow(n.Kids[0]), Above: grow(n.Kids[1])}
	}
	tc.Pilot = cmp.Or(l.Best.Finer, l.Best.Solution)
	return cells.NewTraining(ctx, t, l.solver.Equation, c, grow(start.Top), tc)
}
