package solver

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

// train is a fixed run.
func (r *run) train() (*Result, error) {
	const records, timings = 50, 10000
	o, tests := r.Options, r.testSpace(r.Options.Tests)
	r.warn(o.sizeWarnings(tests.Len())...)
	pilot := r.survey(estimate.Goal{Floor: 1e-2, Steps: 8})
	if pilot == nil {
		return nil, nil
	}
	t := r.trainer(tests, pilot.RMS)
	f, unit := t.engine.Function, r.lossUnit(t.engine.Function)
	validate := r.validator(tests, f, pilot.Mesh.Enriched(1.5, 8))
	current := func() *model { return r.freeze(f, pilot.Mesh, t.optimizerState) }

	// The first fit is not cut short by MaxTime, so that there is something to return.
	loss := t.fit(r.Iterations)
	if r.ctx.Err() != nil {
		return nil, nil
	}
	t.limit(r.working)
	if !finite(loss) {
		clear(t.weights.Omega())
	}
	var durations []time.Duration
	for every := max(1, (*o.Iterations+records-1)/records); finite(loss); {
		r.Loss = unit * loss
		if r.Iterations%every == 0 && r.Iterations < *o.Iterations {
			r.record(validate())
		}
		r.progress(Progress{Iteration: r.Iterations, Iterations: *o.Iterations, Width: o.Width, Loss: r.Loss, EstimatedError: math.NaN()})
		if r.Iterations == *o.Iterations || r.working.Err() != nil {
			break
		}
		if err := r.checkpoint(current); err != nil {
			return r.snapshot(Interrupted, current()), err
		}
		begin := time.Now()
		t.step(r.Iterations, loss)
		next := t.fit(r.Iterations + 1)
		if r.working.Err() != nil {
			t.undo()
			break
		}
		if loss = next; !finite(loss) {
			t.undo()
			break
		}
		if len(durations) == timings { // the latest will do
			durations = append(durations[:0], durations[timings/2:]...)
		}
		durations = append(durations, time.Since(begin))
		r.Iterations++
	}
	if len(durations) > 0 {
		r.PerIteration = median(durations)
	}

	m, status := current(), Completed
	switch {
	case r.ctx.Err() != nil:
		return r.snapshot(Interrupted, m), nil
	case !finite(loss) && *o.Ridge == 0 && o.Optimizer != Adam:
		r.Loss, r.Cause = math.NaN(), fmt.Sprintf("the loss stopped being finite after %d iterations, most likely because the "+
			"least-squares problem is singular with no ridge; raise --ridge or --tests", r.Iterations)
		return r.snapshot(Diverged, m), nil
	case !finite(loss):
		r.Loss, r.Cause = math.NaN(), fmt.Sprintf("the loss stopped being finite after %d iterations; lower --lr or raise --ridge, "+
			"and check that the problem's formulas are finite", r.Iterations)
		return r.snapshot(Diverged, m), nil
	case r.Iterations < *o.Iterations:
		status, r.Cause = NotConverged, fmt.Sprintf("the time limit of %v came after %d of %d iterations; raise --max-time", o.MaxTime, r.Iterations, *o.Iterations)
	}
	return r.assess(status, m, tests, pilot.Mesh, validate()), nil
}

// limit makes the trainer's work end with ctx.
func (t *trainer) limit(ctx context.Context) { t.ctx, t.engine.Context = ctx, ctx }

// trainer returns the trainer of a fixed run, with the saved or the first weights. rms is about that of u − g.
func (r *run) trainer(tests testSpace, rms float64) *trainer {
	o, state := r.Options, optimizerState{Keep: keepBudget()}
	f := &trial.Function{Weights: graph.NewWeights(r.layers()...), Scale: rms}
	if r.saved != nil {
		saved := r.saved.model.clone()
		f, state = saved.function, saved.state
		state.Keep = min(state.Keep, keepBudget())
	} else {
		f.Shape = trial.NewShape(r.pde.Edges, func(axis, end int) bool { return r.pde.Sides[axis][end].Dirichlet })
		if !finite(rms) || rms == 0 || rms > 0.25 && rms < 4 { // near enough to one, as in the paper
			f.Scale = 1
		}
		rng := rand.New(rand.NewPCG(*o.Seed, 0))
		if trial.Glorot(f.Weights, rng); o.Init == Spread {
			trial.Spread(f.Weights, f.Shape, evenGroups(f.Edges, f.Weights.Sizes()[1]), rng)
		}
	}
	t := newTrainer(r.ctx, r.team, r.engine(r.ctx, f, tests, r.spreadRule(tests, o.Points, o.Quadrature), o.Mode, state.Keep), o)
	t.optimizerState = state
	return t
}

// evenGroups shares neurons evenly among the cells, as steep as their number allows.
func evenGroups(edges [][]float64, neurons int) []trial.Group {
	cells := trial.Shape{Edges: edges}.Cells()
	groups := make([]trial.Group, len(cells))
	for i, n := range quad.Share(neurons, 0, slices.Repeat([]float64{1}, len(cells))) {
		slope := max(1, 0.1*math.Pow(float64(n), 1/float64(len(edges))))
		groups[i] = trial.Group{Pieces: cells[i], Slopes: slices.Repeat([]float64{slope}, len(edges)), Margin: 0.1, Neurons: n}
	}
	return groups
}

// validator returns a function that measures f, as it then is, on points that training does not use.
func (r *run) validator(tests testSpace, f *trial.Function, mesh estimate.Mesh) func() Record {
	points := make([]int, r.pde.Dims)
	for axis := range points {
		n := tests.Axes[axis].Len()
		points[axis] = min(max(r.Options.Points[axis]*5/4+9, 4*n+17), [...]int{48, 8, 4}[r.pde.Dims-1]*n+33)
	}
	engine := r.engine(r.ctx, f, tests, r.spreadRule(tests, points, Gauss), Forward, 0)
	var truth *estimate.Truth
	if exact := field.Field(r.Problem.Exact); exact.Given() {
		truth = r.estimator.Truth(mesh, exact)
	}
	return func() Record {
		rec := Record{Width: f.Weights.Width(), Loss: r.Loss, ValidationLoss: r.lossUnit(f) * engine.Loss(), RelativeError: math.NaN(), EstimatedError: math.NaN()}
		if truth != nil {
			rec.RelativeError, _ = truth.Errors(f)
		}
		return rec
	}
}

// A Cost is that of one training iteration.
type Cost struct {
	FLOPs float64       // counted by the ops as they execute, least squares included
	Time  time.Duration // the median
	Bytes float64       // of heap that training holds
}

// Measure runs the iterations of a fixed run, with no validation and no
// estimate, and returns the cost of one. Other work in the process disturbs Time and Bytes.
func Measure(ctx context.Context, p *problems.Problem, o Options) (Cost, error) {
	r, err := start(ctx, p, o)
	if err != nil {
		return Cost{}, err
	}
	if r.Options.Tol > 0 || *r.Options.Iterations == 0 {
		return Cost{}, badInput("only a fixed run of one iteration or more can be measured")
	}
	defer r.open()()
	empty := host.LiveHeap()
	t := r.trainer(r.testSpace(r.Options.Tests), 1)
	var cost Cost
	var durations []time.Duration
	for i := 0; i < *r.Options.Iterations && ctx.Err() == nil; i++ {
		begin, flops := time.Now(), t.flops()
		t.step(i, t.fit(i))
		durations, cost.FLOPs = append(durations, time.Since(begin)), t.flops()-flops
	}
	cost.Time, cost.Bytes = median(durations[min(1, len(durations)/2):]), host.LiveHeap()-empty // the first builds graphs and buffers
	runtime.KeepAlive(t)
	return cost, ctx.Err()
}
