package solver

import (
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/solved"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole"
)

// A model is a solution that no longer changes, with what it takes to evaluate it
// and to go on from it. It has either one network on the whole box, or one in each cell.
type model struct {
	stated     *form.Problem
	dims       int
	box        field.Box
	whole      *whole.Network
	state      train.State     // of a fixed run
	trained    []float64       // the weights of a fixed run on cells, as its optimizer has them
	cells      *cells.Function // the first of fields
	fields     []*cells.Function
	film       cells.Film // of a run in time, whose last moment the fields are
	moment     float64    // unless it is frozen at this one
	checkpoint *march.Checkpoint
	evaluators [form.MostFields]sync.Pool
}

func wholeModel(n *whole.Network, state train.State) *model {
	return &model{stated: n.Problem.Stated, dims: n.Problem.Dims, box: n.Problem.Box(), whole: n, state: state}
}

func cellsModel(s *form.Problem, fields []*cells.Function) *model {
	return &model{stated: s, dims: s.Dims, box: s.Box, cells: fields[0], fields: fields}
}

func filmModel(s *form.Problem, film cells.Film) *model {
	m := cellsModel(s, film.Fields(film.End()))
	m.film, m.moment = film, film.End()
	return m
}

// Internal opens the result for the program's own pictures and files. It is of no use outside this module, and
// what it returns may change in any release.
func (r *Result) Internal() solved.Access[*Result] {
	return solved.Access[*Result]{Parts: r.model.open, Frozen: r.frozen}
}

// open returns the model for pictures, or nil if it has no parts to draw.
func (m *model) open() *solved.Parts {
	if m == nil || m.cells != nil && m.cells.Data == nil {
		return nil
	}
	s, jet := &solved.Parts{Problem: m.stated}, new(graph.Matrix)
	parts := func() [][]float64 { return slices.Collect(slices.Chunk(jet.Data, len(jet.Part(0)))) }
	if m.stated.Transient != nil && m.film == nil {
		return nil
	}
	if m.cells != nil {
		e := cells.NewEvaluator(m.dims)
		fields := m.fields
		if m.film != nil {
			s.Time, s.Moments, fields = m.moment, m.film.Moments, m.film.Frame(m.moment).Fields
		}
		s.Body, s.In = m.cells.Body, func(of, part int, coords [][]float64) [][]float64 {
			e.InCell(jet, fields[of], part, coords)
			return parts()
		}
		return s
	}
	start, err := m.stated.Layout.Start(nil)
	if err != nil {
		return nil
	}
	evaluate := m.evaluator(0)
	s.Body, s.In = start.Body, func(_, _ int, coords [][]float64) [][]float64 { evaluate(jet, coords); return parts() }
	return s
}

type evaluator = func(jet *graph.Matrix, coords [][]float64)

func (m *model) evaluator(of int) evaluator {
	if m.cells != nil {
		return m.fields[of].Evaluator()
	}
	return m.whole.Evaluator()
}

// Contains reports whether a point is in the domain. One that is outside by no
// more than 1e-9 of a side's length counts as on the boundary.
// In time, t is the last coordinate, and must be one for which the result has the solution.
func (r *Result) Contains(x ...float64) bool {
	if r.Course != nil && r.model != nil {
		return r.containsInTime(x)
	}
	return r.containsInSpace(x)
}

func (r *Result) containsInSpace(x []float64) bool {
	if r.model == nil || len(x) != r.model.dims {
		return false
	}
	for axis, c := range x {
		if !within(r.model.box, axis, c) {
			return false
		}
	}
	var point geometry.Point
	copy(point[:], x)
	return r.model.cells == nil || r.model.cells.Contains(point)
}

// outsideShare is the share of a side's length by which a point may be outside it, from rounding.
const outsideShare = 1e-9

func within(b field.Box, axis int, x float64) bool {
	return x >= b.Lo[axis]-outsideShare*b.Length(axis) && x <= b.Hi[axis]+outsideShare*b.Length(axis)
}

// At returns u and ∇u at a point, or those of the first of several fields. Where u has a kink, the gradient is that on its upper side.
// In time, t is the last coordinate, and ∂u/∂t the last entry of the gradient.
func (r *Result) At(x ...float64) (u float64, grad []float64, err error) { return r.FieldAt("", x...) }

// FieldAt is At for the field of that name.
func (r *Result) FieldAt(name string, x ...float64) (u float64, grad []float64, err error) {
	values, grads, err := r.EvalField(name, slices.Collect(slices.Chunk(x, 1))...)
	if err != nil {
		return 0, nil, err
	}
	return values[0], slices.Concat(grads...), nil
}

// Eval is At for many points, and much faster: coords[axis][point] gives
// u[point] and grad[axis][point]. A point's result does not depend on the others.
func (r *Result) Eval(coords ...[]float64) (u []float64, grad [][]float64, err error) {
	return r.EvalField("", coords...)
}

// EvalField is Eval for the field of that name.
func (r *Result) EvalField(name string, coords ...[]float64) (u []float64, grad [][]float64, err error) {
	m := r.model
	if m == nil {
		return nil, nil, badInput("the result holds no network: it must come from Solve or Load")
	}
	of := slices.IndexFunc(m.stated.Unknowns, func(u form.Unknown) bool { return u.Name == name || name == "" })
	if of < 0 {
		return nil, nil, badInput("there is no field %q; the fields are %s", name, strings.Join(r.Problem.Fields(), ", "))
	}
	if r.Course != nil {
		return r.evalInTime(of, coords)
	}
	return r.evalInSpace(of, coords)
}

func (r *Result) evalInSpace(of int, coords [][]float64) (u []float64, grad [][]float64, err error) {
	m := r.model
	if len(coords) != m.dims {
		return nil, nil, badInput("a point of this problem has %d coordinates, not %d", m.dims, len(coords))
	}
	clamped, err := r.inside(coords)
	if err != nil {
		return nil, nil, err
	}
	var jet graph.Matrix
	if len(clamped[0]) > 0 {
		e, ok := m.evaluators[of].Get().(evaluator)
		if !ok {
			e = m.evaluator(of)
		}
		e(&jet, clamped)
		m.evaluators[of].Put(e)
	}
	if err := r.checkInside(&jet, clamped); err != nil {
		return nil, nil, err
	}
	for axis := range coords {
		grad = append(grad, slices.Clip(jet.Part(1+axis)))
	}
	return slices.Clip(jet.Part(0)), grad, nil
}

// inside returns points that are in the box but for rounding, moved into it.
func (r *Result) inside(coords [][]float64) ([][]float64, error) {
	m, n, clamped := r.model, len(coords[0]), make([][]float64, len(coords))
	for axis, list := range coords {
		if len(list) != n {
			return nil, badInput("there are %d values of x and %d of %c", n, len(list), "xyz"[axis])
		}
		lo, hi := m.box.Lo[axis], m.box.Hi[axis]
		clamped[axis] = make([]float64, n)
		for k, x := range list {
			if !within(m.box, axis, x) {
				return nil, badInput("%c = %v is outside the domain, which runs from %v to %v", "xyz"[axis], x, lo, hi)
			}
			clamped[axis][k] = min(max(x, lo), hi)
		}
	}
	return clamped, nil
}

// checkInside refuses the points at which a jet has no value because they are outside the domain.
func (r *Result) checkInside(jet *graph.Matrix, coords [][]float64) error {
	for k, v := range jet.Part(0) {
		if x := (geometry.Points{Coords: coords}).At(k); math.IsNaN(v) && !r.containsInSpace(x[:r.model.dims]) {
			return badInput("the point %v is outside the domain", x[:r.model.dims])
		}
	}
	return nil
}

// Cells returns, for each axis, the edges of the pieces within which the solution
// is smooth. After a run to a tolerance they are all the coordinates at which a
// cell ends, and crowd toward layers and singularities. See also [Result.Networks].
func (r *Result) Cells() [][]float64 {
	if r.model == nil {
		return nil
	}
	if r.model.cells != nil {
		return r.model.cells.Edges()
	}
	var pieces [][]float64
	for _, edges := range r.model.whole.Edges {
		pieces = append(pieces, slices.Clone(edges))
	}
	return pieces
}

// A Network is the place and the size of one of a solution's networks.
type Network struct {
	Box   []problems.Interval // one for each axis
	Width int
}

// Networks returns one for each cell of a run to a tolerance, or the only one of a fixed run.
func (r *Result) Networks() []Network {
	m := r.model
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
	if m.cells == nil {
		return []Network{network(m.box, m.whole.Weights.Width())}
	}
	list := make([]Network, len(m.cells.Cells))
	for i, c := range m.cells.Cells {
		list[i] = network(c.Box, len(m.fields)*len(m.cells.Omega[i]))
	}
	return list
}
