// Package indicator says how wrong each cell looks. It knows nothing of time steps or of Newton's method.
//
// The error indicator of a cell K is a square, in the units of ‖∇u‖²:
//
//	η²(K) = local residual + boundary layers + data oscillation.
//
// The residual is the cell's share of the loss, over its diffusion. Least squares spreads a residual to cells that
// are not its cause, which is pollution. So only its part in the cell's top modes counts as local, since only that is
// what new neurons there would change. The other two terms are errors that no test function of the cell shows.
//
// An indicator also has the cell's smoothness along each axis. As in Mavriplis (Comput. Methods Appl. Mech. Engrg. 116,
// 1994) that is the rate at which the Legendre coefficients of u fall, but the local residual stands in for those
// just beyond the cell's degree. With E₁ and E₂ the energies of the top two degrees and of the two before,
//
//	decay = (local residual / max(E₁, E₂))^⅛, or in time (E₁/E₂)^¼.
//
// Package hp chooses between splitting a cell and raising its degree by that.
//
// Indicators show where an error arises, but not how far the equation amplifies it. They are no estimate.
package indicator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// An Indicator says how wrong one cell looks.
type Indicator struct {
	Loss float64
	// ByDegree holds the loss along each axis, by the degree of the test function.
	ByDegree [3][]float64
	// Gradient and Value are ‖∇u‖² and ‖u‖² on the cell.
	Gradient, Value float64

	// Residual is the error that the loss shows, and Rounding how much of that may be mere rounding.
	Residual, Rounding float64
	// Local is the part of Residual that a richer network here would remove,
	// by the axis that lacks resolution. LocalLoss is its loss.
	Local     [3]float64
	LocalLoss float64
	// Layers are those at each end that are too thin for the cell to see.
	Layers [3][2]Layer
	// Oscillation is the error that the samples of the data may have missed. Most of it
	// is in Focus, which is narrow along Narrow.
	Oscillation float64
	Focus       field.Box
	Narrow      [3]bool

	// Decay is the factor by which u's top modes fall with each degree along an axis.
	// Skew is near −1 or 1 if those modes crowd at the lower or the upper end.
	Decay, Skew [3]float64
	// Degenerate is set if a nonlinear diffusion may vanish or be infinite in the cell. u may then be singular
	// anywhere in it.
	Degenerate bool
	// bands has the energy of the top two degrees, and of the two before. Symmetry can empty every other degree.
	bands [3][2]float64
}

// A Layer is a boundary layer that the misfit on a side calls for.
type Layer struct {
	Width, Error float64
	Curved       bool // it follows a curve, and not the side of the cell
}

// Unresolved is the error that no test function of the cell would show.
func (v *Indicator) Unresolved() float64 {
	sum := v.Oscillation
	for _, ends := range v.Layers {
		sum += ends[0].Error + ends[1].Error
	}
	return sum
}

// Total is η²: the error that arises in this cell.
func (v *Indicator) Total() float64 { return floats.Sum(v.Local[:]) + v.Unresolved() }

// Top is the error that the cell would gain with two degrees fewer along an axis.
func (v *Indicator) Top(axis int) float64 { return v.bands[axis][0] }

// AddResidual adds some rows of a loss, each of which tests with a mode. compliance turns their squares
// into squared errors along each axis. lost, which may be nil, says which modes have no trial function.
func (v *Indicator) AddResidual(
	d legendre.Degree, modes []legendre.Mode, rows []float64, compliance [3]float64, lost func(legendre.Mode) bool,
) {
	for i, m := range modes {
		shares, height := shares(d, m)
		if lost != nil && lost(m) {
			height = 1
		}
		// A mode's local share is the sixth power of its height,
		// so that little but the top third of the degrees counts.
		square, local := rows[i]*rows[i], height*height*height
		v.LocalLoss += local * local * square
		for axis, share := range shares {
			v.Residual += square * share * compliance[axis]
			v.Local[axis] += local * local * square * share * compliance[axis]
		}
	}
}

// shares returns how a mode is shared among the axes, by how near it is to a cell's top degree along each.
// height is 1 for the modes at the top and beyond, and 0 for the constant.
func shares(d legendre.Degree, m legendre.Mode) (shares [3]float64, height float64) {
	const even = 1e-9 // shares out the constant
	total := 0.0
	height = float64(m.Total()) / float64(d.Total())
	for axis, p := range d {
		if p > 0 {
			h := float64(m[axis]) / float64(p)
			shares[axis], height = h*h+even, max(height, h)
			total += shares[axis]
		}
	}
	return [3]float64{shares[0] / total, shares[1] / total, shares[2] / total}, min(height, 1)
}

// AddLayer adds the boundary layer of some height on a surface, if that is too thin for the cell. Neither the loss
// nor a higher degree sees the error of such a layer. But it follows from its height and its width: ‖∇u‖² =
// area·height²/(2·width).
func (v *Indicator) AddLayer(c coefficient.Field, on *geometry.Surface, end int, height float64) {
	const bending = 0.7 // for each degree, as measured on one cell
	axis := on.Axis
	width, p := c.Layers[axis][end], float64(c.Degree[axis])
	if !c.Hides(axis, end) {
		return
	}
	// Against a reaction, the network bends at little cost, and takes up most of the misfit.
	height *= 1 + bending*p*(1-c.Conductivity(axis)/c.Stiffness(axis))
	layer := &v.Layers[axis][end]
	layer.Width, layer.Error = width, layer.Error+on.Area*height*height/(2*width)
	layer.Curved = layer.Curved || on.Curved()
}

// AddOscillation adds a term that causes a squared error of some size. It gives the focus if it is
// at least half of those before it. A size that is no number counts as infinite.
func (v *Indicator) AddOscillation(t oscillation.Term, size float64) {
	v.addOscillation(t, size, v.Oscillation/2)
}

// addOscillation is AddOscillation with the size above which
// the term gives the focus. It returns the size that it added.
func (v *Indicator) addOscillation(t oscillation.Term, size, rival float64) float64 {
	if !(size <= math.MaxFloat64) {
		size = math.Inf(1)
	}
	if size > rival {
		v.Focus, v.Narrow = t.Focus, t.Axes
	}
	v.Oscillation += size
	return size
}

// weigh puts the indicator into a norm with weights, given those at its cell. The loss has the solid in it already.
func (v *Indicator) weigh(solid, squaredRemoteness float64) {
	v.LocalLoss *= squaredRemoteness
	v.scale(solid * squaredRemoteness)
}

// scale multiplies its squared errors.
func (v *Indicator) scale(factor float64) {
	for _, square := range []*float64{&v.Gradient, &v.Value, &v.Residual, &v.Rounding, &v.Oscillation} {
		*square *= factor
	}
	for axis := range v.Local {
		v.Local[axis] *= factor
		for k := range 2 {
			v.Layers[axis][k].Error *= factor
			v.bands[axis][k] *= factor
		}
	}
}

// add adds another field's indicator. What cannot be summed is taken from the one with the most.
func (v *Indicator) add(o *Indicator) {
	if o.Oscillation > v.Oscillation/2 {
		v.Focus, v.Narrow = o.Focus, o.Narrow
	}
	v.Degenerate = v.Degenerate || o.Degenerate
	v.Loss, v.Gradient, v.Value, v.Residual = v.Loss+o.Loss, v.Gradient+o.Gradient, v.Value+o.Value,
		v.Residual+o.Residual
	v.Rounding, v.LocalLoss, v.Oscillation = v.Rounding+o.Rounding, v.LocalLoss+o.LocalLoss, v.Oscillation+o.Oscillation
	for axis, squares := range o.ByDegree {
		if v.ByDegree[axis] == nil {
			v.ByDegree[axis] = make([]float64, len(squares))
		}
		floats.Add(v.ByDegree[axis], squares)
		if o.bands[axis][0] > v.bands[axis][0] {
			v.Skew[axis] = o.Skew[axis]
		}
		v.Local[axis] += o.Local[axis]
		for k, layer := range o.Layers[axis] {
			sum := v.Layers[axis][k].Error + layer.Error
			if layer.Error > v.Layers[axis][k].Error {
				v.Layers[axis][k] = layer
			}
			v.Layers[axis][k].Error, v.bands[axis][k] = sum, v.bands[axis][k]+o.bands[axis][k]
		}
	}
}
