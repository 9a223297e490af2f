// Package model is a finished solution: its networks, and their values at points of space and time.
// It knows nothing of how they were found, or of how accurate they are.
package model

import (
	"slices"
	"sync"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/solved"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/slice"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole"
)

// A Model is a solution that no longer changes, with what it takes to go on from it. It has either one network on
// the whole box, or one in each cell. Its methods are safe for concurrent use.
type Model struct {
	Form *form.Problem

	Whole  *whole.Network        // or nil on cells
	Fields []*piecewise.Function // or nil on the whole box
	First  *piecewise.Function   // the first of Fields

	State   train.State // of a fixed run
	Trained []float64   // the weights of a fixed run on cells, as its optimizer has them

	// Dense is the dense output of a run in time, whose last moment the Fields are. It is nil if no step was taken.
	Dense      spacetime.DenseOutput
	Until      float64 // the last moment at which it may be evaluated
	Checkpoint *march.Checkpoint

	dims       int
	box        field.Box
	frozen     bool    // it shows one moment of Dense, as if that were steady
	moment     float64 // that of Fields
	evaluators [form.MostFields]sync.Pool
}

// OnBox returns the model of one network on the whole box.
func OnBox(n *whole.Network, state train.State) *Model {
	return &Model{Form: n.Problem.Form, dims: n.Problem.Dims, box: n.Problem.Box(), Whole: n, State: state}
}

// OnCells returns the model of some fields.
func OnCells(s *form.Problem, fields []*piecewise.Function) *Model {
	return &Model{Form: s, dims: s.Dims, box: s.Box, First: fields[0], Fields: fields}
}

// InTime returns the model of a dense output.
func InTime(s *form.Problem, dense spacetime.DenseOutput) *Model {
	m := OnCells(s, dense.Fields(dense.End()))
	m.Dense, m.moment, m.Until = dense, dense.End(), dense.End()
	return m
}

// Zero returns the model of a run that has nothing else to show.
func Zero(s *form.Problem) *Model {
	m := OnCells(s, slices.Repeat([]*piecewise.Function{piecewise.Zero(s.Dims, s.Box)}, len(s.Unknowns)))
	if s.Transient != nil {
		m.Until = s.Transient.From
	}
	return m
}

// Frozen returns a model in time at one moment, as if it were steady.
func (m *Model) Frozen(t float64) *Model {
	out := OnCells(m.Form, m.Dense.Fields(t))
	out.Dense, out.moment, out.frozen = m.Dense, t, true
	return out
}

// Check returns an error if there is no model, as in a result that a caller has made.
func (m *Model) Check() error {
	if m == nil {
		return errs.BadInput("the result holds no network: it must come from Solve or Load")
	}
	return nil
}

// Parts returns the model for pictures, or nil if it has no parts to draw.
func (m *Model) Parts() *solved.Parts {
	if m == nil || m.First != nil && m.First.Data == nil {
		return nil
	}
	s, jet := &solved.Parts{Problem: m.Form}, new(graph.Matrix)
	parts := func() [][]float64 { return slices.Collect(slices.Chunk(jet.Data, len(jet.Part(0)))) }
	if m.Form.Transient != nil && m.Dense == nil {
		return nil
	}
	if m.First != nil {
		e := piecewise.NewEvaluator(m.dims)
		fields := m.Fields
		if m.Dense != nil {
			s.Time, s.Moments, fields = m.moment, m.Dense.Moments, m.Dense.Snapshot(m.moment).Fields
		}
		s.Body, s.In = m.First.Body, func(of, part int, coords [][]float64) [][]float64 {
			e.InCell(jet, fields[of], part, coords)
			return parts()
		}
		return s
	}
	start, err := m.Form.Layout.Start(nil)
	if err != nil {
		return nil
	}
	evaluate := m.Evaluator(0)
	s.Body, s.In = start.Body, func(_, _ int, coords [][]float64) [][]float64 { evaluate(jet, coords); return parts() }
	return s
}

// Edges returns, for each axis, those of the pieces within which the solution is smooth.
func (m *Model) Edges() [][]float64 {
	switch {
	case m == nil:
		return nil
	case m.First != nil:
		return m.First.Edges()
	}
	return slice.Map(m.Whole.Edges, slices.Clone)
}

// A Network is the place and the size of one of a solution's networks.
type Network struct {
	Box   []problems.Interval // one for each axis
	Width int
}

// Networks returns one for each cell, or the only one on the whole box.
func (m *Model) Networks() []Network {
	if m == nil {
		return nil
	}
	network := func(b field.Box, width int) Network {
		n := Network{Width: width}
		for axis := range m.dims {
			n.Box = append(n.Box, problems.Interval{Min: b.Lo[axis], Max: b.Hi[axis]})
		}
		return n
	}
	if m.First == nil {
		return []Network{network(m.box, m.Whole.Weights.Width())}
	}
	list := make([]Network, len(m.First.Cells))
	for i, c := range m.First.Cells {
		list[i] = network(c.Box, len(m.Fields)*len(m.First.Omega[i]))
	}
	return list
}
