package run

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/cause"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/training"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/train"
)

// onCells sets up the training of a network in each cell. It returns false if the run has been stopped.
func (f *fixedRun) onCells() (started bool, err error) {
	o := f.Settings
	if f.loop.Best == nil || f.loop.Best.Reached < 1 || cause.Hopeless(f.piloted) {
		return false, nil
	}
	var degree legendre.Degree
	for axis, n := range o.Tests {
		degree[axis] = n - 1 - legendre.Enrichment
	}
	config := training.Config{
		Config: f.CellsConfig(o.Mode), Pilot: cmp.Or(f.loop.Best.Finer, f.loop.Best.Solution),
		Widths: f.wholeConfig().Widths, Points: o.Points, Spread: o.Init == settings.Spread,
		Ridge: *o.Ridge, Fitted: o.Optimizer != settings.Adam,
	}
	if err := f.checkRoom(f.networkBytes(config)); err != nil {
		return false, err
	}
	tree := hp.EvenTree(f.pde.Form, o.Cells, degree)
	t, err := training.New(f.closing, f.team, f.loop.Equation(), tree, config)
	if errors.Is(err, cells.ErrMemory) {
		return false, errs.BadInput("these cells would not fit in the %s of memory; lower --cells or --tests",
			host.Size(host.Memory()))
	}
	if err != nil {
		return false, nil
	}
	values, last := t.Weights()
	if o.Optimizer == settings.LSGN {
		if err := f.checkRoom(f.trainConfig().Bytes(float64(t.Rows()), float64(last),
			float64(len(values)))); err != nil {
			return false, err
		}
	}
	f.trainer, f.lossUnit = train.Of(f.closing, f.team, t, f.trainConfig()), t.LossUnit()*f.pde.LossUnit()
	if f.saved != nil && f.saved.Model.Trained != nil {
		if len(f.saved.Model.Trained) != len(values) {
			return false, errs.BadInput("the saved networks do not suit these cells; start a new run")
		}
		copy(values, f.saved.Model.Trained)
		f.trainer.State = f.saved.Model.State.Clone()
		t.Changed()
		t.Match(f.saved.Model.Fields)
	}
	f.current = func() *model.Model {
		m := model.OnCells(f.pde.Form, f.centred(t.Fields()))
		m.State, m.Trained = f.trainer.Clone(), slices.Clone(values)
		return m
	}
	f.validate = func() outcome.Record {
		rec := outcome.Record{Width: o.Width, Loss: f.Loss, ValidationLoss: math.NaN(), EstimatedError: math.NaN()}
		rec.RelativeError, _, _ = f.exact.OnCells(f.loop.Equation(), f.centred(t.Fields()), f.loop.Best.Sizes)
		return rec
	}
	return true, nil
}

// networkBytes is about what the networks take, with their moments, their columns and the optimizer's state.
func (f *fixedRun) networkBytes(c training.Config) float64 {
	count, points, weights, before := 1.0, 1.0, 0.0, float64(f.pde.Dims)
	for axis, n := range f.Settings.Cells {
		count, points = count*float64(n), points*float64(c.Points[axis])
	}
	for _, width := range c.Widths {
		weights, before = weights+(before+1)*float64(width), float64(width)
	}
	columns := before * float64(len(f.pde.Form.Unknowns))
	perCell := 16*weights + 4*columns*(columns+4*points)
	perThread := 16 * points * float64(slices.Max(c.Widths)*len(c.Widths))
	return 8 * (count*perCell + float64(f.Settings.Threads)*perThread)
}

func (f *fixedRun) checkRoom(need float64) error {
	if need > host.Memory() {
		return errs.BadInput("this run would need about %s of memory, and %s is available; lower --cells, "+
			"--width or --tests", host.Size(need), host.Size(host.Memory()))
	}
	return nil
}

// centred gives zero mean to the fields with a null space. Once the run has been stopped, the last shifts have to do.
func (f *fixedRun) centred(fields []*piecewise.Function) []*piecewise.Function {
	for of, g := range fields {
		if !f.pde.Form.Unknowns[of].NullSpace {
			continue
		}
		pair := measure.NewPair(f.team, g.Evaluator, measure.Field(field.Const(0), f.pde.Edges))
		difference, _ := measure.NewRule(f.team, g.Mesh, f.loop.Equation().Norm, nil).Compare(f.closing, pair,
			[2]float64{})
		if finite(difference.Mean) {
			f.shifts[of] = -difference.Mean
		}
		for _, omega := range g.Omega {
			omega[0] += f.shifts[of]
		}
	}
	return fields
}
