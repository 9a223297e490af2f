package statement

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Shape is the points that pass all of the tests that it has. In 3D, a plane shape extends along z.
type Shape struct {
	// Box has an interval for each of the first axes. The zero Interval is unbounded.
	Box []Interval
	// Center and Radius make a disc or a ball, or with a radius for each coordinate an ellipse or an ellipsoid.
	Center, Radius []float64
	// Polygon lists vertices, in either orientation.
	Polygon [][2]float64
	// Inside is a formula that is true in the shape.
	Inside field.Field
}

// Limits on the shapes of one problem.
const (
	maxShapes   = 5000
	maxVertices = 5000
)

// Node returns the formula of a shape, or what is wrong with it and under which key.
func (s Shape) Node(dims int) (n *formula.Node, key string, err error) {
	n = formula.Const(1)
	for axis, in := range s.Box {
		switch {
		case in == Interval{}:
			continue
		case axis >= dims:
			return nil, "", fmt.Errorf("it has an interval for axis %d in a %dD problem", axis+1, dims)
		case !(in.Min < in.Max):
			return nil, formula.AxisNames[axis], fmt.Errorf(
				"the interval [%g, %g] is empty; the second end must be above the first", in.Min, in.Max)
		}
		n = geometry.Both(n, geometry.Slab(axis, in.Min, in.Max))
	}
	if s.Center != nil || s.Radius != nil {
		round, key, err := s.round(dims)
		if err != nil {
			return nil, key, err
		}
		n = geometry.Both(n, round)
	}
	if s.Polygon != nil {
		vertices, err := simplePolygon(s.Polygon, dims)
		if err != nil {
			return nil, "polygon", err
		}
		n = geometry.Both(n, geometry.Polygon(vertices))
	}
	if inside := s.Inside; inside.Given() {
		if inside.Node() == nil {
			return nil, "inside", ErrNotAFormula
		}
		n = geometry.Both(n, geometry.Implicit(inside.Node()))
	}
	return n, "", nil
}

// ErrNotAFormula refuses a Go function as a curve.
var ErrNotAFormula = errors.New(
	"a curve can be followed only in a formula, not in a Go function; make it with Problem.Formula")

func (s Shape) round(dims int) (n *formula.Node, key string, err error) {
	radii := s.Radius
	if len(radii) == 1 {
		radii = slices.Repeat(radii, len(s.Center))
	}
	switch {
	case len(s.Center) == 0:
		return nil, "radius", errors.New("a radius needs a center, as in { center = [0, 0], radius = 1 }")
	case len(s.Center) > dims || len(s.Center) < min(dims, 2):
		return nil, "center", fmt.Errorf("the center has %d coordinates in a %dD problem", len(s.Center), dims)
	case len(radii) != len(s.Center):
		return nil, "center", errors.New("a center needs one radius, or one for each of its coordinates")
	case slices.ContainsFunc(s.Center, func(c float64) bool { return !Finite(c) }):
		return nil, "center", errors.New("the center must be finite")
	case !(slices.Min(radii) > 0 && Finite(slices.Max(radii))):
		return nil, "radius", fmt.Errorf("the radius is %g, and must be positive and finite", slices.Min(radii))
	}
	return geometry.Ellipsoid(s.Center, radii), "", nil
}

// simplePolygon returns the vertices without any that repeats the one before, as the last often does the first.
func simplePolygon(given [][2]float64, dims int) ([][2]float64, error) {
	vertices := slices.Compact(slices.Clone(given))
	if last := len(vertices) - 1; last > 0 && vertices[0] == vertices[last] {
		vertices = vertices[:last]
	}
	switch {
	case dims < 2:
		return nil, errors.New("a polygon needs x and y")
	case len(vertices) > maxVertices:
		return nil, fmt.Errorf("the polygon has %d vertices, and the limit is %d", len(vertices), maxVertices)
	case len(vertices) < 3:
		return nil, errors.New("a polygon needs three different vertices or more")
	case slices.ContainsFunc(vertices, func(v [2]float64) bool { return !Finite(v[0]) || !Finite(v[1]) }):
		return nil, errors.New("the vertices must be finite")
	}
	if i, j, found := geometry.SelfCrossing(vertices); found {
		return nil, fmt.Errorf("the polygon crosses itself: the edge from %v to %v meets the edge from %v to %v; "+
			"list the vertices in order around it",
			vertices[i], vertices[i+1], vertices[j], vertices[(j+1)%len(vertices)])
	}
	return vertices, nil
}

// ShapeFormula returns the formula of one of the problem's shapes, or nil if it has none of that name.
func (p *Statement) ShapeFormula(name string) (*formula.Node, error) {
	members, found := p.Shapes[name]
	if !found {
		return nil, nil
	}
	nodes := make([]*formula.Node, len(members))
	for i, s := range members {
		var err error
		nodes[i], _, err = s.Node(len(p.Domain))
		if err != nil {
			return nil, p.Errorf("shapes."+name, "%v", err)
		}
	}
	return geometry.Union(nodes), nil
}

// TooManyShapes says so if these counts are beyond the limits.
func TooManyShapes(shapes, vertices int) error {
	switch {
	case shapes > maxShapes:
		return fmt.Errorf("there are %d shapes, and the limit is %d", shapes, maxShapes)
	case vertices > maxVertices:
		return fmt.Errorf("the polygons have %d vertices, and the limit is %d", vertices, maxVertices)
	}
	return nil
}
