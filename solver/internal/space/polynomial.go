package space

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/quad"
)

// Cells divide an axis, and give each part a polynomial degree of at least 1.
type Cells struct {
	Edges   []float64
	Degrees []int
}

// Unknowns is the dimension of the continuous piecewise polynomials, before any boundary condition.
func (c Cells) Unknowns() int {
	n := 1
	for _, p := range c.Degrees {
		n += p
	}
	return n
}

// polynomials are continuous and piecewise polynomial. Each is a combination of
// local shapes, numbered along the axis: a hat, a cell's bubbles, the next hat.
type polynomials struct {
	Cells
	first           []int       // the first shape of each cell
	combinations    kernel.View // functions × shapes
	stiffness, mass []float64
}

func (p *polynomials) Len() int                               { return len(p.mass) }
func (p *polynomials) diagonals() (stiffness, mass []float64) { return p.stiffness, p.mass }

// shapes fills row j of dst with a derivative of a cell's shape j at the
// positions t. The bubbles are integrals of Legendre polynomials.
func shapes(dst []float64, degree int, h float64, order int, t []float64) {
	var few [64]float64
	legendre := append(few[:0], make([]float64, degree+1)...)
	n := len(t)
	for k, t := range t {
		quad.Legendre(legendre, 2*t-1)
		dst[k], dst[degree*n+k] = [...]float64{1 - t, -1 / h, 0}[order], [...]float64{t, 1 / h, 0}[order]
		var slope, slopeBefore float64 // of the polynomials of degree j−1 and j−2
		for j := 1; j < degree; j++ {
			switch order {
			case 0:
				dst[j*n+k] = (legendre[j+1] - legendre[j-1]) / float64(4*j+2)
			case 1:
				dst[j*n+k] = legendre[j] / h
			default:
				slope, slopeBefore = slopeBefore+float64(2*j-1)*legendre[j-1], slope
				dst[j*n+k] = 2 * slope / (h * h)
			}
		}
	}
}

func (p *polynomials) Table(dst []float64, nodes *quad.Nodes, orders []int, weighted bool, w *Scratch) {
	n := nodes.Len()
	for lo, hi := 0, 0; lo < n; lo = hi {
		cell := nodes.Cell[lo]
		for hi < n && nodes.Cell[hi] == cell {
			hi++
		}
		degree, run := p.Degrees[cell], hi-lo
		w.buf = kernel.Resize(w.buf, (degree+1)*run)
		for _, order := range orders {
			shapes(w.buf, degree, p.Edges[cell+1]-p.Edges[cell], order, nodes.T[lo:hi])
			for j := 0; weighted && j <= degree; j++ {
				for k, weight := range nodes.W[lo:hi] {
					w.buf[j*run+k] *= weight
				}
			}
			out := kernel.Rows(dst[order*p.Len()*n+lo:], n)
			kernel.Active().Gemm(p.Len(), run, degree+1, out, kernel.View{}, p.combinations.From(0, p.first[cell]),
				kernel.Rows(w.buf, run))
		}
	}
}

// Uniform returns cells that hold about n test functions. They break at the
// given edges, and half of them shrink geometrically toward a graded end.
func Uniform(m Metric, edges []float64, n int, graded [2]bool) Cells {
	// The degree trades accuracy for smooth solutions against the number of cells.
	// The ratio is the usual one of geometric meshes toward a singularity in hp methods.
	const degree, ratio = 8, 0.15
	total := n - 1
	for _, fixed := range m.Dirichlet {
		if fixed {
			total++
		}
	}
	count, layers := (total+degree/2)/degree, 0
	if graded[0] || graded[1] {
		count = (total + 2) / 4 // shorter cells of lower degree
		layers = min(count/2, 15)
		if graded[0] && graded[1] {
			layers = min(count/3, 15)
		}
	}
	lengths := make([]float64, len(edges)-1)
	for i := range lengths {
		lengths[i] = edges[i+1] - edges[i]
	}
	for _, g := range graded {
		if g {
			count -= layers
		}
	}
	c := Cells{Edges: []float64{edges[0]}}
	for i, parts := range quad.Share(count, 1, lengths) {
		h := lengths[i] / float64(parts)
		for j := layers; i == 0 && graded[0] && j > 0; j-- {
			c.Edges = append(c.Edges, edges[0]+h*math.Pow(ratio, float64(j)))
		}
		for j := 1; j < parts; j++ {
			c.Edges = append(c.Edges, edges[i]+h*float64(j))
		}
		for j := 1; i == len(lengths)-1 && graded[1] && j <= layers; j++ {
			c.Edges = append(c.Edges, edges[i+1]-h*math.Pow(ratio, float64(j)))
		}
		c.Edges = append(c.Edges, edges[i+1])
	}
	c.Edges = slices.Compact(c.Edges)
	c.Degrees = quad.Share(total, 1, slices.Repeat([]float64{1}, len(c.Edges)-1))
	return c
}
