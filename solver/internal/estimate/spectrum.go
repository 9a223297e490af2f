package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/quad"
)

// A spectrum is the gradient of a polynomial in each cell's Legendre basis.
// Along an axis the modes are numbered cell by cell, and within a cell by degree.
type spectrum struct {
	first  [][]int     // for each axis and cell, its first mode; then the number of modes
	slopes [][]float64 // the coefficients of each derivative
	// energy is the sum of their squares, filed under the degree before differentiation.
	energy    []float64
	marginals [][][]float64 // energy by axis, cell and degree
}

// legendre fills p with the orthonormal Legendre polynomials of a cell of length h at t in [0, 1].
func legendre(p []float64, t, h float64) {
	quad.Legendre(p, 2*t-1)
	for k := range p {
		p[k] *= math.Sqrt(float64(2*k+1) / h)
	}
}

// analyse returns the spectrum of g.jet.
func (g *galerkin) analyse() (s spectrum) {
	var tables []table
	for axis, cells := range g.mesh {
		first, nodes := []int{0}, g.nodes[axis]
		for cell, degree := range cells.Degrees {
			first = append(first, first[cell]+degree+1)
		}
		modes := first[len(first)-1]
		data := make([]float64, nodes.Len()*modes)
		for j, cell := range nodes.Cell {
			if p := data[j*modes:][first[cell]:first[cell+1]]; nodes.Kind[j] == quad.Interior {
				legendre(p, nodes.T[j], cells.Edges[cell+1]-cells.Edges[cell])
				floats.Scale(nodes.W[j], p)
			}
		}
		s.first, tables = append(s.first, first), append(tables, newTable(nodes.Len(), modes, data).transpose())
	}
	for axis := range g.mesh {
		slope := g.apply(nil, g.jet.Part(1+axis), tables)
		if s.slopes = append(s.slopes, slope); axis == 0 {
			s.energy = make([]float64, len(slope))
		}
		// A derivative has no mode of its cell's full degree, so the shift stays within the cell.
		for i, shift := 0, s.stride(axis); i+shift < len(slope); i++ {
			s.energy[i+shift] += slope[i] * slope[i]
		}
	}
	for axis, first := range s.first {
		sums, stride := make([]float64, first[len(first)-1]), s.stride(axis)
		for i, energy := range s.energy {
			sums[i/stride%len(sums)] += energy
		}
		s.marginals = append(s.marginals, nil)
		for cell := range len(first) - 1 {
			s.marginals[axis] = append(s.marginals[axis], sums[first[cell]:first[cell+1]])
		}
	}
	return s
}

func (s *spectrum) stride(axis int) int {
	stride := 1
	for _, first := range s.first[axis+1:] {
		stride *= first[len(first)-1]
	}
	return stride
}

// Energy returns that of all modes in one cell of an axis.
func (s *spectrum) Energy(axis, cell int) float64 { return floats.Sum(s.marginals[axis][cell]) }

// Modes calls visit with the degrees and the energy of each mode of a cell.
func (s *spectrum) Modes(cell []int, visit func(degrees [3]int, energy float64)) {
	var walk func(axis, at int, degrees [3]int)
	walk = func(axis, at int, degrees [3]int) {
		if axis == len(cell) {
			visit(degrees, s.energy[at])
			return
		}
		first := s.first[axis]
		for mode := first[cell[axis]]; mode < first[cell[axis]+1]; mode++ {
			degrees[axis] = mode - first[cell[axis]]
			walk(axis+1, at*first[len(first)-1]+mode, degrees)
		}
	}
	walk(0, 0, [3]int{})
}

// decay fits a power of the degree to the top of a marginal spectrum, and returns
// its exponent and its sum over all higher degrees. A power overstates the tail
// of a smooth function a little, and gets that of a singular one right.
func decay(energy []float64) (exponent, tail float64) {
	top := len(energy) - 1
	window := max(2, top/8*2) // even, since symmetry can empty every other degree
	last := floats.Sum(energy[top+1-window:])
	if last == 0 {
		return math.Inf(1), 0
	}
	before := floats.Sum(energy[max(0, top+1-2*window) : top+1-window])
	edge, w := float64(top)+0.5, float64(window)
	exponent = max(math.Log(before/last)/math.Log((edge-w/2)/(edge-3*w/2)), 1.2)
	tail = last / w * math.Pow(1-w/2/edge, exponent) * edge / (exponent - 1)
	return exponent, max(tail, 0.01*last)
}

// tails returns the extrapolated energy beyond the mesh.
func (s *spectrum) tails() (sum float64) {
	for _, cells := range s.marginals {
		for _, energy := range cells {
			_, tail := decay(energy)
			sum += tail
		}
	}
	return sum
}

// roughness says where along a cell the upper half of its spectrum lives. It
// returns Gauss nodes and the share of each, which is even for a plain wave.
func (s *spectrum) roughness(axis, cell int, exponent float64) (t, shares []float64) {
	first, stride := s.first[axis], s.stride(axis)
	modes, top := first[len(first)-1], first[cell+1]-first[cell]-1
	low := top / 3
	n := top - low
	gram := make([]float64, n*n)
	for _, slope := range s.slopes {
		for at := (first[cell] + low) * stride; at < len(slope); at += modes * stride {
			for i := range n {
				for j := range n {
					gram[i*n+j] += floats.Dot(slope[at+i*stride:][:stride], slope[at+j*stride:][:stride])
				}
			}
		}
	}
	t, w := quad.Gauss(4 * top)
	shares, p := make([]float64, len(t)), make([]float64, top)
	for k := range t {
		legendre(p, t[k], 1)
		for i := range n { // flatten the spectrum, and taper it against ringing
			p[low+i] *= math.Sin(math.Pi*float64(i+1)/float64(n+1)) * math.Pow(float64(low+i+1)/float64(top), min(exponent, 12)/2)
		}
		for i := range n {
			shares[k] += w[k] * p[low+i] * floats.Dot(gram[i*n:][:n], p[low:])
		}
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return t, shares
}
