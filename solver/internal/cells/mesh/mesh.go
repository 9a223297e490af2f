// Package mesh divides a domain into cells, and says how they touch. It knows nothing of losses.
//
// A k-d [Tree] cuts the domain's box into tiles. Each connected part that one material has in a tile is a
// [Cell], with the tile's polynomial degree. So no cell is fitted to a curve: a cell is a box, or is cut by
// the geometry. There is no rule on the sizes of neighbours, and a face is wherever two cells touch.
package mesh

import (
	"cmp"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// A Tree divides a box. It is a leaf with a degree, or else a cut with a tree on each side. It does not change.
type Tree struct {
	Degree       legendre.Degree
	Axis         int
	At           float64
	Below, Above *Tree
}

// Leaf reports whether t is a single tile.
func (t *Tree) Leaf() bool { return t.Below == nil }

// Grid returns the tree of a product of intervals, given their ends along each axis.
func Grid(edges [][]float64, d legendre.Degree) *Tree {
	axis := 0
	for other := range edges {
		if len(edges[other]) > len(edges[axis]) {
			axis = other
		}
	}
	if len(edges[axis]) == 2 {
		return &Tree{Degree: d}
	}
	middle, below, above := len(edges[axis])/2, slices.Clone(edges), slices.Clone(edges)
	below[axis], above[axis] = edges[axis][:middle+1], edges[axis][middle:]
	return &Tree{Axis: axis, At: edges[axis][middle], Below: Grid(below, d), Above: Grid(above, d)}
}

// Along returns the most that a line along an axis can meet of something that each cell has its degree plus more of.
func (t *Tree) Along(axis, more int) int {
	if t.Leaf() {
		return t.Degree[axis] + more
	}
	below, above := t.Below.Along(axis, more), t.Above.Along(axis, more)
	if t.Axis == axis {
		return below + above
	}
	return max(below, above)
}

// A Cell has one network. It is a part in a leaf of the tree, and has that leaf's degree.
type Cell struct {
	field.Box // the part's frame, which gives the network its coordinates
	// Degree is that of the polynomials that the network stands in for.
	Degree legendre.Degree
	Part   *geometry.Part
}

// Resolution is about the finest length that the cell resolves along an axis.
func (c *Cell) Resolution(axis int) float64 { return c.Length(axis) / float64(2*c.Degree[axis]) }

// Reach returns the cell's box, or its tile's where that is the frame, which may miss a tip of the part.
func (c Cell) Reach() field.Box {
	b := c.Box
	for axis := range b.Lo {
		if b.Lo[axis] == c.Part.Frame.Lo[axis] {
			b.Lo[axis] = c.Part.Tile.Lo[axis]
		}
		if b.Hi[axis] == c.Part.Frame.Hi[axis] {
			b.Hi[axis] = c.Part.Tile.Hi[axis]
		}
	}
	return b
}

// A Mesh is a layout with a tree. It does not change.
type Mesh struct {
	*geometry.Body
	Tree  *Tree
	Cells []Cell // one for each of the body's parts
}

// New returns the mesh of a tree, or nil if each gives up.
func New(l *geometry.Layout, t *Tree, each geometry.Each) *Mesh {
	var degrees []legendre.Degree
	var grow func(n *geometry.Node, t *Tree)
	grow = func(n *geometry.Node, t *Tree) {
		if t.Leaf() {
			degrees = append(degrees, t.Degree)
			return
		}
		n.Divide(t.Axis, t.At)
		grow(n.Kids[0], t.Below)
		grow(n.Kids[1], t.Above)
	}
	top := &geometry.Node{Tile: l.Root()}
	grow(top, t)
	m := &Mesh{Body: geometry.NewBody(top, each), Tree: t}
	if m.Body == nil {
		return nil
	}
	for leaf, tile := range m.Leaves {
		for _, part := range tile.Parts() {
			m.Cells = append(m.Cells, Cell{part.Frame, degrees[leaf], part})
		}
	}
	return m
}

// Replace returns the tree in which each leaf has become a tree, given that it has the cells lo…hi.
// nil keeps a leaf as it is.
func (m *Mesh) Replace(with func(lo, hi int) *Tree) *Tree {
	var rebuild func(n *geometry.Node, t *Tree) *Tree
	rebuild = func(n *geometry.Node, t *Tree) *Tree {
		if !t.Leaf() {
			return &Tree{Axis: t.Axis, At: t.At, Below: rebuild(n.Kids[0], t.Below), Above: rebuild(n.Kids[1], t.Above)}
		}
		if lo, hi := m.First[n.Leaf], m.First[n.Leaf+1]; lo < hi {
			return cmp.Or(with(lo, hi), t)
		}
		return t
	}
	return rebuild(m.Top, m.Tree)
}

// Parent returns the cell that holds one of a finer mesh.
func (m *Mesh) Parent(c Cell) int { return m.Nearest(c.Part.Witness) }

// Nearest returns the cell that holds a point, or if rounding has left that outside, about the nearest.
func (m *Mesh) Nearest(x geometry.Point) int {
	nearest := m.Locate(x)
	if nearest >= 0 {
		return nearest
	}
	for i := range m.Cells {
		if nearest < 0 || m.Cells[i].Distance(x) < m.Cells[nearest].Distance(x) {
			nearest = i
		}
	}
	return nearest
}

// Edges returns, for each axis, every coordinate at which the tile of a cell ends, in order.
func (m *Mesh) Edges() [][]float64 {
	edges := make([][]float64, m.Dims)
	for axis := range edges {
		var list []float64
		for _, c := range m.Cells {
			list = append(list, c.Part.Tile.Lo[axis], c.Part.Tile.Hi[axis])
		}
		slices.Sort(list)
		edges[axis] = slices.Clone(slices.Compact(list))
	}
	return edges
}
