package corner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// An arc has the solutions at the nodes for one radius, less u₀, a and w.
type arc struct {
	radius float64
	// parts are their leading parts. In values, each gradient is the field's value times the radial direction.
	parts, values [2][]float64
	// size is that of each field's leading parts before anything is taken off, and gap that of their difference.
	size, gap []float64
}

// sampleArcs samples the solutions on arcs that halve, from as far as the wedge holds to below what the cells resolve.
func (e *expansion) sampleArcs() {
	// A polynomial of high degree resolves about this share of its cell, next to the cell's corner.
	const resolved, mostArcs = 1.0 / 128, 30
	z := e.data[0]
	radius := z.Box.Length(z.Box.Longest()) / 4
	for _, x := range z.Start.Corners {
		if d := norm(add(x, -1, z.at)); z.Dims == 2 && d > 4096*z.Grain() {
			radius = min(radius, d/2)
		}
	}
	cell, least := z.mesh.Cells[z.mesh.Nearest(z.at)], radius/(1<<window)
	for axis := range z.Dims {
		least = min(least, resolved*cell.Length(axis))
	}
	for range mostArcs {
		if a, ok := e.sampleArc(radius); ok {
			e.arcs = append(e.arcs, a)
		} else {
			e.arcs = nil
		}
		radius /= 2
		if radius < least && len(e.arcs) >= window {
			return
		}
	}
}

// locate returns the nodes on an arc, and a cell for each. Where a side bends, a node near it may be in the wrong
// material, and then has the cell of the nearest that is not. It reports false if that is so for many.
func (e *expansion) locate(radius float64) (points []geometry.Point, cells []int, ok bool) {
	const mostAstray = 0.1 // of the angle
	z := e.data[0]
	var astray, total float64
	for _, n := range e.nodes {
		x, cell := add(z.at, radius, z.direction(n.angle)), -1
		if n.weight > 0 && z.mesh.Contains(x) {
			cell = z.mesh.Locate(x)
		}
		if cell < 0 || z.mesh.Cells[cell].Part.Material != n.material {
			cell, astray = -1, astray+n.weight
		}
		points, cells, total = append(points, x), append(cells, cell), total+n.weight
	}
	found := slices.Clone(cells)
	for k, n := range e.nodes {
		nearest := math.Inf(1)
		for i, cell := range found {
			if d := math.Abs(e.nodes[i].angle - n.angle); cell >= 0 && e.nodes[i].material == n.material &&
				d < nearest {
				cells[k], nearest = cell, d
			}
		}
	}
	return points, cells, astray <= mostAstray*total && !slices.Contains(cells, -1)
}

func (e *expansion) sampleArc(radius float64) (a arc, ok bool) {
	points, cells, ok := e.locate(radius)
	if !ok {
		return a, false
	}
	a.radius = radius
	var whole [2][]float64
	for which, z := range e.data {
		var jets [][]Jet
		for lo, hi := 0, 1; hi <= len(cells); hi++ {
			if hi == len(cells) || cells[hi] != cells[lo] {
				jets, lo = append(jets, z.jetsIn(cells[lo], points[lo:hi], which)...), hi
			}
		}
		var parts, values []float64
		for k, n := range e.nodes {
			for j, jet := range jets[k] {
				var value geometry.Point
				gradient := add(geometry.Point(jet[1:]), -dot(geometry.Point(jet[1:]), z.tangent), z.tangent)
				switch z.Unknowns[j].Order {
				case form.Second:
					value = add(value, jet[0]-z.jets[j][0], z.direction(n.angle))
					jet = Jet{0, gradient[0], gradient[1], gradient[2]}
				case form.None:
					jet = Jet{jet[0]}
				default:
					jet = Jet{}
				}
				parts, values = append(parts, jet[:]...), append(values, 0, value[0], value[1], value[2])
			}
		}
		whole[which] = slices.Clone(parts)
		var known mat.VecDense
		known.AddScaledVec(e.linear[which], math.Log(radius/z.Box.Length(z.Box.Longest())), e.logarithm[which])
		floats.Sub(parts, e.partsOf(1, &known))
		floats.Sub(parts, times(e.radial, e.logarithm[which]))
		floats.AddScaled(values, -radius, times(e.radial, &known))
		a.parts[which], a.values[which] = parts, values
	}
	a.size, a.gap = e.sizes(whole[0]), e.distances(whole[0], whole[1])
	return a, true
}
