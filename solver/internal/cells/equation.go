package cells

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
)

// An Equation is −∇·F + S = 0 on a box, where the flux F and the source S are
// sums of terms that are linear in u and ∇u. It does not change.
type Equation struct {
	Dims int
	Box  field.Box
	// Edges holds for each axis its ends, and between them where the data jump or kink.
	Edges [][]float64
	Terms []Term
	Sides [3][2]Side
	// Points are the point sources of a 1D problem, by position. Each is on an edge.
	Points map[float64]float64
	// Offset is about the level of u. It is taken out before solving, to save digits.
	Offset float64
	// Floating is set if any constant can be added to u. The solution then has zero mean.
	Floating bool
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
	To, From    Part
	Coefficient field.Field
}

// A Side has the condition u = Value, or F·n + Robin·u = Value.
type Side struct {
	Dirichlet    bool
	Value, Robin field.Field
}

// onSide reports whether one end of a box lies on the boundary.
func (e *Equation) onSide(b field.Box, axis, end int) bool {
	return b.Side(axis, end).Lo[axis] == e.Box.Side(axis, end).Lo[axis]
}

// OnEdge reports whether one end of a box lies on the boundary or on a break of the data.
func (e *Equation) OnEdge(b field.Box, axis, end int) bool {
	_, found := slices.BinarySearch(e.Edges[axis], b.Side(axis, end).Lo[axis])
	return found
}

// sign is that of the outward normal at an end.
func sign(end int) float64 { return float64(2*end - 1) }

// Length is the geometric mean of the box's sides.
func (e *Equation) Length() float64 { return math.Pow(e.Box.Measure(), 1/float64(e.Dims)) }
