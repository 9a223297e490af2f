package geometry

import (
	"cmp"
	"slices"
)

// A Node of a k-d tree is a tile, and unless it is a leaf also a cut with the nodes below and above it.
type Node struct {
	*Tile
	Axis int
	At   float64
	Kids [2]*Node
	Leaf int // its number among the leaves, or −1
}

// Divide makes a leaf a cut.
func (n *Node) Divide(axis int, at float64) {
	halves := n.Split(axis, at)
	n.Axis, n.At, n.Kids = axis, at, [2]*Node{{Tile: halves[0]}, {Tile: halves[1]}}
}

// A Body is a domain as the parts in the leaves of a tree. It does not change.
type Body struct {
	*Layout
	Top    *Node
	Leaves []*Tile // below before above
	Parts  []*Part
	First  []int // the number of each leaf's first part, and then of all parts
}

// Each runs a job for every number below n, in any order and perhaps side by side.
// It reports false if it has skipped some.
type Each func(n int, do func(i int)) bool

// InTurn is the [Each] of one goroutine.
func InTurn(n int, do func(i int)) bool {
	for i := range n {
		do(i)
	}
	return true
}

// NewBody returns the body of a tree, which it takes over, or nil if each gives up.
func NewBody(top *Node, each Each) *Body {
	b := &Body{Layout: top.layout, Top: top}
	var walk func(n *Node)
	walk = func(n *Node) {
		n.Leaf = -1
		if n.Kids[0] == nil {
			n.Leaf, b.Leaves = len(b.Leaves), append(b.Leaves, n.Tile)
			return
		}
		walk(n.Kids[0])
		walk(n.Kids[1])
	}
	walk(top)
	if !each(len(b.Leaves), func(i int) { b.Leaves[i].Parts() }) {
		return nil
	}
	for _, t := range b.Leaves {
		b.First, b.Parts = append(b.First, len(b.Parts)), append(b.Parts, t.parts...)
	}
	b.First = append(b.First, len(b.Parts))
	return b
}

// LeafAt returns the leaf that holds a point. On a face, that is the one above it.
func (b *Body) LeafAt(x Point) int {
	n := b.Top
	for n.Leaf < 0 {
		if x[n.Axis] < n.At {
			n = n.Kids[0]
		} else {
			n = n.Kids[1]
		}
	}
	return n.Leaf
}

// onBoundary is the share of the box by which a point may be outside the domain, and count as on its boundary.
const onBoundary = 1e-9

// Locate returns the number of the part that holds a point of the box, or −1 if that is outside the domain.
func (b *Body) Locate(x Point) int {
	leaf := b.LeafAt(x)
	if p := b.Leaves[leaf].PartAt(x); p != nil {
		return b.First[leaf] + p.Index
	}
	if near := b.Near(x, onBoundary*b.Box.Length(b.Box.Longest())); near != nil {
		return slices.MinFunc(near, func(i, j int) int {
			return cmp.Compare(b.Parts[i].Frame.Distance(x), b.Parts[j].Frame.Distance(x))
		})
	}
	return -1
}

// Contains reports whether a point is in the domain or on its boundary.
func (b *Body) Contains(x Point) bool {
	for axis := range b.Dims {
		slack := onBoundary * b.Box.Length(axis)
		if !(x[axis] >= b.Box.Lo[axis]-slack && x[axis] <= b.Box.Hi[axis]+slack) {
			return false
		}
	}
	return b.Inside == nil || b.Locate(x) >= 0
}

// Pieces returns for each part the number of one part that stands for all those that the faces join it to.
func (b *Body) Pieces(faces []Link) []int {
	leader := make([]int, len(b.Parts))
	for i := range leader {
		leader[i] = i
	}
	find := func(i int) int {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	for _, f := range faces {
		leader[find(f.Ends[0])] = find(f.Ends[1])
	}
	for i := range leader {
		leader[i] = find(i)
	}
	return leader
}

// Near returns the numbers of the parts that come within about a distance of a point.
func (b *Body) Near(x Point, distance float64) (parts []int) {
	b.Top.around(x, distance, func(n *Node) {
		for _, p := range n.Near(x, distance) {
			parts = append(parts, b.First[n.Leaf]+p.Index)
		}
	})
	return parts
}

// Touching is Near, for a distance of rounding.
func (b *Body) Touching(x Point) []int { return b.Near(x, b.Grain()) }

// around visits the leaves within a distance of a point.
func (n *Node) around(x Point, distance float64, visit func(*Node)) {
	switch {
	case n.Distance(x) > distance:
	case n.Kids[0] == nil:
		visit(n)
	default:
		n.Kids[0].around(x, distance, visit)
		n.Kids[1].around(x, distance, visit)
	}
}

// A Link is a surface, with the numbers of its parts. The second is −1 on the boundary.
type Link struct {
	*Surface
	Ends [2]int
}

// Links returns the surfaces between two parts, and those on the boundary. Both are nil if each gives up.
func (b *Body) Links(each Each) (faces, walls []Link) {
	type job struct {
		meeting
		leaves [2]int
		found  []*Surface
	}
	var jobs []job
	b.meetings(func(pair [2]*Node, m meeting) {
		j := job{meeting: m, leaves: [2]int{pair[0].Leaf, -1}}
		if pair[1] != nil {
			j.leaves[1] = pair[1].Leaf
		}
		jobs = append(jobs, j)
	})
	if !each(len(jobs), func(i int) { jobs[i].found = b.Leaves[jobs[i].leaves[0]].contact(jobs[i].meeting) }) {
		return nil, nil
	}
	for leaf, t := range b.Leaves {
		if t.inner != nil {
			jobs = append(jobs, job{leaves: [2]int{leaf, leaf}, found: t.inner})
		}
	}
	for _, j := range jobs {
		for _, s := range j.found {
			first := j.leaves[0]
			if s.Parts[0].Tile != b.Leaves[first] {
				first = j.leaves[1]
			}
			if link := (Link{s, [2]int{b.First[first] + s.Parts[0].Index, -1}}); s.Wall != nil {
				walls = append(walls, link)
			} else {
				link.Ends[1] = b.First[j.leaves[1]] + s.Parts[1].Index
				faces = append(faces, link)
			}
		}
	}
	return faces, walls
}

// meetings visits the pairs of leaves that touch, the lower first, and the leaves on the sides of the box with nil.
func (b *Body) meetings(visit func(pair [2]*Node, m meeting)) {
	var touch func(axis int, pair [2]*Node)
	touch = func(axis int, pair [2]*Node) {
		rectangle, ok := shared(b.Dims, axis, pair[0].Box, pair[1].Box)
		if !ok {
			return
		}
		for side, n := range pair {
			if n.Leaf >= 0 {
				continue
			}
			for k, kid := range n.Kids {
				pair[side] = kid
				if n.Axis != axis || k != side {
					touch(axis, pair)
				}
			}
			return
		}
		if len(pair[0].parts)+len(pair[1].parts) > 0 {
			visit(pair, meeting{pair[1].Tile, axis, 1, rectangle})
		}
	}
	var walk func(n *Node)
	walk = func(n *Node) {
		if n.Leaf < 0 {
			touch(n.Axis, n.Kids)
			walk(n.Kids[0])
			walk(n.Kids[1])
			return
		}
		for side := range 2 * b.Dims {
			axis, end := side/2, side%2
			if !b.Periodic[axis] && len(n.parts) > 0 && n.sideAt(axis, end) == b.Top.sideAt(axis, end) {
				visit([2]*Node{n}, meeting{nil, axis, end, n.Side(axis, end)})
			}
		}
	}
	walk(b.Top)
	for axis, periodic := range b.Periodic {
		if periodic {
			touch(axis, [2]*Node{b.Top, b.Top})
		}
	}
}

// shared returns what two boxes share across an axis, unless that is only the rounding of their edges.
func shared(dims, axis int, below, above Box) (rectangle Box, ok bool) {
	// Edges that should agree come from different sums, and so differ by some units of rounding.
	const grains = 16
	rectangle = below.Side(axis, 1)
	for other := range dims {
		if other == axis {
			continue
		}
		rectangle.Lo[other] = max(below.Lo[other], above.Lo[other])
		rectangle.Hi[other] = min(below.Hi[other], above.Hi[other])
		if rectangle.Length(other) <= min(grains*rectangle.Grain(other), below.Length(other)/2, above.Length(other)/2) {
			return rectangle, false
		}
	}
	return rectangle, true
}
