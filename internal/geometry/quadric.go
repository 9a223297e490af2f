package geometry

import "github.com/vpinn/vpinn/internal/formula"

// A quadric is a sum of a parabola or a line in each coordinate, as planes and ellipsoids
// are. Its bounds are exact, and many times cheaper than those of interval arithmetic.
type quadric struct {
	// Along each axis its slope is curvature·(x − vertex), or else a constant.
	curvature, vertex, slope Point
}

// asQuadric returns the quadric of a formula, or nil if that is none.
func asQuadric(n *formula.Node) *quadric {
	q := new(quadric)
	for axis := range q.slope {
		first := n.Derivative(axis)
		second := first.Derivative(axis)
		if first.Axes&^(1<<axis) != 0 || second.Op != formula.OpConst || n.Switches() {
			return nil
		}
		q.curvature[axis], q.slope[axis] = second.Value, first.Fix(axis, 0).Value
		if second.Value != 0 {
			q.vertex[axis], q.slope[axis] = -q.slope[axis]/second.Value, 0
		}
	}
	return q
}

func (q *quadric) bounds(c *curve, b Box) (out bounds) {
	var lowest, highest Point
	for axis, k := range q.curvature {
		lo, hi := q.slope[axis]+k*(b.Lo[axis]-q.vertex[axis]), q.slope[axis]+k*(b.Hi[axis]-q.vertex[axis])
		if b.Length(axis) > 0 {
			out.slopes[axis] = formula.Interval{Lo: min(lo, hi), Hi: max(lo, hi)}
		}
		lowest[axis], highest[axis] = b.Lo[axis], b.Hi[axis]
		if lo+hi < 0 {
			lowest[axis], highest[axis] = b.Hi[axis], b.Lo[axis]
		}
		switch {
		case lo < 0 && hi > 0:
			lowest[axis] = q.vertex[axis]
		case lo > 0 && hi < 0:
			highest[axis] = q.vertex[axis]
		}
	}
	out.Interval = formula.Interval{Lo: c.at(lowest), Hi: c.at(highest)}
	return out
}
