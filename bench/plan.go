package bench

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/vpinn/vpinn/internal/nullable"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A plan is the runs that [Paper] is asked for.
type plan []paperSeries

// A paperSeries is an experiment with, for each seed, a job for each optimizer.
type paperSeries struct {
	experiment
	pairs [][len(optimizers)]*job
}

// A job is a run that is to be made or found.
type job struct {
	experiment string
	problem    *problems.Problem
	options    solver.Options
	path       string         // where it is kept; empty for nowhere
	kept       *solver.Result // what was found there
}

func newPlan(o PaperOptions) (plan, error) {
	chosen, err := choose(o.Experiments)
	if err != nil {
		return nil, err
	}
	if o.Iterations < 0 || o.Threads < 0 {
		return nil, badInput("iterations and threads must be positive")
	}
	seeds := []uint64{1, 2, 3}
	if len(o.Seeds) > 0 {
		seeds = slices.Compact(slices.Sorted(slices.Values(o.Seeds)))
	}
	var all plan
	for _, e := range chosen {
		p, err := problems.Load(e.problem, nil)
		if err != nil {
			return nil, err
		}
		series, iterations := paperSeries{experiment: e}, cmp.Or(o.Iterations, e.iterations)
		for _, seed := range seeds {
			var pair [len(optimizers)]*job
			for i, optimizer := range optimizers {
				j := &job{experiment: e.name, problem: p, options: solver.Options{
					Optimizer: optimizer, Mode: e.mode, Tests: e.tests, Iterations: &iterations, Seed: &seed,
					Threads: o.Threads,
				}}
				if o.Dir != "" {
					j.path = filepath.Join(o.Dir,
						fmt.Sprintf("%s_%s_%d_seed%d.json", e.name, optimizer, iterations, seed))
					j.kept = j.find()
				}
				pair[i] = j
			}
			series.pairs = append(series.pairs, pair)
		}
		all = append(all, series)
	}
	return all, nil
}

// find returns the saved run, or nil if there is none, or it cannot be read, or it is not this one.
func (j *job) find() *solver.Result {
	r, err := solver.Load(j.path)
	if err != nil {
		return nil
	}
	text, set, _ := r.Problem.Origin()
	want, _, _ := j.problem.Origin()
	o, saved := j.options, r.Options
	if r.Status != solver.Completed || r.Iterations != *o.Iterations || text != want || len(set) > 0 ||
		saved.Optimizer != o.Optimizer || saved.Mode != o.Mode || saved.Seed == nil || *saved.Seed != *o.Seed ||
		o.Tests != nil && !slices.Equal(saved.Tests, o.Tests) {
		return nil
	}
	return r
}

// run trains and saves, unless the job was found. With [solver.ErrDiverged] it still describes the run.
func (j *job) run(ctx context.Context) (run PaperRun, err error) {
	r := j.kept
	if r == nil {
		r, err = solver.Solve(ctx, j.problem, j.options)
		if err == nil && j.path != "" {
			err = r.Save(j.path)
		}
	}
	if r == nil {
		return run, err
	}
	run = PaperRun{
		Experiment: j.experiment, Optimizer: j.options.Optimizer, Seed: *j.options.Seed, Status: r.Status,
		Seconds: r.Elapsed.Seconds(), Reused: j.kept != nil, Result: r,
	}
	if r.Status == solver.Completed {
		run.RelativeError, run.EstimatedError = nullable.IfFinite(r.RelativeError), nullable.IfFinite(r.EstimatedError)
	}
	return run, err
}

// validationCost is roughly what the records and the final estimate of a run take, in iterations.
const validationCost = 200

// expect counts the runs and those that were found, and times a few iterations of each kind that remains.
func (p plan) expect(ctx context.Context) (runs, kept int, wait time.Duration, err error) {
	for _, series := range p {
		var iteration [len(optimizers)]time.Duration
		for _, pair := range series.pairs {
			for i, j := range pair {
				runs++
				if j.kept != nil {
					kept++
					continue
				}
				if iteration[i] == 0 {
					cost, err := iterationCost(ctx, j.problem, j.options, 30*time.Millisecond)
					if err != nil {
						return 0, 0, 0, err
					}
					iteration[i] = cost.Time
				}
				n := *j.options.Iterations
				wait += iteration[i] * time.Duration(n+min(2*n, validationCost))
			}
		}
	}
	return runs, kept, wait, nil
}
