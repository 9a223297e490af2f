package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/vpinn/vpinn/cli/internal/report/describe"
	"github.com/vpinn/vpinn/solver"
)

// printJSON writes a result on one line, so that the runs of a sweep make a JSON Lines file.
func printJSON(w io.Writer, r *solver.Result) error { return json.NewEncoder(w).Encode(r) }

// summary describes a result for people. saved tells of its folder, or is "".
func summary(r *solver.Result, saved string) string {
	const labelWidth = 19
	var text strings.Builder
	row := func(label, format string, args ...any) {
		fmt.Fprintf(&text, "%-*s%s\n", labelWidth, "  "+label, fmt.Sprintf(format, args...))
	}
	o := r.Options
	fmt.Fprintf(&text, "%s: %s\n", r.Problem.Name, outcome(r))
	if r.Fit != nil {
		for _, entry := range describe.Fitted(r) {
			row(entry.Name+" ", "%s", entry.Value)
		}
		text.WriteString("\n")
	}
	switch {
	case math.IsNaN(r.EstimatedError):
		row("estimated error", "unknown")
	case r.EstimatedError >= 1:
		row("estimated error", "%s: do not use this solution", relative(r.EstimatedError))
	default:
		row("estimated error", "%s, relative, in %s", relative(r.EstimatedError), measuredIn(r))
	}
	switch {
	case math.IsNaN(r.RelativeError):
	case r.Course != nil:
		row("true error", "%s", relative(r.RelativeError))
	default:
		row("true error", "%s in the gradient, %s in %s", relative(r.RelativeError),
			relative(r.RelativeL2Error), strings.Join(r.Problem.Fields(), ", "))
	}
	if r.Course != nil {
		row("interval", "%s", describe.Interval(r))
	} else {
		row("loss", "%.2e", r.Loss)
	}
	if o.Tol > 0 && o.Optimizer == solver.LS {
		row("networks", "%s, %d neurons in all", plural(len(r.Networks()), "cell"), o.Width)
	} else if o.Cells != nil {
		row("networks", "%s, each of width %d and depth %d", plural(len(r.Networks()), "cell"), o.Width, o.Depth)
	} else {
		row("network", "width %d, depth %d", o.Width, o.Depth)
		row("test functions", "%s %s, on %s points", sizes(o.Tests), o.TestSpace, sizes(o.Points))
	}
	row("training", "%s, %s mode, seed %d", o.Optimizer, o.Mode, *o.Seed)
	if r.Iterations > 0 {
		row("speed", "%s per %s on %s, %s kernels", duration(r.PerIteration),
			describe.Step(r), plural(o.Threads, "thread"), r.Kernels)
	}
	if saved != "" {
		row("saved in", "%s", saved)
	}
	if answers := describe.Answers(r); answers != nil {
		text.WriteString("\n")
		if r.Course != nil {
			fmt.Fprintf(&text, "  at t = %g:\n", r.Course.Until)
		}
		table := tabwriter.NewWriter(&text, labelWidth, 0, 1, ' ', 0)
		for _, answer := range answers {
			fmt.Fprintf(table, "  %s \t%s\n", answer.Name, answer.Value)
		}
		_ = table.Flush() // A Builder does not fail.
	}
	return text.String()
}

// measuredIn names what the estimate is for.
func measuredIn(r *solver.Result) string {
	switch fields := r.Problem.Fields(); {
	case r.Course != nil && len(fields) == 1:
		return fields[0] + " at the worst moment"
	case r.Course != nil:
		return "the worst field at the worst moment"
	case len(fields) == 1:
		return "the gradient of " + fields[0]
	}
	return "the worst field"
}

func outcome(r *solver.Result) string {
	steps := plural(r.Iterations, describe.Step(r)) + " in " + duration(r.Elapsed)
	if r.Fit != nil {
		steps = plural(r.Fit.Steps, "step") + " and " + plural(r.Fit.Solves, "solve") + " in " + duration(r.Elapsed)
	}
	switch {
	case r.Fit != nil && r.Status == solver.Converged:
		return "fitted after " + steps
	case r.Fit != nil && r.Status == solver.NotConverged:
		return "NOT fitted after " + steps
	case r.Status == solver.Completed:
		return "completed " + steps
	case r.Status == solver.Converged:
		return fmt.Sprintf("converged to the tolerance %g after %s", r.Options.Tol, steps)
	case r.Status == solver.NotConverged && r.Options.Tol > 0:
		return fmt.Sprintf("did NOT reach the tolerance %g after %s", r.Options.Tol, steps)
	case r.Status == solver.NotConverged:
		return "did NOT converge after " + steps
	}
	return fmt.Sprintf("%s after %s", strings.ToUpper(string(r.Status)), steps)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun = strings.Replace(noun+"s", "sss", "sses", 1)
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// relative writes a relative error, as a percentage too where that reads well.
func relative(e float64) string {
	switch {
	case e >= 1e-4 && e < 0.995:
		return fmt.Sprintf("%.1e (%.2g%%)", e, 100*e)
	case e >= 0.995 && e < 100:
		return fmt.Sprintf("%.1e (%.0f%%)", e, 100*e)
	}
	return fmt.Sprintf("%.1e", e)
}

// sizes writes a number for each axis as its flag takes them.
func sizes(perAxis []int) string {
	words := make([]string, len(perAxis))
	for axis, n := range perAxis {
		words[axis] = strconv.Itoa(n)
	}
	return strings.Join(words, "x")
}

// duration writes a time to three digits, or to the second from a minute up.
func duration(d time.Duration) string {
	switch {
	case d < 999*time.Millisecond:
		return fmt.Sprintf("%.3g ms", 1e3*d.Seconds())
	case d < time.Minute:
		return fmt.Sprintf("%.3g s", d.Seconds())
	}
	return d.Round(time.Second).String()
}
