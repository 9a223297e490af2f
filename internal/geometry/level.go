package geometry

import (
	"math"
	"sync"

	"github.com/vpinn/vpinn/internal/formula"
)

// A function is smooth, and its zeros are a surface.
type function interface {
	at(x Point) float64
	bounds(b Box) bounds
}

// bounds are what interval arithmetic shows of a function on a box.
type bounds struct {
	formula.Interval
	slopes [3]formula.Interval // zero along the box's flat axes
	wild   bool                // it has features much smaller than the box
}

// A curve is the function of a formula. It is safe for concurrent use.
type curve struct {
	node      *formula.Node
	value     *formula.Program
	partials  [3]*formula.Program
	enclosers sync.Pool
	quadric   *quadric // nil unless it is one
}

func newCurve(n *formula.Node) *curve {
	c := &curve{node: n, value: formula.Compile(n)}
	for axis := range c.partials {
		c.partials[axis] = formula.Compile(n.Derivative(axis))
	}
	c.quadric = asQuadric(n)
	c.enclosers.New = func() any { return formula.NewEncloser(n) }
	return c
}

func (c *curve) at(x Point) float64 { return c.value.At(x[:]) }

func (c *curve) gradient(x Point) Point {
	return Point{c.partials[0].At(x[:]), c.partials[1].At(x[:]), c.partials[2].At(x[:])}
}

// distance is about that of a point from the curve, if it is near.
func (c *curve) distance(x Point) float64 {
	value, g := c.at(x), c.gradient(x)
	if value == 0 {
		return 0
	}
	return math.Abs(value) / math.Sqrt(dot(g, g))
}

// tameStride is how many of its own widths an operation may run through in a box that the rules integrate well.
const tameStride = 3

func (c *curve) bounds(b Box) bounds {
	if c.quadric != nil {
		return c.quadric.bounds(c, b)
	}
	e := c.enclosers.Get().(*formula.Encloser)
	defer c.enclosers.Put(e)
	enclosure := e.Enclose(b.Lo, b.Hi, tameStride)
	out := bounds{Interval: enclosure.Interval, wild: enclosure.Wild > 0}
	for axis, slope := range e.Slopes() {
		if h := b.Length(axis); h > 0 {
			out.slopes[axis] = formula.Interval{Lo: 2 * slope.Lo / h, Hi: 2 * slope.Hi / h}
		}
	}
	return out
}

// A level is a function with some coordinates fixed.
type level struct {
	function
	fixed  [3]bool
	values Point
}

func (l level) fix(axis int, at float64) level {
	if !l.fixed[axis] {
		l.fixed[axis], l.values[axis] = true, at
	}
	return l
}

func (l level) place(x Point) Point {
	for axis, fixed := range l.fixed {
		if fixed {
			x[axis] = l.values[axis]
		}
	}
	return x
}

func (l level) at(x Point) float64 { return l.function.at(l.place(x)) }

func (l level) bounds(b Box) bounds {
	return l.function.bounds(Box{Lo: l.place(b.Lo), Hi: l.place(b.Hi)})
}

func (b bounds) straddles() bool { return b.Lo < 0 && b.Hi > 0 }

// crosses reports whether the level may change sign in a box by more than
// moving it a grain would undo. So a tangent, or a plane on a side, does not cross.
func (l level) crosses(b Box, grain float64) bool {
	b = grown(b, -grain)
	if c, derived := l.function.(*crossing); derived {
		in := l.bounds(b)
		return in.Lo < -c.slack && in.Hi > c.slack
	}
	return l.straddlesAround(b, grain, 0)
}

// straddlesAround tries the fixed coordinates from axis on a grain to each side.
func (l level) straddlesAround(b Box, grain float64, axis int) bool {
	switch {
	case axis == len(l.fixed):
		return l.bounds(b).straddles()
	case !l.fixed[axis]:
		return l.straddlesAround(b, grain, axis+1)
	}
	below, above := l, l
	below.values[axis], above.values[axis] = l.values[axis]-grain, l.values[axis]+grain
	return below.straddlesAround(b, grain, axis+1) && above.straddlesAround(b, grain, axis+1)
}

// grown returns a box with a margin along the axes on which it is not flat. A negative one takes at most half of it.
func grown(b Box, margin float64) Box {
	for axis := range b.Lo {
		if h := b.Length(axis); h > 0 {
			m := max(margin, -h/4)
			b.Lo[axis], b.Hi[axis] = b.Lo[axis]-m, b.Hi[axis]+m
		}
	}
	return b
}
