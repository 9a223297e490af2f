package hp

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

const (
	// grading is the share of a cell that is split off toward a singular end. The best ratio for one singularity
	// is about 0.17 (Gui and Babuška). A power of two is near enough, and lets graded cells share their matrices.
	grading = 0.25
	// widthSlack is the factor by which a piece may exceed its wanted width. One more split would overshoot by more.
	widthSlack = 1.5
	// A cell spans at least leastGrains numbers of float64, so that its nodes are
	// distinct, and at least leastShare of the box, so that its squares stay in range.
	leastGrains, leastShare = 1 << 13, 1e-60
	// Where there are curves it also spans leastCurvedGrains of the layout's, or a cell could not tell on which side
	// of one it lies.
	leastCurvedGrains = 512
)

// A change is what becomes of a cell: new degrees, and splits that close in on a point.
type change struct {
	degree legendre.Degree
	focus  [3]float64
	width  [3]float64 // along each axis, down to which the piece at the focus is split; 0 for none
	// core is the degree of that last piece. The pieces on the way go from degree to it, by one at a level.
	core      legendre.Degree
	measuring bool             // the change is only for the finer solution
	layout    *geometry.Layout // whose knots draw the cuts, if it has any
}

func (c change) changes(cell mesh.Cell) bool {
	return c.degree != cell.Degree || c.width != [3]float64{}
}

// aim makes a change split along an axis toward a point, as far as float64 allows.
func (r *Refiner) aim(c *change, cell mesh.Cell, axis int, focus, width float64) {
	least := max(leastGrains*0x1p-52*math.Abs(focus), leastShare*r.equation.Box.Length(axis))
	if r.curved {
		least = max(least, leastCurvedGrains*r.equation.Grain())
	}
	if c.measuring { // even the smallest cell must be graded to be measured
		least *= grading * grading / 2
	}
	if h := size(cell, axis); h >= 2*least && cell.Length(axis) >= least {
		c.layout = r.layout
		c.focus[axis], c.width[axis] = focus, min(max(width, least), h/2)
	}
}

// halve makes a change halve a cell, unless it is thin along that axis already. A small part takes several splits
// of its tile. One through the part's own middle would leave thin tiles, and slivers of the tile's other parts.
func (r *Refiner) halve(c *change, cell mesh.Cell, axis int) {
	r.aim(c, cell, axis, cell.Centre()[axis], size(cell, axis)/2)
}

// size is a cell's length along an axis. The axes along which it bends are refined together, and have the longest.
func size(cell mesh.Cell, axis int) float64 {
	h := cell.Length(axis)
	for other := range cell.Lo {
		if cell.Part.Bends(axis) && cell.Part.Bends(other) {
			h = max(h, cell.Length(other))
		}
	}
	return h
}

// AlongCurves gives the axes along which a part bends the highest of their degrees.
func AlongCurves(part *geometry.Part, d legendre.Degree) legendre.Degree {
	for axis := range d {
		for other := range d {
			if part.Bends(axis) && part.Bends(other) {
				d[axis] = max(d[axis], d[other])
			}
		}
	}
	return d
}

// wide reports whether a box is still to be split along an axis.
func (c change) wide(b field.Box, axis int) bool {
	return c.width[axis] > 0 && b.Length(axis) > widthSlack*c.width[axis]
}

// place returns where a box is split along an axis: in the middle, unless the focus is by an end and there is room to
// grade.
func (c change) place(b field.Box, axis int) float64 {
	h := b.Length(axis)
	if share := (c.focus[axis] - b.Lo[axis]) / h; grading*h >= c.width[axis]/widthSlack &&
		min(share, 1-share) < grading/2 {
		return b.Lo[axis] + h*math.Abs(math.Round(share)-grading)
	}
	return b.Lo[axis] + h/2
}

// tree splits a box once along every axis on which it is too wide, and goes on in the piece that holds the focus.
func (c change) tree(b field.Box, d legendre.Degree) *mesh.Tree {
	var cut func(piece field.Box, axis int, focused bool) *mesh.Tree
	cut = func(piece field.Box, axis int, focused bool) *mesh.Tree {
		switch {
		case axis < len(d) && c.wide(b, axis):
			at := c.place(b, axis)
			if c.layout != nil {
				at = c.layout.NearKnot(b, axis, at)
			}
			below, above := piece.Cut(axis, at)
			return &mesh.Tree{
				Axis: axis, At: at,
				Below: cut(below, axis+1, focused && c.focus[axis] < at),
				Above: cut(above, axis+1, focused && c.focus[axis] >= at),
			}
		case axis < len(d):
			return cut(piece, axis+1, focused)
		case piece == b:
			return &mesh.Tree{Degree: c.core}
		case focused:
			return c.tree(piece, legendre.Degree{max(d[0]-1, c.core[0]), max(d[1]-1, c.core[1]),
				max(d[2]-1, c.core[2])})
		}
		return &mesh.Tree{Degree: d}
	}
	return cut(b, 0, true)
}
