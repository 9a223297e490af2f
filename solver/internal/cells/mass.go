package cells

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A cut part's rule has many points, above all in 3D. So they are visited only for the moments of each
// coefficient, up to twice the tests' degree. The integral of any product of two modes follows from those.

// A lineRule is a part's rule, with the same number of points on each of its lines.
type lineRule struct {
	geometry.Points
	lines []geometry.Line
	frame field.Box
}

// moments returns the means over the frame of a sample times every mode up to caps, in the order of [span.inProduct].
func (r *lineRule) moments(s sample, caps Degree) []float64 {
	const batch = 128 // lines in one product
	sizes, nodes := [3]int{caps[0] + 1, caps[1] + 1, caps[2] + 1}, len(r.Weights)/len(r.lines)
	out := make([]float64, sizes[0]*sizes[1]*sizes[2])
	var across, along, sums, onLine moments
	weighted := make([]float64, nodes)
	var p [3][mostDegrees]float64
	at := func(axis, k int) []float64 {
		if p[axis][0] = 1; sizes[axis] > 1 {
			legendre(p[axis][:sizes[axis]], (r.Coords[axis][k]-r.frame.Lo[axis])/r.frame.Length(axis))
		}
		return p[axis][:sizes[axis]]
	}
	for axis := range r.Coords {
		a, b, filled := (axis+1)%3, (axis+2)%3, 0
		across.reset(batch, sizes[a]*sizes[b])
		along.reset(batch, sizes[axis])
		sums.reset(across.cols, along.cols)
		for i, l := range r.lines {
			if l.Axis == axis {
				for k := range weighted {
					weighted[k] = r.Weights[i*nodes+k] * s.at(i*nodes+k)
				}
				onLine.legendres(sizes[axis], r.Coords[axis][i*nodes:][:nodes], r.frame.Lo[axis], r.frame.Length(axis))
				kernel.Active().Gemm(sizes[axis], 1, nodes, kernel.Rows(along.row(filled), 1), kernel.View{}, onLine.view(), kernel.Rows(weighted, 1))
				second := at(b, i*nodes)
				for j, v := range at(a, i*nodes) {
					floats.ScaleTo(across.row(filled)[j*sizes[b]:][:sizes[b]], v, second)
				}
				filled++
			}
			if filled == batch || filled > 0 && i == len(r.lines)-1 {
				kernel.Active().Gemm(across.cols, along.cols, filled, sums.view(), sums.view(), across.view().T(), along.view())
				filled = 0
			}
		}
		for i, v := range sums.data {
			var m mode
			m[a], m[b], m[axis] = i/sizes[axis]/sizes[b], i/sizes[axis]%sizes[b], i%sizes[axis]
			out[span{caps: caps}.inProduct(m)] += v / r.frame.Measure()
		}
	}
	return out
}

type productTable [mostDegrees/2 + 1][mostDegrees/2 + 1][]float64

// products holds, for degrees a and b, the moments of their product: those of degree |a − b|, |a − b| + 2, …, a + b.
// They are by the formula of Adams (Proc. R. Soc. Lond. 27, 1878), which has no cancellation.
var products = sync.OnceValue(func() *productTable {
	table := new(productTable)
	central := [2 * mostDegrees]float64{1} // binomial coefficients, over 4ⁿ
	for n := 1; n < len(central); n++ {
		central[n] = central[n-1] * (float64(n) - 0.5) / float64(n)
	}
	for a := range table {
		for b := range table {
			for k := max(a-b, b-a); k <= a+b; k += 2 {
				s := (a + b + k) / 2
				mean := central[s-a] * central[s-b] * central[s-k] / (central[s] * float64(2*s+1))
				table[a][b] = append(table[a][b], scales[a]*scales[b]*scales[k]*mean)
			}
		}
	}
	return table
})

// mass returns the means over the frame of a sample times each product of two modes. It sums over one axis at a time.
func (r *lineRule) mass(s sample, set *modeSet) (m moments) {
	twice, table := Degree{2 * set.caps[0], 2 * set.caps[1], 2 * set.caps[2]}, products()
	means := r.moments(s, twice)
	// contract sums src, which has a row like dst for each degree, over those in the product of degrees a and b.
	contract := func(dst, src []float64, a, b int) {
		src = src[max(a-b, b-a)*len(dst):]
		for k := range dst {
			sum := 0.0
			for i, w := range table[a][b] {
				sum += w * src[2*i*len(dst)+k]
			}
			dst[k] = sum
		}
	}
	plane, line := make([]float64, (twice[1]+1)*(twice[2]+1)), make([]float64, twice[2]+1)
	top := func(of mode, axis int) int { return min(set.caps[axis], set.total-of.total()) }
	m.reset(set.len(), set.len())
	for a0 := range set.caps[0] + 1 {
		for b0 := range a0 + 1 {
			contract(plane, means, a0, b0)
			for a1 := range top(mode{a0}, 1) + 1 {
				for b1 := range top(mode{b0}, 1) + 1 {
					contract(line, plane, a1, b1)
					m.setProducts(set, mode{a0, a1}, mode{b0, b1}, line, table)
				}
			}
		}
	}
	return m
}

// setProducts sets the means of the products of modes that begin like a and b, given the moments along the last axis.
func (m moments) setProducts(set *modeSet, a, b mode, line []float64, table *productTable) {
	lastA, lastB := min(set.caps[2], set.total-a.total()), min(set.caps[2], set.total-b.total())
	placesA, placesB := set.places[set.inProduct(a):][:lastA+1], set.places[set.inProduct(b):][:lastB+1]
	for a2, i := range placesA {
		for b2, j := range placesB {
			sum, first := 0.0, max(a2-b2, b2-a2)
			for k, w := range table[a2][b2] {
				sum += w * line[first+2*k]
			}
			m.data[i*m.cols+j], m.data[j*m.cols+i] = sum, sum
		}
	}
}
