package geometry

import (
	"cmp"
	"math"
	"slices"
)

// A rim is a point on the edge of a surface, or of a piece of its rule.
type rim struct {
	at, normal Point
	inward     Point // to a point of the surface near it
	surface    *Surface
	shift      Point // across a periodic domain
}

// rimShare is how far from the ends of its intervals a rule can have nodes that are clearly on the surface.
const rimShare = 1e-7

// rims returns points along the edges of a surface: in 2D its ends, to rounding.
func (s *Surface) rims() (rims []rim) {
	l := s.tiles[0].layout
	sw := newSweep(1, l.Grain())
	sw.nodes = []float64{rimShare, 2 * rimShare, 1 - 2*rimShare, 1 - rimShare}
	sw.weights = []float64{1, 0, 0, -1} // which only tell the points apart
	if l.Dims == 3 {
		sw.nodes[1], sw.nodes[2] = 0.3, 0.7
	}
	points := s.rule(sw, s.Parts[0].Tile.Box)
	for k, w := range points.Weights {
		next := k + int(math.Copysign(1, w)) // its neighbour on the line, unless a tangent has lost that
		if w == 0 || next < 0 || next == len(points.Weights) || points.Weights[next] != 0 {
			continue
		}
		r := rim{normal: points.Normal(k), inward: along(points.At(next), -1, points.At(k)), surface: s}
		r.at = along(points.At(k), -rimShare/(sw.nodes[1]-rimShare), r.inward)
		rims = append(rims, s.Parts[0].Tile.snapped(r))
	}
	if l.Dims == 3 {
		rims = append(rims, s.edgeRims()...)
	}
	return rims
}

// edgeRims returns points between the corners of a surface in 3D, where no symmetry of the data is likely.
func (s *Surface) edgeRims() (rims []rim) {
	sw := newSweep(1, s.tiles[0].layout.Grain())
	sw.nodes = []float64{rimShare, 0.137, 0.41, 0.73, 1 - rimShare}
	sw.weights = []float64{-1, 1, 1, 1, -1} // whose product is negative on an edge
	points := s.rule(sw, s.Parts[0].Tile.Box)
	for k, w := range points.Weights {
		if x := points.At(k); w < 0 {
			rims = append(rims, s.Parts[0].Tile.snapped(rim{at: x, normal: points.Normal(k),
				inward: along(s.Typical, -1, x), surface: s}))
		}
	}
	return rims
}

// snapped moves a rim onto the sides of the tile that it only just misses.
func (t *Tile) snapped(r rim) rim {
	for side := range 2 * t.layout.Dims {
		axis, reach := side/2, 4*t.layout.Grain()
		if t.layout.Dims == 3 {
			reach += 4 * rimShare * t.Length(axis)
		}
		if at := t.sideAt(axis, side%2); math.Abs(r.at[axis]-at) <= reach {
			r.at[axis] = at
		}
	}
	return r
}

// sameCorner is the distance, in grains, within which two rims are at one place.
const sameCorner = 1 << 10

// clusters sorts the rims of a 2D body into groups at one place.
func (l *Layout) clusters(rims []rim) (groups [][]rim) {
	reach := sameCorner * l.Grain()
	slices.SortStableFunc(rims, func(a, b rim) int { return cmp.Compare(a.at[0], b.at[0]) })
	runs := func(rims []rim, axis int, visit func([]rim)) {
		for len(rims) > 0 {
			n := 1
			for n < len(rims) && rims[n].at[axis]-rims[n-1].at[axis] <= reach {
				n++
			}
			visit(rims[:n])
			rims = rims[n:]
		}
	}
	runs(rims, 0, func(column []rim) {
		slices.SortStableFunc(column, func(a, b rim) int { return cmp.Compare(a.at[1], b.at[1]) })
		runs(column, 1, func(group []rim) { groups = append(groups, group) })
	})
	return groups
}

// corners returns the points at which anything happens but that one curve goes straight on.
func (s *Start) corners() (corners []Point) {
	const straight = 1 - 1e-9 // the cosine of the angle between two normals
	var rims []rim
	for _, link := range slices.Concat(s.Walls, s.Faces) {
		if link.Wall != nil || link.Parts[0].Material != link.Parts[1].Material {
			rims = append(rims, link.rims()...)
		}
	}
	kind := func(r rim) [2]any {
		if r.surface.Wall != nil {
			return [2]any{r.surface.Wall.Holder, r.surface.curve}
		}
		return [2]any{nil, r.surface.curve}
	}
	for _, group := range s.clusters(rims) {
		a := group[0]
		if slices.ContainsFunc(group, func(b rim) bool {
			return kind(a) != kind(b) || math.Abs(dot(a.normal, b.normal)) < straight ||
				a.surface.Wall != b.surface.Wall && a.surface.curve != nil
		}) {
			corners = append(corners, a.at)
		}
	}
	return corners
}
