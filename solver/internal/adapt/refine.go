package adapt

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// A Refiner decides what becomes of cells, given the verdicts on them.
type Refiner struct {
	*cells.Equation
	curved bool // some boundary or material does not run along the axes
}

// NewRefiner prepares a problem for cells, and returns its refiner.
func NewRefiner(p *pde.Problem) *Refiner {
	return &Refiner{equation(p), slices.ContainsFunc(p.Form.Start.Parts, func(part *geometry.Part) bool { return !part.Whole })}
}

// Refine returns the tree in which the worst cells are refined, until the blame on the others is below a limit. It
// returns nil if most of the blame is on cells that float64 allows no better.
func (r *Refiner) Refine(m *cells.Mesh, verdicts []cells.Verdict, limit float64) *cells.Tree {
	order, total := make([]int, len(verdicts)), 0.0
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(verdicts[a].Blame(), verdicts[b].Blame()) })
	changes, curable := map[int]change{}, 0.0
	for _, i := range order {
		if total += verdicts[i].Blame(); total <= limit {
			continue
		}
		if c := r.chooseAbove(m.Cells[i], &verdicts[i]); c.changes(m.Cells[i]) {
			changes[i], curable = c, curable+verdicts[i].Blame()
		}
	}
	if len(changes) == 0 || curable < hopeless*total {
		return nil
	}
	return refine(m, verdicts, changes)
}

// ampleDegree is the one below which a cell in time is not cut, by the number of axes. Its top modes
// fall slowly even where the solution is smooth, and each round costs all the stages of a step.
var ampleDegree = [...]int{1: 8, 2: 8, 3: 6}

// chooseAbove is choose for a cell in time.
func (r *Refiner) chooseAbove(cell cells.Cell, v *cells.Verdict) change {
	c, ample := r.choose(cell, v), ampleDegree[r.Dims]
	if !cell.Part.Whole && r.Dims == 2 { // halving it makes more than two
		ample += step
	}
	for axis := range r.Dims {
		if refined := c.width[axis] > 0 || c.degree[axis] > cell.Degree[axis]; !refined || v.Doubt > v.Seen {
			continue
		}
		if c.degree[axis] = max(c.degree[axis], ample); cell.Degree[axis] < ample {
			c.width[axis] = 0
		}
	}
	c.degree = AlongCurves(cell.Part, c.degree)
	c.core = c.degree
	return c
}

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
func refine(m *cells.Mesh, verdicts []cells.Verdict, changes map[int]change) *cells.Tree {
	return m.Replace(func(lo, hi int) *cells.Tree {
		worst := -1
		for i := lo; i < hi; i++ {
			if _, marked := changes[i]; marked && (worst < 0 || verdicts[i].Blame() > verdicts[worst].Blame()) {
				worst = i
			}
		}
		if worst < 0 {
			return nil
		}
		return changes[worst].tree(m.Cells[worst].Part.Tile.Box, changes[worst].degree)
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

// Enrich returns the mesh against which a solution is measured, and which cells look singular.
//
// Every degree rises. But at a strong singularity that gains next to nothing, so such a cell is
// graded twice, and its last piece keeps its degree. That piece is a small copy of the
// cell, and the ratio of their residuals is that of their errors.
func (r *Refiner) Enrich(s *cells.Mesh, verdicts []cells.Verdict) (tree *cells.Tree, rough []bool) {
	rough = make([]bool, len(s.Cells))
	return s.Replace(func(lo, hi int) *cells.Tree {
		c, rise := change{degree: s.Cells[lo].Degree, core: s.Cells[lo].Degree, measuring: true}, step
		if lean := verdicts[lo].Lean; s.Dims == 3 && min(math.Abs(lean[0]), math.Abs(lean[1]), math.Abs(lean[2])) > symmetric {
			rise = 1 // which costs half as much
		}
		for axis := range s.Dims {
			for i := lo; i < hi; i++ {
				cell, v := s.Cells[i], &verdicts[i]
				if at, singular := r.singularEnd(cell, v, axis); singular && v.Seen > v.Rounding {
					if rough[i] = true; s.Dims < 3 { // in 3D that costs too much
						r.aim(&c, cell, axis, at, size(cell, axis)*grading*grading)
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
