package legendre

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// Derivatives are taken on [−1, 1], where Lₖ′ = √(2k + 1)·Σ √(2j + 1)·Lⱼ over j = k − 1, k − 3, ….
// On a box of length h they are 2/h times as large.

// EachDerivative calls visit with the modes that make up the derivative of m along an axis.
func (s *ModeSet) EachDerivative(m Mode, axis int, visit func(place int, weight float64)) {
	degree := m[axis]
	m[axis] = 0
	first, stride := s.inProduct(m), s.stride(axis)
	for lower := degree - 1; lower >= 0; lower -= 2 {
		visit(s.places[first+lower*stride], scales[degree]*scales[lower])
	}
}

// AddAgainstDerivatives adds to dst the means of the functions of
// src times each mode's derivative along an axis, times scale.
func (s *ModeSet) AddAgainstDerivatives(dst matrix.Dense, scale float64, src matrix.Dense, axis int) {
	s.derivatives[axis].Add(dst, scale, src)
}

// AddStiffness adds scale times the mean of ∂φₘ·∂φₙ along an axis to row, for each mode n from m on.
// Only modes of one parity are coupled, so row has an entry for each of the class of m.
func (s *ModeSet) AddStiffness(row []float64, scale float64, m Mode, axis int) {
	p, at, stride, first := m[axis], s.inProduct(m), s.stride(axis), s.Classes[m.Parity()]
	for q, top := p, p+s.Depth(m, axis); p > 0 && q <= top; q += 2 {
		row[s.places[at+(q-p)*stride]-first] += scale * scales[p] * scales[q] * float64(p*(p+1)) / 2
	}
}

// Integrate sets the moments of some functions, but for their means, from those of their derivatives along each axis.
func (s *ModeSet) Integrate(values matrix.Dense, derivatives []matrix.Dense) {
	for i, m := range s.List[1:] {
		degree := slices.Max(m[:])
		axis, row := slices.Index(m[:], degree), values.Row(1+i)
		below, above := m, m
		below[axis], above[axis] = degree-1, degree+1
		floats.ScaleTo(row, 1/(scales[degree]*scales[degree-1]), derivatives[axis].Row(s.Find(below)))
		if place := s.Find(above); place >= 0 {
			floats.AddScaled(row, -1/(scales[degree]*scales[degree+1]), derivatives[axis].Row(place))
		}
	}
}

// AddDerivative adds to dst the moments of the derivative along an axis of some functions, from those of their values.
// It moves the derivative to each mode v, as ∫∂u·v = [u·v] − ∫u·∂v. The ends give every mode of the other parity,
// and the integral takes back the lower ones.
func (s *ModeSet) AddDerivative(dst, values matrix.Dense, axis int) {
	for i, v := range s.List {
		higher := v
		for degree := v[axis] + 1; degree <= v[axis]+s.Depth(v, axis); degree += 2 {
			higher[axis] = degree
			floats.AddScaled(dst.Row(i), scales[degree]*scales[v[axis]], values.Row(s.Find(higher)))
		}
	}
}
