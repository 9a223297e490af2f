package space

import (
	"math"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/quad"
)

// sines are the Laplacian's eigenfunctions: sin(mθ) for θ in (0, π) between two
// Dirichlet ends, with a cosine at a free lower end and half-integer
// frequencies where the ends differ.
type sines struct {
	first           float64 // the lowest frequency
	quarters        int     // the phase, in quarter turns
	amplitudes      [3][]float64
	stiffness, mass []float64
}

// Sines returns the first n sines. They ignore the metric's Robin terms and
// profile, and their nodes must count the whole axis as one cell.
func Sines(m Metric, n int) Basis {
	s := new(sines)
	for _, fixed := range m.Dirichlet {
		if fixed {
			s.first += 0.5
		}
	}
	if !m.Dirichlet[0] {
		s.quarters = 1
	}
	length := m.Hi - m.Lo
	for i := range n {
		k, mass := (s.first+float64(i))*math.Pi/length, length/2
		if k == 0 {
			mass = length
		}
		for order := range s.amplitudes {
			s.amplitudes[order] = append(s.amplitudes[order], math.Pow(k, float64(order)))
		}
		s.stiffness, s.mass = append(s.stiffness, m.Diffusion*k*k*mass), append(s.mass, mass)
	}
	return s
}

func (s *sines) Len() int                               { return len(s.mass) }
func (s *sines) diagonals() (stiffness, mass []float64) { return s.stiffness, s.mass }

func (s *sines) Table(dst []float64, nodes *quad.Nodes, orders []int, weighted bool, w *Scratch) {
	n := nodes.Len()
	w.buf = kernel.Resize(w.buf, 6*n)
	sin1, cos1 := w.buf[:n], w.buf[n:2*n]
	turns := [4][]float64{w.buf[2*n : 3*n], w.buf[3*n : 4*n], w.buf[4*n : 5*n], w.buf[5*n:]} // sin, cos, −sin, −cos
	for k, t := range nodes.T {
		sin1[k], cos1[k] = math.Sincos(math.Pi * t)
		sin, cos := sin1[k], cos1[k]
		if s.first != 1 {
			sin, cos = math.Sincos(s.first * math.Pi * t)
		}
		if weighted {
			sin, cos = sin*nodes.W[k], cos*nodes.W[k]
		}
		turns[0][k], turns[1][k], turns[2][k], turns[3][k] = sin, cos, -sin, -cos
	}
	for _, order := range orders {
		q := s.quarters + order
		kernel.Active().Harmonics(dst[order*s.Len()*n:], s.amplitudes[order], turns[q%4], turns[(q+1)%4], sin1, cos1)
	}
}
