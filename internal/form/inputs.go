package form

import (
	"github.com/vpinn/vpinn/internal/formula"
)

// MostFields limits those of a problem. A cell's work grows with the cube of their number.
const MostFields = 12

// MostRates is the highest derivative in time.
const MostRates = 2

// The inputs of a formula of the solution.
const (
	Normal = 0 // and the next two
	Time   = 3
	// Shift is the factor by which an implicit stage turns a change of a field into one of its rate.
	Shift    = 4
	Solution = 5 // and then the rest; see [Jet]
	Inputs   = Solution + perField*MostFields
	perField = 4 * (1 + MostRates)
)

// A Derivative is the value of a function, or its derivative along the axis Derivative − 1.
type Derivative int

const (
	// Given marks a term that is not multiplied by a field.
	Given Derivative = -1
	// Value is a field itself as a term's From, and S as its To.
	Value Derivative = 0
)

// Along is the derivative along an axis as a term's From, and that component of F as its To.
func Along(axis int) Derivative { return Derivative(1 + axis) }

// Jet is the input for a part of a field.
func Jet(field int, part Derivative) int { return RateJet(field, 0, part) }

// RateJet is Jet for the field's derivative in time of some order.
func RateJet(field, rate int, part Derivative) int {
	return Solution + perField*field + 4*rate + int(part)
}

// OfJet undoes Jet. For an input before the fields' it gives −1.
func OfJet(input int) (field int, part Derivative) {
	if input < Solution {
		return -1, Given
	}
	return (input - Solution) / perField, Derivative((input - Solution) % 4)
}

// RateOf returns the order in time of a field's input.
func RateOf(input int) int { return max(0, input-Solution) % perField / 4 }

// WithFields returns a formula with formulas of the place and the time for the fields.
func WithFields(n *formula.Node, fields ...*formula.Node) *formula.Node {
	return n.Substitute(func(input int) *formula.Node {
		of, part := OfJet(input)
		if of < 0 {
			return nil
		}
		u := fields[of]
		for range RateOf(input) {
			u = u.Partial(Time)
		}
		if part == Value {
			return u
		}
		return u.Derivative(int(part) - 1)
	})
}
