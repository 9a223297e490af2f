package adapt

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A change is what becomes of a cell: new degrees, and cuts that close in on a point.
type change struct {
	degree cells.Degree
	focus  [3]float64
	width  [3]float64 // along each axis, down to which the piece at the focus is cut; 0 for no cut
	// core is the degree of that last piece. The pieces on the way go from degree to it, by one at a level.
	core      cells.Degree
	measuring bool // the change is only for the finer solution
}

func (c change) changes(cell cells.Cell) bool {
	return c.degree != cell.Degree || c.width != [3]float64{}
}

// refine makes the changes. The cells of one tile share its degree and its cuts, so the worst of them decides.
func (l *Loop) refine(changes map[int]change) *cells.Tree {
	a := l.current
	return a.Replace(func(lo, hi int) *cells.Tree {
		worst := -1
		for i := lo; i < hi; i++ {
			if _, marked := changes[i]; marked && (worst < 0 || a.Verdicts[i].Blame() > a.Verdicts[worst].Blame()) {
				worst = i
			}
		}
		if worst < 0 {
			return nil
		}
		return changes[worst].tree(a.Cells[worst].Part.Tile.Box, changes[worst].degree)
	})
}

// wide reports whether a box is still to be cut along an axis.
func (c change) wide(b field.Box, axis int) bool {
	return c.width[axis] > 0 && b.Length(axis) > 1.5*c.width[axis]
}

// tree cuts a box once along every axis on which it is too wide, and goes on in the piece that holds the focus.
func (c change) tree(b field.Box, d cells.Degree) *cells.Tree {
	var cut func(piece field.Box, axis int, focused bool) *cells.Tree
	cut = func(piece field.Box, axis int, focused bool) *cells.Tree {
		switch {
		case axis < len(d) && c.wide(b, axis):
			h, at := b.Length(axis), b.Lo[axis]+b.Length(axis)/2
			if share := (c.focus[axis] - b.Lo[axis]) / h; grading*h >= c.width[axis]/1.5 && min(share, 1-share) < grading/2 {
				at = b.Lo[axis] + h*math.Abs(math.Round(share)-grading)
			}
			below, above := piece.Cut(axis, at)
			return &cells.Tree{Axis: axis, At: at, Below: cut(below, axis+1, focused && c.focus[axis] < at), Above: cut(above, axis+1, focused && c.focus[axis] >= at)}
		case axis < len(d):
			return cut(piece, axis+1, focused)
		case piece == b:
			return &cells.Tree{Degree: c.core}
		case focused:
			return c.tree(piece, cells.Degree{max(d[0]-1, c.core[0]), max(d[1]-1, c.core[1]), max(d[2]-1, c.core[2])})
		}
		return &cells.Tree{Degree: d}
	}
	return cut(b, 0, true)
}

// enrich returns the mesh against which a solution is measured, and which cells look singular.
//
// Every degree rises. But at a strong singularity that gains next to nothing, so such a cell is
// graded twice, and its last piece keeps its degree. That piece is a small copy of the
// cell, and the ratio of their residuals is that of their errors.
func (l *Loop) enrich(s *cells.Solution) (tree *cells.Tree, rough []bool) {
	rough = make([]bool, len(s.Cells))
	return s.Replace(func(lo, hi int) *cells.Tree {
		c, rise := change{degree: s.Cells[lo].Degree, core: s.Cells[lo].Degree, measuring: true}, step
		if lean := s.Verdicts[lo].Lean; s.Dims == 3 && min(math.Abs(lean[0]), math.Abs(lean[1]), math.Abs(lean[2])) > symmetric {
			rise = 1 // which costs half as much
		}
		for axis := range s.Dims {
			for i := lo; i < hi; i++ {
				cell, v := s.Cells[i], &s.Verdicts[i]
				if at, singular := l.singularEnd(cell, v, axis); singular && v.Seen > v.Rounding {
					if rough[i] = true; s.Dims < 3 { // in 3D that costs too much
						l.aim(&c, cell, axis, at, size(cell, axis)*grading*grading)
					}
				}
			}
			if c.degree[axis] += rise; c.width[axis] == 0 {
				c.core[axis] += rise
			}
		}
		return c.tree(s.Cells[lo].Part.Tile.Box, c.degree)
	}), rough
}
