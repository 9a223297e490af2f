package solver

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

// A model is a network that no longer changes, with what it takes to evaluate it and to train it further.
type model struct {
	pde        *pde.Problem
	function   *trial.Function
	state      optimizerState
	evaluators sync.Pool
}

type evaluator struct {
	network *trial.Evaluator
	lifter  *pde.Lifter
	lifting graph.Matrix
}

func (m *model) clone() *model {
	f, state := *m.function, m.state
	f.Weights = graph.NewWeights(f.Weights.Sizes()...)
	copy(f.Weights.Values, m.function.Weights.Values)
	f.Weights.Changed()
	state.Mean, state.Square = slices.Clone(state.Mean), slices.Clone(state.Square)
	return &model{pde: m.pde, function: &f, state: state}
}

// freeze returns a copy of f as a model, with zero mean if the problem is floating.
func (r *run) freeze(f *trial.Function, mesh estimate.Mesh, state optimizerState) *model {
	m := (&model{pde: r.pde, function: f, state: state}).clone()
	if r.pde.Floating {
		m.function.Shift = -r.estimator.Mean(mesh.Enriched(1.5, 8), f)
	}
	return m
}

// Contains reports whether a point is in the domain. One that is outside by no
// more than 1e-9 of a side's length counts as on the boundary.
func (r *Result) Contains(x ...float64) bool {
	if r.model == nil || len(x) != r.model.pde.Dims {
		return false
	}
	for axis, c := range x {
		if !r.model.within(axis, c) {
			return false
		}
	}
	return true
}

func (m *model) within(axis int, x float64) bool {
	lo, hi := m.pde.Lo[axis], m.pde.Hi[axis]
	return x >= lo-1e-9*(hi-lo) && x <= hi+1e-9*(hi-lo)
}

// At returns u and ∇u at a point. Where u has a kink, the gradient is that on its upper side.
func (r *Result) At(x ...float64) (u float64, grad []float64, err error) {
	values, grads, err := r.Eval(slices.Collect(slices.Chunk(x, 1))...)
	if err != nil {
		return 0, nil, err
	}
	return values[0], slices.Concat(grads...), nil
}

// Eval is At for many points, and much faster: coords[axis][point] gives
// u[point] and grad[axis][point]. A point's result does not depend on the others.
func (r *Result) Eval(coords ...[]float64) (u []float64, grad [][]float64, err error) {
	m := r.model
	if m == nil {
		return nil, nil, badInput("the result holds no network: it must come from Solve or Load")
	}
	if len(coords) != m.pde.Dims {
		return nil, nil, badInput("a point of this problem has %d coordinates, not %d", m.pde.Dims, len(coords))
	}
	n, clamped := len(coords[0]), make([][]float64, len(coords))
	for axis, list := range coords {
		if len(list) != n {
			return nil, nil, badInput("there are %d values of x and %d of %c", n, len(list), "xyz"[axis])
		}
		lo, hi := m.pde.Lo[axis], m.pde.Hi[axis]
		clamped[axis] = make([]float64, n)
		for k, x := range list {
			if !m.within(axis, x) {
				return nil, nil, badInput("%c = %v is outside the domain, which runs from %v to %v", "xyz"[axis], x, lo, hi)
			}
			clamped[axis][k] = min(max(x, lo), hi)
		}
	}
	var jet graph.Matrix
	if n > 0 {
		e, ok := m.evaluators.Get().(*evaluator)
		if !ok {
			e = &evaluator{network: trial.NewEvaluator(m.function), lifter: m.pde.NewLifter()}
		}
		e.network.Points(&jet, m.function, clamped)
		e.lifter.Points(&e.lifting, clamped)
		floats.Add(jet.Data, e.lifting.Data)
		floats.AddConst(m.function.Shift, jet.Part(0))
		m.evaluators.Put(e)
	}
	for axis := range coords {
		grad = append(grad, slices.Clip(jet.Part(1+axis)))
	}
	return slices.Clip(jet.Part(0)), grad, nil
}

// Cells returns, for each axis, the edges of the pieces within which the network
// is smooth. After a run to a tolerance they crowd toward layers and singularities.
func (r *Result) Cells() [][]float64 {
	if r.model == nil {
		return nil
	}
	var cells [][]float64
	for _, edges := range r.model.function.Edges {
		cells = append(cells, slices.Clone(edges))
	}
	return cells
}
