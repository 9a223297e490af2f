package geometry

import (
	"math"

	"github.com/vpinn/vpinn/internal/formula"
)

// A polygon is a [formula.Function] of x and y.
type polygon struct{ vertices [][2]float64 }

// Polygon returns the shape with these vertices, in either order. It extends along z.
func Polygon(vertices [][2]float64) *formula.Node {
	return formula.Call(&polygon{vertices}, formula.Var(0), formula.Var(1))
}

func (p *polygon) edge(i int) (a, b [2]float64) {
	return p.vertices[i], p.vertices[(i+1)%len(p.vertices)]
}

// turn is positive if c lies to the left of the line from a to b.
func turn(a, b, c [2]float64) float64 { return (b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0]) }

// At counts the edges that a ray to the right crosses.
func (p *polygon) At(x [3]float64) float64 {
	inside := 0.0
	for i := range p.vertices {
		if a, b := p.edge(i); a[1] <= x[1] != (b[1] <= x[1]) &&
			turn(a, b, [2]float64{x[0], x[1]}) > 0 == (a[1] < b[1]) {
			inside = 1 - inside
		}
	}
	return inside
}

func (*polygon) Partial(int) formula.Function { return nil }

// enters reports whether an edge enters the inside of a rectangle.
func enters(a, b [2]float64, in [3]formula.Interval) bool {
	var corners [2][2]float64
	for axis := range a {
		lo, hi := min(a[axis], b[axis]), max(a[axis], b[axis])
		if hi <= in[axis].Lo || lo >= in[axis].Hi {
			return false
		}
		corners[axis] = [2]float64{max(in[axis].Lo, 2*lo-hi), min(in[axis].Hi, 2*hi-lo)}
	}
	least, most := math.Inf(1), math.Inf(-1)
	for i := range 4 {
		t := turn(a, b, [2]float64{corners[0][i%2], corners[1][i/2]})
		least, most = min(least, t), max(most, t)
	}
	return least <= 0 && most >= 0
}

func (p *polygon) Range(in [3]formula.Interval) (image formula.Interval, smooth bool) {
	for i := range p.vertices {
		if a, b := p.edge(i); enters(a, b, in) {
			return formula.Interval{Hi: 1}, false
		}
	}
	v := p.At([3]float64{in[0].Lo/2 + in[0].Hi/2, in[1].Lo/2 + in[1].Hi/2})
	return formula.Interval{Lo: v, Hi: v}, true
}

func (p *polygon) Piece(at [3]float64, _ []*formula.Node) *formula.Node {
	return formula.Const(p.At(at))
}

func (p *polygon) Seams(in [3]formula.Interval, args []*formula.Node) (seams []*formula.Node) {
	for i := range p.vertices {
		if a, b := p.edge(i); enters(a, b, in) {
			length := math.Hypot(b[0]-a[0], b[1]-a[1])
			term := func(axis int) *formula.Node {
				return formula.Mul(formula.Const((b[1-axis]-a[1-axis])/length),
					formula.Sub(args[axis], formula.Const(a[axis])))
			}
			seams = append(seams, formula.Sub(term(0), term(1)))
		}
	}
	return seams
}

// SelfCrossing returns two edges of a polygon that cross, touch or overlap, by their first vertices.
func SelfCrossing(vertices [][2]float64) (first, second int, found bool) {
	p, n := polygon{vertices}, len(vertices)
	for i := range n {
		a, b := p.edge(i)
		for j := i + 1; j < n; j++ {
			c, d := p.edge(j)
			switch {
			case j == i+1:
				found = foldsBack(a, b, d)
			case i == 0 && j == n-1:
				found = foldsBack(c, a, b)
			default:
				found = meet(a, b, c, d)
			}
			if found {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

func foldsBack(a, b, c [2]float64) bool {
	return turn(a, b, c) == 0 && (a[0]-b[0])*(c[0]-b[0])+(a[1]-b[1])*(c[1]-b[1]) > 0
}

func meet(a, b, c, d [2]float64) bool {
	for axis := range a {
		if max(a[axis], b[axis]) < min(c[axis], d[axis]) || max(c[axis], d[axis]) < min(a[axis], b[axis]) {
			return false
		}
	}
	apart := func(s, t float64) bool { return s > 0 && t > 0 || s < 0 && t < 0 }
	return !apart(turn(a, b, c), turn(a, b, d)) && !apart(turn(c, d, a), turn(c, d, b))
}
