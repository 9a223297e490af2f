package cells

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// Norms are ‖u‖² and ‖∇u‖².
type Norms struct{ Value, Gradient float64 }

// Add adds other norms.
func (n *Norms) Add(o Norms) { n.Value, n.Gradient = n.Value+o.Value, n.Gradient+o.Gradient }

// Integrate returns the norms of a jet under a quadrature's weights.
func Integrate(jet *graph.Matrix, weights []float64) (n Norms) {
	for part := range jet.Parts {
		sum := 0.0
		for k, v := range jet.Part(part) {
			sum += weights[k] * v * v
		}
		if part == 0 {
			n.Value = sum
		} else {
			n.Gradient += sum
		}
	}
	return n
}

// A Patch is some points of a Gauss rule on a cell: few enough to be one worker's job.
type Patch struct {
	Cell   int
	of     Cell
	grid   grid
	lo, hi int
}

// Patches returns those of the rules that have that many more nodes than their cell's degree along each axis.
// A cell may have any box in its tile. If it is cut, it has one patch, whose rule is only good enough for a norm.
func Patches(cells []Cell, more int) (patches []Patch) {
	const most = 1200
	for i, c := range cells {
		g := gridFor(c.Degree, more)
		for lo := 0; lo < g.len() && (lo == 0 || c.Part.Whole); lo += most {
			patches = append(patches, Patch{i, c, g, lo, min(lo+most, g.len())})
		}
	}
	return patches
}

// Rule returns the points.
func (p Patch) Rule(dims int) geometry.Points {
	if part := p.of.Part; !part.Whole {
		return part.Rule(part.Thrifty(slices.Max(p.grid[:])), p.of.Reach())
	}
	return p.grid.some(dims, p.of.Box, p.lo, p.hi)
}

// Rule returns all the points of a cell's patches.
func (c Cell) Rule(dims, more int) geometry.Points {
	g := gridFor(c.Degree, more)
	return Patch{of: c, grid: g, hi: g.len()}.Rule(dims)
}

// Reach returns the cell's box, or its tile's where that is the frame, which may miss a tip of the part.
func (c Cell) Reach() field.Box {
	b := c.Box
	for axis := range b.Lo {
		if b.Lo[axis] == c.Part.Frame.Lo[axis] {
			b.Lo[axis] = c.Part.Tile.Lo[axis]
		}
		if b.Hi[axis] == c.Part.Frame.Hi[axis] {
			b.Hi[axis] = c.Part.Tile.Hi[axis]
		}
	}
	return b
}

// A Gap compares two functions, of which the finer's mesh refines the other's.
type Gap struct {
	// For each of the finer's cells: the norms of the difference, and the coarser cell that it lies in.
	Distances []Norms
	Parents   []int
	Size      Norms // of the finer
}

// Distance runs two functions' networks, and compares them in the equation's norm.
func (s *Solver) Distance(ctx context.Context, coarse, fine *Function) (Gap, error) {
	g := Gap{Distances: make([]Norms, len(fine.Cells))}
	for _, c := range fine.Cells {
		g.Parents = append(g.Parents, coarse.Parent(c))
	}
	patches := Patches(fine.Cells, 1)
	norms := make([][2]Norms, len(patches))
	err := s.each(ctx, len(patches), func(w *worker, i int) {
		points := patches[i].Rule(s.Dims)
		_, weights := s.Weights(points)
		w.evaluator.InCell(&w.values[0], fine, patches[i].Cell, points.Coords)
		w.evaluator.InCell(&w.values[1], coarse, g.Parents[patches[i].Cell], points.Coords)
		floats.Sub(w.values[1].Data, w.values[0].Data)
		norms[i] = [2]Norms{Integrate(&w.values[0], weights), Integrate(&w.values[1], weights)}
	})
	for i, p := range patches {
		g.Size.Add(norms[i][0])
		g.Distances[p.Cell].Add(norms[i][1])
	}
	return g, err
}
