package model

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// An Evaluator sets jet to a field and its gradient at some points. It is for one goroutine.
type Evaluator = func(jet *graph.Matrix, coords [][]float64)

// Evaluator returns a new one for a field.
func (m *Model) Evaluator(of int) Evaluator {
	if m.First != nil {
		return m.Fields[of].Evaluator()
	}
	return m.Whole.Evaluator()
}

// Contains reports whether the model can be evaluated at a point. In time, t is the last coordinate.
func (m *Model) Contains(x []float64) bool {
	switch {
	case m == nil:
		return false
	case m.inTime():
		return m.containsInTime(x)
	}
	return m.containsInSpace(x)
}

func (m *Model) containsInSpace(x []float64) bool {
	if len(x) != m.dims {
		return false
	}
	for axis, c := range x {
		if !within(m.box, axis, c) {
			return false
		}
	}
	var point geometry.Point
	copy(point[:], x)
	return m.First == nil || m.First.Contains(point)
}

// outsideShare is the share of a side's length by which a point may be outside it, from rounding.
const outsideShare = 1e-9

func within(b field.Box, axis int, x float64) bool {
	return x >= b.Lo[axis]-outsideShare*b.Length(axis) && x <= b.Hi[axis]+outsideShare*b.Length(axis)
}

// Covers is [Model.Contains] for a problem that is yet to be solved.
func Covers(s *form.Problem, x []float64) bool {
	if c := s.Transient; c != nil {
		t, slack := x[len(x)-1], outsideShare*c.Length()
		x = x[:len(x)-1]
		if t < c.From-slack || t > c.To+slack {
			return false
		}
	}
	var point geometry.Point
	for axis, c := range x {
		point[axis] = c
		if !within(s.Box, axis, c) {
			return false
		}
	}
	return len(x) == 0 || s.Start.Contains(point)
}

// Eval returns the field of that name, or the first for "", at the points coords[axis][point].
// In time, t is the last coordinate, and the rate is the last row of the gradient.
func (m *Model) Eval(name string, coords [][]float64) (u []float64, grad [][]float64, err error) {
	if err := m.Check(); err != nil {
		return nil, nil, err
	}
	names := slice.Map(m.Form.Unknowns, func(u form.Unknown) string { return u.Name })
	of := slices.Index(names, cmp.Or(name, names[0]))
	switch {
	case of < 0:
		return nil, nil, errs.BadInput("there is no field %q; the fields are %s", name, strings.Join(names, ", "))
	case m.inTime():
		return m.evalInTime(of, coords)
	}
	return m.evalInSpace(of, coords)
}

func (m *Model) evalInSpace(of int, coords [][]float64) (u []float64, grad [][]float64, err error) {
	if len(coords) != m.dims {
		return nil, nil, errs.BadInput("a point of this problem has %d coordinates, not %d", m.dims, len(coords))
	}
	clamped, err := m.inside(coords)
	if err != nil {
		return nil, nil, err
	}
	var jet graph.Matrix
	if len(clamped[0]) > 0 {
		e, ok := m.evaluators[of].Get().(Evaluator)
		if !ok {
			e = m.Evaluator(of)
		}
		e(&jet, clamped)
		m.evaluators[of].Put(e)
	}
	if err := m.checkInside(&jet, clamped); err != nil {
		return nil, nil, err
	}
	for axis := range coords {
		grad = append(grad, slices.Clip(jet.Part(1+axis)))
	}
	return slices.Clip(jet.Part(0)), grad, nil
}

// inside returns points that are in the box but for rounding, moved into it.
func (m *Model) inside(coords [][]float64) ([][]float64, error) {
	n, clamped := len(coords[0]), make([][]float64, len(coords))
	for axis, list := range coords {
		if len(list) != n {
			return nil, errs.BadInput("there are %d values of x and %d of %c", n, len(list), "xyz"[axis])
		}
		lo, hi := m.box.Lo[axis], m.box.Hi[axis]
		clamped[axis] = make([]float64, n)
		for k, x := range list {
			if !within(m.box, axis, x) {
				return nil, errs.BadInput("%c = %v is outside the domain, which runs from %v to %v", "xyz"[axis], x, lo,
					hi)
			}
			clamped[axis][k] = min(max(x, lo), hi)
		}
	}
	return clamped, nil
}

// checkInside refuses the points at which a jet has no value because they are outside the domain.
func (m *Model) checkInside(jet *graph.Matrix, coords [][]float64) error {
	for k, v := range jet.Part(0) {
		if x := (geometry.Points{Coords: coords}).At(k); math.IsNaN(v) && !m.containsInSpace(x[:m.dims]) {
			return errs.BadInput("the point %v is outside the domain", x[:m.dims])
		}
	}
	return nil
}
