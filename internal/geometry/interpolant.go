package geometry

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/quad"
)

// An Interpolant is a polynomial through the samples of a function that has no formula, such as a solution, so that
// rules can follow its zeros. It is held in Bernstein's basis, whose coefficients enclose it on any box
// (Saye, J. Comput. Phys. 448, 2022). It belongs to one goroutine.
type Interpolant struct {
	box                Box
	counts             [3]int    // of the coefficients along each axis
	coefficients, work []float64 // last axis fastest
}

// Interpolate returns that of a function on a box, from so many Gauss nodes along each axis that is not flat.
// It is nil if a sample is not finite. Each node beyond about twenty loses a bit to rounding.
func Interpolate(dims int, b Box, nodes int, sample func(Points) []float64) *Interpolant {
	p, points := &Interpolant{box: b, counts: [3]int{1, 1, 1}}, newPoints(dims)
	var t [3][]float64
	for axis := range t {
		if b.Length(axis) > 0 {
			p.counts[axis] = nodes
		}
		t[axis], _ = quad.Gauss(p.counts[axis])
	}
	for _, x := range t[0] {
		for _, y := range t[1] {
			for _, z := range t[2] {
				points.add(b.Point(x, y, z), 1)
			}
		}
	}
	p.coefficients = sample(points)
	if sum := floats.Sum(p.coefficients); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return nil
	}
	p.work = make([]float64, len(p.coefficients))
	for axis, n := range p.counts {
		inverse := toBernstein(n)
		p.eachLine(p.coefficients, axis, func(line []float64) {
			for i := range line {
				p.work[i] = floats.Dot(inverse.RawRowView(i), line)
			}
			copy(line, p.work)
		})
	}
	return p
}

var bernsteinInverses sync.Map

// toBernstein returns the matrix that takes the values at n Gauss nodes to the coefficients.
func toBernstein(n int) *mat.Dense {
	if known, ok := bernsteinInverses.Load(n); ok {
		return known.(*mat.Dense)
	}
	nodes, _ := quad.Gauss(n)
	values := mat.NewDense(n, n, nil)
	for i, t := range nodes {
		binomial := 1.0
		for k := range n {
			values.Set(i, k, binomial*math.Pow(t, float64(k))*math.Pow(1-t, float64(n-1-k)))
			binomial *= float64(n-1-k) / float64(k+1)
		}
	}
	_ = values.Inverse(values) // The nodes are distinct, so it has one.
	bernsteinInverses.Store(n, values)
	return values
}

// eachLine lets a function change each line of some coefficients along an axis.
func (p *Interpolant) eachLine(c []float64, axis int, change func(line []float64)) {
	stride, line := 1, make([]float64, p.counts[axis])
	for _, n := range p.counts[axis+1:] {
		stride *= n
	}
	for block := 0; block < len(c) && len(line) > 1; block += stride * len(line) {
		for first := block; first < block+stride; first++ {
			for k := range line {
				line[k] = c[first+k*stride]
			}
			change(line)
			for k, v := range line {
				c[first+k*stride] = v
			}
		}
	}
}

func (p *Interpolant) share(axis int, x float64) float64 {
	return (x - p.box.Lo[axis]) / p.box.Length(axis)
}

// at is de Casteljau's algorithm, along one axis after the other.
func (p *Interpolant) at(x Point) float64 {
	c := p.work
	copy(c, p.coefficients)
	for axis, n := range p.counts {
		t, stride := p.share(axis, x[axis]), len(c)/n
		for ; len(c) > stride; c = c[:len(c)-stride] {
			for i, next := range c[stride:] {
				c[i] += t * (next - c[i])
			}
		}
	}
	return c[0]
}

// bounds expands the polynomial on the box. Its coefficients there enclose it, and their differences its slopes.
func (p *Interpolant) bounds(b Box) (out bounds) {
	// A slope below this share of the coefficients is rounding, and the function does not vary along that axis.
	const noise = 1e-11
	copy(p.work, p.coefficients)
	for axis := range p.counts {
		lo, hi := p.share(axis, b.Lo[axis]), p.share(axis, b.Hi[axis])
		p.eachLine(p.work, axis, func(line []float64) { restrict(line, lo, hi) })
	}
	out.Interval = formula.Interval{Lo: floats.Min(p.work), Hi: floats.Max(p.work)}
	for axis, n := range p.counts {
		if n == 1 || b.Length(axis) == 0 {
			continue
		}
		lo, hi := math.Inf(1), math.Inf(-1)
		p.eachLine(p.work, axis, func(line []float64) {
			for k, next := range line[1:] {
				lo, hi = min(lo, next-line[k]), max(hi, next-line[k])
			}
		})
		if max(-lo, hi) > noise*out.Largest() {
			scale := float64(n-1) / b.Length(axis)
			out.slopes[axis] = formula.Interval{Lo: scale * lo, Hi: scale * hi}
		}
	}
	return out
}

// restrict makes Bernstein coefficients on [0, 1] those on [lo, hi].
func restrict(c []float64, lo, hi float64) {
	if hi < 0.5 { // The division below is then by what is farther from zero.
		slices.Reverse(c)
		defer slices.Reverse(c)
		lo, hi = 1-hi, 1-lo
	}
	for first := 1; first < len(c); first++ {
		for k := len(c) - 1; k >= first; k-- {
			c[k] = c[k-1] + hi*(c[k]-c[k-1])
		}
	}
	t := lo / hi
	for last := len(c) - 1; last > 0; last-- {
		for k := range last {
			c[k] += t * (c[k+1] - c[k])
		}
	}
}

// Straddles reports whether the interpolant may change its sign in its box.
func (p *Interpolant) Straddles() bool {
	return floats.Min(p.coefficients) < 0 && floats.Max(p.coefficients) > 0
}

// sweepAlong returns a sweep that also follows the zeros of some interpolants.
func (l *Layout) sweepAlong(order int, zeros []*Interpolant) *sweep {
	// These reach a closed curve a millionth of the box across. More would go to the zeros of mere noise.
	const halvings = 80
	s := newSweep(order, l.Grain())
	s.halvings = halvings
	for _, p := range zeros {
		s.cuts = append(s.cuts, level{function: p})
	}
	return s
}

// RuleAlong is [Part.Rule] for an integrand that may jump at the zeros of some interpolants on the box.
func (p *Part) RuleAlong(order int, within Box, zeros []*Interpolant) Points {
	var lines []Line
	t := p.Tile
	t.stretches(t.layout.sweepAlong(order, zeros), within, func(l Line, signs signs) {
		if t.atom(signs).part == p {
			lines = append(lines, l)
		}
	})
	return OnLines(t.layout.Dims, lines, order)
}

// RuleAlong is [Surface.Rule] for an integrand that may jump at the zeros of some interpolants on the box.
func (s *Surface) RuleAlong(order int, within Box, zeros []*Interpolant) Points {
	return s.rule(s.tiles[0].layout.sweepAlong(order, zeros), within)
}
