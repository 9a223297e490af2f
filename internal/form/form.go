// Package form is a problem as package problems hands it to the solver, so that neither has to export it.
package form

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Problem is −∇·F + S = 0 for each of some fields on a layout. It does not change.
type Problem struct {
	*geometry.Layout
	Unknowns []Unknown
	Terms    []Term
	// General is set unless the problem is −∇·(a∇u) + b·∇u + c u = f with data that do not depend on u, and has those in their places.
	General bool
	// If it is Nonlinear, a given term is all of its F or S, and the other terms are the derivatives of that.
	// So too, the value of a flux condition is all of F·n, and the Robin coefficients are minus its derivatives.
	Nonlinear bool
	// Solid is the measure of the body for each unit of the domain: 2πx or 4πx² with a
	// symmetry, and otherwise 1. The terms of the equation, and the fluxes on the boundary, include it.
	Solid   *formula.Node
	Sources []Source
	// Outputs are formulas whose inputs are the Quantities.
	Outputs    []Output
	Quantities []Quantity
	// Beyond names what the problem has that one network on a box cannot take, or is "".
	Beyond string

	// Start is the coarsest body, and Jumps are where the Dirichlet data jump on it.
	Start *geometry.Start
	Jumps []geometry.Jump
	// Transient is nil if the problem is steady. Otherwise the problem is General.
	Transient *Transient
}

// The places of the coefficients in a material's data. The terms of a general problem, and the integrands, follow them.
const (
	Sink         = 0 // −f
	Reaction     = 1
	Coefficients = 23
)

// Advection is the place of a component of b.
func Advection(axis int) int { return 2 + axis }

// Diffusion is the place of an entry of a.
func Diffusion(row, column int) int { return 5 + 3*row + column }

// Conductivity is the place of an entry of a without [Problem.Solid].
func Conductivity(row, column int) int { return 14 + 3*row + column }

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

// A Term adds a coefficient times a part of the field Of to the source or the flux in the equation of the field In.
type Term struct {
	To, From Derivative
	Datum    int // the coefficient's place among a material's data
	In, Of   int
	// Rest is the place of a nonlinear problem's given term without what is linear in the fields, and so cancels.
	Rest int
	// Rate is the order in time of what it multiplies. Its coefficient has that power of the [Shift] in it.
	Rate int
	// Linear is set on a given term of a nonlinear problem if Rest is all of it.
	Linear bool
}

// An Order says which derivatives of a field the equations have.
type Order int

// The orders.
const (
	// Second is for a field that diffuses. Its equation has a flux, and it needs a condition on all of the boundary.
	Second Order = iota
	// First is for one that is continuous, and may have values on the boundary.
	First
	// None is for one like a pressure, which may jump, and takes no condition.
	None
)

// An Unknown is a field that is solved for.
type Unknown struct {
	Name string
	Order
	Initial, Exact field.Field
	// NullSpace is set, once the problem has been checked, if a general one allows any constant to be added to it.
	NullSpace bool
	// Flux and Source have the places of F and S without [Problem.Solid], and Understood is its equation for people, if the problem is general.
	Flux       [3]int
	Source     int
	Understood []string
	// Rates is the highest of its derivatives in time, and Starts has the places of its first value and of its first rate, as far as it has those.
	Rates  int
	Starts []int
	// Driven is set, in time, if it has data of its own.
	Driven bool
}

// A Source is the term −Strength·δ(x − At) of a field's S.
type Source struct {
	At       geometry.Point
	Strength float64
	Field    int
	Factor   field.Field // of the time, if it is given
}

// An Output is a number that the user asks for.
type Output struct {
	Name    string
	Formula *formula.Node
}

// A Kind is a way to get a number from the solution.
type Kind int

// The kinds.
const (
	At Kind = iota
	Integral
	Mean
	Maximum
	Minimum
	Flux
	Now // the time itself
)

// A Quantity is one number from the solution.
type Quantity struct {
	Kind
	Datum    int // the place of its integrand; a flux has none
	Boundary int // or −1 for the domain
	Point    geometry.Point
	Field    int // of a flux
	// Moment is when it is read, if it is Dated. Otherwise that is whenever its output is.
	Moment float64
	Dated  bool
}

// Covers reports whether a wall counts for a boundary: where that has a condition, whether it holds there.
func (p *Problem) Covers(boundary int, w *geometry.Wall) bool {
	if p.Boundaries[boundary].Rank > 0 {
		return w.Holder == boundary
	}
	return slices.Contains(w.On, boundary)
}

// SolidField is Solid, or is not given if that is 1.
func (p *Problem) SolidField() field.Field {
	if p.Solid.Is(1) {
		return field.Field{}
	}
	return field.Formula(p.Solid, "the solid's measure")
}

// Poles returns the point sources at which their field is infinite: all in 2D and 3D, and in 1D one on the axis of a symmetry.
func (p *Problem) Poles() []Source {
	return slices.DeleteFunc(slices.Clone(p.Sources), func(s Source) bool {
		return s.Strength == 0 || p.Dims == 1 && (p.Solid.Is(1) || s.At[0] != 0)
	})
}

// Remoteness returns a function that gives the distance from the nearest jump or pole, as a share of the box. It is nil if there is none.
func (p *Problem) Remoteness() func(geometry.Point) float64 {
	poles := p.Poles()
	if len(poles)+len(p.Jumps) == 0 {
		return nil
	}
	return func(x geometry.Point) float64 {
		size := p.Box.Length(p.Box.Longest())
		nearest := size
		for _, s := range poles {
			nearest = min(nearest, geometry.Box{Lo: s.At, Hi: s.At}.Distance(x))
		}
		for i := range p.Jumps {
			if j := &p.Jumps[i]; j.Bounds.Distance(x) < nearest {
				nearest = min(nearest, j.Distance(x))
			}
		}
		return nearest / size
	}
}

// SampleOrder is that of the rules that survey the first parts: some thousands of points in all, and a few in each.
func (p *Problem) SampleOrder() int {
	return min(16, max(2, int(math.Pow(4096/float64(len(p.Start.Parts)), 1/float64(p.Dims)))))
}
