package geometry

import (
	"math"

	"github.com/vpinn/vpinn/internal/formula"
)

// A crossing is a level on the surface of another, which is a graph along an axis. It is zero below where the two meet.
type crossing struct {
	graph, other level
	axis         int
	// It matters only where the graph's height is in wanted. It is smooth while that is in
	// followed, which is wider if it can be. Beyond that both levels go on linearly.
	wanted, followed formula.Interval
	ratio            float64 // of the slopes along the axis, other's to graph's
	slack            float64 // what rounding makes of zero
}

// cross returns the crossing of two levels in a slab, or false if they are one surface there.
func cross(graph, other level, slab Box, axis int, grain float64) (level, bool) {
	g, o := graph.bounds(slab).slopes, other.bounds(slab).slopes
	c := &crossing{graph: graph, other: other, axis: axis, ratio: (o[axis].Lo + o[axis].Hi) / (g[axis].Lo + g[axis].Hi)}
	c.slack = grain * (o[0].Largest() + o[1].Largest() + o[2].Largest())
	if !(math.Abs(c.ratio)+c.slack < math.Inf(1)) {
		c.ratio, c.slack = 0, 0
	}
	c.wanted = formula.Interval{Lo: slab.Lo[axis], Hi: slab.Hi[axis]}
	c.followed = formula.Interval{Lo: c.wanted.Lo - c.wanted.Width()/4, Hi: c.wanted.Hi + c.wanted.Width()/4}
	if wider := c.slab(slab, c.followed); graph.bounds(wider).slopes[axis].Least() < g[axis].Least()/2 ||
		other.bounds(wider).wild {
		c.followed = c.wanted
	}
	for _, x := range []Point{generic(slab), slab.Point(0.1, 0.8, 0.3), slab.Point(0.9, 0.2, 0.7)} {
		if math.Abs(c.at(x)) > c.slack {
			return level{function: c}, true
		}
	}
	return level{}, false
}

// slab returns the box with these heights above a base.
func (c *crossing) slab(base Box, heights formula.Interval) Box {
	base.Lo[c.axis], base.Hi[c.axis] = heights.Lo, heights.Hi
	return base
}

func (c *crossing) at(x Point) float64 {
	value, _ := c.above(x)
	return value
}

// above returns the value, and the graph's height as far as that is followed.
func (c *crossing) above(x Point) (value, height float64) {
	var left float64
	x[c.axis], left = c.graph.nearestRoot(x, c.axis, c.followed.Lo, c.followed.Hi)
	return c.other.at(x) - c.ratio*left, x[c.axis]
}

// bounds uses the mean value theorem twice: for the heights above the box, and then for the value.
func (c *crossing) bounds(b Box) bounds {
	b = b.Side(c.axis, 0)
	reach := func(slopes [3]formula.Interval) float64 {
		return (slopes[0].Largest()*b.Length(0) + slopes[1].Largest()*b.Length(1) + slopes[2].Largest()*b.Length(2)) / 2
	}
	centre, height := c.above(b.Centre())
	heights := c.followed
	for range 2 {
		slopes := c.graph.bounds(c.slab(b, heights)).slopes
		rise := reach(slopes)/slopes[c.axis].Least() + 1e-6*c.followed.Width()
		heights = formula.Interval{Lo: max(heights.Lo, height-rise), Hi: min(heights.Hi, height+rise)}
	}
	wanted := c.slab(b, formula.Interval{Lo: max(heights.Lo, c.wanted.Lo), Hi: min(heights.Hi, c.wanted.Hi)})
	if wanted.Length(c.axis) < 0 || c.graph.bounds(wanted).Least() > 0 || c.other.bounds(wanted).Least() > 0 {
		return bounds{Interval: formula.Interval{Lo: 1, Hi: 1}}
	}
	graph, other := c.graph.bounds(c.slab(b, heights)), c.other.bounds(c.slab(b, heights))
	ratio := other.slopes[c.axis].Over(graph.slopes[c.axis])
	if heights.Lo == c.followed.Lo || heights.Hi == c.followed.Hi {
		ratio = ratio.Holding(c.ratio)
	}
	out := bounds{wild: graph.wild || other.wild}
	for axis := range out.slopes {
		if axis != c.axis {
			out.slopes[axis] = other.slopes[axis].Minus(ratio.Times(graph.slopes[axis]))
		}
	}
	out.Interval = formula.Interval{Lo: centre - reach(out.slopes), Hi: centre + reach(out.slopes)}
	return out
}
