package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const fitAbout = `
Usage: vpinn fit --problem NAME|FILE.toml --data READINGS.csv --for NAMES [flags]

Find the parameters with which the solution comes nearest to some readings, and their standard errors.
Their values in the problem, or from --set, are the first guess. The readings have the columns x, y, z
and t, as far as the problem has them, one for each measured field, and perhaps sigma.

It exits with 3 if the readings do not fix the parameters.`

const fitExamples = `
vpinn fit --problem fin.toml --data fin.csv --for k,h
vpinn fit --problem wall.toml --data log.csv --for D --set D=1e-6 --out fitted`

// mostReadings keeps a fit's derivatives and its saved form within some hundreds of megabytes.
const mostReadings = 500_000

func runFit(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	q, flags := new(solveRequest), newFlags("vpinn fit", fitAbout, fitExamples)
	data := flags.String("data", "", "the `READINGS`: a file, or - for standard input")
	names := flags.StringSlice("for", nil, "the `NAMES` of the parameters to fit, such as k,h")
	usages := map[string]string{
		"problem":    "a built-in problem or a problem file, by `NAME`",
		"tol":        "solve to the tolerance `NUMBER` in the end (default: the problem's, or what avoids a bias)",
		"max-time":   "stop after `TIME`, such as 30s, with the best values so far (default 10m)",
		"iterations": "take at most `N` steps of the parameters (default 100)",
	}
	for _, name := range fixedFlags {
		usages[name] = ""
	}
	q.addFlags(flags, usages)
	if err := cmp.Or(flags.parse(args, 0, stdout), q.checkForce()); err != nil {
		return err
	}
	if q.problem == "" || *data == "" || len(*names) == 0 {
		return usageErrorf("fit needs a problem, readings and parameters, " +
			"as in vpinn fit --problem P.toml --data READINGS.csv --for k,h")
	}
	problem, err := problems.Load(q.problem, q.set)
	if err != nil {
		return err
	}
	for i, name := range *names {
		(*names)[i] = strings.TrimSpace(name)
	}
	family, err := solver.FamilyOf(problem, *names...)
	if err != nil {
		return err
	}
	display := newDisplay(stderr, q.quiet, 0)
	readings, err := readReadings(ctx, *data, problem, stdin, display.warn)
	if err != nil {
		return err
	}
	return q.fit(ctx, family, readings, display, stdout)
}

func (q *solveRequest) fit(
	ctx context.Context, family solver.Family, readings []solver.Measurement, display *display, stdout io.Writer,
) error {
	saving, cancel := q.savingContext(ctx)
	defer cancel()
	out, err := q.openFolder()
	if err != nil {
		return err
	}
	options := q.options
	options.Progress = display.fitStep
	if out != nil {
		defer out.close()
		options.Checkpoint = out.checkpoint(display.warn)
	}
	display.wait(patience)
	result, err := solver.Fit(ctx, family, readings, options)
	display.hush()
	if result == nil {
		display.status("")
		return err
	}
	return q.finish(saving, result, err, out, display, stdout)
}

func readReadings(
	ctx context.Context, name string, p *problems.Problem, stdin io.Reader, warn func(string),
) (all []solver.Measurement, err error) {
	source := io.NopCloser(stdin)
	if name == "-" {
		name = "standard input"
	} else {
		source, err = openTable("--data", name)
	}
	if err != nil {
		return nil, err
	}
	input := interruptible(ctx, source)
	defer func() { _ = errors.Join(input.Close(), source.Close()) }() // They were only read.
	readings, warnings, err := points.ReadReadings(input,
		points.Wanted{Axes: axesOf(p), Fields: p.Fields()}, mostReadings)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, warning := range warnings {
		warn(name + ": " + warning)
	}
	for _, r := range readings {
		all = append(all, solver.Measurement{
			At: r.At, Field: r.Field, Value: r.Value, Sigma: r.Sigma,
			Where: fmt.Sprintf("%s: row %d", filepath.Base(name), r.Row),
		})
	}
	return all, nil
}

// fitStep shows the progress of a fit.
func (d *display) fitStep(p solver.Progress) {
	d.hush()
	text := fmt.Sprintf("step %d  misfit %.4g  solved to %.0e  %s",
		p.Iteration, p.Loss, p.EstimatedError, duration(p.Elapsed))
	d.status(text)
	if d.columns == nil && !d.quiet {
		fmt.Fprintln(d.w, text)
	}
}
