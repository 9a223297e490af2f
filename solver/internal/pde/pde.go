// Package pde has what the solver derives from a form before it solves: rough averages
// of the operator, and for one network on a box the weak form, the lifting and the inner product.
//
// # The weak form
//
// For −∇·(a∇u) + b·∇u + c u = f the solution is u = g + w. The lifting g takes the Dirichlet data
// exactly, and w vanishes where those are given. A [WeakForm] is b(w, v) = l(v) for all test functions v,
// either weak or ultraweak. A [Sampler] gives its integrands on a product of nodes.
//
// # The inner product
//
// The robust loss is rᵀG⁻¹r, where rᵢ = l(vᵢ) − b(w, vᵢ) and G is the Gram matrix of the tests in
//
//	(u, v) = ∫ ρ(x) (Σᵢ āᵢ ∂ᵢu ∂ᵢv + c̄ u v) + ∮ ρ(x) h̄ u v.
//
// Here āᵢ is the geometric mean of the diffusion along an axis, c̄ and h̄ are means of the magnitudes of
// the reaction and of the Robin coefficient, and ρ is a product of one profile of the diffusion for each
// axis. It follows the operator, and it is separable, so package space can make the tests orthonormal in it.
package pde

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
)

// A Side is one side's condition: u = Value, or a ∂u/∂n + Robin·u = Value.
type Side struct {
	Dirichlet    bool
	Value, Robin field.Field
}

// A Problem is −∇·(a∇u) + b·∇u + c u = f on a box. It is not changed once made.
//
// Unless its form is [form.Problem.FitsOneNetwork], the terms and the sides
// here are not all of it, and it has no lifting and no inner product.
type Problem struct {
	Form   *form.Problem
	Dims   int
	Lo, Hi []float64
	// Edges holds for each axis its ends, and between them where the data jump or kink.
	Edges   [][]float64
	A, B    []field.Field // one for each axis
	C, F    field.Field
	Sources []form.Source
	Sides   [][2]Side
	// Offset is the lifting, where that is a constant.
	Offset float64
	// KeepsPoles is set if the fields of point sources are not to be subtracted.
	KeepsPoles bool

	lifting []liftTerm
	averages
}

// New prepares a valid problem. It does not read the exact solution.
func New(s *form.Problem) *Problem {
	p := &Problem{Form: s, Edges: s.Planes, Dims: s.Dims, Sources: s.Sources, KeepsPoles: s.Degenerate}
	p.Wavenumber, p.Diffusion = make([]float64, p.Dims), 1
	var c form.Coefficients
	if s.Scalar() {
		c = s.Coefficients(s.Data)
	}
	p.C, p.F = c.Reaction, c.Source
	for axis := range s.Dims {
		p.Lo, p.Hi = append(p.Lo, s.Box.Lo[axis]), append(p.Hi, s.Box.Hi[axis])
		p.A, p.B = append(p.A, c.Diffusion[axis][axis]), append(p.B, c.Advection[axis])
		p.Sides = append(p.Sides, [2]Side{sideOf(s, axis, 0), sideOf(s, axis, 1)})
	}
	switch {
	case s.FitsOneNetwork():
		p.average()
		p.lift()
	case s.Scalar() && s.Start != nil && !s.Degenerate:
		p.averageParts()
	}
	return p
}

func sideOf(s *form.Problem, axis, end int) Side {
	b := s.OnSide(axis, end)
	if b == nil {
		return Side{}
	}
	c := b.Conditions[0]
	return Side{Dirichlet: c.Dirichlet, Value: c.Value, Robin: c.Film(0)}
}

// Bound returns an end of an axis.
func (p *Problem) Bound(axis, end int) float64 { return [2]float64{p.Lo[axis], p.Hi[axis]}[end] }

// Box is the domain.
func (p *Problem) Box() field.Box { return field.NewBox(p.Lo, p.Hi) }

// Volume is the measure of the box.
func (p *Problem) Volume() float64 {
	v := 1.0
	for i := range p.Dims {
		v *= p.Hi[i] - p.Lo[i]
	}
	return v
}

// Length is the geometric mean of the box's sides.
func (p *Problem) Length() float64 { return math.Pow(p.Volume(), 1/float64(p.Dims)) }

// Advective reports whether b may be other than zero.
func (p *Problem) Advective() bool {
	return slices.ContainsFunc(p.B, func(b field.Field) bool { return !b.IsZero() })
}

// Poisson reports whether the operator is a constant times the Laplacian.
func (p *Problem) Poisson() bool {
	first, _ := p.A[0].Constant()
	differs := func(a field.Field) bool { v, ok := a.Constant(); return !ok || v != first }
	return p.C.IsZero() && !p.Advective() && !slices.ContainsFunc(p.A, differs)
}
