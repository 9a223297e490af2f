package cells

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/quad"
)

// mostNodes bounds the Gauss rules, and so the degrees, along one axis.
const mostNodes = 32

// mostDegrees bounds those of the product of two test functions.
const mostDegrees = 2*(MostDegree+testExtra) + 1

var scales = func() (s [mostDegrees]float64) {
	for k := range s {
		s[k] = math.Sqrt(float64(2*k + 1))
	}
	return s
}()

// atEnd is the scaled Legendre polynomial of a degree at the lower (0) or upper (1) end.
func atEnd(degree, end int) float64 {
	if end == 0 && degree&1 == 1 {
		return -scales[degree]
	}
	return scales[degree]
}

// legendre fills p with the scaled polynomials of degree 0, 1, … at t in [0, 1].
func legendre(p []float64, t float64) {
	quad.Legendre(p, 2*t-1)
	floats.Mul(p, scales[:len(p)])
}

// An axisRule goes between n values at Gauss nodes and n moments.
type axisRule struct{ toValues, toMoments []float64 }

var axisRules = sync.OnceValue(func() []axisRule {
	rules := make([]axisRule, mostNodes+1)
	for n := 1; n <= mostNodes; n++ {
		t, w := quad.Gauss(n)
		r := axisRule{make([]float64, n*n), make([]float64, n*n)}
		for i := range n {
			legendre(r.toValues[i*n:][:n], t[i])
			for k := range n {
				r.toMoments[k*n+i] = w[i] * r.toValues[i*n+k]
			}
		}
		rules[n] = r
	}
	return rules
})

// A grid is the number of Gauss nodes along each axis of a box: 1 where that is flat.
type grid [3]int

func (g grid) len() int { return g[0] * g[1] * g[2] }

func (g grid) flat(axis int) grid {
	g[axis] = 1
	return g
}

// gridFor returns the grid with that many more nodes along each axis than the degree.
func gridFor(d Degree, more int) grid {
	g := grid{1, 1, 1}
	for axis := range d {
		if d[axis] > 0 {
			g[axis] = d[axis] + more
		}
	}
	return g
}

// nodes returns the grid's coordinates on a box, along each of dims axes.
func (g grid) nodes(dims int, b field.Box) [][]float64 {
	axes := make([][]float64, dims)
	for axis := range axes {
		t, _ := quad.Gauss(g[axis])
		axes[axis] = make([]float64, len(t))
		for i := range t {
			axes[axis][i] = b.Lo[axis] + b.Length(axis)*t[i]
		}
	}
	return axes
}

// weights returns those of all nodes, last axis fastest. They sum to one.
func (g grid) weights() []float64 {
	_, x := quad.Gauss(g[0])
	_, y := quad.Gauss(g[1])
	_, z := quad.Gauss(g[2])
	w := make([]float64, 0, g.len())
	for _, a := range x {
		for _, b := range y {
			for _, c := range z {
				w = append(w, a*b*c)
			}
		}
	}
	return w
}

// points returns the grid's rule on a box.
func (g grid) points(dims int, b field.Box) geometry.Points { return g.some(dims, b, 0, g.len()) }

// some returns its points lo…hi.
func (g grid) some(dims int, b field.Box, lo, hi int) geometry.Points {
	points := geometry.Points{Coords: make([][]float64, dims), Weights: g.weights()[lo:hi]}
	field.Expand(points.Coords, g.nodes(dims, b), lo, hi)
	floats.Scale(b.Measure(), points.Weights)
	return points
}

// A table is a matrix that acts along one axis.
type table struct {
	out, in int
	kernel.View
}

func (g grid) toValues(caps Degree) (tables [3]table) {
	for axis, n := range g {
		tables[axis] = table{n, caps[axis] + 1, kernel.Rows(axisRules()[n].toValues, n)}
	}
	return tables
}

func (g grid) toMoments(caps Degree) (tables [3]table) {
	for axis, n := range g {
		tables[axis] = table{caps[axis] + 1, n, kernel.Rows(axisRules()[n].toMoments, n)}
	}
	return tables
}

// A transformer applies a table along each axis of an array. It belongs to one goroutine.
type transformer struct{ buffers [2][]float64 }

// apply transforms src, whose last and fastest index counts cols columns. The
// result is valid until the next call, which may take it as its src.
func (t *transformer) apply(src []float64, tables [3]table, cols int) []float64 {
	outer, inner := 1, tables[0].in*tables[1].in*tables[2].in*cols
	for _, m := range tables {
		if inner /= m.in; m.in == 1 && m.out == 1 {
			continue
		}
		t.buffers[0], t.buffers[1] = kernel.Resize(t.buffers[1], outer*m.out*inner), t.buffers[0]
		dst := t.buffers[0]
		if inner == 1 {
			kernel.Active().Gemm(outer, m.out, m.in, kernel.Rows(dst, m.out), kernel.View{}, kernel.Rows(src, m.in), m.T())
		}
		for i := 0; inner > 1 && i < outer; i++ {
			kernel.Active().Gemm(m.out, inner, m.in, kernel.Rows(dst[i*m.out*inner:], inner), kernel.View{}, m.View, kernel.Rows(src[i*m.in*inner:], inner))
		}
		src, outer = dst, outer*m.out
	}
	return src
}

// A multiplier takes the moments of products. It belongs to one goroutine.
type multiplier struct {
	transformer
	product, onLine moments
}

// addTimes adds to dst the moments of the functions of src, each times the coefficient.
func (m *multiplier) addTimes(dst, src moments, set *modeSet, g grid, coefficient sample) {
	if coefficient.values == nil {
		floats.AddScaled(dst.data, coefficient.constant, src.data)
		return
	}
	width := max(12, (1<<15)/g.len()/12*12) // columns whose values stay in the cache
	for lo := 0; lo < src.cols; lo += width {
		cols := min(width, src.cols-lo)
		m.product.reset(len(set.places), cols)
		for i, mode := range set.list {
			copy(m.product.row(set.inProduct(mode)), src.row(i)[lo:])
		}
		values := moments{m.apply(m.product.data, g.toValues(set.caps), cols), cols}
		for i, c := range coefficient.values {
			floats.Scale(c, values.row(i))
		}
		result := moments{m.apply(values.data, g.toMoments(set.caps), cols), cols}
		for i, mode := range set.list {
			floats.Add(dst.row(i)[lo:lo+cols], result.row(set.inProduct(mode)))
		}
	}
}

// Limits on the test functions and the Gauss points of a cell, along each axis.
const LeastTests, MostTests, MostPoints = LeastDegree + testExtra + 1, MostDegree + testExtra + 1, mostNodes
