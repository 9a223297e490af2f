package geometry

import (
	"fmt"
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Boundary is a named piece of the domain's boundary: all that passes its tests.
type Boundary struct {
	Name string
	// Side, if not 0, is 1 for xmin, 2 for xmax, 3 for ymin and so on.
	Side int
	// Outline, if set, is the shape on whose outline it lies, and Where a formula that is true on it.
	Outline, Where *formula.Node
	// Rank is 0 if it has no condition. Of several conditions, the one of the highest rank holds.
	Rank int
	// The condition is u = Value, or F·n + Robin·u = Value. The first inputs of their formulas are the outward normal.
	Dirichlet    bool
	Value, Robin field.Field
}

// A Wall is what holds on some surfaces of the boundary. Surfaces with the same formulas share one.
type Wall struct {
	// On lists the boundaries that it belongs to. Of those, Holder has its condition, and
	// Rival has one of the same rank. Each is −1 if there is none.
	On            []int
	Holder, Rival int
	Dirichlet     bool
	Value, Robin  field.Field
}

// wall returns the one at a point of a tile's boundary. side is as for a [Boundary], and normals are the formulas of the normal.
func (t *Tile) wall(x, normal Point, side int, normals []*formula.Node) *Wall {
	l, s, w := t.layout, t.scope, Wall{Holder: -1, Rival: -1}
	hair := min(l.Grain(), t.Length(t.Longest())/1024)
	inner, outer := along(x, -hair, normal), along(x, hair, normal)
	inside, outside := s.rim, s.rim
	if !s.smooth {
		inside, outside = formula.Specialise(withNormal(s.rim, normal), inner, x, outer), formula.Specialise(s.rim, outer, outer, outer)
	}
	var data []*formula.Node
	for i, index := range s.boundaries {
		b, outline, where := &l.Boundaries[index], rimNodes*i, inside[rimNodes*i+1].Supply(constants(normal)...)
		if b.Side != 0 && b.Side != side || where.Is(0) || b.Outline != nil && inside[outline].Value == outside[outline].Value {
			continue
		}
		switch w.On = append(w.On, index); {
		case b.Rank == 0:
		case w.Holder < 0 || b.Rank > l.Boundaries[w.Holder].Rank:
			w.Holder, w.Rival, data = index, -1, s.rim[outline+2:][:2]
		case b.Rank == l.Boundaries[w.Holder].Rank:
			w.Rival = index
		}
	}
	if w.Holder < 0 {
		return &w
	}
	holder := &l.Boundaries[w.Holder]
	if data = []*formula.Node{data[0].Supply(normals...), data[1].Supply(normals...)}; !s.smooth || data[0].Switches() || data[1].Switches() {
		data = formula.Specialise(data, inner, x, outer)
	}
	fields := []field.Field{holder.Value, holder.Robin}
	return intern(&l.walls, fmt.Sprint(w.On)+key(data, fields), func() *Wall {
		fields = branches(data, fields)
		w.Dirichlet, w.Value, w.Robin = holder.Dirichlet, fields[0], fields[1]
		return &w
	})
}

func constants(v Point) []*formula.Node {
	return []*formula.Node{formula.Const(v[0]), formula.Const(v[1]), formula.Const(v[2])}
}

func withNormal(formulas []*formula.Node, normal Point) []*formula.Node {
	out := make([]*formula.Node, len(formulas))
	for i, n := range formulas {
		out[i] = n.Supply(constants(normal)...)
	}
	return out
}

// normals returns the formulas of a curve's unit normal, toward its positive side for a positive sign.
func (c *curve) normals(sign float64) []*formula.Node {
	normal, square := make([]*formula.Node, 3), formula.Const(0)
	for axis := range normal {
		normal[axis] = c.node.Derivative(axis)
		square = formula.Add(square, formula.Mul(normal[axis], normal[axis]))
	}
	length := formula.Mul(formula.Const(math.Copysign(1, sign)), formula.New(formula.OpSqrt, square))
	for axis := range normal {
		normal[axis] = formula.Div(normal[axis], length)
	}
	return normal
}
