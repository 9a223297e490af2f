package geometry

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/quad"
)

// A sweep integrates between levels. It finds an axis along which each is a graph, and halves
// the box where there is none. The heights of the graphs are smooth on the base of the box, but
// where one leaves it or crosses another. Those places are the levels of the base, and so on down.
type sweep struct {
	nodes, weights []float64 // on [0, 1]
	grain          float64
	halvings       int     // that are left
	cuts           []level // that a tile's rules follow beside its own curves
	unsure         float64 // the measure of what was integrated without a good axis
}

const (
	// mostHalvings limits the boxes of one sweep.
	mostHalvings = 300
	// evenSlope is how much a graph's slope along its axis may vary in a box. That keeps the nearest
	// turning point a fifth of the box away, and Gauss's rule gains half a digit or more with each node.
	evenSlope = 1.75
)

func newSweep(order int, grain float64) *sweep {
	t, w := quad.Gauss(order)
	return &sweep{nodes: t, weights: w, grain: grain, halvings: mostHalvings}
}

// A graph is a level as a height along one axis.
type graph struct {
	level
	slab     Box     // that holds its zeros
	parallel bool    // it does not depend on the axis
	even     bool    // see evenSlope
	steep    float64 // the least share of its gradient that is along the axis
}

func (s *sweep) graph(l level, b Box, axis int) graph {
	g, in := graph{level: l, slab: b}, l.bounds(b)
	if in.slopes[axis].Largest() == 0 {
		g.parallel, g.even, g.steep = true, true, 1
		return g
	}
	uneven := func() bool { return in.wild || !(in.slopes[axis].Largest() <= evenSlope*in.slopes[axis].Least()) }
	if uneven() {
		g.slab = l.trim(b, axis)
		in = l.bounds(g.slab)
	}
	g.even = !uneven()
	g.steep = in.slopes[axis].Least() / (in.slopes[0].Largest() + in.slopes[1].Largest() + in.slopes[2].Largest())
	return g
}

// trim shaves off both ends of a box, along an axis, what is clear of the level.
func (l level) trim(b Box, axis int) Box {
	// Each step costs an enclosure, and finds the end twice as closely.
	const steps = 4
	for end := range 2 {
		for step, share := 0, 0.5; step < steps; step, share = step+1, share/2 {
			pieces := [2]Box{}
			pieces[0], pieces[1] = b.Cut(axis, b.Lo[axis]+b.Length(axis)*math.Abs(float64(end)-share))
			if in := l.bounds(pieces[end]); in.Lo > 0 || in.Hi < 0 {
				b = pieces[1-end]
			}
		}
	}
	return b
}

// choose returns the best axis for some levels, their graphs, and whether all are even.
// With sloping set, none may be parallel.
func (s *sweep) choose(b Box, levels []level, sloping bool) (axis int, graphs []graph, even bool) {
	best := -1.0
	for candidate := range b.Lo {
		if b.Length(candidate) == 0 {
			continue
		}
		list, score, allEven := make([]graph, len(levels)), 1.0, true
		for i, l := range levels {
			list[i] = s.graph(l, b, candidate)
			if !(list[i].steep > 0) || sloping && list[i].parallel {
				list[i].steep, list[i].even = 0, false
			}
			score, allEven = min(score, list[i].steep), allEven && list[i].even
		}
		if allEven {
			score++
		}
		if score > best {
			best, axis, graphs, even = score, candidate, list, allEven
		}
	}
	return axis, graphs, even
}

// halve cuts a box across the longest axis on which the levels depend, unless it is time to stop.
func (s *sweep) halve(b Box, levels []level) (halves []Box) {
	var varying Box
	for _, l := range levels {
		for axis, slope := range l.bounds(b).slopes {
			if slope.Largest() != 0 {
				varying.Hi[axis] = b.Length(axis)
			}
		}
	}
	axis := varying.Longest()
	if s.halvings == 0 || varying.Length(axis) < 1e3*s.grain {
		return nil
	}
	s.halvings--
	below, above := b.Cut(axis, b.Centre()[axis])
	return []Box{below, above}
}

func (s *sweep) crossing(b Box, levels []level) (active []level) {
	for _, l := range levels {
		if l.crosses(b, s.grain) && !slices.Contains(active, l) {
			active = append(active, l)
		}
	}
	return active
}

// A line is the stretch of a box along an axis through a point, with the weight of that point in the base.
// It is cut at every root of a level.
type line struct {
	Point
	axis   int
	weight float64
	cuts   []float64 // with the two ends; valid during the visit
}

func freeAxes(b Box) (n int) {
	for axis := range b.Lo {
		if b.Length(axis) > 0 {
			n++
		}
	}
	return n
}

// lines visits the lines of a rule for a box that is not a point. height is that of the boxes above it, for unsure.
func (s *sweep) lines(b Box, levels []level, height float64, visit func(line)) {
	levels = s.crossing(b, levels)
	if freeAxes(b) == 1 {
		axis := b.Longest()
		cuts := []float64{b.Lo[axis], b.Hi[axis]}
		for _, l := range levels {
			cuts = l.roots(cuts, b, axis, s.grain)
		}
		visit(line{b.Lo, axis, 1, s.sorted(cuts)})
		return
	}
	axis, graphs, even := s.choose(b, levels, false)
	if !even {
		if halves := s.halve(b, levels); halves != nil {
			s.lines(halves[0], levels, height, visit)
			s.lines(halves[1], levels, height, visit)
			return
		}
		s.unsure += height * b.Measure()
	}
	var cuts []float64
	s.points(b.Side(axis, 0), s.base(graphs, nil, axis), height*b.Length(axis), func(x Point, weight float64) {
		cuts = append(cuts[:0], b.Lo[axis], b.Hi[axis])
		for _, g := range graphs {
			cuts = s.heights(cuts, g, x, axis)
		}
		visit(line{x, axis, weight, s.sorted(cuts)})
	})
}

// sorted orders the cuts of a line, whose ends come first, and merges those within a grain.
func (s *sweep) sorted(cuts []float64) []float64 {
	end := cuts[1]
	slices.Sort(cuts)
	kept := 1
	for _, c := range cuts[1:] {
		if c-cuts[kept-1] > s.grain && end-c > s.grain {
			cuts[kept], kept = c, kept+1
		}
	}
	return append(cuts[:kept], end)
}

// heights appends the roots of a graph above a point.
func (s *sweep) heights(roots []float64, g graph, x Point, axis int) []float64 {
	switch {
	case g.parallel:
	case g.steep > 0:
		if at, value := g.nearestRoot(x, axis, g.slab.Lo[axis], g.slab.Hi[axis]); value == 0 {
			roots = append(roots, at)
		}
	default:
		above := Box{Lo: x, Hi: x}
		above.Lo[axis], above.Hi[axis] = g.slab.Lo[axis], g.slab.Hi[axis]
		roots = g.roots(roots, above, axis, s.grain)
	}
	return roots
}

// base returns the levels at which graphs leave their box, or cross each other or one of some other levels.
func (s *sweep) base(graphs []graph, others []level, axis int) (levels []level) {
	others = slices.Clone(others)
	for _, g := range graphs {
		levels = append(levels, g.fix(axis, g.slab.Lo[axis]))
		if g.parallel {
			continue
		}
		levels = append(levels, g.fix(axis, g.slab.Hi[axis]))
		for _, other := range others {
			if g.steep == 0 || !other.crosses(g.slab, s.grain) {
				continue
			}
			if other.bounds(g.slab).slopes[axis].Largest() == 0 {
				levels = append(levels, other.fix(axis, g.slab.Lo[axis]))
			} else if c, distinct := cross(g.level, other, g.slab, axis, s.grain); distinct {
				levels = append(levels, c)
			}
		}
		others = append(others, g.level)
	}
	return levels
}

// points visits the points of a rule for a box.
func (s *sweep) points(b Box, levels []level, height float64, visit func(x Point, weight float64)) {
	if freeAxes(b) == 0 {
		visit(b.Lo, 1)
		return
	}
	s.lines(b, levels, height, func(l line) {
		for i, to := range l.cuts[1:] {
			for k, t := range s.nodes {
				l.Point[l.axis] = l.cuts[i] + t*(to-l.cuts[i])
				visit(l.Point, l.weight*s.weights[k]*(to-l.cuts[i]))
			}
		}
	})
}

// surface visits the points of a rule for the zeros of a curve in a box,
// with their normals, which point to its positive side.
func (s *sweep) surface(b Box, c *curve, others []level, visit func(x, normal Point, weight float64)) {
	own := s.crossing(b, []level{{function: c}})
	if own == nil {
		return
	}
	axis, graphs, even := s.choose(b, own, true)
	if !even {
		if halves := s.halve(b, own); halves != nil {
			s.surface(halves[0], c, others, visit)
			s.surface(halves[1], c, others, visit)
			return
		}
		s.unsure += b.Measure()
	}
	var roots []float64
	s.points(b.Side(axis, 0), s.base(graphs, others, axis), b.Length(axis), func(x Point, weight float64) {
		roots = s.heights(roots[:0], graphs[0], x, axis)
		for _, x[axis] = range roots {
			g := c.gradient(x)
			if size := math.Sqrt(dot(g, g)); g[axis] != 0 && size < math.Inf(1) {
				visit(x, along(Point{}, 1/size, g), weight*size/math.Abs(g[axis]))
			}
		}
	})
}
