package cells

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// An Equation is −∇·F + S = 0 on a layout, where the flux F and the source S are sums
// of terms that are linear in u and ∇u. Its walls have their conditions. It does not change.
type Equation struct {
	*geometry.Layout
	Terms []Term
	// Edges holds for each axis, in order, the coordinates at which u may be singular:
	// those of flat walls, of flat breaks in the data, and of Corners.
	Edges   [][]float64
	Corners []geometry.Point
	// Points are the point sources of a 1D problem, by position, and Sources those of any other. Each is on the cells' corners.
	Points  map[float64]float64
	Sources []Source
	// Poles stand for other point sources. The terms and the conditions are then for the rest of
	// the solution, whose flux lacks PoleFlux, and which in a floating problem has the mean −PoleMean.
	Poles    []Pole
	PoleFlux [3]field.Field
	PoleMean float64
	Norm
	// Offset is about the level of u. It is taken out before solving, to save digits.
	Offset float64
	// Floating is set if any constant can be added to u. The solution then has zero mean.
	Floating bool
}

// A Source adds −Strength·δ(x − At) to S.
type Source struct {
	At       geometry.Point
	Strength float64
}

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

// A Part is the value of a function, or its derivative along the axis Part − 1.
type Part int

const (
	// Given marks a term that does not depend on u.
	Given Part = -1
	// Value is u itself as a term's From, and S as its To.
	Value Part = 0
)

// Along is ∂u/∂x along an axis as a term's From, and that component of F as its To.
func Along(axis int) Part { return Part(1 + axis) }

// A Term adds a coefficient times a part of u to the source or to the flux.
type Term struct {
	To, From Part
	Datum    int // the coefficient's place among a material's data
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
