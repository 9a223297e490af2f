package geometry

import (
	"math"
	"slices"
	"sync"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Layout is a domain with its data. Its fields must not change once it is in use. It is safe for concurrent use.
type Layout struct {
	Dims int
	Box  Box
	// Inside is true in the domain. If it is nil, that is the whole box.
	Inside   *formula.Node
	Periodic [3]bool
	// Data are the fields in the domain. Each [Material] has their smooth branches.
	Data       []field.Field
	Boundaries []Boundary
	// Planes holds for each axis its ends, and between them the planes along which all of the box is cut.
	Planes [][]float64
	// Knots holds for each axis, in order, the kinks of tables that are too many to be among the Planes.
	Knots [3][]float64

	root                     *Tile
	rooted                   sync.Once
	curves, materials, walls sync.Map // by their formulas
}

// grainShare is the share of the coordinates within which two places are the same: some hundred units of rounding.
const grainShare = 2e-14

// Grain is the distance within which two places are the same.
func (l *Layout) Grain() float64 {
	size := 0.0
	for axis := range l.Dims {
		size = max(size, l.Box.Length(axis), math.Abs(l.Box.Lo[axis]), math.Abs(l.Box.Hi[axis]))
	}
	return grainShare * size
}

// NearKnot returns the knot that is nearest to a plane across a box, if that is much nearer than
// the box's ends, and otherwise the plane. Cells that are cut there come to follow the kinks.
func (l *Layout) NearKnot(b Box, axis int, at float64) float64 {
	knots := l.Knots[axis]
	i, _ := slices.BinarySearch(knots, at)
	best, reach := at, min(at-b.Lo[axis], b.Hi[axis]-at)/2
	for _, knot := range knots[max(0, i-1):min(len(knots), i+1)] {
		if distance := math.Abs(knot - at); distance < reach {
			best, reach = knot, distance
		}
	}
	return best
}

// Root returns the tile of the whole box.
func (l *Layout) Root() *Tile {
	l.rooted.Do(func() {
		s := &scope{volume: []*formula.Node{orConst(l.Inside, 1)}, starts: []int{0}}
		for _, f := range l.Data {
			s.volume = append(s.volume, orConst(f.Node(), 0))
		}
		for i, b := range l.Boundaries {
			s.rim = append(s.rim, orConst(b.Outline, math.NaN()), orConst(b.Where, 1))
			for _, f := range b.Data() {
				s.rim = append(s.rim, orConst(f.Node(), 0))
			}
			s.boundaries, s.starts = append(s.boundaries, i), append(s.starts, len(s.rim))
		}
		s.volume, s.rim = field.MarkGuards(s.volume, l.Box), field.MarkGuards(s.rim, l.Box)
		l.root = l.newTile(l.Box, s)
	})
	return l.root
}

func orConst(n *formula.Node, v float64) *formula.Node {
	if n == nil {
		return formula.Const(v)
	}
	return n
}

// A scope is the layout's formulas as they are near one box.
type scope struct {
	volume     []*formula.Node // Inside, and then the data
	boundaries []int           // those that may be near
	rim        []*formula.Node // for each of those: outline, where, and its data
	starts     []int           // of each in rim, and then the end
	smooth     bool            // none of them has a switch
}

// within returns the scope for a box inside its own.
func (s *scope) within(b Box) *scope {
	if s.smooth {
		return s
	}
	all := formula.Restrict(slices.Concat(s.volume, s.rim), b.Lo, b.Hi)
	inner := &scope{volume: all[:len(s.volume):len(s.volume)], starts: []int{0}}
	if all[0].Is(0) {
		return &scope{volume: all[:1], smooth: true}
	}
	for i, index := range s.boundaries {
		nodes := all[len(s.volume):][s.starts[i]:s.starts[i+1]]
		if outline, where := nodes[0], nodes[1]; !outline.Is(0) && !outline.Is(1) && !where.Is(0) {
			inner.boundaries, inner.rim = append(inner.boundaries, index), append(inner.rim, nodes...)
			inner.starts = append(inner.starts, len(inner.rim))
		}
	}
	inner.smooth = !slices.ContainsFunc(slices.Concat(inner.volume, inner.rim), (*formula.Node).Switches)
	return inner
}

// A Material is the layout's data on some parts. Parts with the same formulas share one.
type Material struct{ Data []field.Field }

// material returns the one with these smooth formulas, or nil if that is outside the domain.
func (l *Layout) material(volume []*formula.Node) *Material {
	if inside := volume[0]; inside.Is(0) || math.IsNaN(inside.Value) {
		return nil
	}
	nodes := volume[1:]
	return intern(&l.materials, key(nodes, l.Data), func() *Material { return &Material{branches(nodes, l.Data)} })
}

// key names formulas that stand for some fields. One that is still its field's own need not be spelled out.
func key(nodes []*formula.Node, fields []field.Field) string {
	nodes = slices.Clone(nodes)
	for i, f := range fields {
		if nodes[i] == f.Node() {
			nodes[i] = formula.Input(0)
		}
	}
	return formula.Key(nodes...)
}

// branches returns the fields of such formulas. A Go function stays as it is.
func branches(nodes []*formula.Node, fields []field.Field) []field.Field {
	out := slices.Clone(fields)
	for i, f := range fields {
		switch same := slices.Index(nodes, nodes[i]); {
		case f.Node() == nil || f.Node() == nodes[i]:
		case same < i && fields[same] == f:
			out[i] = out[same]
		default:
			out[i] = field.Formula(nodes[i], f.String())
		}
	}
	return out
}

func intern[T any](known *sync.Map, key string, create func() *T) *T {
	v, ok := known.Load(key)
	if !ok {
		v, _ = known.LoadOrStore(key, create())
	}
	return v.(*T)
}

func (l *Layout) curve(n *formula.Node) *curve {
	return intern(&l.curves, formula.Key(n), func() *curve { return newCurve(n) })
}
