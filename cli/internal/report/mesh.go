package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/solved"
)

// A mesh is a solution on VTK's cells, which follow the domain's shape. Each
// network has points of its own, so that a gradient can jump between materials.
type mesh struct {
	// lean is set if it has only the fields' values, as one of a series.
	lean          bool
	coords        [3][]float64
	fields        []meshField
	vector        *vector
	corners, ends []int64 // the points of all cells, and where each cell's stop
	kinds         []byte
}

type meshField struct {
	form.Unknown
	u          []float64
	grad, flux [3][]float64
}

// VTK's numbers for boxes and for simplices, by the number of axes.
var boxKinds, simplexKinds = [...]byte{1: 3, 2: 8, 3: 11}, [...]byte{1: 3, 2: 5, 3: 10}

// A part's frame is cut into at least this many intervals along each axis, if it is whole and if it has a curve to follow.
var leastWhole, leastCut = [...]int{1: 8, 2: 3, 3: 2}, [...]int{1: 8, 2: 6, 3: 4}

func newMesh(s *solved.Parts, tests []int, lean bool) *mesh {
	m := &mesh{lean: lean, vector: vectorOf(s.Problem)}
	for _, u := range s.Unknowns {
		m.fields = append(m.fields, meshField{Unknown: u})
	}
	for i, part := range s.Body.Parts {
		least := leastCut[s.Dims]
		if part.Whole {
			least = leastWhole[s.Dims]
		}
		g := make(grid, s.Dims)
		for axis := range g {
			even := evenIntervals(s.Dims, tests, axis)
			if s.Dims == 2 {
				even /= 2 // ParaView shows no more, and the file is a quarter the size
			}
			n := max(least, int(math.Ceil(float64(even)*part.Frame.Length(axis)/s.Box.Length(axis))))
			g[axis] = floats.Span(make([]float64, n+1), part.Frame.Lo[axis], part.Frame.Hi[axis])
			g[axis][n] = part.Frame.Hi[axis]
		}
		first := len(m.coords[0])
		newCarver(m, part, g).carve()
		m.evaluate(s, i, first)
	}
	return m
}

// evaluate gives the points from first on the values of one part.
func (m *mesh) evaluate(s *solved.Parts, part, first int) {
	n, points := len(m.coords[0])-first, geometry.Points{}
	if n == 0 {
		return
	}
	for axis := range s.Dims {
		points.Coords = append(points.Coords, m.coords[axis][first:])
	}
	points.Weights = make([]float64, n)
	inputs, fields, rates := make([][]float64, form.Inputs), len(m.fields), 0
	if s.Transient != nil && !m.lean {
		inputs[form.Time], rates = slices.Repeat([]float64{s.Time}, n), form.MostRates
	}
	for of := range fields * (1 + rates) {
		for k, values := range s.In(of, part, points.Coords) {
			inputs[form.RateJet(of%fields, of/fields, form.Derivative(k))] = slices.Clone(values)
		}
	}
	for of := range m.fields {
		f := &m.fields[of]
		for _, u := range inputs[form.Jet(of, form.Value)] {
			if !finite(u) { // at a point source; infinity would take up all of ParaView's colours
				u = math.NaN()
			}
			f.u = append(f.u, u)
		}
		for axis := 0; axis < len(f.flux) && !m.lean; axis++ {
			grad, flux := make([]float64, n), make([]float64, n)
			if axis < s.Dims {
				grad, flux = inputs[form.Jet(of, form.Along(axis))], fluxOf(s, s.Body.Parts[part], of, axis, points, inputs)
			}
			f.grad[axis], f.flux[axis] = append(f.grad[axis], grad...), append(f.flux[axis], flux...)
		}
	}
}

// fluxOf returns a component of a field's F, given the fields at some points of a part.
func fluxOf(s *solved.Parts, part *geometry.Part, of, axis int, points geometry.Points, inputs [][]float64) []float64 {
	flux := make([]float64, len(points.Weights))
	if s.General {
		sampler := field.NewSampler(part.Data[s.Unknowns[of].Flux[axis]])
		sampler.Supply(inputs)
		sampler.Points(points.Coords, flux)
		return flux
	}
	for column := range s.Dims {
		for k, a := range points.Sample(part.Data[form.Conductivity(axis, column)]) {
			flux[k] += a * inputs[form.Jet(of, form.Along(column))][k]
		}
	}
	return flux
}

// A carver adds to a mesh what a part has of the boxes of a grid.
type carver struct {
	*mesh
	part    *geometry.Part
	grid    grid
	nodes   geometry.Points
	inside  []bool
	numbers map[[2]int]int64 // of the points on the way from one node to another; a node's own has it twice
}

func newCarver(m *mesh, part *geometry.Part, g grid) *carver {
	c := &carver{mesh: m, part: part, grid: g, nodes: geometry.Points{Coords: g.coords()}, numbers: map[[2]int]int64{}}
	for k := range g.size() {
		c.inside = append(c.inside, c.holds(c.nodes.At(k)))
	}
	return c
}

func (c *carver) holds(x geometry.Point) bool { return c.part.Whole || c.part.Tile.PartAt(x) == c.part }

func (c *carver) carve() {
	dims := len(c.grid)
	for k := range c.inside {
		nodes := []int{k}
		for axis := 0; axis < dims && c.grid.index(k, axis)+1 < len(c.grid[axis]); axis++ {
			for _, node := range nodes {
				nodes = append(nodes, node+c.grid.stride(axis))
			}
		}
		switch {
		case len(nodes) < 1<<dims:
		case slices.ContainsFunc(nodes, func(node int) bool { return !c.inside[node] }):
			for _, order := range combin.Permutations(dims, dims) { // Kuhn's simplices
				simplex := []int{k}
				for i, axis := range order {
					simplex = append(simplex, simplex[i]+c.grid.stride(axis))
				}
				c.clip(simplex)
			}
		default:
			var corners []int64
			for _, node := range nodes {
				corners = append(corners, c.point(node, node))
			}
			c.add(boxKinds[dims], corners)
		}
	}
}

// clip adds what the part has of a simplex. That is like a product of two simplices, its inner nodes
// times its outer ones and one more, and so each staircase through those two lists is a simplex.
func (c *carver) clip(simplex []int) {
	inner := slices.DeleteFunc(slices.Clone(simplex), func(node int) bool { return !c.inside[node] })
	outer := slices.DeleteFunc(simplex, func(node int) bool { return c.inside[node] })
	var climb func(i, j int, corners []int64)
	climb = func(i, j int, corners []int64) {
		if i == len(inner) || j == len(outer) {
			return
		}
		toward := inner[i]
		if j >= 0 {
			toward = outer[j]
		}
		if corners = append(slices.Clip(corners), c.point(inner[i], toward)); len(corners) == len(c.grid)+1 {
			c.addSimplex(corners)
		}
		climb(i+1, j, corners)
		climb(i, j+1, corners)
	}
	climb(0, -1, nil)
}

// addSimplex turns it the way that VTK wants, and leaves out a flat one.
func (c *carver) addSimplex(corners []int64) {
	dims := len(c.grid)
	edges := mat.NewDense(dims, dims, nil)
	edges.Apply(func(axis, j int, _ float64) float64 {
		return (c.coords[axis][corners[j+1]] - c.coords[axis][corners[0]]) / c.part.Frame.Length(axis)
	}, edges)
	volume := mat.Det(edges)
	if corners = slices.Clone(corners); volume < 0 {
		corners[0], corners[1] = corners[1], corners[0]
	}
	const flat = 1e-12
	if math.Abs(volume) > flat {
		c.add(simplexKinds[dims], corners)
	}
}

func (m *mesh) add(kind byte, corners []int64) {
	m.corners = append(m.corners, corners...)
	m.ends, m.kinds = append(m.ends, int64(len(m.corners))), append(m.kinds, kind)
}

// point returns the number of the last point of the part on the way from one node to another.
func (c *carver) point(from, to int) int64 {
	const bisections = 24
	number, known := c.numbers[[2]int{from, to}]
	if known {
		return number
	}
	in, out := c.nodes.At(from), c.nodes.At(to)
	for i := 0; i < bisections && from != to; i++ {
		if middle := (geometry.Box{Lo: in, Hi: out}).Centre(); c.holds(middle) {
			in = middle
		} else {
			out = middle
		}
	}
	number = int64(len(c.coords[0]))
	for axis, x := range in {
		c.coords[axis] = append(c.coords[axis], x)
	}
	c.numbers[[2]int{from, to}] = number
	return number
}
