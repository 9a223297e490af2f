package pde

import (
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/quad"
)

// A Term is an integrand and the derivative of the test function that it meets.
type Term struct {
	Orders [3]int // along each axis
	Reads  []int  // the parts of u's jet that it is made of, each with a coefficient
}

// A WeakForm is b(w, v) = l(v) for w = u − g, where g is the lifting.
//
// In the weak form, b(u, v) = ∫ a∇u·∇v + (b·∇u + c u) v + ∮ robin·u v. The
// ultraweak form moves every derivative to v, cell by cell:
//
//	b(u, v) = ∫ u·(−∇·(a∇v) − ∇·(b v) + c v) + Σ cells ∮ u·(a ∂v/∂n + b·n v) + ∮ robin·u v
//
// In both, l(v) = ∫ f v + ∮ value·v − b(g, v), with b(g, v) in its weak form.
type WeakForm struct {
	*Problem
	Operator, Load []Term
	Ultraweak      bool

	// Positions of coefficients; −1 for those that are zero.
	second, first, advection [3]int
	zeroth                   int
	coefficients             int
	fields                   []field.Field // f, c, a…, b…, and for the ultraweak form ∂a… and ∂b…
}

// CheckUltraweak explains why the ultraweak form cannot serve, if it cannot.
func (p *Problem) CheckUltraweak() error {
	for _, f := range slices.Concat(p.A, p.B) {
		if f.Oblique(p.Lo, p.Hi) {
			return errors.New("the ultraweak form differentiates the diffusion and the advection, and " + f.String() +
				" jumps along a line or surface that is not parallel to the sides; use --mode forward")
		}
	}
	return nil
}

// NewWeakForm returns the weak or the ultraweak form. smooth says that the test
// functions have no kinks.
func (p *Problem) NewWeakForm(ultraweak, smooth bool) *WeakForm {
	none := [3]int{-1, -1, -1}
	f := &WeakForm{Problem: p, Ultraweak: ultraweak, zeroth: -1, first: none, second: none, advection: none}
	f.fields = slices.Concat([]field.Field{p.F, p.C}, p.A, p.B)
	add := func(orders [3]int, part int) int {
		if last := len(f.Operator) - 1; last >= 0 && f.Operator[last].Orders == orders {
			f.Operator[last].Reads = append(f.Operator[last].Reads, part)
		} else {
			f.Operator = append(f.Operator, Term{orders, []int{part}})
		}
		f.coefficients++
		return f.coefficients - 1
	}
	f.Load = []Term{{}}
	for i := range p.Dims {
		var once, twice [3]int
		once[i], twice[i] = 1, 2
		if p.Lifted() {
			f.Load = append(f.Load, Term{Orders: once})
		}
		if !ultraweak {
			f.first[i] = add(once, 1+i)
			continue
		}
		f.second[i] = add(twice, 0)
		hasFaces := !smooth || len(p.Edges[i]) > 2 || !p.Sides[i][0].Dirichlet || !p.Sides[i][1].Dirichlet
		if hasFaces || p.A[i].DependsOn(i) || !p.B[i].IsZero() {
			f.first[i] = add(once, 0)
		}
	}
	if ultraweak {
		for j, a := range slices.Concat(p.A, p.B) {
			f.fields = append(f.fields, a.Derivative(j%p.Dims, p.Edges[j%p.Dims]))
		}
	}
	robin := slices.ContainsFunc(p.Sides, func(s [2]Side) bool { return !s[0].Robin.IsZero() || !s[1].Robin.IsZero() })
	if !p.C.IsZero() || robin || ultraweak && p.Advective() {
		f.zeroth = add([3]int{}, 0)
	}
	for i, b := range p.B {
		if !ultraweak && !b.IsZero() {
			f.advection[i] = add([3]int{}, 1+i)
		}
	}
	return f
}

// Faces returns the nodes that the rule of an axis with these cells needs for
// the terms on faces and at points.
func (f *WeakForm) Faces(axis int, cells []float64) []quad.Segment {
	var faces []quad.Segment
	add := func(kind quad.Kind, at, x float64) {
		cell, found := slices.BinarySearch(cells, at)
		if !found || kind == quad.UpperFace || cell == len(cells)-1 {
			cell--
		}
		faces = append(faces,
			quad.Segment{Kind: kind, X: x, Cell: cell, From: (at - cells[cell]) / (cells[cell+1] - cells[cell])})
	}
	for end, s := range f.Sides[axis] {
		if !s.Dirichlet && (f.Ultraweak || !s.Value.IsZero() || !s.Robin.IsZero()) {
			add(quad.LowerFace+quad.Kind(end), f.Bound(axis, end), f.Bound(axis, end))
		}
	}
	for i, s := range f.Sources {
		if !slices.ContainsFunc(f.Sources[:i], func(earlier form.Source) bool { return earlier.At == s.At }) {
			add(quad.Source, s.At[0], s.At[0])
		}
	}
	if f.Ultraweak {
		inner := slices.Concat(cells, f.Edges[axis])
		slices.Sort(inner)
		inner = slices.Compact(inner)
		for _, at := range inner[1 : len(inner)-1] {
			aside := 0.0 // where the data jump, each side sees its own value
			if slices.Contains(f.Edges[axis], at) {
				aside = 1e-15 * max(math.Abs(f.Lo[axis]), math.Abs(f.Hi[axis]))
			}
			add(quad.UpperFace, at, at-aside)
			add(quad.LowerFace, at, at+aside)
		}
	}
	return faces
}
