package corner

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

// A wedge is the domain close to a point, in the plane across its edge.
type wedge struct {
	at        geometry.Point
	tangent   geometry.Point    // along the edge; in 2D that is z
	axes      [2]geometry.Point // of the plane
	sides     []side            // by their angles
	steepness float64
}

// A side is a wall, or a face between materials, that runs out from the point.
type side struct {
	surface       *geometry.Surface
	wall          *geometry.Wall
	near, normal  geometry.Point     // a point of it close to the wedge's, and its normal there
	angle, bend   float64            // bend is how far its normal turns near the point
	before, after *geometry.Material // as the angle grows; nil is outside the domain
}

func (w *wedge) direction(angle float64) geometry.Point {
	return add(add(geometry.Point{}, math.Cos(angle), w.axes[0]), math.Sin(angle), w.axes[1])
}

// parallel is the angle within which two directions are the same. It is well above [mostBend].
const parallel = 2e-3

// mostBend is the angle by which a side may turn within the reach at which it is sampled, by the number of axes.
var mostBend = [...]float64{2: 1e-5, 3: 3e-4}

// sidesAt returns the surfaces that reach a point, and their centroids: see sideOf. It returns none if they bend too
// sharply to have a direction within the accuracy of the point.
func (f *Finder) sidesAt(x geometry.Point) (sides []side, centroids []geometry.Point) {
	// The first reach is a share of the tiles there. The least is far above the error of an edge's place.
	share, least := [...]float64{2: 1e-6, 3: 1e-4}[f.Dims], 4096*f.Grain()
	tile := f.Start.Leaves[f.Start.LeafAt(x)]
	size := tile.Length(tile.Longest())
	for _, i := range f.Start.Near(x, least) {
		tile = f.Start.Parts[i].Tile
		size = min(size, tile.Length(tile.Longest()))
	}
	if f.Dims == 3 {
		least = max(least, 1e-6*size)
	}
	for reach := max(least, share*size); reach >= least; reach /= 10 {
		sides, centroids = nil, nil
		for _, i := range f.Start.Near(x, reach) {
			for _, s := range f.surfaces[i] {
				if found, centroid, ok := f.sideOf(s, x, reach); ok {
					sides, centroids = append(sides, found), append(centroids, centroid)
				}
			}
		}
		if !slices.ContainsFunc(sides, func(s side) bool { return s.bend > mostBend[f.Dims] }) {
			return sides, centroids
		}
	}
	return nil, nil
}

// wedgeAt returns the wedge at a point, or nil if there is none, or if one surface only goes straight on.
func (f *Finder) wedgeAt(x geometry.Point) *wedge {
	if solid := f.SolidField(); f.Dims == 1 || solid.Given() && x[0] < 4096*f.Grain() {
		return nil
	}
	sides, centroids := f.sidesAt(x)
	w := &wedge{at: x}
	if len(sides) < 2 || !w.orient(f.Dims, sides, centroids[0]) {
		return nil
	}
	for i, s := range sides {
		w.addSide(s, centroids[i])
	}
	slices.SortFunc(w.sides, func(a, b side) int { return cmp.Compare(a.angle, b.angle) })
	for i, s := range w.sides {
		if s.after != w.sides[(i+1)%len(w.sides)].before {
			return nil
		}
	}
	if w.straight() {
		return nil
	}
	return w
}

// sideOf returns a surface as a side, if it comes within reach of a point. It also returns the centroid of what it has
// of that ball, from the point and in units of the reach.
func (f *Finder) sideOf(
	s *geometry.Surface, x geometry.Point, reach float64,
) (_ side, centroid geometry.Point, _ bool) {
	const order = 8 // for a centroid to three digits
	if !s.Meets(f.About(x, reach)) {
		return side{}, centroid, false
	}
	points, total, best, most := s.Rule(order, f.About(x, reach)), 0.0, -1, 0.0
	for k, weight := range points.Weights {
		d := add(geometry.Point{}, 1/reach, add(points.At(k), -1, x))
		weight *= math.Pow(max(0, 1-dot(d, d)), 3) / math.Pow(reach, float64(f.Dims-1))
		centroid, total = add(centroid, weight, d), total+weight
		if weight > most {
			best, most = k, weight
		}
	}
	if total < 0.05 { // It only grazes the ball.
		return side{}, centroid, false
	}
	found := side{surface: s, wall: s.Wall, near: points.At(best), normal: points.Normal(best)}
	for k := range points.Weights {
		found.bend = max(found.bend, norm(add(points.Normal(k), -1, found.normal)))
	}
	return found, add(geometry.Point{}, 1/total, centroid), true
}

// orient sets the tangent and the axes. It reports false at a vertex, where no one line lies in all the sides.
func (w *wedge) orient(dims int, sides []side, centroid geometry.Point) bool {
	w.tangent = geometry.Point{2: 1}
	if dims == 3 {
		w.tangent = geometry.Point{}
		for _, s := range sides {
			if t := cross(sides[0].normal, s.normal); norm(t) > norm(w.tangent) {
				w.tangent = t
			}
		}
		if norm(w.tangent) < parallel { // They all lie in one plane, so the edge is where the first ends.
			w.tangent = cross(sides[0].normal, centroid)
		}
		w.tangent = unit(w.tangent)
	}
	w.axes[0] = unit(cross(w.tangent, sides[0].normal))
	w.axes[1] = cross(w.tangent, w.axes[0])
	return !slices.ContainsFunc(sides, func(s side) bool { return !(math.Abs(dot(s.normal, w.tangent)) < parallel) })
}

// addSide adds a surface in the direction of its centroid, or in both if it goes on through the point.
func (w *wedge) addSide(s side, centroid geometry.Point) {
	const centred = 0.1 // The centroid of a surface that ends at the point is about a quarter of the reach away.
	along := cross(w.tangent, s.normal)
	for _, sign := range []float64{-1, 1} {
		d := add(geometry.Point{}, sign, along)
		s.angle = math.Atan2(dot(d, w.axes[1]), dot(d, w.axes[0]))
		s.before, s.after = s.surface.Parts[0].Material, nil
		if s.wall == nil {
			s.after = s.surface.Parts[1].Material
		}
		if dot(s.normal, cross(w.tangent, d)) < 0 {
			s.before, s.after = s.after, s.before
		}
		same := func(t side) bool { return norm(add(w.direction(t.angle), -1, d)) < parallel }
		if dot(centroid, d) > -centred && !slices.ContainsFunc(w.sides, same) {
			w.sides = append(w.sides, s)
		}
	}
}

func (w *wedge) straight() bool {
	if len(w.sides) != 2 {
		return len(w.sides) < 2
	}
	a, b := w.sides[0], w.sides[1]
	return a.wall == b.wall && math.Abs(b.angle-a.angle-math.Pi) < parallel
}
