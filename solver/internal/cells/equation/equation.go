// Package equation is a problem's form as the cells take it: the terms and the conditions,
// with the offsets, the first guesses and the known fields of point sources that spare the networks work.
//
// For each field, the equation is −∇·F + S = 0. The flux F and the source S are sums of terms, each of which is a
// coefficient times the value or a derivative of a field, or is given. For a nonlinear equation those are the
// terms of its linearisation, and their coefficients read the fields.
package equation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/regular"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// An Equation has the terms of some fields on a layout, whose walls have the conditions. It does not change.
type Equation struct {
	*geometry.Layout
	Unknowns []Unknown
	Terms    []form.Term
	// General is set unless the form is one steady linear field
	// with a positive diffusion and no multiple of u in its flux.
	// Only then is a cell's energy known before the solve, and a field that nothing fixes free by just a constant.
	General bool
	// Nonlinear is as in [form.Problem]. The equation is then solved for one linearisation at a time.
	Nonlinear bool
	// Rough is set if it is steady, and its data have a kink, a root or a pole in the fields. Outset is then theirs.
	Rough  bool
	Outset regular.Start
	// Edges holds for each axis, in order, the coordinates at which u may be singular:
	// those of flat walls, of flat breaks in the data, and of Corners.
	Edges   [][]float64
	Corners []geometry.Point
	// Sources are the point sources, unless the problem is 1D. Each is on the cells' corners.
	Sources []form.Source
	// Poles stand for other point sources of a single field. The terms and the conditions are then for the
	// rest of it, whose flux lacks PoleFlux, and which has the mean −PoleMean if the field has a null space.
	Poles    []piecewise.Pole
	PoleFlux [3]field.Field
	PoleMean float64
	// Norm is that of the errors. The terms include its Solid.
	mesh.Norm
	// Transient is nil unless the equation is in time. It is then solved for one implicit stage at a time.
	Transient *form.Transient
}

// An Unknown is one field.
type Unknown struct {
	form.Order
	// Offset is about its level. That is taken out before solving, to save digits.
	Offset float64
	// NullSpace and FreePieces are as in [form.Unknown]. It gets zero mean in each of those pieces.
	NullSpace  bool
	FreePieces []geometry.Point
	// Driven is set if it has data of its own, so that it is not zero where the other fields are.
	Driven bool
	// Hamiltonian is set if it is steady and diffuses, and its S is nonlinear in its own gradient.
	// Its equation is then a viscous one of Hamilton and Jacobi.
	Hamiltonian bool
	// Guess is where Newton's method starts.
	Guess field.Field
	// Points are its point sources in 1D, by position.
	Points map[float64][]form.Source
	// Rates and Starts are as in [form.Unknown].
	Rates  int
	Starts []int
}

// OnEdge reports whether one end of a box lies on one of the Edges.
func (e *Equation) OnEdge(b field.Box, axis, end int) bool {
	_, found := slices.BinarySearch(e.Edges[axis], b.Side(axis, end).Lo[axis])
	return found
}

// Length is the geometric mean of the box's sides.
func (e *Equation) Length() float64 { return math.Pow(e.Box.Measure(), 1/float64(e.Dims)) }

// Diagonal is the length of the box's.
func (e *Equation) Diagonal() float64 {
	return floats.Distance(e.Box.Lo[:e.Dims], e.Box.Hi[:e.Dims], 2)
}

// Slowest is the square of the least wave number in the box: about ‖∇u‖²/‖u‖² for its smoothest function.
func (e *Equation) Slowest() float64 { return math.Pow(math.Pi/e.Box.Length(e.Box.Longest()), 2) }

// HasNullSpace reports whether some field has one, in some piece of the domain.
func (e *Equation) HasNullSpace() bool {
	return slices.ContainsFunc(e.Unknowns, func(u Unknown) bool { return u.FreePieces != nil })
}

// ReadsState reports whether the data may depend on the fields or on the time.
func (e *Equation) ReadsState() bool { return e.Nonlinear || e.Transient != nil }

// Multiplier reports whether a field is missing from its own equation, as a pressure is.
func (e *Equation) Multiplier(of int) bool {
	return !e.hasTerm(func(t form.Term) bool { return t.In == of && t.Of == of && t.From != form.Given })
}

// Multiplied reports whether some field is a [Equation.Multiplier].
func (e *Equation) Multiplied() bool {
	return slices.ContainsFunc(matrix.Indices(0, len(e.Unknowns)), e.Multiplier)
}

func (e *Equation) hasTerm(like func(form.Term) bool) bool { return slices.ContainsFunc(e.Terms, like) }

// Underdetermined reports whether a steady equation conserves more totals than it has constants that are free.
//
// A field's total is conserved if no term of its S and none of its conditions has
// a field in it. The integral of its equation then says nothing of the fields, so
// one equation is missing. A free constant makes up for that, by its zero mean.
func (e *Equation) Underdetermined() bool {
	missing := 0
	for of, u := range e.Unknowns {
		reacts := func(t form.Term) bool { return t.In == of && t.To == form.Value && t.From != form.Given }
		exchanges := func(b geometry.Boundary) bool {
			hasField := func(robin field.Field) bool { return !robin.IsZero() }
			return b.Conditions != nil &&
				(b.Conditions[of].Dirichlet || slices.ContainsFunc(b.Conditions[of].Robin, hasField))
		}
		if u.Order == form.Second && !e.hasTerm(reacts) && !slices.ContainsFunc(e.Boundaries, exchanges) {
			missing++
		}
		if u.FreePieces != nil {
			missing--
		}
	}
	return missing > 0
}
