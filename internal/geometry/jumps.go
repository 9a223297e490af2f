package geometry

import (
	"math"
	"slices"
)

// A Jump is a point, or in 3D a piece of an edge, at which two Dirichlet walls meet with different values.
type Jump struct {
	Field  int
	Bounds Box
	Walls  [2]*Wall
	curves []*curve // on all of which it lies
}

// Distance is about that of a point from the jump.
func (j *Jump) Distance(x Point) float64 {
	d := j.Bounds.Distance(x)
	for _, c := range j.curves {
		d = max(d, min(c.distance(x), d+j.Bounds.Length(j.Bounds.Longest())))
	}
	return d
}

// Jumps returns where the Dirichlet data of a field jump by more than rounding.
func (s *Start) Jumps(of int) (jumps []Jump) {
	if s.Dims == 1 {
		return nil
	}
	fixed, rims := map[int][]*Surface{}, []rim{}
	for _, w := range s.Walls {
		if w.Wall.Conditions[of].Dirichlet {
			leaf := s.LeafAt(w.Parts[0].Witness)
			fixed[leaf], rims = append(fixed[leaf], w.Surface), append(rims, w.rims()...)
		}
	}
	for axis, periodic := range s.Periodic {
		for _, r := range rims {
			if periodic && (r.at[axis] == s.Box.Lo[axis] || r.at[axis] == s.Box.Hi[axis]) {
				r.shift[axis] = math.Copysign(s.Box.Length(axis), s.Box.Centre()[axis]-r.at[axis])
				rims = append(rims, r)
			}
		}
	}
	tolerance, index := s.jumpTolerance(rims, of), map[[2]*Surface]int{}
	neighbours := func(visit func(r rim, other *Surface, reach float64)) {
		for _, r := range rims {
			reach := 16 * s.Grain()
			if s.Dims == 3 {
				reach += 10 * rimShare * r.surface.Bounds.Length(r.surface.Bounds.Longest())
			}
			s.Top.around(r.met(), reach, func(n *Node) {
				for _, other := range fixed[n.Leaf] {
					if other != r.surface &&
						other.Bounds.Distance(r.met()) <= reach+other.Bounds.Length(other.Bounds.Longest())/4 {
						visit(r, other, reach)
					}
				}
			})
		}
	}
	neighbours(func(r rim, other *Surface, reach float64) {
		pair := [2]*Surface{r.surface, other}
		if _, known := index[pair]; known && s.Dims == 3 || !s.jumpsTo(r, other, of, reach, tolerance) {
			return
		}
		index[pair] = len(jumps)
		jumps = append(jumps, Jump{of, Box{Lo: r.at, Hi: r.at}, [2]*Wall{r.surface.Wall, other.Wall},
			slices.Clone(r.surface.Parts[0].Tile.curves)})
		jumps[len(jumps)-1].extend(r.at, reach)
	})
	if s.Dims == 3 { // the jump takes all of its edge, also where it happens to be zero
		neighbours(func(r rim, other *Surface, reach float64) {
			if i, known := index[[2]*Surface{r.surface, other}]; known && len(s.near(r, other, reach).Weights) > 0 {
				jumps[i].extend(r.at, reach)
			}
		})
	}
	return jumps
}

// met is where a rim touches other surfaces.
func (r rim) met() Point { return along(r.at, 1, r.shift) }

// near returns points of another surface that are within reach of a rim.
func (s *Start) near(r rim, other *Surface, reach float64) Points {
	return other.Rule(1, s.About(r.met(), reach))
}

func (j *Jump) extend(x Point, reach float64) {
	j.Bounds = j.Bounds.Holding(x)
	j.curves = slices.DeleteFunc(j.curves, func(c *curve) bool { return !(c.distance(x) <= reach) })
}

// jumpTolerance returns the largest difference of boundary values that is no jump: a tiny part of their
// range, plus rounding. Data such as sin(pi*x) at x = 1 are rounding alone, so their size off the wall counts too.
func (s *Start) jumpTolerance(rims []rim, of int) float64 {
	low, high, rounding := math.Inf(1), math.Inf(-1), 0.0
	for _, r := range rims {
		middle := r.surface.Bounds.Centre()
		for _, x := range []Point{r.at, r.surface.Parts[0].Witness, middle} {
			v := r.surface.Wall.Conditions[of].Value.At(x[:s.Dims])
			if v-v != 0 {
				continue
			}
			rounding = max(rounding, 1e-13*math.Abs(v))
			if x == r.at || x == middle && r.surface.Flat {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	return 1e-9*max(high-low, 0) + rounding
}

// jumpsTo reports whether another wall touches a rim, with another value. A steep but
// continuous rise, such as x^0.2, shrinks as the two are approached. A jump does not.
func (s *Start) jumpsTo(r rim, other *Surface, of int, reach, tolerance float64) bool {
	// Over this ratio of distances even x^0.1 halves.
	const farther = 1000
	limit := func(w *Wall, at, toward Point, distance float64) float64 {
		x := along(at, distance/math.Sqrt(dot(toward, toward)), toward)
		return w.Conditions[of].Value.At(x[:s.Dims])
	}
	gap := func(toward Point, distance float64) float64 {
		return math.Abs(limit(r.surface.Wall, r.at, r.inward, distance) - limit(other.Wall, r.met(), toward, distance))
	}
	hair := 8 * s.Grain()
	if toward := along(generic(other.Bounds), -1, r.met()); !(gap(toward, hair) > tolerance) {
		return false
	}
	jumps := func(toward Point) bool {
		return gap(toward, hair) > tolerance && gap(toward, hair) > 0.8*gap(toward, farther*hair)
	}
	if near := s.near(r, other, reach); len(near.Weights) > 0 {
		return jumps(along(near.At(0), -1, r.met()))
	}
	// So small a rule is empty where the other only grazes its tile, as a circle does its bounding box.
	return slices.ContainsFunc(other.rims(), func(end rim) bool {
		return Box{Lo: end.at, Hi: end.at}.Distance(r.met()) <= sameCorner*s.Grain() && jumps(end.inward)
	})
}

// About returns the box that reaches a distance from a point along each axis.
func (l *Layout) About(x Point, reach float64) Box {
	b := Box{Lo: x, Hi: x}
	for axis := range l.Dims {
		b.Lo[axis], b.Hi[axis] = x[axis]-reach, x[axis]+reach
	}
	return b
}
