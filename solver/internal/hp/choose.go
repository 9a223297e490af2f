package hp

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

const (
	// smoothDecay is the factor by which the top modes must fall with each degree, for a higher degree to pay better
	// than a split.
	smoothDecay = 0.6
	// singularDecay lies between that factor in a singular corner, about 0.6, and next to one that was graded, 1/3.
	singularDecay = 0.45
	// singularSkew is how one-sidedly the top modes must crowd at an end for that to be taken as singular.
	// A singularity at the end gives nearly 1, and a feature inside the cell gives signs that cancel.
	singularSkew = 0.65
	// minorAxis is the share of the worst axis's squared error below which another is left as it is.
	// Refining it too would multiply the unknowns for a twentieth of the error.
	minorAxis = 0.1
	// degreeStep is by how much a degree rises. A function with a symmetry gains nothing from one.
	degreeStep = 2
	// searchDegree is the most that cells get in 3D while they close in on a feature of the data, since most of those
	// are wasted.
	searchDegree = 4
	// layerWidths is how many widths of a boundary layer its first cell holds. Beyond that, 2% of the layer's height
	// is left.
	layerWidths = 4
	// narrowFocus is the share of a cell below which a feature of
	// the data is closed in on. A wider one takes few halvings.
	narrowFocus = 1.0 / 8
	// mostCutDegree is [legendre.MostDegree] for a cut cell, on which the higher ones are lost in rounding.
	mostCutDegree = 14
	// From costlyCutDegree on, a cut cell's rule has so many nodes that a higher degree pays only
	// if the top modes fall by costlyCutDecay. On a plate with a hundred holes that nearly halves the time.
	costlyCutDegree, costlyCutDecay = 8, 0.42
)

// mostLevels limits the levels of grading that a cell gets in one round, by the
// number of axes. A level that was not needed costs one cell in 1D, and seven in 3D.
var mostLevels = [...]float64{1: 12, 2: 4, 3: 2}

// errorsByAxis returns a cell's squared error, by the axis along which refining
// would lower it, and the part of it that is in layers along curves.
func errorsByAxis(dims int, cell mesh.Cell, v *indicator.Indicator) (squares []float64, curved float64) {
	squares = slices.Clone(v.Local[:dims])
	for axis := range squares {
		for _, layer := range v.Layers[axis] {
			if layer.Curved {
				curved += layer.Error
			} else {
				squares[axis] += layer.Error
			}
		}
	}
	for axis := range squares {
		if v.Narrow[axis] {
			squares[axis] += v.Oscillation
		}
		if cell.Part.Bends(axis) {
			squares[axis] += curved
		}
	}
	return squares, curved
}

// choose decides, axis by axis, what would best lower a cell's error.
func (r *Refiner) choose(cell mesh.Cell, v *indicator.Indicator) change {
	dims, c := r.equation.Dims, change{degree: cell.Degree}
	squares, curved := errorsByAxis(dims, cell, v)
	for axis, square := range squares {
		if !(square < minorAxis*slices.Max(squares)) {
			r.chooseAlong(&c, cell, v, axis, square, curved)
		}
	}
	if tile := cell.Part.Tile.Box; c.width != [3]float64{} && !c.wide(tile, 0) && !c.wide(tile, 1) && !c.wide(tile, 2) {
		for axis := range dims { // a cut cell is thin where it needs splitting, so its length must go first
			if cell.Part.Bends(axis) {
				r.halve(&c, cell, axis)
			}
		}
	}
	for axis := range dims {
		if c.width[axis] == 0 { // no room was left for the split
			c.degree[axis] = max(c.degree[axis], cell.Degree[axis])
		}
	}
	c.degree = AlongCurves(cell.Part, c.degree)
	c.core = c.degree
	return c
}

// chooseAlong makes the change along one axis, which has some squared error. A
// layer is dealt with first once it has a quarter of that, since no degree would help it.
func (r *Refiner) chooseAlong(c *change, cell mesh.Cell, v *indicator.Indicator, axis int, square, curved float64) {
	dims, h, end := r.equation.Dims, size(cell, axis), 0
	if v.Layers[axis][1].Error > v.Layers[axis][0].Error {
		end = 1
	}
	most, smooth := limitsOf(cell)
	layer, inData := v.Layers[axis][end], v.Narrow[axis] && v.Oscillation >= square/2
	singularAt, singular := r.singularEnd(cell, v, axis)
	switch {
	case layer.Error >= square/4 && !layer.Curved:
		r.aim(c, cell, axis, cell.Side(axis, end).Lo[axis], layerWidths*layer.Width)
	case curved >= square/4:
		r.halve(c, cell, axis)
	case inData && v.Focus.Length(axis) <= narrowFocus*h:
		width := max(2*v.Focus.Length(axis), h*math.Pow(grading, mostLevels[dims]))
		r.aim(c, cell, axis, v.Focus.Lo[axis]+v.Focus.Length(axis)/2, width)
		if dims == 3 {
			c.degree[axis] = min(c.degree[axis], searchDegree)
		}
	case singular:
		// The deeper a cell already is, the surer is the singularity, and the more levels it gets.
		levels := min(1+math.Floor(math.Log(h/r.equation.Box.Length(axis))/math.Log(grading)/2), mostLevels[dims])
		r.aim(c, cell, axis, singularAt, h*math.Pow(grading, max(1, levels)))
		c.degree[axis] = gradedDegree(dims, c.degree[axis])
	case v.Decay[axis] < smooth && cell.Degree[axis]+2*degreeStep <= most && (!inData || v.Focus != cell.Box):
		c.degree[axis] += degreeStep // which leaves room for the enriched solve
	default:
		r.halve(c, cell, axis)
		if v.Decay[axis] < smooth && !inData { // half the cell at the same degree would overshoot by far
			c.degree[axis] = max(c.degree[axis]-degreeStep, legendre.LeastDegree)
		}
	}
}

// limitsOf returns a cell's highest degree, and the decay below which a higher degree pays.
func limitsOf(cell mesh.Cell) (most int, smooth float64) {
	switch {
	case cell.Part.Whole:
		return legendre.MostDegree, smoothDecay
	case cell.Degree.Total() >= costlyCutDegree:
		return mostCutDegree, costlyCutDecay
	}
	return mostCutDegree, smoothDecay
}

// gradedDegree returns the degree for the pieces of a cell that is graded. In 3D a high one is
// lowered. In 2D the rounds that would raise it again cost more than that saves.
func gradedDegree(dims, p int) int {
	const high = 8
	if dims == 3 && p >= high {
		return p - degreeStep
	}
	return p
}

// ampleDegree is the one below which a cell in time is not split, by the number of axes. Its top modes
// fall slowly even where the solution is smooth, and each round costs all the stages of a step.
var ampleDegree = [...]int{1: 8, 2: 8, 3: 6}

// chooseInTime is choose for a cell in time.
func (r *Refiner) chooseInTime(cell mesh.Cell, v *indicator.Indicator) change {
	dims := r.equation.Dims
	c, ample := r.choose(cell, v), ampleDegree[dims]
	if !cell.Part.Whole && dims == 2 { // halving it makes more than two
		ample += degreeStep
	}
	for axis := range dims {
		if refined := c.width[axis] > 0 || c.degree[axis] > cell.Degree[axis]; !refined || v.Oscillation > v.Residual {
			continue
		}
		c.degree[axis] = max(c.degree[axis], ample)
		if cell.Degree[axis] < ample {
			c.width[axis] = 0
		}
	}
	c.degree = AlongCurves(cell.Part, c.degree)
	c.core = c.degree
	return c
}

// singularEnd returns the end along an axis, at which the solution looks singular.
// That is on a side, a break or a corner, or where the diffusion degenerates.
func (r *Refiner) singularEnd(cell mesh.Cell, v *indicator.Indicator, axis int) (at float64, ok bool) {
	if cell.Part.Bends(axis) {
		corner, alone := r.corner(cell)
		return corner[axis], alone && v.Decay[axis] > singularDecay
	}
	end := 0
	if v.Skew[axis] > 0 {
		end = 1
	}
	ok = v.Decay[axis] > singularDecay && math.Abs(v.Skew[axis]) > singularSkew &&
		(v.Degenerate || r.equation.OnEdge(cell.Box, axis, end))
	return cell.Side(axis, end).Lo[axis], ok
}

// corner returns a corner of the problem that a cut cell touches, and whether that is the only one.
func (r *Refiner) corner(cell mesh.Cell) (found geometry.Point, alone bool) {
	const rounding = 1e-12 // of the box: how well corners are located
	e, tile := r.equation, cell.Part.Tile
	reach := rounding * e.Box.Length(e.Box.Longest())
	first, _ := slices.BinarySearchFunc(e.Corners, tile.Lo[0]-reach,
		func(x geometry.Point, lo float64) int { return cmp.Compare(x[0], lo) })
	count := 0
	for _, x := range e.Corners[first:] {
		if x[0] > tile.Hi[0]+reach {
			break
		}
		if e.Dims == 3 && !cell.Part.Bends(2) { // the corner of a prism
			x[2] = tile.Lo[2]
		}
		if (x != found || count == 0) && tile.Distance(x) <= reach && slices.Contains(tile.Near(x, reach), cell.Part) {
			found, count = x, count+1
		}
	}
	return found, count == 1
}
