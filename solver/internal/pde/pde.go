// Package pde turns a problem into what the solver integrates: the terms of its
// weak form, the lifting of its Dirichlet data, and the inner product that suits it.
package pde

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/problems"
)

// A Side is one side's condition: u = Value, or a ∂u/∂n + Robin·u = Value.
type Side struct {
	Dirichlet    bool
	Value, Robin field.Field
}

// A Problem is −∇·(a∇u) + b·∇u + c u = f on a box. It is not changed once made.
type Problem struct {
	Dims   int
	Lo, Hi []float64
	// Edges holds for each axis its ends, and between them where the data jump or kink.
	Edges   [][]float64
	A, B    []field.Field // one for each axis
	C, F    field.Field
	Sources []problems.PointSource
	Sides   [][2]Side
	// Floating is set if only derivatives of u enter, so that any constant can be added to it.
	Floating bool
	// Offset is the lifting, where that is a constant.
	Offset float64

	lifting []liftTerm
	averages
}

// New prepares a valid problem. It does not read the exact solution.
func New(q *problems.Problem) *Problem {
	p := &Problem{Dims: len(q.Domain), C: field.Field(q.Reaction), F: field.Field(q.Source), Sources: q.PointSources}
	for i, axis := range q.Domain {
		p.Lo, p.Hi = append(p.Lo, axis.Min), append(p.Hi, axis.Max)
		a, b := field.Const(1), field.Const(0)
		if len(q.Diffusion) > 0 {
			a = field.Field(q.Diffusion[i%len(q.Diffusion)])
		}
		if len(q.Advection) > 0 {
			b = field.Field(q.Advection[i])
		}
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
	for i := range p.Dims {
		p.Edges = append(p.Edges, p.findEdges(i, q.Interfaces))
	}
	p.average()
	p.lift()
	return p
}

// A Datum is a field of the problem, with the side on which it is used. Axis is −1 for the whole box.
type Datum struct {
	field.Field
	Axis, End int
}

// Data returns the fields of the problem that are not constant.
func (p *Problem) Data() []Datum {
	var data []Datum
	add := func(d Datum) {
		if _, constant := d.Constant(); !constant && !slices.Contains(data, d) {
			data = append(data, d)
		}
	}
	for _, f := range slices.Concat(p.A, p.B, []field.Field{p.C, p.F}) {
		add(Datum{f, -1, 0})
	}
	for i, sides := range p.Sides {
		for end, s := range sides {
			if p.Dims > 1 {
				add(Datum{s.Value, i, end})
				add(Datum{s.Robin, i, end})
			}
		}
	}
	return data
}

// Face returns the corners of the box, or of the side, on which a datum is used.
func (p *Problem) Face(d Datum) (lo, hi []float64) {
	lo, hi = slices.Clone(p.Lo), slices.Clone(p.Hi)
	if d.Axis >= 0 {
		lo[d.Axis], hi[d.Axis] = p.Bound(d.Axis, d.End), p.Bound(d.Axis, d.End)
	}
	return lo, hi
}

func (p *Problem) findEdges(axis int, declared [][]float64) []float64 {
	var breaks []float64
	if axis < len(declared) {
		breaks = append(breaks, declared[axis]...)
	}
	for _, s := range p.Sources {
		breaks = append(breaks, s.At)
	}
	for _, d := range p.Data() {
		if d.Axis != axis {
			breaks = append(breaks, d.Breaks(axis, p.Lo[axis], p.Hi[axis])...)
		}
	}
	for _, d := range p.Data() {
		lo, hi := p.Face(d)
		for _, at := range d.SampledBreaks(axis, lo, hi) {
			if !slices.ContainsFunc(breaks, func(known float64) bool { return math.Abs(known-at) < 1e-7*(hi[axis]-lo[axis]) }) {
				breaks = append(breaks, at)
			}
		}
	}
	return slices.Concat(p.Lo[axis:axis+1], field.Merge(breaks, p.Lo[axis], p.Hi[axis]), p.Hi[axis:axis+1])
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
