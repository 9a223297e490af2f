package adapt

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// equation writes −∇·(a∇u) + b·∇u + c u = f as a flux and a source.
func equation(p *pde.Problem) *cells.Equation {
	e := &cells.Equation{Dims: p.Dims, Box: p.Box(), Edges: p.Edges, Points: map[float64]float64{}, Offset: p.Level(), Floating: p.Floating}
	add := func(to, from cells.Part, coefficient field.Field) {
		if v, constant := coefficient.Constant(); !constant || v != 0 {
			e.Terms = append(e.Terms, cells.Term{To: to, From: from, Coefficient: coefficient})
		}
	}
	add(cells.Value, cells.Given, p.F.Negated())
	add(cells.Value, cells.Value, p.C)
	for axis := range p.Dims {
		add(cells.Along(axis), cells.Along(axis), p.A[axis])
		add(cells.Value, cells.Along(axis), p.B[axis])
		for end, side := range p.Sides[axis] {
			e.Sides[axis][end] = cells.Side(side)
		}
	}
	for _, s := range p.Sources {
		nearest := slices.MinFunc(p.Edges[0], func(a, b float64) int { return int(math.Copysign(1, math.Abs(a-s.At)-math.Abs(b-s.At))) })
		e.Points[nearest] += s.Strength
	}
	return e
}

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

// firstMesh cuts the box at the data's breaks. It returns nil if the cells cannot fit in memory.
func firstMesh(p *pde.Problem, e *cells.Equation, memory float64) *cells.Mesh {
	edges, count := make([][]float64, p.Dims), 1.0
	for axis, breaks := range p.Edges {
		edges[axis] = breaks[:1:1]
		for i, end := range breaks[1:] {
			h := end - breaks[i]
			parts := math.Exp2(math.Ceil(math.Log2(max(1, p.Wavenumber[axis]*h/wavesPerCell))))
			if !(float64(len(edges[axis]))+parts < memory/leastCellBytes) {
				return nil
			}
			for j := parts - 1; j >= 0; j-- {
				edges[axis] = append(edges[axis], end-h*j/parts)
			}
		}
		count *= float64(len(edges[axis]) - 1)
	}
	if count*leastCellBytes > memory {
		return nil
	}
	var d cells.Degree
	for axis := range p.Dims {
		d[axis] = firstDegree(p.Dims, count)
	}
	return cells.NewMesh(p.Dims, e.Box, cells.Grid(edges, d))
}
