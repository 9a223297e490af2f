package cells

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
)

// A Tree divides a box. It is a leaf with a degree, or else a cut with a tree on each side.
type Tree struct {
	Degree       Degree
	Axis         int
	At           float64
	Below, Above *Tree
}

// Leaf reports whether t is a single cell.
func (t *Tree) Leaf() bool { return t.Below == nil }

// A Cell is a leaf of the tree.
type Cell struct {
	field.Box
	Degree Degree
}

// A Mesh is a box with a tree. There is no rule on the sizes of neighbours. It does not change.
type Mesh struct {
	Dims  int
	Box   field.Box
	Cells []Cell // below before above
	root  *node
}

type node struct {
	*Tree
	box  field.Box
	kids [2]*node
	cell int
}

// NewMesh returns the mesh of a tree.
func NewMesh(dims int, box field.Box, t *Tree) *Mesh {
	m := &Mesh{Dims: dims, Box: box}
	m.root = m.grow(t, box)
	return m
}

func (m *Mesh) grow(t *Tree, box field.Box) *node {
	n := &node{Tree: t, box: box, cell: len(m.Cells)}
	if t.Leaf() {
		m.Cells = append(m.Cells, Cell{box, t.Degree})
		return n
	}
	below, above := box.Cut(t.Axis, t.At)
	n.kids[0] = m.grow(t.Below, below)
	n.kids[1] = m.grow(t.Above, above)
	return n
}

// Grid returns the tree of a product of intervals, given their ends along each axis.
func Grid(edges [][]float64, d Degree) *Tree {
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

// Tree returns the mesh's tree, which must not be changed.
func (m *Mesh) Tree() *Tree { return m.root.Tree }

// Replace returns the mesh in which each cell has become a tree. nil keeps a cell as it is.
func (m *Mesh) Replace(with func(cell int) *Tree) *Mesh {
	var rebuild func(n *node) *Tree
	rebuild = func(n *node) *Tree {
		if !n.Leaf() {
			return &Tree{Axis: n.Axis, At: n.At, Below: rebuild(n.kids[0]), Above: rebuild(n.kids[1])}
		}
		if t := with(n.cell); t != nil {
			return t
		}
		return n.Tree
	}
	return NewMesh(m.Dims, m.Box, rebuild(m.root))
}

// Locate returns the cell that holds a point. On a face, that is the one above it.
func (m *Mesh) Locate(x [3]float64) int {
	n := m.root
	for !n.Leaf() {
		if x[n.Axis] < n.At {
			n = n.kids[0]
		} else {
			n = n.kids[1]
		}
	}
	return n.cell
}

// Edges returns, for each axis, every coordinate at which a cell ends, in order.
func (m *Mesh) Edges() [][]float64 {
	edges := make([][]float64, m.Dims)
	for axis := range edges {
		list := []float64{m.Box.Hi[axis]}
		for _, c := range m.Cells {
			list = append(list, c.Lo[axis])
		}
		slices.Sort(list)
		edges[axis] = slices.Clone(slices.Compact(list))
	}
	return edges
}

// Lines returns for each axis the most test functions, and the most points, that a line along it can meet.
func (m *Mesh) Lines() (tests, points []int) {
	var along func(t *Tree, axis, more int) int
	along = func(t *Tree, axis, more int) int {
		if t.Leaf() {
			return t.Degree[axis] + more
		}
		below, above := along(t.Below, axis, more), along(t.Above, axis, more)
		if t.Axis == axis {
			return below + above
		}
		return max(below, above)
	}
	for axis := range m.Dims {
		tests, points = append(tests, along(m.Tree(), axis, testExtra+1)), append(points, along(m.Tree(), axis, dataNodes))
	}
	return tests, points
}

// A face is where two cells touch.
type face struct {
	field.Box
	axis  int
	cells [2]int // below and above
	value span   // the modes of its unknown value
}

// flux returns the modes of its unknown flux: a degree fewer, as a derivative has.
func (f *face) flux() span { return span{f.value.caps, f.value.total - 1} }

func (m *Mesh) faces() (faces []face) {
	var touch func(axis int, pair [2]*node)
	touch = func(axis int, pair [2]*node) {
		box, ok := contact(m.Dims, axis, pair[0].box, pair[1].box)
		if !ok {
			return
		}
		for side, n := range pair {
			if n.Leaf() {
				continue
			}
			for k, kid := range n.kids {
				if pair[side] = kid; n.Axis != axis || k != side {
					touch(axis, pair)
				}
			}
			return
		}
		a, b := pair[0].Degree, pair[1].Degree
		higher := Degree{max(a[0], b[0]), max(a[1], b[1]), max(a[2], b[2])}
		faces = append(faces, face{box, axis, [2]int{pair[0].cell, pair[1].cell}, higher.trial().flat(axis)})
	}
	var walk func(n *node)
	walk = func(n *node) {
		if !n.Leaf() {
			touch(n.Axis, n.kids)
			walk(n.kids[0])
			walk(n.kids[1])
		}
	}
	walk(m.root)
	return faces
}

// contact returns what two boxes share across an axis, unless that is only the rounding of their edges.
func contact(dims, axis int, below, above field.Box) (shared field.Box, ok bool) {
	const grains = 16
	shared = below.Side(axis, 1)
	for other := range dims {
		if other == axis {
			continue
		}
		shared.Lo[other], shared.Hi[other] = max(below.Lo[other], above.Lo[other]), min(below.Hi[other], above.Hi[other])
		if shared.Length(other) <= min(grains*shared.Grain(other), below.Length(other)/2, above.Length(other)/2) {
			return shared, false
		}
	}
	return shared, true
}
