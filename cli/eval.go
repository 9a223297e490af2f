package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const evalAbout = `
Usage: vpinn eval DIR --at POINTS.csv | --at X,Y

Evaluate the solution that --out saved in DIR. The points are rows with the columns x, y, z and t, as far
as the problem has them. They are written to standard output as CSV, with u, du_dx, and so on.`

const evalExamples = `
vpinn eval run --at 0.06,0.04
vpinn eval run --at sensors.csv --keep > values.csv
seq 0 0.5 3 | vpinn eval run --at -`

func runEval(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	flags := newFlags("vpinn eval", evalAbout, evalExamples)
	at := flags.StringArray("at", nil,
		"the `POINTS`: a file, - for standard input, or one point such as 0.5,1, which may be repeated")
	keep := flags.Bool("keep", false, "pass the file's other columns through")
	if err := flags.parse(args, 2, stdout); err != nil {
		return err
	}
	if flags.NArg() != 1 || len(*at) == 0 || slices.Contains(*at, "") {
		return usageErrorf("eval needs one saved run and the points, as in vpinn eval DIR --at POINTS.csv")
	}
	model, err := solver.Load(flags.Arg(0))
	if err != nil {
		return err
	}
	axes := axesOf(model.Problem)
	name, source, err := pointSource(*at, axes, stdin)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // It was only read.
	if caveat := caveat(model); caveat != "" {
		fmt.Fprintf(stderr, "vpinn: warning: the run in %s %s\n", flags.Arg(0), caveat)
	}

	input := interruptible(ctx, source)
	defer func() { _ = input.Close() }() // Closing a pipe cannot fail.
	reader, err := points.NewReader(input, points.Wanted{Axes: axes, Fields: model.Problem.Fields()})
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	warn := newDisplay(stderr, true, 0).warn // which says each only once
	warnAll := func() {
		for _, warning := range reader.Warnings() {
			warn(name + ": " + warning)
		}
	}
	warnAll()
	defer warnAll()
	return evaluate(model, reader, name, *keep, stdout)
}

// axesOf names the coordinates of a problem's points.
func axesOf(p *problems.Problem) []string {
	return points.AxisNames(len(p.Domain), p.Time != problems.Interval{})
}

// pointSource opens what the values of --at stand for, and names it for messages. A file beats a
// point of the same spelling.
func pointSource(at, axes []string, stdin io.Reader) (name string, source io.ReadCloser, err error) {
	last := at[len(at)-1]
	switch {
	case last == "-":
		return "standard input", io.NopCloser(stdin), nil
	case !isMissing(last) || inlinePoint(last) == nil:
		file, err := openTable("--at", last)
		return last, file, err
	}
	rows := []string{strings.Join(axes, ",")}
	for _, text := range at {
		point := inlinePoint(text)
		if len(point) != len(axes) {
			return "", nil, usageErrorf("--at %s: a point of this problem is %s, as %s",
				text, rows[0], plural(len(axes), "number"))
		}
		rows = append(rows, strings.Join(point, ","))
	}
	return inline, io.NopCloser(strings.NewReader(strings.Join(rows, "\n"))), nil
}

// inline is the name of points that are given on the command line.
const inline = "--at"

// inlinePoint splits text such as "0.5, 1", or returns nil if it is anything but numbers.
func inlinePoint(text string) []string {
	point := strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(", ()", c) })
	for _, word := range point {
		if _, err := strconv.ParseFloat(word, 64); err != nil {
			return nil
		}
	}
	return point
}

// openTable opens the file that a flag names.
func openTable(flag, path string) (*os.File, error) {
	if isDir(path) {
		return nil, usageErrorf("%s %s is a folder; name a CSV file", flag, path)
	}
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, usageErrorf("%s %s: %w", flag, path, pathErr.Err)
	}
	return file, err
}

// caveat says why a saved solution should not be taken on trust, or returns "".
func caveat(r *solver.Result) string {
	estimate := "its error is unknown"
	if !math.IsNaN(r.EstimatedError) {
		estimate = "its estimated error is " + relative(r.EstimatedError)
	}
	if c := r.Course; c != nil && c.Good > r.Problem.Time.Min {
		estimate += fmt.Sprintf("; it is within the tolerance up to t = %v", c.Good)
	}
	const rough = 0.1 // an error at which not even the first digit is sure
	switch {
	case r.Status == solver.Interrupted:
		return "is not finished, and " + estimate
	case r.Status == solver.NotConverged:
		return "did not converge, and " + estimate
	case r.Status == solver.Diverged:
		return "diverged, and " + estimate
	case !(r.EstimatedError < rough):
		return "is finished, but " + estimate
	}
	return ""
}

// interruptible returns a reader of r that fails once ctx is done, even while r blocks.
func interruptible(ctx context.Context, r io.Reader) io.ReadCloser {
	reader, writer := io.Pipe()
	stop := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(writer, r)
		writer.CloseWithError(err)
	}()
	return reader
}
