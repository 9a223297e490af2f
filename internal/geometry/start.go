package geometry

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
)

// MostTiles limits those that the geometry and the data alone may call for.
const MostTiles = 300_000

// ErrIntricate says that a layout needs more than [MostTiles].
var ErrIntricate = errors.New("too intricate")

const (
	// fewCurves is the most that a tile should have, since each pair of them may cross.
	fewCurves = 4
	// smallestTile is the size, in grains, below which a tile is left as it is.
	smallestTile = 1 << 20
	// roomy is how many times the size of a bend a tile may be.
	roomy = 3
	// bent is the share of a surface's area that its mean normal has once it turns by about 45°.
	bent = 0.975
)

// A Start is the coarsest body on which a layout can be solved, with what is special on it.
type Start struct {
	*Body
	Faces, Walls []Link
	// Corners are where, in 2D, curves end, bend or cross, or the conditions change. In 3D they
	// are the feet of the edges of prisms. Each is a corner of its tiles.
	Corners []Point
}

// Start cuts the box along its planes, at the given points, and until every tile is simple.
func (l *Layout) Start(points []Point) (*Start, error) {
	count := 1.0
	for _, planes := range l.Planes {
		count *= float64(len(planes) - 1)
	}
	c, top := cutter{l, int(min(count, MostTiles+1))}, &Node{Tile: l.Root()}
	if c.tiles <= MostTiles {
		c.grid(top, l.Planes)
		c.simplify(top)
	}
	if c.tiles > MostTiles {
		return nil, ErrIntricate
	}
	s := &Start{Body: NewBody(top, InTurn)}
	s.Faces, s.Walls = s.Links(InTurn)
	if l.Dims == 2 {
		s.Corners = s.corners()
	}
	before := c.tiles
	for _, x := range slices.Concat(points, s.Corners) {
		c.through(top, x)
	}
	if l.Dims == 3 {
		s.Corners = c.prisms(top)
	}
	if c.tiles > before {
		s.Body = NewBody(top, InTurn)
		s.Faces, s.Walls = s.Links(InTurn)
	}
	s.Corners = append(s.Corners, points...)
	return s, nil
}

type cutter struct {
	*Layout
	tiles int
}

// grid cuts a leaf along planes, and in the middle of a periodic axis that has none, so that no tile meets itself.
func (c *cutter) grid(n *Node, planes [][]float64) {
	axis := 0
	planes = slices.Clone(planes)
	for other, list := range planes {
		if c.Periodic[other] && len(list) == 2 && n.Length(other) == c.Box.Length(other) {
			planes[other] = []float64{list[0], n.Centre()[other], list[1]}
		}
		if len(planes[other]) > len(planes[axis]) {
			axis = other
		}
	}
	if list := planes[axis]; len(list) > 2 {
		middle := len(list) / 2
		n.Divide(axis, list[middle])
		planes[axis] = list[:middle+1]
		c.grid(n.Kids[0], planes)
		planes[axis] = list[middle:]
		c.grid(n.Kids[1], planes)
	}
}

func (c *cutter) simplify(n *Node) {
	if n.Kids[0] == nil {
		p, found := c.nextCut(n.Tile)
		if !found || c.tiles > MostTiles {
			return
		}
		n.Divide(p.axis, p.at)
		c.tiles++
	}
	c.simplify(n.Kids[0])
	c.simplify(n.Kids[1])
}

// through cuts the leaves that touch a point, until it is a corner of each.
func (c *cutter) through(top *Node, x Point) {
	for axis := range c.Dims {
		top.around(x, c.Grain(), func(n *Node) {
			if c.inside(n.Box, axis, x[axis]) && len(n.Parts()) > 0 {
				n.Divide(axis, x[axis])
				c.tiles++
			}
		})
	}
}

// prisms cuts the tiles along the upright edges of prisms, and returns the feet of those.
func (c *cutter) prisms(n *Node) (feet []Point) {
	if n.Kids[0] != nil {
		return append(c.prisms(n.Kids[0]), c.prisms(n.Kids[1])...)
	}
	if len(n.trace()) == 0 {
		return nil
	}
	for _, x := range n.vertices() {
		for axis := range 2 {
			if c.inside(n.Box, axis, x[axis]) {
				n.Divide(axis, x[axis])
				c.tiles++
				return c.prisms(n)
			}
		}
		feet = append(feet, Point{x[0], x[1], c.Box.Lo[2]})
	}
	return feet
}

// inside reports whether a plane is clearly inside a box.
func (l *Layout) inside(b Box, axis int, at float64) bool {
	return min(at-b.Lo[axis], b.Hi[axis]-at) > l.Grain()
}

// nextCut returns where to cut a tile that is not yet simple. A simple one has no plane in or next to
// it, a few curves that are each monotonic, and no bend much smaller than itself.
func (c *cutter) nextCut(t *Tile) (p plane, found bool) {
	if t.scope.smooth {
		return p, false
	}
	if planes := c.planes(t); planes != nil {
		return central(t.Box, planes), true
	}
	curves := t.trace()
	var varying Box
	for _, curve := range curves {
		for axis := range c.Dims {
			if curve.node.Axes.Has(axis) {
				varying.Hi[axis] = t.Length(axis)
			}
		}
	}
	axis := varying.Longest()
	size := varying.Length(axis)
	if size < smallestTile*c.Grain() {
		return p, false
	}
	// In 3D it costs too much to close in on every tip. The error bound of its rules will do that as far as need be.
	const leastWildShare = 0.25 // of the box
	lenient := c.Dims == 3 && size <= leastWildShare*c.Box.Length(c.Box.Longest())
	turning := slices.ContainsFunc(curves, func(curve *curve) bool {
		in := curve.bounds(grown(t.Box, -c.Grain()))
		return !in.monotonic() || in.wild && !lenient
	})
	if !turning && !t.crowded() && !t.hasSmallBend(size) && !c.tangled(t) {
		return p, false
	}
	// A cut through a centre or a vertex spares others, unless it leaves a thin tile.
	planes := slices.DeleteFunc(c.landmarks(t), func(p plane) bool {
		return min(p.at-t.Lo[p.axis], t.Hi[p.axis]-p.at) < size/8
	})
	if len(planes) > 0 {
		return central(t.Box, planes), true
	}
	return plane{axis, t.Centre()[axis]}, true
}

// crowded reports whether a tile has many curves, and they do not all meet in one of its corners.
func (t *Tile) crowded() bool {
	for corner := range 8 {
		x := t.Point(float64(corner&1), float64(corner>>1&1), float64(corner>>2))
		if len(t.curves) <= 4*fewCurves &&
			!slices.ContainsFunc(t.curves, func(c *curve) bool { return c.distance(x) > t.layout.Grain() }) {
			return false
		}
	}
	return len(t.curves) > fewCurves
}

// tangled reports whether a tile's rules have so many pieces that its halves would do with fewer. Where no
// cut helps, as at the tip of a cone, it soon says no.
func (c *cutter) tangled(t *Tile) bool {
	const leastShare = 1.0 / 64 // of the box
	mostPieces := [...]int{1: 1, 2: 8, 3: 64}[c.Dims]
	return len(t.curves) > 0 && (t.Unsure() > 0 || t.pieces > mostPieces*len(t.curves)*len(t.curves)) &&
		t.Length(t.Longest()) > leastShare*c.Box.Length(c.Box.Longest())
}

func (t *Tile) hasSmallBend(size float64) bool {
	t.Parts()
	return slices.ContainsFunc(t.inner, func(s *Surface) bool {
		extent := 0.0
		for axis := range t.layout.Dims {
			if s.curve.node.Axes.Has(axis) {
				extent = max(extent, s.Bounds.Length(axis))
			}
		}
		return size > roomy*extent && math.Sqrt(dot(s.normals[0], s.normals[0])) < bent*s.Area
	})
}

// monotonic reports whether a function is so along some axis, so that its zeros part the box in two.
func (b bounds) monotonic() bool {
	return slices.ContainsFunc(b.slopes[:], func(s formula.Interval) bool { return s.Least() > 0 })
}

// central returns the plane that leaves the thickest pieces.
func central(b Box, planes []plane) plane {
	thickness := func(p plane) float64 { return min(p.at-b.Lo[p.axis], b.Hi[p.axis]-p.at) }
	return slices.MaxFunc(planes, func(p, q plane) int { return cmp.Compare(thickness(p), thickness(q)) })
}

// planes returns those across which the formulas switch, in a tile or next to it.
func (c *cutter) planes(t *Tile) (planes []plane) {
	b := grown(t.Box, 2*c.Grain())
	for _, n := range formula.Levels(slices.Concat(t.scope.volume, t.scope.rim), b.Lo, b.Hi) {
		planes = c.appendZeros(planes, t, n)
	}
	return planes
}

// appendZeros appends the planes in a tile on which a formula is zero, if it depends on one axis.
func (c *cutter) appendZeros(planes []plane, t *Tile, n *formula.Node) []plane {
	axis, single := n.Axes.Single()
	if !single {
		return planes
	}
	var roots []float64
	if slope := n.Derivative(axis); slope.Axes == 0 {
		roots = []float64{-n.Fix(axis, 0).Value / slope.Value}
	} else {
		line := Box{Lo: t.Lo, Hi: t.Lo}
		line.Hi[axis] = t.Hi[axis]
		roots = level{function: c.curve(n)}.roots(nil, line, axis, c.Grain())
	}
	for _, at := range roots {
		if c.inside(t.Box, axis, at) {
			planes = append(planes, plane{axis, at + 0})
		}
	}
	return planes
}

// landmarks returns the planes through the centres of a tile's curves, and through the vertices of its polygons.
func (c *cutter) landmarks(t *Tile) (planes []plane) {
	for _, curve := range t.curves {
		for axis := range c.Dims {
			planes = c.appendZeros(planes, t, curve.node.Derivative(axis))
		}
	}
	for _, x := range t.vertices() {
		planes = append(planes, plane{0, x[0]}, plane{1, x[1]})
	}
	return planes
}

// vertices returns those of polygons that are in a tile, on its lowest plane.
func (t *Tile) vertices() (all []Point) {
	formula.Rewrite(t.scope.volume, func(n, _ *formula.Node) *formula.Node {
		if p, ok := n.Function.(*polygon); ok {
			for _, v := range p.vertices {
				if x := (Point{v[0], v[1], t.Lo[2]}); t.Distance(x) == 0 {
					all = append(all, x)
				}
			}
		}
		return n
	})
	return all
}
