package mesh

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A Patch is some points of a Gauss rule on a cell: few enough to be one worker's job.
type Patch struct {
	Cell   int
	of     Cell
	grid   legendre.Grid
	lo, hi int
}

// patchPoints is the most that a patch of a box has, so that the workers can share even one large cell.
const patchPoints = 1200

// Patches returns those of the rules that have that many more nodes than their cell's degree along each axis.
// A cell may have any box in its tile. If it is cut, it has one patch, whose rule is only good enough for a norm.
func Patches(cells []Cell, more int) (patches []Patch) {
	for i, c := range cells {
		g := c.Degree.Grid(more)
		for lo := 0; lo < g.Len() && (lo == 0 || c.Part.Whole); lo += patchPoints {
			patches = append(patches, Patch{i, c, g, lo, min(lo+patchPoints, g.Len())})
		}
	}
	return patches
}

// Rule returns the points.
func (p Patch) Rule(dims int) geometry.Points {
	if part := p.of.Part; !part.Whole {
		return part.Rule(part.Thrifty(slices.Max(p.grid[:])), p.of.Reach())
	}
	return p.grid.Some(dims, p.of.Box, p.lo, p.hi)
}

// Rule returns all the points of a cell's patches.
func (c Cell) Rule(dims, more int) geometry.Points {
	g := c.Degree.Grid(more)
	return Patch{of: c, grid: g, hi: g.Len()}.Rule(dims)
}

// A Norm weights the squares of a function and of its gradient. The zero Norm does not.
type Norm struct {
	// Solid, if it is given, is the measure of the body for each
	// unit of the domain, as 2πx is with cylindrical symmetry.
	Solid field.Field
	// Remoteness, if it is set, is the distance from the nearest place where ∇u has no
	// square integral, as a share of the domain's size. Its square is a weight.
	Remoteness func(geometry.Point) float64
}

// Weighted reports whether the norm has a weight.
func (n Norm) Weighted() bool { return n.Solid.Given() || n.Remoteness != nil }

// SolidAt returns Solid at a point, or 1.
func (n Norm) SolidAt(x geometry.Point) float64 {
	if !n.Solid.Given() {
		return 1
	}
	return n.Solid.At(x[:])
}

// RemotenessAt returns Remoteness at a point, or 1.
func (n Norm) RemotenessAt(x geometry.Point) float64 {
	if n.Remoteness == nil {
		return 1
	}
	return n.Remoteness(x)
}

// Weights returns a rule's weights for the measure of the body, and for the norm.
func (n Norm) Weights(p geometry.Points) (solid, squares []float64) {
	if !n.Weighted() {
		return p.Weights, p.Weights
	}
	solid, squares = slices.Clone(p.Weights), slices.Clone(p.Weights)
	for k := range solid {
		r := n.RemotenessAt(p.At(k))
		solid[k] *= n.SolidAt(p.At(k))
		squares[k] = solid[k] * r * r
	}
	return solid, squares
}

// Volume returns about that of a mesh's body.
func (n Norm) Volume(m *Mesh) (sum float64) {
	for _, c := range m.Cells {
		sum += c.Measure() * n.SolidAt(c.Centre())
	}
	return sum
}
