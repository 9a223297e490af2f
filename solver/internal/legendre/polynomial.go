// Package legendre is the algebra of Legendre polynomials on a box of up to three axes. It knows nothing of equations.
//
// On [0, 1] the polynomials are scaled to have a mean square of one:
//
//	Lₖ(t) = √(2k + 1)·Pₖ(2t − 1).
//
// A mode is a product of them, φₘ = L_m₀(t₀)·L_m₁(t₁)·L_m₂(t₂), in the box's own coordinates t. The
// modes are orthonormal in the mean over the box, and the moments of a function u are the means of
// u·φₘ. A matrix of moments has a row for each mode of a [ModeSet], and a column for each function.
//
// On a whole box, values at Gauss nodes and moments are turned into one another one axis at a time, which is
// sum factorisation (Orszag, J. Comput. Phys. 37, 1980): see [Transformer]. Derivatives and traces have closed
// forms. On a part of a box, integrals are taken by a [LineRule].
package legendre

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

const (
	// LeastDegree is the lowest of a cell along any axis. Smoothness is judged from bands of two degrees.
	LeastDegree = 2
	// MostDegree is the highest. Beyond it, float64 no longer tells a network's neurons apart.
	MostDegree = 16
	// Enrichment is by how many degrees the moments of a cell's functions, and so its test functions, exceed the
	// cell's own degree. Two is the least with which the test functions see every flux on a cell's sides.
	Enrichment = 2
	// MostNodes bounds the Gauss rules along one axis. It leaves room for the richest grid of a cell of MostDegree.
	MostNodes = 32
	// mostPolynomials counts those in the product of two functions of the highest enriched degree.
	mostPolynomials = 2*(MostDegree+Enrichment) + 1
)

// scales holds √(2k + 1).
var scales = func() (s [mostPolynomials]float64) {
	for k := range s {
		s[k] = math.Sqrt(float64(2*k + 1))
	}
	return s
}()

// atEnd is the polynomial of a degree at the lower (0) or the upper (1) end.
func atEnd(degree, end int) float64 {
	if end == 0 && degree&1 == 1 {
		return -scales[degree]
	}
	return scales[degree]
}

// evaluate fills p with the polynomials of degree 0, 1, … at t in [0, 1].
func evaluate(p []float64, t float64) {
	quad.Legendre(p, 2*t-1)
	floats.Mul(p, scales[:len(p)])
}

// recurrence has the factors a and b of Lₖ = a·L₁·Lₖ₋₁ − b·Lₖ₋₂.
var recurrence = func() (r [mostPolynomials][2]float64) {
	for k := 2; k < len(r); k++ {
		r[k][0] = scales[k] * scales[k-1] / (scales[1] * float64(k))
		r[k][1] = scales[k] * float64(k-1) / (scales[k-2] * float64(k))
	}
	return r
}()

// tabulateAlong gives m a row for each of the first n polynomials of an interval, with its values at the places x.
func tabulateAlong(m *matrix.Dense, n int, x []float64, lo, length float64) {
	m.Resize(max(n, 2), len(x))
	first := m.Row(1)
	for j, c := range x {
		m.Data[j], first[j] = 1, scales[1]*(2*(c-lo)/length-1)
	}
	for k := 2; k < n; k++ {
		a, b := recurrence[k][0], recurrence[k][1]
		row, last, before := m.Row(k)[:len(first)], m.Row(k - 1)[:len(first)], m.Row(k - 2)[:len(first)]
		for j, s := range first {
			row[j] = a*s*last[j] - b*before[j]
		}
	}
}

// Tabulate gives m a row for each point, with the values there of the set's modes on a frame.
func (s *ModeSet) Tabulate(m *matrix.Dense, frame field.Box, points geometry.Points) {
	m.Reset(len(points.Coords[0]), s.Len())
	along := [3][mostPolynomials]float64{{1}, {1}, {1}}
	for k := range points.Coords[0] {
		for axis, x := range points.Coords {
			if s.Caps[axis] > 0 {
				evaluate(along[axis][:s.Caps[axis]+1], (x[k]-frame.Lo[axis])/frame.Length(axis))
			}
		}
		row := m.Row(k)
		for i, mode := range s.List {
			row[i] = along[0][mode[0]] * along[1][mode[1]] * along[2][mode[2]]
		}
	}
}

// ReferenceBox returns [−1, 1]ᵈ, on which derivatives are stated.
func ReferenceBox(dims int) (b field.Box) {
	for axis := range dims {
		b.Lo[axis], b.Hi[axis] = -1, 1
	}
	return b
}
