package geometry

import (
	"fmt"
	"math"
	"slices"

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
	// Conditions has one for each field, if Rank is not 0.
	Conditions []Condition
}

// A Condition is u = Value for one field, or else F·n + Σ Robin[j]·uⱼ =
// Value over the fields j, or nothing if it is Free.
// The first inputs of its formulas are the outward normal.
type Condition struct {
	Dirichlet, Free bool
	Value           field.Field
	Robin           []field.Field // may be short
}

// Film returns the Robin coefficient of a field, which in heat transfer is the film coefficient.
func (c Condition) Film(of int) field.Field {
	if of < len(c.Robin) {
		return c.Robin[of]
	}
	return field.Field{}
}

// Data lists the fields of all the boundary's conditions.
func (b *Boundary) Data() (data []field.Field) {
	for _, c := range b.Conditions {
		data = append(append(data, c.Value), c.Robin...)
	}
	return data
}

// A Wall is what holds on some surfaces of the boundary. Surfaces with the same formulas share one.
type Wall struct {
	// On lists the boundaries that it belongs to. Of those, Holder has its condition, and
	// Rival has one of the same rank. Each is −1 if there is none.
	On            []int
	Holder, Rival int
	Conditions    []Condition // the holder's, with their smooth branches
}

// wall returns the one at a point of a tile's boundary. side is as for a
// [Boundary], and normals are the formulas of the normal.
func (t *Tile) wall(x, normal Point, side int, normals []*formula.Node) *Wall {
	l, s, w := t.layout, t.scope, Wall{Holder: -1, Rival: -1}
	hair := min(l.Grain(), t.Length(t.Longest())/1024)
	inner, outer := along(x, -hair, normal), along(x, hair, normal)
	inside, outside := s.rim, s.rim
	if !s.smooth {
		inside = formula.Specialise(withNormal(s.rim, normal), inner, x, outer)
		outside = formula.Specialise(s.rim, outer, outer, outer)
	}
	var data []*formula.Node
	for i, index := range s.boundaries {
		b, outline, where := &l.Boundaries[index], s.starts[i], inside[s.starts[i]+1].Supply(constants(normal)...)
		if b.Side != 0 && b.Side != side || where.Is(0) ||
			b.Outline != nil && inside[outline].Value == outside[outline].Value {
			continue
		}
		w.On = append(w.On, index)
		switch {
		case b.Rank == 0:
		case w.Holder < 0 || b.Rank > l.Boundaries[w.Holder].Rank:
			w.Holder, w.Rival, data = index, -1, s.rim[outline+2:s.starts[i+1]]
		case b.Rank == l.Boundaries[w.Holder].Rank:
			w.Rival = index
		}
	}
	if w.Holder < 0 {
		return &w
	}
	holder := &l.Boundaries[w.Holder]
	data = slices.Clone(data)
	for i, n := range data {
		data[i] = n.Supply(normals...)
	}
	if !s.smooth || slices.ContainsFunc(data, (*formula.Node).Switches) {
		data = formula.Specialise(data, inner, x, outer)
	}
	fields := holder.Data()
	return intern(&l.walls, fmt.Sprint(w.On)+key(data, fields), func() *Wall {
		fields = branches(data, fields)
		for _, c := range holder.Conditions {
			c.Value, c.Robin, fields = fields[0], fields[1:1+len(c.Robin)], fields[1+len(c.Robin):]
			w.Conditions = append(w.Conditions, c)
		}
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
