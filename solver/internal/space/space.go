// Package space has the test spaces: products of one basis for each axis.
//
// Each axis's basis diagonalises that axis's stiffness and mass together, so
// the Gram matrix G of the whole space is diagonal, and G⁻¹ is applied exactly
// by scaling each integral.
package space

import (
	"math"

	"github.com/vpinn/vpinn/internal/quad"
)

// A Metric is one axis's share of the inner product on the test space:
//
//	(u, v) = Σᵢ Kᵢ·Πⱼ≠ᵢ Mⱼ + Reaction·Πⱼ Mⱼ
//	K = Diffusion·∫ α u′v′ + Robin[0]·u(lo)v(lo) + Robin[1]·u(hi)v(hi),  M = ∫ α u v
//
// It is the nearest separable match to the operator's energy.
type Metric struct {
	Lo, Hi    float64
	Dirichlet [2]bool // the test functions vanish at that end
	Diffusion float64
	Robin     [2]float64
	Profile   func(x []float64) []float64 // α; nil for 1
}

// Lowest is the eigenvalue of half a wave across the axis.
func (m Metric) Lowest() float64 {
	k := math.Pi / (m.Hi - m.Lo)
	return m.Diffusion * k * k
}

// A Basis is the test functions of one axis.
type Basis interface {
	Len() int
	// Table fills dst, a row for each function, with their derivatives of the
	// given order at the nodes, times the nodes' weights if weighted is set.
	Table(dst []float64, nodes *quad.Nodes, orders []int, weighted bool, s *Scratch)
	// diagonals returns those of K and M.
	diagonals() (stiffness, mass []float64)
}

// Scratch is the working memory of one goroutine's calls to Table.
type Scratch struct{ buf []float64 }

// A Space is a product of bases. Its functions are numbered with the last axis fastest.
type Space struct {
	Axes []Basis
	// Scale is the diagonal of G^(−1/2).
	Scale []float64
	// Mass is the diagonal of ΠM for the scaled functions. It is not available in 1D.
	Mass []float64
}

// New returns the product of the axes, whose metric has this reaction.
func New(axes []Basis, reaction float64) *Space {
	energy, mass := []float64{reaction}, []float64{1}
	for _, axis := range axes {
		k, m := axis.diagonals()
		nextEnergy, nextMass := make([]float64, 0, len(mass)*len(k)), make([]float64, 0, len(mass)*len(k))
		for i := range mass {
			for j := range k {
				nextEnergy, nextMass = append(nextEnergy, energy[i]*m[j]+mass[i]*k[j]), append(nextMass, mass[i]*m[j])
			}
		}
		energy, mass = nextEnergy, nextMass
	}
	for i, e := range energy {
		energy[i], mass[i] = 1/math.Sqrt(e), mass[i]/e
	}
	return &Space{Axes: axes, Scale: energy, Mass: mass}
}

// Len is M, the number of test functions.
func (s *Space) Len() int { return len(s.Scale) }
