package file

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// declare checks the name of a parameter, a table or a shape, and returns how formulas spell it.
func (r *reader) declare(v *value, kind string) string {
	name, ok := formula.Name(v.name)
	if !ok {
		r.fail(v, "a name is made of letters, digits and _, and does not start with a digit")
	} else if use := formula.Reserved(name); use != "" && (name != "u" || kind != "field") {
		r.fail(v, "%s is %s; give the %s another name, or remove it", name, use, kind)
	} else if other := r.declared[name]; other != nil {
		r.fail(v, "given twice, here and on line %d; keep one", other.line)
	}
	r.declared[name] = v
	return name
}

// readShapes reads the [shapes] table. A shape may use others, in any order.
func (r *reader) readShapes(table *value) {
	shapes, vertices := 0, 0
	for _, v := range table.entries() {
		if slices.Contains(tableKeys["boundary"], v.name) {
			r.fail(v, "%s is a side of the box; give the shape another name", v.name)
		}
		for _, member := range asList(v) {
			shapes, vertices = shapes+1, vertices+len(member.get("polygon").entries())
		}
	}
	if err := statement.TooManyShapes(shapes, vertices); err != nil {
		r.fail(table, "%v", err)
		return
	}
	for _, v := range table.entries() {
		name := r.declare(v, "shape")
		r.scope.Names, r.shapes[name] = append(r.scope.Names, name), &shapeEntry{definition: v}
	}
	for _, name := range r.scope.Names {
		_, _ = r.shape(name) // The reader keeps the error.
	}
}

type shapeEntry struct {
	definition *value
	members    []statement.Shape
	node       *formula.Node
}

// shape returns the formula of a shape, reading it at its first use, or nil if there is none of that name.
func (r *reader) shape(name string) (*formula.Node, error) {
	s := r.shapes[name]
	if s == nil {
		return nil, nil
	}
	if start := slices.Index(r.resolving, name); start >= 0 {
		r.fail(s.definition, "shapes are defined in a circle: %s -> %s",
			strings.Join(r.resolving[start:], " -> "), name)
	}
	if s.node != nil || r.err != nil {
		return s.node, r.err
	}
	r.resolving = append(r.resolving, name)
	var nodes []*formula.Node
	for _, v := range asList(s.definition) {
		member := r.member(v)
		n, key, err := member.Node(r.scope.Axes)
		if err != nil {
			r.fail(cmp.Or(v.get(key), v), "%v", err)
			return nil, r.err
		}
		s.members, nodes = append(s.members, member), append(nodes, n)
	}
	s.node, r.resolving = geometry.Union(nodes), r.resolving[:len(r.resolving)-1]
	return s.node, r.err
}

func (r *reader) member(v *value) (s statement.Shape) {
	if v.kind != unstable.Table || len(v.items) == 0 {
		r.fail(v, `expected a shape such as { center = [0, 0], radius = 1 }, { x = [0, 1] }, { polygon = [[0, 0], `+
			`[1, 0], [0, 1]] } or { inside = "x < y" }, or a list of them`)
		return s
	}
	r.checkKeys(v, "key", "x", "y", "z", "center", "radius", "polygon", "inside")
	for axis, name := range formula.AxisNames {
		if in := v.get(name); in != nil {
			s.Box = append(s.Box, make([]statement.Interval, axis+1-len(s.Box))...)
			if axis >= r.scope.Axes {
				r.fail(in, "%s is not a coordinate of this %dD problem", name, r.scope.Axes)
			}
			s.Box[axis] = r.interval(in)
			if s.Box[axis] == (statement.Interval{}) {
				r.fail(in, "the interval [0, 0] is empty; the second end must be above the first")
			}
		}
	}
	s.Center, s.Radius, s.Inside = r.numbers(v.get("center")), r.numbers(v.get("radius")), r.field(v.get("inside"))
	if polygon := v.get("polygon"); polygon != nil {
		s.Polygon = [][2]float64{}
		for _, vertex := range asList(polygon) {
			if x := r.numbers(vertex); len(x) == 2 {
				s.Polygon = append(s.Polygon, [2]float64(x))
			} else {
				r.fail(vertex, "expected vertices with x and y, as in [[0, 0], [1, 0], [0, 1]]")
			}
		}
	}
	return s
}

// interval reads one whose ends may be inf.
func (r *reader) interval(v *value) statement.Interval {
	if v.kind != unstable.Array || len(v.items) != 2 {
		r.fail(v, "expected the two ends of an interval, as in %s = [0, 1]", v.name)
		return statement.Interval{Max: 1}
	}
	var ends [2]float64
	for i, item := range v.items {
		switch text := strings.TrimPrefix(strings.TrimSpace(item.text), "+"); {
		case r.parameters["inf"] == nil && (text == "inf" || text == "∞"):
			ends[i] = math.Inf(1)
		case r.parameters["inf"] == nil && (text == "-inf" || text == "-∞"):
			ends[i] = math.Inf(-1)
		default:
			ends[i] = r.number(item)
		}
	}
	return statement.Interval{Min: ends[0], Max: ends[1]}
}

// box reads the intervals of [domain]. It returns nil if inside is to give them.
func (r *reader) box(table *value) (box []statement.Interval) {
	for axis, name := range formula.AxisNames {
		switch v := table.get(name); {
		case v == nil:
		case axis > len(box):
			r.fail(v, "%s is given without %s; the axes are x, or x and y, or x, y and z",
				name, formula.AxisNames[len(box)])
		default:
			box = append(box, r.interval(v))
		}
	}
	if len(box) == 0 && table.get("inside") == nil && table.get("t") == nil {
		r.fail(&value{}, "the domain is missing; add a [domain] table with a line such as x = [0, 1]")
	}
	return box
}

// extent returns the bounding box of a domain.
func (r *reader) extent(v *value, inside field.Field) []statement.Interval {
	if r.err != nil {
		return nil
	}
	b, err := geometry.Extent(inside.Node())
	switch {
	case errors.Is(err, geometry.ErrUnbounded):
		r.fail(v, "this goes on without end, and %s; give x and y", statement.InfiniteDomain)
	case err != nil:
		r.fail(v, "%v; check the formula, or give x and y", err)
	}
	return []statement.Interval{{Min: b.Lo[0], Max: b.Hi[0]}, {Min: b.Lo[1], Max: b.Hi[1]}}
}

// domain reads the keys of [domain] beside the box.
func (r *reader) domain(p *statement.Statement, table *value) {
	p.Inside = r.datum(table.get("inside"))
	if p.Domain == nil && table.get("inside") != nil {
		p.Domain = r.extent(table.get("inside"), p.Inside)
	}
	for _, v := range asList(table.get("periodic")) {
		if axis := slices.Index(formula.AxisNames[:], v.text); axis >= 0 {
			p.Periodic[axis] = true
		} else {
			r.fail(v, `expected a list of axes, as in ["x"]`)
		}
	}
}

// time reads the interval of t, which may be nil.
func (r *reader) time(v *value) statement.Interval {
	if v == nil {
		return statement.Interval{}
	}
	in := r.interval(v)
	if in == (statement.Interval{}) {
		r.fail(v, "the interval [0, 0] is empty; the second end must be above the first")
	}
	return in
}
