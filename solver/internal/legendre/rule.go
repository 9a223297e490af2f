package legendre

import (
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A LineRule is a quadrature rule on a part of a frame, with the same number of points on each of its lines.
//
// It has many points, above all in 3D. So they are visited only for the moments of a coefficient, up to
// twice the degree of a set. The integral of the coefficient times any two modes follows from those.
type LineRule struct {
	geometry.Points
	Lines []geometry.Line
	Frame field.Box
}

// Moments returns the integrals of a sample times each mode of a set, over the frame's measure.
func (r *LineRule) Moments(s Sample, set *ModeSet) []float64 {
	all, some := r.productMoments(s, set.Caps), make([]float64, set.Len())
	for i, m := range set.List {
		some[i] = all[set.inProduct(m)]
	}
	return some
}

// productMoments is Moments for the full product of the degrees up to caps.
func (r *LineRule) productMoments(s Sample, caps Degree) []float64 {
	const batch = 128 // lines in one matrix product
	gemm := kernel.Active().Gemm
	sizes, nodes := [3]int{caps[0] + 1, caps[1] + 1, caps[2] + 1}, len(r.Weights)/len(r.Lines)
	out, weighted := make([]float64, sizes[0]*sizes[1]*sizes[2]), matrix.Zeros(nodes, 1)
	var across, along, sums, onLine matrix.Dense
	p := [3][mostPolynomials]float64{{1}, {1}, {1}}
	at := func(axis, k int) []float64 {
		if sizes[axis] > 1 {
			evaluate(p[axis][:sizes[axis]], (r.Coords[axis][k]-r.Frame.Lo[axis])/r.Frame.Length(axis))
		}
		return p[axis][:sizes[axis]]
	}
	for axis := range r.Coords {
		a, b, filled := (axis+1)%3, (axis+2)%3, 0
		across.Reset(batch, sizes[a]*sizes[b])
		along.Reset(batch, sizes[axis])
		sums.Reset(across.Cols, along.Cols)
		for i, l := range r.Lines {
			if l.Axis == axis {
				for k := range weighted.Data {
					weighted.Data[k] = r.Weights[i*nodes+k] * s.At(i*nodes+k)
				}
				tabulateAlong(&onLine, sizes[axis], r.Coords[axis][i*nodes:][:nodes], r.Frame.Lo[axis],
					r.Frame.Length(axis))
				gemm(sizes[axis], 1, nodes, kernel.Rows(along.Row(filled), 1), kernel.View{}, onLine.View(),
					weighted.View())
				second := at(b, i*nodes)
				for j, v := range at(a, i*nodes) {
					floats.ScaleTo(across.Row(filled)[j*sizes[b]:][:sizes[b]], v, second)
				}
				filled++
			}
			if filled == batch || filled > 0 && i == len(r.Lines)-1 {
				gemm(across.Cols, along.Cols, filled, sums.View(), sums.View(), across.View().T(), along.View())
				filled = 0
			}
		}
		for i, v := range sums.Data {
			var m Mode
			m[a], m[b], m[axis] = i/sizes[axis]/sizes[b], i/sizes[axis]%sizes[b], i%sizes[axis]
			out[Span{Caps: caps}.inProduct(m)] += v / r.Frame.Measure()
		}
	}
	return out
}

type productTable [mostPolynomials/2 + 1][mostPolynomials/2 + 1][]float64

// products holds, for degrees a and b, the moments of their product: those of degree |a − b|, |a − b| + 2, …, a + b.
// They are by the formula of Adams (Proc. R. Soc. Lond. 27, 1878), which has no cancellation.
var products = sync.OnceValue(func() *productTable {
	table := new(productTable)
	central := [2 * mostPolynomials]float64{1} // binomial coefficients, over 4ⁿ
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

// Mass returns the integrals of a sample times each product of two modes, over the frame's measure.
// It sums over one axis at a time.
func (r *LineRule) Mass(s Sample, set *ModeSet) matrix.Dense {
	twice, table := Degree{2 * set.Caps[0], 2 * set.Caps[1], 2 * set.Caps[2]}, products()
	means := r.productMoments(s, twice)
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
	mass := matrix.Zeros(set.Len(), set.Len())
	for a0 := range set.Caps[0] + 1 {
		for b0 := range a0 + 1 {
			contract(plane, means, a0, b0)
			for a1 := range set.Depth(Mode{a0}, 1) + 1 {
				for b1 := range set.Depth(Mode{b0}, 1) + 1 {
					contract(line, plane, a1, b1)
					set.setProducts(mass, Mode{a0, a1}, Mode{b0, b1}, line, table)
				}
			}
		}
	}
	return mass
}

// setProducts sets the entries of mass for the modes that begin like a and b, given the moments along the last axis.
func (s *ModeSet) setProducts(mass matrix.Dense, a, b Mode, line []float64, table *productTable) {
	placesA, placesB := s.places[s.inProduct(a):][:s.Depth(a, 2)+1], s.places[s.inProduct(b):][:s.Depth(b, 2)+1]
	for a2, i := range placesA {
		for b2, j := range placesB {
			sum, first := 0.0, max(a2-b2, b2-a2)
			for k, w := range table[a2][b2] {
				sum += w * line[first+2*k]
			}
			mass.Data[i*mass.Cols+j], mass.Data[j*mass.Cols+i] = sum, sum
		}
	}
}
