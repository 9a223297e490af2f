package solver

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/train"
)

const (
	defaultCells = 2      // along each axis
	mostCells    = 10_000 // in all
)

// wholeBoxKeys are the settings of a problem's table that are meant for one network on the box, and that Options.Cells sets aside.
var wholeBoxKeys = []string{"test-space", "tests", "points", "quadrature", "grading"}

// fillForCells fills in the defaults that differ from those on the whole box, and refuses what cells do not have.
func (o *Options) fillForCells(dims int) error {
	const spareNodes = 4
	count := 1.0
	for _, n := range o.Cells {
		count *= float64(n)
	}
	o.TestSpace, o.Quadrature, o.Init = cmp.Or(o.TestSpace, Polynomial), cmp.Or(o.Quadrature, Gauss), cmp.Or(o.Init, Spread)
	if o.Tests == nil {
		o.Tests = perAxis([]int{[...]int{1: 19, 2: 15, 3: 9}[dims]}, dims)
	}
	for axis := len(o.Points); axis < dims; axis++ {
		o.Points = append(o.Points, min(o.Tests[axis]+spareNodes, cells.MostPoints))
	}
	switch {
	case count > mostCells:
		return badInput("cells: %s makes more than %d, the limit of a fixed run; use fewer, or let --tol choose them", times(o.Cells), mostCells)
	case o.TestSpace != Polynomial || o.Quadrature != Gauss || len(o.Grading) > 0:
		return badInput("a fixed run on cells has polynomials as test functions, Gauss points and no grading; leave out test-space, quadrature and grading")
	case slices.Min(o.Tests) < cells.LeastTests || slices.Max(o.Tests) > cells.MostTests:
		return badInput("tests: a cell has from %d to %d along each axis; for more, use more cells", cells.LeastTests, cells.MostTests)
	case slices.Min(o.Points) < slices.Max(o.Tests) || slices.Max(o.Points) > cells.MostPoints:
		return badInput("points: a cell has as many along each axis as it has test functions, or up to %d", cells.MostPoints)
	}
	o.Width, o.Depth = cmp.Or(o.Width, [...]int{1: 8, 2: 16, 3: 32}[dims]), cmp.Or(o.Depth, 2)
	return nil
}

// onCells sets up the training of a network in each cell. It returns false if the run has been stopped.
func (f *fixedRun) onCells() (started bool, err error) {
	o := f.Options
	if f.loop.Best == nil || f.loop.Best.Reached < 1 || hopeless(f.piloted) {
		return false, nil
	}
	var tests cells.Degree
	for axis, n := range o.Tests {
		tests[axis] = n - 1
	}
	config := cells.TrainingConfig{Widths: f.wholeConfig().Widths, Points: o.Points, Spread: o.Init == Spread, Ridge: *o.Ridge, Fitted: o.Optimizer != Adam}
	if err := f.checkRoom(f.networkBytes(config)); err != nil {
		return false, err
	}
	t, err := f.loop.Training(f.closing, f.team, o.Cells, tests, f.cellsConfig(o.Mode), config)
	if errors.Is(err, cells.ErrMemory) {
		return false, badInput("these cells would not fit in the %s of memory; lower --cells or --tests", host.Size(host.Memory()))
	}
	if err != nil {
		return false, nil
	}
	values, last := t.Weights()
	if o.Optimizer == LSGN {
		if err := f.checkRoom(f.trainConfig().Bytes(float64(t.Rows()), float64(last), float64(len(values)))); err != nil {
			return false, err
		}
	}
	f.trainer, f.lossUnit = train.Of(f.closing, f.team, t, f.trainConfig()), t.LossUnit()*f.pde.LossUnit()
	if f.saved != nil && f.saved.model.trained != nil {
		if len(f.saved.model.trained) != len(values) {
			return false, badInput("the saved networks do not suit these cells; start a new run")
		}
		copy(values, f.saved.model.trained)
		f.trainer.State = f.saved.model.state.Clone()
		t.Changed()
	}
	f.current = func() *model {
		m := cellsModel(f.pde.Stated, f.centred(t.Fields()))
		m.state, m.trained = f.trainer.Clone(), slices.Clone(values)
		return m
	}
	f.validate = func() Record {
		rec := Record{Width: o.Width, Loss: f.Loss, ValidationLoss: math.NaN(), EstimatedError: math.NaN()}
		rec.RelativeError, _, _ = f.truthOnCells(f.loop, f.centred(t.Fields()), f.loop.Best.Sizes)
		return rec
	}
	return true, nil
}

// networkBytes is about what the networks take, with their moments, their columns and the optimizer's state.
func (f *fixedRun) networkBytes(c cells.TrainingConfig) float64 {
	count, points, weights, before := 1.0, 1.0, 0.0, float64(f.pde.Dims)
	for axis, n := range f.Options.Cells {
		count, points = count*float64(n), points*float64(c.Points[axis])
	}
	for _, width := range c.Widths {
		weights, before = weights+(before+1)*float64(width), float64(width)
	}
	columns := before * float64(len(f.pde.Stated.Unknowns))
	return 8 * (count*(16*weights+4*columns*(columns+4*points)) + float64(f.Options.Threads)*16*points*float64(slices.Max(c.Widths)*len(c.Widths)))
}

func (f *fixedRun) checkRoom(need float64) error {
	if need > host.Memory() {
		return badInput("this run would need about %s of memory, and %s is available; lower --cells, --width or --tests", host.Size(need), host.Size(host.Memory()))
	}
	return nil
}

// centred gives zero mean to the fields that float. Once the run has been stopped, the last shifts have to do.
func (f *fixedRun) centred(fields []*cells.Function) []*cells.Function {
	for of, g := range fields {
		if !f.floats(of) {
			continue
		}
		pair := measure.NewPair(f.team, g.Evaluator, measure.Field(field.Const(0), f.pde.Edges))
		if difference, _ := measure.NewRule(f.team, g.Mesh, f.loop.Equation().Norm, nil).Compare(f.closing, pair, [2]float64{}); finite(difference.Mean) {
			f.shifts[of] = -difference.Mean
		}
		for _, omega := range g.Omega {
			omega[0] += f.shifts[of]
		}
	}
	return fields
}
