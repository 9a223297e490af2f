// Package pde turns a problem into what the solver integrates: the terms of its
// weak form, the lifting of its Dirichlet data, and the inner product that suits it.
package pde

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
)

// A Side is one side's condition: u = Value, or a ∂u/∂n + Robin·u = Value.
type Side struct {
	Dirichlet    bool
	Value, Robin field.Field
}

// A Problem is −∇·(a∇u) + b·∇u + c u = f on a box. It is not changed once made.
//
// If Stated.Beyond is set, the terms and the sides here are not all of it, and it has no lifting and no inner product.
type Problem struct {
	Stated *form.Problem
	Dims   int
	Lo, Hi []float64
	// Edges holds for each axis its ends, and between them where the data jump or kink.
	Edges   [][]float64
	A, B    []field.Field // one for each axis
	C, F    field.Field
	Sources []problems.PointSource
	Sides   [][2]Side
	// NullSpace is set if only derivatives of u enter, so that any constant can be added to it.
	NullSpace bool
	// Offset is the lifting, where that is a constant.
	Offset float64

	lifting []liftTerm
	averages
}

// New prepares a valid problem, given its statement. It does not read the exact solution.
func New(q *problems.Problem, s *form.Problem) *Problem {
	p := &Problem{Stated: s, Edges: s.Planes, Dims: s.Dims, C: field.Field(q.Reaction), F: field.Field(q.Source), Sources: q.PointSources}
	for i := range s.Dims {
		p.Lo, p.Hi = append(p.Lo, s.Box.Lo[i]), append(p.Hi, s.Box.Hi[i])
		a, b := s.Data[form.Conductivity(i, i)], s.Data[form.Advection(i)]
		var sides [2]Side
		for end := range sides {
			c := q.Condition(i, end == 1)
			sides[end] = Side{Dirichlet: c.Kind == problems.KindDirichlet, Value: field.Field(c.Value)}
			if c.Kind == problems.KindRobin {
				sides[end].Robin = field.Field(c.Robin)
			}
		}
		p.A, p.B, p.Sides = append(p.A, a), append(p.B, b), append(p.Sides, sides)
	}
	if s.General {
		p.Wavenumber, p.Diffusion, p.NullSpace = make([]float64, p.Dims), 1, s.Unknowns[0].NullSpace
		return p
	}
	if s.Beyond != "" {
		p.survey()
		return p
	}
	p.average()
	p.lift()
	return p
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
	return slices.ContainsFunc(p.B, func(b field.Field) bool { return !zero(b) })
}

// Poisson reports whether the operator is a constant times the Laplacian.
func (p *Problem) Poisson() bool {
	first, _ := p.A[0].Constant()
	differs := func(a field.Field) bool { v, ok := a.Constant(); return !ok || v != first }
	return zero(p.C) && !p.Advective() && !slices.ContainsFunc(p.A, differs)
}

func zero(f field.Field) bool {
	v, constant := f.Constant()
	return constant && v == 0
}
