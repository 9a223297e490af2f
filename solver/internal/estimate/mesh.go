package estimate

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/space"
)

// A Mesh is the cells of each axis.
type Mesh []space.Cells

// Start returns a mesh that sees all that can be told from the problem's data:
// their jumps, their narrow features, boundary layers and waves. It reports false
// if they were too many, or too thin along a slant or a curve, to be seen in full.
func (e *Estimator) Start() (mesh Mesh, whole bool) {
	p := e.form.Problem
	whole = !slices.ContainsFunc(p.Data(), func(d pde.Datum) bool {
		lo, hi := p.Face(d)
		return !d.Searched(lo, hi) || slices.ContainsFunc(d.Ridges(lo, hi), func(s field.Spot) bool { _, thin := s.Thin(lo, hi); return thin })
	})
	for degree := 10; degree >= 6; degree -= 2 {
		if mesh = start(p, degree, true); mesh.fits(e.maxPoints()) {
			return mesh, whole
		}
	}
	return start(p, 4, false), false
}

func start(p *pde.Problem, degree int, features bool) Mesh {
	mesh := make(Mesh, p.Dims)
	for axis, breaks := range p.Edges {
		cells := &mesh[axis]
		cells.Edges = slices.Clone(breaks)
		if !features {
			cells.Degrees = slices.Repeat([]int{degree}, len(breaks)-1)
			continue
		}
		for _, d := range p.Data() {
			if d.Axis != axis {
				cells.Edges = surround(p, axis, cells.Edges, d.Spots(p.Face(d)))
				ridges := d.Ridges(p.Face(d)) // seeing one point is enough for refinement to follow
				cells.Edges = surround(p, axis, cells.Edges, ridges[:min(len(ridges), 1)])
			}
		}
		for i := range len(breaks) - 1 {
			for end, inward := range [2]float64{1, -1} {
				const depth = 24 // widths, after which a layer has died away
				if reach := depth * p.Layer(axis, breaks[i+end], end); reach < 0.3*(breaks[i+1]-breaks[i]) {
					cells.Edges = insert(p, axis, cells.Edges, breaks[i+end]+inward*reach, reach/3)
				}
				// The error of a Gauss rule on an infinite source does not show in the spectrum.
				outer := i+end == end*(len(breaks)-1) && p.Sides[axis][end].Dirichlet
				if !outer && p.Unbounded(axis, breaks[i+end], end) {
					for level, h := 0, breaks[i+1]-breaks[i]; level < [...]int{40, 6, 3}[p.Dims-1]; level++ {
						h *= grading
						cells.Edges = insert(p, axis, cells.Edges, breaks[i+end]+inward*h, h/2)
					}
				}
			}
		}
		edges := cells.Edges
		cells.Edges = edges[:1:1]
		for i := range len(edges) - 1 {
			h := edges[i+1] - edges[i]
			waves := min(p.Wavenumber[axis]*h/2, 1e5) // the degree at which waves begin to be resolved
			parts := int(waves/[...]float64{20, 40, 24}[p.Dims-1]) + 1
			for j := parts - 1; j >= 0; j-- {
				cells.Edges = append(cells.Edges, edges[i+1]-h*float64(j)/float64(parts))
				cells.Degrees = append(cells.Degrees, degree+int(1.2*waves)/parts)
			}
		}
	}
	return mesh
}

// surround adds edges around each narrow feature, at distances that grow geometrically.
func surround(p *pde.Problem, axis int, edges []float64, spots []field.Spot) []float64 {
	for _, s := range spots {
		for reach := 5 * s.Width[axis]; reach > 0 && reach < 0.15*(p.Hi[axis]-p.Lo[axis]); reach /= grading {
			edges = insert(p, axis, edges, s.At[axis]-reach, reach/2)
			edges = insert(p, axis, edges, s.At[axis]+reach, reach/2)
		}
	}
	return edges
}

// insert adds an edge at x, unless it is outside or there is one within slack of it.
func insert(p *pde.Problem, axis int, edges []float64, x, slack float64) []float64 {
	i, _ := slices.BinarySearch(edges, x)
	if i == 0 || i == len(edges) || min(x-edges[i-1], edges[i]-x) < slack || tooClose(p, axis, edges[i-1], x) || tooClose(p, axis, x, edges[i]) {
		return edges
	}
	return slices.Insert(edges, i, x)
}

// fits reports whether the mesh has at most that many points, and axes that can be diagonalised in good time.
func (m Mesh) fits(limit float64) bool {
	total := 1.0
	for _, cells := range m {
		sum := 0
		for _, degree := range cells.Degrees {
			sum += points(degree)
		}
		total *= float64(sum)
		if n := cells.Unknowns(); n > [...]int{3000, 500, 500}[len(m)-1] || 20*n*sum > 50*int(max(limit, 1e5)) {
			return false
		}
	}
	return total <= limit
}

// Enriched returns the mesh with each degree p raised to factor·p + more.
func (m Mesh) Enriched(factor float64, more int) Mesh {
	out := slices.Clone(m)
	for axis, cells := range m {
		out[axis].Degrees = make([]int, len(cells.Degrees))
		for i, degree := range cells.Degrees {
			out[axis].Degrees[i] = int(math.Round(factor*float64(degree))) + more
		}
	}
	return out
}

// AtLeast returns the mesh with the higher of its own and another's degree in each cell.
func (m Mesh) AtLeast(other Mesh) Mesh {
	out := m.Enriched(1, 0)
	for axis, cells := range other {
		for i, degree := range cells.Degrees {
			out[axis].Degrees[i] = max(out[axis].Degrees[i], degree)
		}
	}
	return out
}

// Edges returns those of each axis.
func (m Mesh) Edges() (edges [][]float64) {
	for _, cells := range m {
		edges = append(edges, cells.Edges)
	}
	return edges
}

// Cells counts the products of one cell from each axis.
func (m Mesh) Cells() int {
	n := 1
	for _, cells := range m {
		n *= len(cells.Degrees)
	}
	return n
}

// Segments returns a Gauss rule for each cell, of a size that follows from its degree.
func Segments(cells space.Cells, size func(degree int) int) []quad.Segment {
	segments := make([]quad.Segment, len(cells.Degrees))
	for cell, degree := range cells.Degrees {
		segments[cell] = quad.Segment{Cell: cell, To: 1, Points: size(degree)}
	}
	return segments
}
