package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/vpinn/vpinn/internal/nullable"
	"github.com/vpinn/vpinn/solver"
)

// PaperOptions choose what [Paper] runs.
type PaperOptions struct {
	Experiments []string // from [Experiments]; default all
	Seeds       []uint64 // default 1, 2 and 3
	Iterations  int      // in place of the paper's, for a quick look
	Threads     int      // default GOMAXPROCS
	// Dir, if not empty, is a folder that exists. Each run is saved there as it
	// finishes, and one that is found there is not repeated.
	Dir string

	// Expect, if not nil, is called before training starts with the number of
	// runs, how many of them were found in Dir, and the time that the others
	// should take, judging by a few iterations of each.
	Expect func(runs, kept int, wait time.Duration)
	// Progress, if not nil, is called after each run.
	Progress func(PaperRun)
}

// A PaperRow is one optimizer on one experiment. Errors are ‖∇(u − u*)‖/‖∇u*‖.
type PaperRow struct {
	Experiment string           `json:"experiment"`
	Optimizer  solver.Optimizer `json:"optimizer"`
	Iterations int              `json:"iterations"`
	// Paper is the paper's error, if the iterations are the paper's.
	Paper *float64 `json:"paper"`
	// Median, Min and Max are over the runs. One that diverged counts as infinite, which is nil.
	Median *float64 `json:"median"`
	Min    *float64 `json:"min"`
	Max    *float64 `json:"max"`
	// SquaredNorm is ‖∇u*‖², which turns a squared relative error into the units of the loss.
	SquaredNorm float64    `json:"squared_norm"`
	Runs        []PaperRun `json:"runs"`
}

// A PaperRun is one training run.
type PaperRun struct {
	Experiment     string           `json:"experiment"`
	Optimizer      solver.Optimizer `json:"optimizer"`
	Seed           uint64           `json:"seed"`
	Status         solver.Status    `json:"status"`
	RelativeError  *float64         `json:"relative_error"`
	EstimatedError *float64         `json:"estimated_error"`
	Seconds        float64          `json:"seconds"`
	Reused         bool             `json:"reused"` // found in Dir
	Result         *solver.Result   `json:"-"`
}

// Paper runs experiments with Adam and with LS/Adam, which start from the same
// weights for each seed. It returns those two rows for each experiment, in that
// order and over the same seeds. A run that diverges does not stop the others,
// and gives [solver.ErrDiverged] at the end.
func Paper(ctx context.Context, o PaperOptions) ([]PaperRow, error) {
	plan, err := newPlan(o)
	if err != nil {
		return nil, err
	}
	if o.Expect != nil {
		runs, kept, wait, err := plan.expect(ctx)
		if err != nil {
			return nil, err
		}
		o.Expect(runs, kept, wait)
	}
	var rows []PaperRow
	var diverged int
	for _, series := range plan {
		var finished [len(optimizers)][]PaperRun
		for _, pair := range series.pairs {
			var runs [len(optimizers)]PaperRun
			for i, j := range pair {
				runs[i], err = j.run(ctx)
				if errors.Is(err, solver.ErrDiverged) {
					diverged++
				} else if err != nil {
					return append(rows, series.rows(finished)...), err
				}
				if o.Progress != nil {
					o.Progress(runs[i])
				}
			}
			for i, run := range runs {
				finished[i] = append(finished[i], run)
			}
		}
		rows = append(rows, series.rows(finished)...)
	}
	if diverged > 0 {
		return rows, fmt.Errorf("%w in %d of the runs", solver.ErrDiverged, diverged)
	}
	return rows, nil
}

// rows sums up the runs of each optimizer, if there are any.
func (s paperSeries) rows(finished [len(optimizers)][]PaperRun) (rows []PaperRow) {
	for i, runs := range finished {
		if len(runs) == 0 {
			continue
		}
		errs := slices.Repeat([]float64{math.Inf(1)}, len(runs))
		for k, run := range runs {
			if run.RelativeError != nil {
				errs[k] = *run.RelativeError
			}
		}
		row := PaperRow{
			Experiment: s.name, Optimizer: optimizers[i], Iterations: *s.pairs[0][i].options.Iterations,
			Median: nullable.IfFinite(median(errs)), Min: nullable.IfFinite(slices.Min(errs)),
			Max:         nullable.IfFinite(slices.Max(errs)),
			SquaredNorm: s.squaredNorm, Runs: runs,
		}
		if row.Iterations == s.iterations {
			row.Paper = new(s.paper[i])
		}
		rows = append(rows, row)
	}
	return rows
}
