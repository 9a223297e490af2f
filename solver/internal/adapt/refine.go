package adapt

import (
	"math"
	"slices"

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

const (
	// smoothDecay is the factor by which the top modes must fall with each degree, for a
	// higher degree to pay better than a cut.
	smoothDecay = 0.6
	// singularDecay lies between that factor in a singular corner, about 0.6, and next to one that was graded, 1/3.
	singularDecay = 0.45
	// leaning is how one-sidedly the top modes must crowd at an end for that to be taken as singular.
	leaning = 0.65
	// minorAxis is the share of the worst axis's squared error below which another is left as it is.
	minorAxis = 0.1
	// grading is the share of a cell that is cut off toward a singular end.
	grading = 0.25
	// step is by how much a degree rises. A function with a symmetry gains nothing from one.
	step = 2
	// searchDegree is the most that cells get in 3D while they close in on a feature of the data.
	searchDegree = 4
	// symmetric is the lean below which a function may have only every other mode.
	symmetric = 0.02
	// layerWidths is how many widths of a boundary layer its first cell holds.
	layerWidths = 4
	// narrowFocus is the share of a cell below which a feature of the data is closed in on.
	narrowFocus = 1.0 / 8
	// A cell spans at least leastGrains numbers of float64, so that its nodes are
	// distinct, and at least leastShare of the box, so that its squares stay in range.
	leastGrains, leastShare = 1 << 13, 1e-60
)

// mostLevels limits the levels of grading that a cell gets in one round, by the number of axes.
var mostLevels = [...]float64{1: 12, 2: 4, 3: 2}

// choose decides, axis by axis, what would best lower a cell's error.
func (l *Loop) choose(cell cells.Cell, v *cells.Verdict) change {
	dims := l.solver.Dims
	errors := make([]float64, dims)
	for axis := range errors {
		if errors[axis] = v.Lack[axis] + v.Layers[axis][0].Error + v.Layers[axis][1].Error; v.Narrow[axis] {
			errors[axis] += v.Doubt
		}
	}
	c := change{degree: cell.Degree}
	for axis, sum := range errors {
		if sum < minorAxis*slices.Max(errors) {
			continue
		}
		h, end := cell.Length(axis), 0
		if v.Layers[axis][1].Error > v.Layers[axis][0].Error {
			end = 1
		}
		layer, inDoubt := v.Layers[axis][end], v.Narrow[axis] && v.Doubt >= sum/2
		singularEnd, singular := l.singularEnd(cell, v, axis)
		switch {
		case layer.Error >= sum/4:
			l.aim(&c, cell, axis, cell.Side(axis, end).Lo[axis], layerWidths*layer.Width)
		case inDoubt && v.Focus.Length(axis) <= narrowFocus*h:
			l.aim(&c, cell, axis, v.Focus.Lo[axis]+v.Focus.Length(axis)/2, max(2*v.Focus.Length(axis), h*math.Pow(grading, mostLevels[dims])))
			if dims == 3 {
				c.degree[axis] = min(c.degree[axis], searchDegree)
			}
		case singular:
			// The deeper a cell already is, the surer is the singularity, and the more levels it gets.
			levels := min(1+math.Floor(math.Log(h/l.solver.Box.Length(axis))/math.Log(grading)/2), mostLevels[dims])
			l.aim(&c, cell, axis, cell.Side(axis, singularEnd).Lo[axis], h*math.Pow(grading, levels))
			c.degree[axis] = l.gradedDegree(c.degree[axis])
		case v.Decay[axis] < smoothDecay && cell.Degree[axis]+2*step <= cells.MostDegree && (!inDoubt || v.Focus != cell.Box):
			c.degree[axis] += step
		default:
			l.aim(&c, cell, axis, cell.Lo[axis]+h/2, h/2)
			if v.Decay[axis] < smoothDecay && !inDoubt { // half the cell at the same degree would overshoot by far
				c.degree[axis] = max(c.degree[axis]-step, cells.LeastDegree)
			}
		}
	}
	for axis := range dims {
		if c.width[axis] == 0 { // no room was left for the cut
			c.degree[axis] = max(c.degree[axis], cell.Degree[axis])
		}
	}
	c.core = c.degree
	return c
}

// gradedDegree returns the degree for the pieces of a cell that is graded. In 3D a high one is
// lowered. In 2D the rounds that would raise it again cost more than that saves.
func (l *Loop) gradedDegree(p int) int {
	const high = 8
	if l.solver.Dims == 3 && p >= high {
		return p - step
	}
	return p
}

// singularEnd returns the end along an axis, on a side or a break, at which the solution looks singular.
func (l *Loop) singularEnd(cell cells.Cell, v *cells.Verdict, axis int) (end int, ok bool) {
	if v.Lean[axis] > 0 {
		end = 1
	}
	return end, v.Decay[axis] > singularDecay && math.Abs(v.Lean[axis]) > leaning && l.solver.OnEdge(cell.Box, axis, end)
}

// aim makes a change cut along an axis toward a point, as far as float64 allows.
func (l *Loop) aim(c *change, cell cells.Cell, axis int, focus, width float64) {
	least := max(leastGrains*0x1p-52*math.Abs(focus), leastShare*l.solver.Box.Length(axis))
	if c.measuring { // even the smallest cell must be graded to be measured
		least *= grading * grading / 2
	}
	if h := cell.Length(axis); h >= 2*least {
		c.focus[axis], c.width[axis] = focus, min(max(width, least), h/2)
	}
}

func (l *Loop) refine(changes map[int]change) *cells.Mesh {
	return l.current.Replace(func(i int) *cells.Tree {
		if c, marked := changes[i]; marked {
			return c.tree(l.current.Cells[i].Box, c.degree)
		}
		return nil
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
func (l *Loop) enrich(s *cells.Solution) (mesh *cells.Mesh, rough []bool) {
	rough = make([]bool, len(s.Cells))
	return s.Replace(func(i int) *cells.Tree {
		cell, v := s.Cells[i], &s.Verdicts[i]
		c := change{degree: cell.Degree, core: cell.Degree, measuring: true}
		rise := step
		if s.Dims == 3 && min(math.Abs(v.Lean[0]), math.Abs(v.Lean[1]), math.Abs(v.Lean[2])) > symmetric {
			rise = 1 // which costs half as much
		}
		for axis := range s.Dims {
			if end, singular := l.singularEnd(cell, v, axis); singular && v.Seen > v.Rounding {
				if rough[i] = true; s.Dims < 3 { // in 3D that costs too much
					l.aim(&c, cell, axis, cell.Side(axis, end).Lo[axis], cell.Length(axis)*grading*grading)
				}
			}
			if c.degree[axis] += rise; c.width[axis] == 0 {
				c.core[axis] += rise
			}
		}
		return c.tree(cell.Box, c.degree)
	}), rough
}
