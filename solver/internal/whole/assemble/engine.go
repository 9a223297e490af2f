// Package assemble runs the graphs over a quadrature grid, tile by tile, and
// sums the tiles into the matrix B, the residual and the gradient.
//
// With nodes xₖ and weights wₖ, each term of the weak form adds
//
//	Bₘₙ += Σₖ wₖ c(xₖ) Dφₙ(xₖ) D′vₘ(xₖ),
//
// where c is a coefficient, and D and D′ are derivatives of a spanning and of a test function. The grid and
// the tests are products along the axes, so the sum is taken one axis at a time, which is sum factorisation.
// The gradient of ‖Bω − l‖² runs the same sums backward, and then the network's graph in reverse.
//
// How the grid is cut, and the order of every sum, depend only on the sizes of
// the problem, so the results have the same bits for any number of threads.
package assemble

import (
	"context"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/space"
	"github.com/vpinn/vpinn/solver/internal/team"
	"github.com/vpinn/vpinn/solver/internal/whole/trial"
)

// Config is a discretised problem.
type Config struct {
	Form     *pde.WeakForm
	Space    *space.Space
	Rules    []*quad.Rule
	Function *trial.Function // its weights are read at every pass
	Mode     graph.Mode
	// Keep is how many bytes may hold activations between a pass and its
	// gradient. Tiles beyond that are computed again.
	Keep float64
	// RowScale multiplies the residual, to make it free of units.
	RowScale float64
}

// An Engine computes with one draw of quadrature points at a time.
type Engine struct {
	Config
	// Load is l, divided by the function's scale. Like B and the residual, it is for orthonormal test functions.
	Load []float64

	plan
	ctx            context.Context
	team           *team.Team
	workers        []*worker
	operator, load *chain
	outer          [2]outerAxis
	tiles          [][]tile // the kept ones of each job of each slab
	sums           []*graph.Weights
	panel          *graph.Weights
	loss           *graph.Loss

	draw, stamp uint64
	loaded      bool
	spanned     bool         // the last pass was of the spanning functions
	b           graph.Matrix // B or its action on ω, before the rows are scaled
	action      []float64
	adjoint     []float64 // of the action
	seed        []float64 // of b
}

// New returns an engine.
func New(ctx context.Context, t *team.Team, c Config) *Engine {
	e := &Engine{Config: c, ctx: ctx, team: t, workers: make([]*worker, t.Size()), stamp: 1}
	sizes := Sizes{Layers: c.Function.Weights.Sizes(), Mode: c.Mode, Keep: c.Keep}
	for i, r := range c.Rules {
		sizes.Tests, sizes.Points = append(sizes.Tests, c.Space.Axes[i].Len()), append(sizes.Points, r.Len())
	}
	e.plan = newPlan(sizes)
	e.operator, e.load = newChain(c.Form.Operator, c.Form.Dims), newChain(c.Form.Load, c.Form.Dims)
	e.tiles = make([][]tile, e.slabs*e.jobs)
	e.Load, e.action = make([]float64, c.Space.Len()), make([]float64, c.Space.Len())
	e.loss = graph.NewLoss(&e.worker(0).machine)
	return e
}

// Limit makes passes return early, with results that mean nothing, once ctx ends.
func (e *Engine) Limit(ctx context.Context) { e.ctx = ctx }

// Rows is the number of test functions.
func (e *Engine) Rows() int { return e.Space.Len() }

// Draw selects the random quadrature points.
func (e *Engine) Draw(draw uint64) {
	if e.Rules[0].Random() {
		e.draw, e.loaded = draw, false
		e.stamp++
	}
}

// FLOPs is the count of the floating-point operations that the graphs have executed.
func (e *Engine) FLOPs() float64 {
	sum := 0.0
	for _, w := range e.workers {
		if w != nil {
			sum += w.machine.FLOPs
		}
	}
	return sum
}

// System puts B into the first columns of s, and l into its right-hand side. The caller has sized s.
func (e *Engine) System(s *lsq.System) {
	w := e.Function.Weights
	for first := 0; first < w.Width() && e.ctx.Err() == nil; first += e.columns {
		part := w
		if e.columns < w.Width() {
			part = e.slice(first)
		}
		e.forward(part, true)
		n := part.Width()
		e.split(e.Space.Len(), 64, n, func(_, lo, hi int) {
			columns := s.Columns(first).From(0, lo)
			kernel.Transpose(hi-lo, n, columns, kernel.Rows(e.b.Data[lo*n:], n))
			for j := range n {
				column := columns.From(j, 0).Data
				for i, scale := range e.Space.Scale[lo:hi] {
					column[i] *= e.RowScale * scale
				}
			}
		})
	}
	copy(s.RHS(), e.Load)
}

// slice returns a panel of the neurons of a wide network with one layer, as a network of its own.
func (e *Engine) slice(first int) *graph.Weights {
	w := e.Function.Weights
	n, inputs := min(e.columns, w.Width()-first), e.Function.Inputs()
	if e.panel == nil || e.panel.Width() != n {
		e.panel = graph.NewWeights(inputs, n)
	}
	for i := range inputs + 1 { // the bias follows the matrix like one more row
		copy(e.panel.Values[i*n:][:n], w.Values[i*w.Width()+first:])
	}
	e.panel.Changed()
	return e.panel
}

// Loss returns ‖Bω − l‖² without building B.
func (e *Engine) Loss() float64 {
	e.forward(e.Function.Weights, false)
	copy(e.action, e.b.Data)
	return e.finish()
}

// LossAfterSystem is Loss when only ω has changed since [Engine.System].
func (e *Engine) LossAfterSystem() float64 {
	w := e.Function.Weights
	if e.columns < w.Width() {
		return e.Loss()
	}
	kernel.Active().Gemm(len(e.action), 1, w.Width(), kernel.Rows(e.action, 1), kernel.View{},
		kernel.Rows(e.b.Data, w.Width()), kernel.Rows(w.Omega(), 1))
	e.workers[0].machine.FLOPs += 2 * float64(len(e.b.Data))
	return e.finish()
}

func (e *Engine) finish() (loss float64) {
	for i, scale := range e.Space.Scale {
		e.action[i] *= e.RowScale * scale
	}
	loss, e.adjoint = e.loss.Evaluate(e.action, e.Load)
	return loss
}

// Residual returns entry m of the residual behind the last loss.
func (e *Engine) Residual(m int) float64 { return e.action[m] - e.Load[m] }

// Gradient sets sum to the gradient of the last loss. ω is a constant unless withOmega is set.
func (e *Engine) Gradient(sum *graph.Weights, withOmega bool) { e.Pull(sum, e.adjoint, withOmega) }

// Pull sets sum to the gradient of seed·r, for the residual r behind the last loss.
func (e *Engine) Pull(sum *graph.Weights, seed []float64, withOmega bool) {
	e.seed = kernel.Resize(e.seed, len(seed))
	for i, scale := range e.Space.Scale {
		e.seed[i] = e.RowScale * scale * seed[i]
	}
	for len(e.sums) < e.jobs {
		e.sums = append(e.sums, graph.NewWeights(sum.Sizes()...))
	}
	for i := 0; i < e.slabs && e.ctx.Err() == nil; i++ {
		s := e.slab(i)
		e.expandOuter(s, e.seed)
		e.team.Run(e.jobs, func(worker, job int) {
			if i == 0 {
				clear(e.sums[job].Values)
			}
			w := e.worker(worker)
			e.eachTile(w, s, job, func(t *tile, p place) { w.pull(t, p, e.sums[job], withOmega) })
		})
	}
	e.split(len(sum.Values), 2048, 4*e.jobs, func(_, lo, hi int) {
		part := sum.Values[lo:hi]
		copy(part, e.sums[0].Values[lo:])
		for _, term := range e.sums[1:] {
			kernel.Active().Add(part, part, term.Values[lo:])
		}
	})
	e.workers[0].machine.FLOPs += float64((e.jobs - 1) * len(sum.Values))
}

// forward sets e.b to b(·, v) of each spanning function or of u, and makes the load if it is due.
func (e *Engine) forward(weights *graph.Weights, span bool) {
	columns := 1
	e.spanned = span
	if span {
		columns = weights.Width()
	}
	e.b.Resize(1, e.Space.Len(), columns)
	for i := 0; i < e.slabs && e.ctx.Err() == nil; i++ {
		s := e.slab(i)
		e.operator.begin(e, s, columns)
		if !e.loaded {
			e.load.begin(e, s, 1)
		}
		e.team.Run(e.jobs, func(worker, job int) {
			w := e.worker(worker)
			e.eachTile(w, s, job, func(t *tile, p place) { w.push(t, p, weights, span) })
		})
		e.contractOuter(e.operator, e.b.Data, i > 0)
		if !e.loaded {
			e.contractOuter(e.load, e.Load, i > 0)
		}
	}
	if !e.loaded {
		for i, scale := range e.Space.Scale {
			e.Load[i] *= e.RowScale * scale / e.Function.Scale
		}
		e.loaded = e.ctx.Err() == nil
	}
}

// split shares out 0…n in ranges of a fixed length, unless the work is too small for that.
func (e *Engine) split(n, length, costEach int, do func(worker, lo, hi int)) {
	e.team.SplitIf(n*costEach >= 1<<13, n, length, do)
}
