package geometry

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
)

// A shape is a formula that is 1 inside it and on its outline, and 0 outside.

// Slab returns the shape between two planes across an axis. Either may be at infinity.
func Slab(axis int, lo, hi float64) *formula.Node {
	shape := formula.Const(1)
	if !math.IsInf(lo, -1) {
		shape = formula.New(formula.OpWithin, formula.Const(lo), formula.Var(axis))
	}
	if !math.IsInf(hi, 1) {
		shape = Both(shape, formula.New(formula.OpWithin, formula.Var(axis), formula.Const(hi)))
	}
	return shape
}

// Ellipsoid returns the shape with a centre and a radius along each of its axes. It extends along the others.
func Ellipsoid(centre, radii []float64) *formula.Node {
	sum := formula.Const(0)
	for axis, c := range centre {
		d := formula.Div(formula.Sub(formula.Var(axis), formula.Const(c)), formula.Const(radii[axis]))
		sum = formula.Add(sum, formula.Mul(d, d))
	}
	return formula.New(formula.OpWithin, sum, formula.Const(1))
}

// Implicit returns the shape in which a formula is true.
func Implicit(n *formula.Node) *formula.Node {
	closed := formula.Rewrite([]*formula.Node{n}, func(_, m *formula.Node) *formula.Node {
		if m.Op == formula.OpLess || m.Op == formula.OpLessEqual {
			return formula.New(formula.OpWithin, m.Args...)
		}
		return m
	})
	return formula.New(formula.OpOr, closed[0], formula.Const(0))
}

// Both returns what two shapes have in common.
func Both(a, b *formula.Node) *formula.Node { return formula.New(formula.OpAnd, a, b) }

// Union returns the union of shapes.
func Union(shapes []*formula.Node) *formula.Node {
	switch len(shapes) {
	case 0:
		return formula.Const(0)
	case 1:
		return shapes[0]
	}
	return formula.New(formula.OpOr, Union(shapes[:len(shapes)/2]), Union(shapes[len(shapes)/2:]))
}

// HasShape reports whether a formula has a shape in it.
func HasShape(n *formula.Node) bool {
	return slices.ContainsFunc(n.Nodes(), func(m *formula.Node) bool {
		_, isPolygon := m.Function.(*polygon)
		return isPolygon || m.Op == formula.OpWithin
	})
}
