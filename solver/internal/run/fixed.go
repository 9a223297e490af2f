package run

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole"
)

// A fixedRun trains one network on the whole box, or one in each cell of a grid. A loop on cells runs beside it:
// first loosely, for the size of the solution, and at the end for the error.
type fixedRun struct {
	*Run
	loop           *adapt.Loop
	piloted        adapt.Stop            // how the loose solve ended
	unsure         bool                  // the last was not clearly better than the network
	referenceError float64               // its error, as a share of its distance from the network
	whole          *whole.Discretisation // nil on cells
	trainer        *train.Trainer
	lossUnit       float64
	shifts         [form.MostFields]float64 // that last gave each field with a null space zero mean
	current        func() *model.Model      // returns a copy of the networks
	validate       func() outcome.Record    // measures the network, as it then is, on points that training does not use
}

func (r *Run) wholeConfig() whole.Config {
	o := r.Settings
	c := whole.Config{
		Widths: append(slices.Repeat([]int{o.HiddenWidth}, o.Depth-1), o.Width), Tests: o.Tests, Points: o.Points,
		Polynomial: o.TestSpace == settings.Polynomial, Gauss: o.Quadrature == settings.Gauss, Mode: graphModes[o.Mode],
		Keep: host.Memory() / 4,
	}
	for i, side := range settings.SideNames {
		c.Graded[i/2][i%2] = slices.Contains(o.Grading, side)
	}
	return c
}

func (r *Run) trainConfig() train.Config {
	optimizers := map[settings.Optimizer]train.Optimizer{
		settings.Adam: train.Adam, settings.LSAdam: train.LSAdam, settings.LS: train.LSAdam, settings.LSGN: train.LSGN,
	}
	return train.Config{
		Optimizer: optimizers[r.Settings.Optimizer], Seed: *r.Settings.Seed, LR: r.Settings.LR,
		Ridge: *r.Settings.Ridge,
	}
}

// fixedBytes is about the most memory that a fixed run takes.
func (r *Run) fixedBytes(c whole.Config) float64 {
	bytes, rows, weights := c.Size(r.pde, r.Settings.Threads)
	return bytes + r.trainConfig().Bytes(rows, float64(r.Settings.Width), weights)
}

// fixed is a fixed run.
func (r *Run) fixed() (*outcome.Outcome, error) {
	if r.saved != nil && r.saved.Model.Trained != nil && len(r.saved.Model.Fields[0].Poles) == 0 {
		r.pde.KeepsPoles = true // The saved networks stand for all of the field.
	}
	f := &fixedRun{Run: r, loop: r.newLoop(settings.Forward, nil)}
	goal := adapt.Goal{Tol: pilotTol, FLOPs: pilotFLOPs}
	if r.pde.Form.Nonlinear { // training cannot start without it
		goal.FLOPs = 0
	}
	f.piloted = f.loop.Run(r.closing, goal)
	f.loop.Forget()
	if f.piloted == adapt.OutOfRounds {
		f.piloted = adapt.Converged // it may go on later
	}
	setUp := f.onWholeBox
	if r.Settings.Cells != nil {
		setUp = f.onCells
	}
	started, err := setUp()
	switch {
	case err != nil:
		return nil, err
	case !started:
		return f.unstarted(), nil
	}
	return f.iterate()
}

// onWholeBox sets up the training of one network. It returns false if the run has been stopped.
func (f *fixedRun) onWholeBox() (started bool, err error) {
	r, config := f.Run, f.wholeConfig()
	var network *whole.Network
	var state train.State
	if r.saved != nil {
		r.pde.Offset = r.saved.Model.Whole.Problem.Offset
		network, state = r.saved.Model.Whole.Clone(), r.saved.Model.State.Clone()
		network.Problem, network.Shift = r.pde, 0
	} else {
		network = config.Start(r.pde, *r.Settings.Seed, r.Settings.Init == settings.Spread, f.rms())
	}
	f.current = func() *model.Model { return model.OnBox(network, state) }
	f.whole, err = host.Abandonable(r.closing, func() (*whole.Discretisation, error) {
		return whole.New(r.pde, config)
	})
	if r.closing.Err() != nil {
		return false, nil
	}
	if err != nil {
		return false, errs.BadInput("%w; use fewer --tests or no --grading", err)
	}
	r.warn(r.Settings.SizeWarnings(f.whole.Rows())...)
	f.trainer = train.New(r.closing, r.team, f.whole.Residual(r.closing, r.team, network), network.Weights,
		r.trainConfig())
	f.trainer.State, f.lossUnit = state, network.LossUnit()
	f.current = func() *model.Model { return f.centredWhole(network) }
	validationLoss := f.whole.Validator(r.closing, r.team, network)
	truth := r.exact.OnBox(f.rule(2), f.size(), network.Evaluator)
	f.validate = func() outcome.Record {
		rec := outcome.Record{
			Width: r.Settings.Width, Loss: r.Loss, ValidationLoss: validationLoss(), EstimatedError: math.NaN(),
		}
		rec.RelativeError, _, _ = truth()
		return rec
	}
	return true, nil
}

// reference returns the most accurate solution on cells so far, or zero.
func (f *fixedRun) reference() []*piecewise.Function {
	if best := f.loop.Best; best != nil {
		return cmp.Or(best.Finer, best.Solution).Fields
	}
	return f.zero().Fields
}

// size is about what the solution's errors are relative to.
func (f *fixedRun) size() float64 {
	if f.loop.Best == nil {
		return 0
	}
	return f.loop.Best.Size()
}

// rms returns about the root mean square of the solution less the lifting.
func (f *fixedRun) rms() float64 {
	lifting := func() func(*graph.Matrix, [][]float64) { return f.pde.NewLifter().Points }
	reference := f.reference()[0]
	difference, _ := measure.NewRule(f.team, reference.Mesh, mesh.Norm{}, nil).Compare(f.closing,
		measure.NewPair(f.team, lifting, reference.Evaluator), [2]float64{})
	return difference.Value / math.Sqrt(f.pde.Volume())
}

// centredWhole returns a copy of a network as a model, with zero mean if the problem
// has a null space. Once the run has been stopped, the last checkpoint's shift has to do.
func (f *fixedRun) centredWhole(network *whole.Network) *model.Model {
	n := network.Clone()
	if f.pde.Form.Unknowns[0].NullSpace {
		zero := measure.Field(field.Const(0), f.pde.Edges)
		difference, _ := f.rule(2).Compare(f.closing, measure.NewPair(f.team, n.Evaluator, zero), [2]float64{})
		if finite(difference.Mean) {
			f.shifts[0] = -difference.Mean
		}
		n.Shift = f.shifts[0]
	}
	return model.OnBox(n, f.trainer.Clone())
}

// unstarted returns the result of a run that was stopped before its first loss.
func (f *fixedRun) unstarted() *outcome.Outcome {
	if f.ctx.Err() != nil {
		return nil
	}
	f.Cause = fmt.Sprintf("the time limit of %v came before the first loss; raise --max-time, or lower --tests, "+
		"--points or --width", f.Settings.MaxTime)
	if f.closing.Err() == nil {
		f.Cause = f.whyStopped(f.piloted, f.loop.Last)
	}
	switch {
	case f.saved != nil:
		return f.snapshot(outcome.NotConverged, f.saved.Model)
	case f.current == nil:
		return f.snapshot(outcome.NotConverged, f.zero())
	}
	return f.snapshot(outcome.NotConverged, f.current())
}

// iterate trains until the iterations are done, or something stops it.
func (f *fixedRun) iterate() (*outcome.Outcome, error) {
	const timings = 10000 // the most that are kept for the median
	o, t, omega := f.Settings, f.trainer, slices.Clone(f.trainer.Omega())
	loss := t.Fit(f.Iterations) // it has the overtime, so that there is something to return
	if f.closing.Err() != nil {
		copy(f.trainer.Omega(), omega)
		return f.unstarted(), nil
	}
	t.Limit(f.working)
	if !finite(loss) {
		clear(f.trainer.Omega())
	}
	var durations []time.Duration
	for finite(loss) {
		f.Loss = f.lossUnit * loss
		if outcome.Due(f.Iterations, *o.Iterations) && f.Iterations < *o.Iterations && f.working.Err() == nil {
			f.record(f.validate())
		}
		f.progress(Progress{
			Iteration: f.Iterations, Iterations: *o.Iterations, Width: o.Width, Loss: f.Loss,
			EstimatedError: math.NaN(),
		})
		if f.Iterations == *o.Iterations || f.working.Err() != nil {
			break
		}
		if err := f.checkpoint(f.current); err != nil {
			return f.snapshot(outcome.Interrupted, f.current()), err
		}
		begin := time.Now()
		t.Step(f.Iterations, loss)
		next := t.Fit(f.Iterations + 1)
		if f.working.Err() != nil {
			t.Undo()
			break
		}
		loss = next
		if !finite(loss) {
			t.Undo()
			break
		}
		if len(durations) == timings { // the latest will do
			durations = append(durations[:0], durations[timings/2:]...)
		}
		durations = append(durations, time.Since(begin))
		f.Iterations++
	}
	if len(durations) > 0 {
		f.PerIteration = median(durations)
	}
	return f.finish(loss), nil
}

func (f *fixedRun) finish(loss float64) *outcome.Outcome {
	o, m, status := f.Settings, f.current(), outcome.Completed
	f.trainer = nil // its memory is better spent on the reference
	switch {
	case f.ctx.Err() != nil:
		return f.snapshot(outcome.Interrupted, m)
	case !finite(loss) && *o.Ridge == 0 && o.Optimizer != settings.Adam:
		f.Loss, f.Cause = math.NaN(),
			fmt.Sprintf("the loss stopped being finite after %d iterations, most likely because the "+
				"least-squares problem is singular with no ridge; raise --ridge or --tests", f.Iterations)
		return f.snapshot(outcome.Diverged, m)
	case !finite(loss):
		f.Loss, f.Cause = math.NaN(),
			fmt.Sprintf("the loss stopped being finite after %d iterations; lower --lr or raise --ridge, "+
				"and check that the problem's formulas are finite", f.Iterations)
		return f.snapshot(outcome.Diverged, m)
	case f.Iterations < *o.Iterations:
		status, f.Cause = outcome.NotConverged, fmt.Sprintf("the time limit of %v came after %d of %d iterations; "+
			"raise --max-time", o.MaxTime, f.Iterations, *o.Iterations)
	}
	return f.assess(status, m)
}
