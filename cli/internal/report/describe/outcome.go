package describe

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/solver"
)

// Outcome says in a sentence how the run ended and how far to trust it. Its
// tone is "good" only for a tolerance that was met as far as anyone can tell.
func Outcome(r *solver.Result) (sentence, tone string) {
	steps := fmt.Sprintf("%d %s", r.Iterations, Step(r))
	if r.Iterations != 1 {
		steps = fmt.Sprintf("%d %s", r.Iterations, stepsOf(r))
	}
	tol := r.Options.Tol
	if r.Fit != nil && r.Status == solver.Converged {
		return fmt.Sprintf("Fitted to %d readings. Of the solution, %s.", len(r.Fit.Data), accuracy(r)), "good"
	} else if r.Fit != nil {
		return "Not fitted: do not use these parameters.", "bad"
	}
	switch r.Status {
	case solver.Converged:
		if r.RelativeError > tol {
			return fmt.Sprintf("The run stopped at a tolerance of %g, "+
				"but the exact solution that was given disagrees: %s.", tol, accuracy(r)), "bad"
		}
		return fmt.Sprintf("Converged to a tolerance of %g: %s.", tol, accuracy(r)), "good"
	case solver.Completed:
		return fmt.Sprintf("Completed %s, with no tolerance to meet: %s.", steps, accuracy(r)), "plain"
	case solver.NotConverged:
		return fmt.Sprintf("Not converged after %s: %s.", steps, accuracy(r)), "bad"
	case solver.Diverged:
		return fmt.Sprintf("Training diverged after %s: what is shown here is not a solution.", steps), "bad"
	default:
		return fmt.Sprintf("Interrupted after %s, so this solution is unfinished: %s.", steps, accuracy(r)), "bad"
	}
}

func stepsOf(r *solver.Result) string { return strings.Replace(Step(r)+"s", "sss", "sses", 1) }

// Interval says how far a run in time has got.
func Interval(r *solver.Result) string {
	c, in := r.Course, r.Problem.Time
	if c.Until < in.Max {
		return fmt.Sprintf("t from %g to only %.10g, of %g", in.Min, c.Until, in.Max)
	}
	return fmt.Sprintf("t from %g to %g, in %d steps", in.Min, in.Max, c.Steps)
}

func accuracy(r *solver.Result) string {
	switch known, estimated := sample.Finite(r.RelativeError), sample.Finite(r.EstimatedError); {
	case known && estimated:
		return fmt.Sprintf("the relative error is %s, and was estimated at %s",
			relative(r.RelativeError), relative(r.EstimatedError))
	case known:
		return "the relative error is " + relative(r.RelativeError)
	case estimated:
		return "the relative error is estimated at " + relative(r.EstimatedError)
	}
	return "the error is not known"
}

// relative writes a relative error, as a percentage if it is large.
func relative(v float64) string {
	if v >= 1e-3 && v < 10 {
		return fmt.Sprintf("%.3g%%", 100*v)
	}
	return fmt.Sprintf("%.2g", v)
}

// Settings lists what ran and what it arrived at.
func Settings(r *solver.Result) (entries []Entry) {
	add := func(name, format string, values ...any) {
		entries = append(entries, Entry{name, fmt.Sprintf(format, values...)})
	}
	figure := func(name string, v float64) {
		if sample.Finite(v) {
			add(name, "%.3g", v)
		}
	}
	o := r.Options
	add("status", "%s", r.Status)
	figure("estimated error", r.EstimatedError)
	figure("relative error", r.RelativeError)
	figure("relative L² error", r.RelativeL2Error)
	figure("loss", r.Loss)
	add("optimizer", "%s, %s mode", o.Optimizer, o.Mode)
	add(stepsOf(r), "%d", r.Iterations)
	if r.Course != nil {
		add("interval", "%s", Interval(r))
	}
	if o.Cells != nil {
		add("cells", "%d, each with a network of width %d and depth %d", len(r.Networks()), o.Width, o.Depth)
	} else if OnCells(r) {
		add("cells", "%d, with %d neurons in all", len(r.Networks()), o.Width)
	} else {
		add("network", "width %d, depth %d", o.Width, o.Depth)
		add("test functions", "%s, %s", product(o.Tests), o.TestSpace)
		add("quadrature points", "%s, %s", product(o.Points), o.Quadrature)
	}
	if o.Seed != nil {
		add("seed", "%d", *o.Seed)
	}
	add("time", "%.3g s (threads: %d, kernels: %s)", r.Elapsed.Seconds(), o.Threads, r.Kernels)
	return entries
}

// product writes the sizes of the axes, as in "64 × 16".
func product(sizes []int) string {
	var texts []string
	for _, n := range sizes {
		texts = append(texts, strconv.Itoa(n))
	}
	return strings.Join(texts, " × ")
}

// OnCells reports whether a result has a network in each cell.
func OnCells(r *solver.Result) bool {
	return r.Options.Tol > 0 && r.Options.Optimizer == solver.LS || r.Options.Cells != nil
}

// Step is what a run counts.
func Step(r *solver.Result) string {
	switch {
	case r.Course != nil:
		return "pass"
	case r.Options.Tol > 0:
		return "round"
	}
	return "iteration"
}
