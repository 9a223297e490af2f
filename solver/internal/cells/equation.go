package cells

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// An Equation is −∇·F + S = 0 for each of some fields on a layout, where the flux F and the source S are
// sums of terms that are linear in the fields and their gradients. Its walls have their conditions. It does not change.
type Equation struct {
	*geometry.Layout
	Unknowns []Unknown
	Terms    []Term
	// General and Nonlinear are as in [form.Problem]. A nonlinear equation is solved for one tangent at a time: see [Request].
	General, Nonlinear bool
	// Edges holds for each axis, in order, the coordinates at which u may be singular:
	// those of flat walls, of flat breaks in the data, and of Corners.
	Edges   [][]float64
	Corners []geometry.Point
	// Sources are the point sources, unless the problem is 1D. Each is on the cells' corners.
	Sources []Source
	// Poles stand for other point sources of a single field. The terms and the conditions are then for the
	// rest of it, whose flux lacks PoleFlux, and which in a floating problem has the mean −PoleMean.
	Poles    []Pole
	PoleFlux [3]field.Field
	PoleMean float64
	Norm
	// Transient is nil unless the equation is in time. It is then solved for one [Stage] at a time.
	Transient *form.Transient
}

// An Unknown is one field.
type Unknown struct {
	form.Order
	// Offset is about its level. That is taken out before solving, to save digits.
	Offset float64
	// NullSpace is set if any constant can be added to it. It then gets zero mean.
	NullSpace bool
	// Driven is set if it has data of its own, so that it is not zero where the other fields are.
	Driven bool
	// Fading is set while it shrinks with the cells, as a field does that is nothing but error.
	Fading bool
	// Guess is where Newton's method starts.
	Guess field.Field
	// Points are its point sources in 1D, by position.
	Points map[float64][]Source
	// Rates and Starts are as in [form.Unknown].
	Rates  int
	Starts []int
}

// The types that an equation shares with its statement.
type (
	Term   = form.Term
	Part   = form.Derivative
	Source = form.Source
)

// The parts that are no derivative.
const Given, Value = form.Given, form.Value

// Along is [form.Along].
func Along(axis int) Part { return form.Along(axis) }

// A Norm weights the squares of a function and of its gradient. The zero Norm does not.
type Norm struct {
	// Solid, if it is given, is the measure of the body for each unit of the domain. The terms include it.
	Solid field.Field
	// Remoteness, if it is set, is the distance from the nearest place where ∇u has no
	// square integral, as a share of the domain's size. Its square is a weight.
	Remoteness func(geometry.Point) float64
}

// Weighted reports whether the norm has a weight.
func (n Norm) Weighted() bool { return n.Solid.Given() || n.Remoteness != nil }

func (n Norm) solid(x geometry.Point) float64 {
	if !n.Solid.Given() {
		return 1
	}
	return n.Solid.At(x[:])
}

func (n Norm) remoteness(x geometry.Point) float64 {
	if n.Remoteness == nil {
		return 1
	}
	return n.Remoteness(x)
}

// Weights returns a rule's weights for the measure of the body, and for the norm.
func (n Norm) Weights(p geometry.Points) (solid, squares []float64) {
	if !n.Weighted() {
		return p.Weights, p.Weights
	}
	solid, squares = slices.Clone(p.Weights), slices.Clone(p.Weights)
	for k := range solid {
		r := n.remoteness(p.At(k))
		solid[k] *= n.solid(p.At(k))
		squares[k] = solid[k] * r * r
	}
	return solid, squares
}

// Volume returns about that of a mesh's body.
func (n Norm) Volume(m *Mesh) (sum float64) {
	for _, c := range m.Cells {
		sum += c.Measure() * n.solid(c.Centre())
	}
	return sum
}

// OnEdge reports whether one end of a box lies on one of the Edges.
func (e *Equation) OnEdge(b field.Box, axis, end int) bool {
	_, found := slices.BinarySearch(e.Edges[axis], b.Side(axis, end).Lo[axis])
	return found
}

// sign is that of the outward normal at an end.
func sign(end int) float64 { return float64(2*end - 1) }

// Length is the geometric mean of the box's sides.
func (e *Equation) Length() float64 { return math.Pow(e.Box.Measure(), 1/float64(e.Dims)) }

// slowest is the square of the least wave number in the box: about ‖∇u‖²/‖u‖² for its smoothest function.
func (e *Equation) slowest() float64 { return math.Pow(math.Pi/e.Box.Length(e.Box.Longest()), 2) }

func (e *Equation) anyFloats() bool {
	return slices.ContainsFunc(e.Unknowns, func(u Unknown) bool { return u.NullSpace })
}

// supplied reports whether the data read inputs, which the sites then have.
func (e *Equation) supplied() bool { return e.Nonlinear || e.Transient != nil }

// Multiplier reports whether a field is missing from its own equation, as a pressure is.
func (e *Equation) Multiplier(of int) bool {
	return !slices.ContainsFunc(e.Terms, func(t Term) bool { return t.In == of && t.Of == of && t.From != Given })
}

// Multiplied reports whether some field is a [Equation.Multiplier].
func (e *Equation) Multiplied() bool {
	return slices.ContainsFunc(count(0, len(e.Unknowns)), e.Multiplier)
}
