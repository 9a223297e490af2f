package equation

import (
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// A field below NoiseShare of what the others would give it may be only their rounding, and one below ZeroShare is.
// The first is what cut cells round to, and the second what boxes do.
const NoiseShare, ZeroShare = 1e-9, 1e-12

// Relative returns an error in a norm of which the field has own. A field that
// cannot be told from zero has no relative error to speak of. All of it then counts
// as error, against partner, which is that norm of the fields that it is coupled to.
func Relative(err, own, partner float64) float64 {
	if err == 0 {
		return 0
	}
	return min(err/own, max(err, own)/partner)
}

// Size returns the norm by which a field is refined, given ‖u‖ and ‖∇u‖:
// that of its gradient, unless it has none or is constant to rounding.
func (e *Equation) Size(of int, value, gradient float64) float64 {
	const constant = 1e-13 // a gradient below this share of the value is within the rounding of a solve
	switch {
	case e.Unknowns[of].Order == form.None:
		return value
	case gradient < constant*value/e.Length():
		return value / e.Length()
	}
	return gradient
}

// SizeOf is Size, given the squares.
func (e *Equation) SizeOf(of int, own piecewise.Norms) float64 {
	return e.Size(of, math.Sqrt(own.Value), math.Sqrt(own.Gradient))
}

// Error returns the relative one of a field, given the norms of that and of the field.
// It is in the gradient if the field diffuses, and otherwise in the value.
func (e *Equation) Error(of int, err, own piecewise.Norms, partner float64) float64 {
	switch e.Unknowns[of].Order {
	case form.Second:
		return Relative(math.Sqrt(err.Gradient), e.SizeOf(of, own), partner)
	case form.First:
		partner /= math.Sqrt(e.Slowest())
	}
	return Relative(math.Sqrt(err.Value), math.Sqrt(own.Value), partner)
}

// Shrinking is the factor by which a field must shrink as the cells improve, to be taken for nothing but error.
// One that is really there changes by less than itself.
const Shrinking = 3

// Vanishes reports whether a field does, given the share of itself by which it differs
// from a coarser one, and its share of what the others would give it.
//
// To be small beside the others is not enough: so are the displacements of a rubber, and a flow under its own weight.
func Vanishes(change, share float64) bool {
	const noisy = 0.5 // the least share of itself by which mere rounding differs between two solves
	return change >= Shrinking || share <= NoiseShare && change >= noisy || share <= ZeroShare
}
