package legendre

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/quad"
)

// A Grid is the number of Gauss nodes along each axis of a box: 1 where that is flat.
type Grid [3]int

// Grid returns the one with that many more nodes along each axis than the degree.
func (d Degree) Grid(more int) Grid {
	g := Grid{1, 1, 1}
	for axis := range d {
		if d[axis] > 0 {
			g[axis] = d[axis] + more
		}
	}
	return g
}

// Len is the number of nodes.
func (g Grid) Len() int { return g[0] * g[1] * g[2] }

// Flat returns the grid of a side across an axis.
func (g Grid) Flat(axis int) Grid {
	g[axis] = 1
	return g
}

// Nodes returns the grid's coordinates on a box, along each of dims axes.
func (g Grid) Nodes(dims int, b field.Box) [][]float64 {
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

// Weights returns those of all nodes, last axis fastest. They sum to one.
func (g Grid) Weights() []float64 {
	_, x := quad.Gauss(g[0])
	_, y := quad.Gauss(g[1])
	_, z := quad.Gauss(g[2])
	w := make([]float64, 0, g.Len())
	for _, a := range x {
		for _, b := range y {
			for _, c := range z {
				w = append(w, a*b*c)
			}
		}
	}
	return w
}

// Points returns the grid's rule on a box.
func (g Grid) Points(dims int, b field.Box) geometry.Points { return g.Some(dims, b, 0, g.Len()) }

// Some returns the points lo…hi of that rule.
func (g Grid) Some(dims int, b field.Box, lo, hi int) geometry.Points {
	points := geometry.Points{Coords: make([][]float64, dims), Weights: g.Weights()[lo:hi]}
	field.Expand(points.Coords, g.Nodes(dims, b), lo, hi)
	floats.Scale(b.Measure(), points.Weights)
	return points
}

// An axisRule has the matrices between the values at n Gauss nodes and the first n moments.
type axisRule struct{ toValues, toMoments []float64 }

var axisRules = sync.OnceValue(func() []axisRule {
	rules := make([]axisRule, MostNodes+1)
	for n := 1; n <= MostNodes; n++ {
		t, w := quad.Gauss(n)
		r := axisRule{make([]float64, n*n), make([]float64, n*n)}
		for i := range n {
			evaluate(r.toValues[i*n:][:n], t[i])
			for k := range n {
				r.toMoments[k*n+i] = w[i] * r.toValues[i*n+k]
			}
		}
		rules[n] = r
	}
	return rules
})

// A table is a matrix that acts along one axis.
type table struct {
	out, in int
	kernel.View
}

func (g Grid) toValues(caps Degree) (tables [3]table) {
	for axis, n := range g {
		tables[axis] = table{n, caps[axis] + 1, kernel.Rows(axisRules()[n].toValues, n)}
	}
	return tables
}

func (g Grid) toMoments(caps Degree) (tables [3]table) {
	for axis, n := range g {
		tables[axis] = table{caps[axis] + 1, n, kernel.Rows(axisRules()[n].toMoments, n)}
	}
	return tables
}
