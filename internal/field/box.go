package field

import (
	"math"

	"github.com/vpinn/vpinn/internal/formula"
)

// A Box may be flat along some axes, as a side of the domain is. Along the axes that a problem lacks it is zero.
type Box struct{ Lo, Hi [formula.MaxAxes]float64 }

// NewBox returns the box with these corners.
func NewBox(lo, hi []float64) (b Box) {
	copy(b.Lo[:], lo)
	copy(b.Hi[:], hi)
	return b
}

// Length is that of the box along an axis.
func (b Box) Length(axis int) float64 { return b.Hi[axis] - b.Lo[axis] }

// Measure is the product of the lengths that are not zero.
func (b Box) Measure() float64 {
	m := 1.0
	for axis := range b.Lo {
		if h := b.Length(axis); h > 0 {
			m *= h
		}
	}
	return m
}

// Cut returns the parts of the box below and above a plane.
func (b Box) Cut(axis int, at float64) (below, above Box) {
	below, above = b, b
	below.Hi[axis], above.Lo[axis] = at, at
	return below, above
}

// Side returns the lower (end 0) or upper (end 1) side of the box along an axis.
func (b Box) Side(axis, end int) Box {
	at := [2]float64{b.Lo[axis], b.Hi[axis]}[end]
	b.Lo[axis], b.Hi[axis] = at, at
	return b
}

// Point returns the point at these shares of the box's lengths.
func (b Box) Point(x, y, z float64) [3]float64 {
	return [3]float64{b.Lo[0] + x*b.Length(0), b.Lo[1] + y*b.Length(1), b.Lo[2] + z*b.Length(2)}
}

// Centre is the point in the middle.
func (b Box) Centre() [3]float64 { return b.Point(0.5, 0.5, 0.5) }

// Longest returns the axis along which the box is longest.
func (b Box) Longest() (axis int) {
	for other := range b.Lo {
		if b.Length(other) > b.Length(axis) {
			axis = other
		}
	}
	return axis
}

// Holding returns the least box that holds b and a point. Start from [NoBox].
func (b Box) Holding(x [3]float64) Box {
	for axis, c := range x {
		b.Lo[axis], b.Hi[axis] = min(b.Lo[axis], c), max(b.Hi[axis], c)
	}
	return b
}

// NoBox holds no point.
func NoBox() Box {
	inf := math.Inf(1)
	return Box{[3]float64{inf, inf, inf}, [3]float64{-inf, -inf, -inf}}
}

// Meet returns what two boxes have in common, if they touch at all.
func (b Box) Meet(other Box) (common Box, ok bool) {
	ok = true
	for axis := range b.Lo {
		b.Lo[axis], b.Hi[axis] = max(b.Lo[axis], other.Lo[axis]), min(b.Hi[axis], other.Hi[axis])
		ok = ok && b.Lo[axis] <= b.Hi[axis]
	}
	return b, ok
}

// Distance is that of a point from the box.
func (b Box) Distance(x [3]float64) float64 {
	square := 0.0
	for axis, c := range x {
		gap := max(b.Lo[axis]-c, c-b.Hi[axis], 0)
		square += gap * gap
	}
	return math.Sqrt(square)
}

// Grain is about the distance between neighbouring float64 numbers along an axis of the box.
func (b Box) Grain(axis int) float64 {
	return 0x1p-52 * max(math.Abs(b.Lo[axis]), math.Abs(b.Hi[axis]))
}

// inner returns the box without a rim of rounding, in which a break on its side may lie.
func (b Box) inner() Box {
	// A break is found to a few units of rounding.
	const rim = 4 * 0x1p-52
	for axis := range b.Lo {
		most := b.Length(axis) / 4
		b.Lo[axis] += min(rim*math.Abs(b.Lo[axis]), most)
		b.Hi[axis] -= min(rim*math.Abs(b.Hi[axis]), most)
	}
	return b
}
