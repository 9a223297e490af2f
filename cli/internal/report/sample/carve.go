package sample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/vpinn/vpinn/internal/geometry"
)

// A carver adds to a mesh what a part has of the boxes of a grid.
type carver struct {
	*Mesh
	part    *geometry.Part
	grid    Grid
	nodes   geometry.Points
	inside  []bool
	numbers map[[2]int]int64 // of the points on the way from one node to another; a node's own has it twice
}

func newCarver(m *Mesh, part *geometry.Part, g Grid) *carver {
	c := &carver{Mesh: m, part: part, grid: g, nodes: geometry.Points{Coords: g.Coords()}, numbers: map[[2]int]int64{}}
	for k := range g.Size() {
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
			c.add(corners)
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
		corners = append(slices.Clip(corners), c.point(inner[i], toward))
		if len(corners) == len(c.grid)+1 {
			c.addSimplex(corners)
		}
		climb(i+1, j, corners)
		climb(i, j+1, corners)
	}
	climb(0, -1, nil)
}

// addSimplex makes its volume positive, and leaves out a flat one.
func (c *carver) addSimplex(corners []int64) {
	dims := len(c.grid)
	edges := mat.NewDense(dims, dims, nil)
	edges.Apply(func(axis, j int, _ float64) float64 {
		return (c.Coords[axis][corners[j+1]] - c.Coords[axis][corners[0]]) / c.part.Frame.Length(axis)
	}, edges)
	volume := mat.Det(edges)
	corners = slices.Clone(corners)
	if volume < 0 {
		corners[0], corners[1] = corners[1], corners[0]
	}
	const flat = 1e-12 // of the part's frame: the sign of a smaller volume may be rounding
	if math.Abs(volume) > flat {
		c.add(corners)
	}
}

func (m *Mesh) add(corners []int64) {
	m.Corners = append(m.Corners, corners...)
	m.Ends = append(m.Ends, int64(len(m.Corners)))
}

// point returns the number of the last point of the part on the way from one node to another.
func (c *carver) point(from, to int) int64 {
	const bisections = 24 // as many as the bits of the single precision in which viewers draw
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
	number = int64(len(c.Coords[0]))
	for axis, x := range in {
		c.Coords[axis] = append(c.Coords[axis], x)
	}
	c.numbers[[2]int{from, to}] = number
	return number
}
