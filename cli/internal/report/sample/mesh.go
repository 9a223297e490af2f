package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/solved"
)

// A Mesh is a solution on boxes and simplices that follow the domain's shape. Each
// network has points of its own, so that a gradient can jump between materials.
type Mesh struct {
	// Lean is set if it has only the fields' values, as one of a series.
	Lean   bool
	Dims   int
	Coords [3][]float64
	Fields []MeshField
	Vector *Vector
	// Corners has the points of all cells, and Ends says where those of each cell stop. A box has its corners
	// with x running fastest, and a simplex has them in the order that makes its volume positive.
	Corners, Ends []int64
}

// A MeshField is a field at the points of a mesh.
type MeshField struct {
	Name       string
	HasFlux    bool // Its equation is of second order.
	U          []float64
	Grad, Flux [3][]float64
}

// A part's frame is cut into at least this many intervals along each axis, if it is whole and if it
// has a curve to follow.
var leastWhole, leastCut = [...]int{1: 8, 2: 3, 3: 2}, [...]int{1: 8, 2: 6, 3: 4}

func newMesh(s *solved.Parts, tests []int, lean bool) *Mesh {
	m := &Mesh{Lean: lean, Dims: s.Dims, Vector: vectorOf(s.Problem)}
	for _, u := range s.Unknowns {
		m.Fields = append(m.Fields, MeshField{Name: u.Name, HasFlux: u.Order == form.Second})
	}
	for i, part := range s.Body.Parts {
		least := leastCut[s.Dims]
		if part.Whole {
			least = leastWhole[s.Dims]
		}
		g := make(Grid, s.Dims)
		for axis := range g {
			even := evenIntervals(s.Dims, tests, axis)
			if s.Dims == 2 {
				even /= 2 // ParaView shows no more, and the file is a quarter the size
			}
			n := max(least, int(math.Ceil(float64(even)*part.Frame.Length(axis)/s.Box.Length(axis))))
			g[axis] = floats.Span(make([]float64, n+1), part.Frame.Lo[axis], part.Frame.Hi[axis])
			g[axis][n] = part.Frame.Hi[axis]
		}
		first := len(m.Coords[0])
		newCarver(m, part, g).carve()
		m.evaluate(s, i, first)
	}
	return m
}

// evaluate gives the points from first on the values of one part.
func (m *Mesh) evaluate(s *solved.Parts, part, first int) {
	n, points := len(m.Coords[0])-first, geometry.Points{}
	if n == 0 {
		return
	}
	for axis := range s.Dims {
		points.Coords = append(points.Coords, m.Coords[axis][first:])
	}
	points.Weights = make([]float64, n)
	inputs, fields, rates := make([][]float64, form.Inputs), len(m.Fields), 0
	if s.Transient != nil && !m.Lean {
		inputs[form.Time], rates = slices.Repeat([]float64{s.Time}, n), form.MostRates
	}
	for of := range fields * (1 + rates) {
		for k, values := range s.In(of, part, points.Coords) {
			inputs[form.RateJet(of%fields, of/fields, form.Derivative(k))] = slices.Clone(values)
		}
	}
	for of := range m.Fields {
		f := &m.Fields[of]
		f.U = append(f.U, inputs[form.Jet(of, form.Value)]...)
		for axis := 0; axis < len(f.Flux) && !m.Lean; axis++ {
			grad, flux := make([]float64, n), make([]float64, n)
			if axis < s.Dims {
				grad = inputs[form.Jet(of, form.Along(axis))]
				flux = s.SampleFlux(s.Body.Parts[part].Material, of, axis, points, inputs)
			}
			f.Grad[axis], f.Flux[axis] = append(f.Grad[axis], grad...), append(f.Flux[axis], flux...)
		}
	}
}
