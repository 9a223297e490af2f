// Package lower turns a statement into a form.
//
// Each field first gets a law −∇·F + S = 0, from its written equation or from the coefficients.
// From there on the spelling plays no part. The terms are the derivatives of F and S by
// the fields, and the Robin coefficients are those of the flux that a condition gives.
package lower

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// A lowering is a form while it is being made.
type lowering struct {
	form.Problem
	problem *statement.Statement
	reader  *calculus.Reader
	data    dictionary
	laws    []calculus.Law
	key     string // of the output that is being read
}

// Form lowers a statement whose structure is sound. The form has no Start. An error is a *statement.Error.
func Form(p *statement.Statement) (*form.Problem, error) {
	s := &lowering{problem: p, reader: p.Reader(p.Scope()), data: newDictionary()}
	s.Layout = &geometry.Layout{Dims: len(p.Domain), Inside: p.Inside.GivenNode(), Data: make([]field.Field, 1)}
	for axis, in := range p.Domain {
		s.Box.Lo[axis], s.Box.Hi[axis], s.Periodic[axis] = in.Min, in.Max, p.Periodic[axis]
	}
	s.Solid, s.Sources = p.Solid(), p.AllSources()
	if p.Timed() {
		s.addInterval()
	}
	s.addUnknowns()
	if err := s.readLaws(); err != nil {
		return nil, err
	}
	s.Nonlinear = s.nonlinear()
	s.addTerms()
	s.addUnderstood()
	if err := s.addBoundaries(); err != nil {
		return nil, err
	}
	if p.Timed() {
		if err := s.completeTransient(); err != nil {
			return nil, err
		}
	}
	for axis := range s.Dims {
		s.Planes = append(s.Planes, s.planes(axis))
		s.Knots[axis] = s.knots(axis)
	}
	if err := s.readOutputs(); err != nil {
		return nil, err
	}
	return &s.Problem, nil
}

func (s *lowering) addUnknowns() {
	p := s.problem
	for _, name := range p.Fields() {
		first := form.FieldAt(p.Initial[name], p.Time.Min)
		s.Unknowns = append(s.Unknowns, form.Unknown{Name: name, Initial: first, Exact: p.ExactFields[name]})
	}
	s.Unknowns[0].Exact = cmp.Or(s.Unknowns[0].Exact, p.Exact)
}

// addUnderstood writes out the laws that were read from text, so that their author can check them.
func (s *lowering) addUnderstood() {
	for i := range s.problem.Equations {
		for _, n := range s.components(s.laws[i]) {
			s.Unknowns[i].Understood = append(s.Unknowns[i].Understood, s.reader.Format(n, nil))
		}
	}
}

// addDatum adds a field to the data, and returns its place.
func (s *lowering) addDatum(f field.Field) int {
	s.Data = append(s.Data, f)
	return len(s.Data) - 1
}

// planes returns the ends of an axis, and between them where the data jump or kink all across the box.
func (s *lowering) planes(axis int) []float64 {
	const sampled = 1e-7 // the share of the axis within which a break that was found by sampling is a known one
	lo, hi := s.Box.Lo[axis], s.Box.Hi[axis]
	var breaks []float64
	if axis < len(s.problem.Interfaces) {
		breaks = append(breaks, s.problem.Interfaces[axis]...)
	}
	for _, source := range s.Sources {
		if s.Dims == 1 {
			breaks = append(breaks, source.At[0])
		}
	}
	data := s.dataAlong(axis)
	for _, d := range data {
		breaks = append(breaks, d.Breaks(axis, lo, hi)...)
	}
	for _, d := range data {
		for _, at := range d.SampledBreaks(axis, d.region.Lo[:s.Dims], d.region.Hi[:s.Dims]) {
			if !slices.ContainsFunc(breaks, func(known float64) bool { return math.Abs(known-at) < sampled*(hi-lo) }) {
				breaks = append(breaks, at)
			}
		}
	}
	return slices.Concat([]float64{lo}, field.Merge(breaks, lo, hi), []float64{hi})
}

// knots returns [geometry.Layout.Knots] for an axis.
func (s *lowering) knots(axis int) (knots []float64) {
	lo, hi := s.Box.Lo[axis], s.Box.Hi[axis]
	for _, d := range s.dataAlong(axis) {
		knots = append(knots, d.Knots(axis, lo, hi)...)
	}
	return field.Merge(knots, lo, hi)
}

// A placed is a datum with the region where it applies.
type placed struct {
	field.Field
	region field.Box
}

// dataAlong lists the data of the domain and of the sides that run along an axis.
// It leaves out those that depend on the solution, whose switches the first tiles find.
func (s *lowering) dataAlong(axis int) (data []placed) {
	for _, f := range s.Data {
		data = append(data, placed{f, s.Box})
	}
	for side := range 2 * s.Dims {
		if b := s.OnSide(side/2, side%2); b != nil && side/2 != axis {
			for _, f := range b.Data() {
				data = append(data, placed{f, s.Box.Side(side/2, side%2)})
			}
		}
	}
	return slices.DeleteFunc(data, func(d placed) bool { return calculus.Uses(d.Node()) })
}
