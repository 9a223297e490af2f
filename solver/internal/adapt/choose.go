package adapt

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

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
	// Where there are curves it also spans leastCurvedGrains of the layout's, or a cell could not tell on which side of one it lies.
	leastCurvedGrains = 512
)

// mostLevels limits the levels of grading that a cell gets in one round, by the number of axes.
var mostLevels = [...]float64{1: 12, 2: 4, 3: 2}

// mostCutDegree is MostDegree for a cut cell, on which the higher ones are lost in rounding.
const mostCutDegree = 14

// From costlyCutDegree on, a cut cell's rule has so many nodes that a higher
// degree pays only if the top modes fall by costlyCutDecay. On a plate with a
// hundred holes that nearly halves the time.
const costlyCutDegree, costlyCutDecay = 8, 0.42

// errorsByAxis returns a cell's squared error, by the axis along which refining would lower it.
func (r *Refiner) errorsByAxis(cell cells.Cell, v *cells.Verdict) (errors []float64, curved float64) {
	errors = slices.Clone(v.Lack[:r.Dims])
	for axis := range errors {
		for _, layer := range v.Layers[axis] {
			if layer.Curved {
				curved += layer.Error
			} else {
				errors[axis] += layer.Error
			}
		}
	}
	for axis := range errors {
		if v.Narrow[axis] {
			errors[axis] += v.Doubt
		}
		if cell.Part.Bends(axis) {
			errors[axis] += curved
		}
	}
	return errors, curved
}

// choose decides, axis by axis, what would best lower a cell's error.
func (r *Refiner) choose(cell cells.Cell, v *cells.Verdict) change {
	dims, most, smooth := r.Dims, cells.MostDegree, smoothDecay
	if !cell.Part.Whole {
		if most = mostCutDegree; cell.Degree.Total() >= costlyCutDegree {
			smooth = costlyCutDecay
		}
	}
	errors, curved := r.errorsByAxis(cell, v)
	c := change{degree: cell.Degree}
	for axis, sum := range errors {
		if sum < minorAxis*slices.Max(errors) {
			continue
		}
		h, end := size(cell, axis), 0
		if v.Layers[axis][1].Error > v.Layers[axis][0].Error {
			end = 1
		}
		layer, inDoubt := v.Layers[axis][end], v.Narrow[axis] && v.Doubt >= sum/2
		singularAt, singular := r.singularEnd(cell, v, axis)
		switch {
		case layer.Error >= sum/4 && !layer.Curved:
			r.aim(&c, cell, axis, cell.Side(axis, end).Lo[axis], layerWidths*layer.Width)
		case curved >= sum/4:
			r.halve(&c, cell, axis)
		case inDoubt && v.Focus.Length(axis) <= narrowFocus*h:
			r.aim(&c, cell, axis, v.Focus.Lo[axis]+v.Focus.Length(axis)/2, max(2*v.Focus.Length(axis), h*math.Pow(grading, mostLevels[dims])))
			if dims == 3 {
				c.degree[axis] = min(c.degree[axis], searchDegree)
			}
		case singular:
			// The deeper a cell already is, the surer is the singularity, and the more levels it gets.
			levels := min(1+math.Floor(math.Log(h/r.Box.Length(axis))/math.Log(grading)/2), mostLevels[dims])
			r.aim(&c, cell, axis, singularAt, h*math.Pow(grading, max(1, levels)))
			c.degree[axis] = r.gradedDegree(c.degree[axis])
		case v.Decay[axis] < smooth && cell.Degree[axis]+2*step <= most && (!inDoubt || v.Focus != cell.Box):
			c.degree[axis] += step
		default:
			r.halve(&c, cell, axis)
			if v.Decay[axis] < smooth && !inDoubt { // half the cell at the same degree would overshoot by far
				c.degree[axis] = max(c.degree[axis]-step, cells.LeastDegree)
			}
		}
	}
	if tile := cell.Part.Tile.Box; c.width != [3]float64{} && !c.wide(tile, 0) && !c.wide(tile, 1) && !c.wide(tile, 2) {
		for axis := range dims { // a cut cell is thin where it needs cuts, so its length must go first
			if cell.Part.Bends(axis) {
				r.halve(&c, cell, axis)
			}
		}
	}
	for axis := range dims {
		if c.width[axis] == 0 { // no room was left for the cut
			c.degree[axis] = max(c.degree[axis], cell.Degree[axis])
		}
	}
	c.degree = AlongCurves(cell.Part, c.degree)
	c.core = c.degree
	return c
}

// size is a cell's length along an axis. The axes along which it bends are refined together, and have the longest.
func size(cell cells.Cell, axis int) float64 {
	h := cell.Length(axis)
	for other := range cell.Lo {
		if cell.Part.Bends(axis) && cell.Part.Bends(other) {
			h = max(h, cell.Length(other))
		}
	}
	return h
}

// AlongCurves gives the axes along which a part bends the highest of their degrees.
func AlongCurves(part *geometry.Part, d cells.Degree) cells.Degree {
	for axis := range d {
		for other := range d {
			if part.Bends(axis) && part.Bends(other) {
				d[axis] = max(d[axis], d[other])
			}
		}
	}
	return d
}

// halve makes a change halve a cell, unless it is thin along that axis already. A small part takes several cuts of its
// tile. One through the part's own middle would leave thin tiles, and slivers of the tile's other parts.
func (r *Refiner) halve(c *change, cell cells.Cell, axis int) {
	r.aim(c, cell, axis, cell.Centre()[axis], size(cell, axis)/2)
}

// gradedDegree returns the degree for the pieces of a cell that is graded. In 3D a high one is
// lowered. In 2D the rounds that would raise it again cost more than that saves.
func (r *Refiner) gradedDegree(p int) int {
	const high = 8
	if r.Dims == 3 && p >= high {
		return p - step
	}
	return p
}

// singularEnd returns the end along an axis, on a side, a break or a corner, at which the solution looks singular.
func (r *Refiner) singularEnd(cell cells.Cell, v *cells.Verdict, axis int) (at float64, ok bool) {
	if cell.Part.Bends(axis) {
		corner, alone := r.corner(cell)
		return corner[axis], alone && v.Decay[axis] > singularDecay
	}
	end := 0
	if v.Lean[axis] > 0 {
		end = 1
	}
	return cell.Side(axis, end).Lo[axis], v.Decay[axis] > singularDecay && math.Abs(v.Lean[axis]) > leaning && r.OnEdge(cell.Box, axis, end)
}

// corner returns a corner of the problem that a cut cell touches, and whether that is the only one.
func (r *Refiner) corner(cell cells.Cell) (found geometry.Point, alone bool) {
	const rounding = 1e-12 // of the box
	tile, all, reach := cell.Part.Tile, r.Corners, rounding*r.Box.Length(r.Box.Longest())
	first, _ := slices.BinarySearchFunc(all, tile.Lo[0]-reach, func(x geometry.Point, lo float64) int { return cmp.Compare(x[0], lo) })
	count := 0
	for _, x := range all[first:] {
		if x[0] > tile.Hi[0]+reach {
			break
		}
		if r.Dims == 3 && !cell.Part.Bends(2) { // the corner of a prism
			x[2] = tile.Lo[2]
		}
		if x != found || count == 0 {
			if tile.Distance(x) <= reach && slices.Contains(tile.Near(x, reach), cell.Part) {
				found, count = x, count+1
			}
		}
	}
	return found, count == 1
}

// aim makes a change cut along an axis toward a point, as far as float64 allows.
func (r *Refiner) aim(c *change, cell cells.Cell, axis int, focus, width float64) {
	least := max(leastGrains*0x1p-52*math.Abs(focus), leastShare*r.Box.Length(axis))
	if r.curved {
		least = max(least, leastCurvedGrains*r.Grain())
	}
	if c.measuring { // even the smallest cell must be graded to be measured
		least *= grading * grading / 2
	}
	if h := size(cell, axis); h >= 2*least && cell.Length(axis) >= least {
		c.focus[axis], c.width[axis] = focus, min(max(width, least), h/2)
	}
}
