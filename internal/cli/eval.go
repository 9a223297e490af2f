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

	"github.com/vpinn/vpinn/internal/points"
	"github.com/vpinn/vpinn/solver"
)

const evalAbout = `
Usage: vpinn eval DIR --at POINTS.csv

Evaluate the solution that --out saved in DIR. The points are rows with the columns x, y and z, as far
as the problem has them. They are written to standard output as CSV, with u, du_dx, du_dy and du_dz.`

const evalExamples = `
vpinn eval run --at points.csv > values.csv
seq 0 0.5 3 | vpinn eval run --at -`

// evalBatch is how many points are in memory at a time.
const evalBatch = 1 << 14

func runEval(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	flags := newFlags("vpinn eval", evalAbout, evalExamples)
	at := flags.String("at", "", "read the points from `FILE`, or from standard input for -")
	if err := flags.parse(args, 2, stdout); err != nil {
		return err
	}
	if flags.NArg() != 1 || *at == "" {
		return usageErrorf("eval needs one saved run and the points, as in vpinn eval DIR --at POINTS.csv")
	}
	model, err := solver.Load(flags.Arg(0))
	if err != nil {
		return err
	}
	name, source := "standard input", stdin
	if *at != "-" {
		file, err := openPoints(*at)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // It was only read.
		name, source = *at, file
	}
	if caveat := caveat(model); caveat != "" {
		fmt.Fprintf(stderr, "vpinn: warning: the run in %s %s\n", flags.Arg(0), caveat)
	}

	input := interruptible(ctx, source)
	defer func() { _ = input.Close() }() // Closing a pipe cannot fail.
	reader, err := points.NewReader(input, len(model.Problem.Domain))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for _, warning := range reader.Warnings {
		fmt.Fprintf(stderr, "vpinn: warning: %s: %s\n", name, warning)
	}
	return evaluate(model, reader, name, stdout)
}

func openPoints(path string) (*os.File, error) {
	if isDir(path) {
		return nil, usageErrorf("--at %s is a folder; name a CSV file", path)
	}
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, usageErrorf("--at %s: %w", path, pathErr.Err)
	}
	return file, err
}

// caveat says why a saved solution should not be taken on trust, or returns "".
func caveat(r *solver.Result) string {
	estimate := "its error is unknown"
	if !math.IsNaN(r.EstimatedError) {
		estimate = "its estimated error is " + relative(r.EstimatedError)
	}
	switch {
	case r.Status == solver.Interrupted:
		return "is not finished, and " + estimate
	case r.Status == solver.NotConverged:
		return "did not converge, and " + estimate
	case r.Status == solver.Diverged:
		return "diverged, and " + estimate
	case !(r.EstimatedError < 0.1):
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

// evaluate writes the solution at every point. The header goes out with the
// first batch, so a short file with a bad row gives no output at all.
func evaluate(model *solver.Result, reader *points.Reader, name string, stdout io.Writer) error {
	axes := points.AxisNames(len(model.Problem.Domain))
	text := fmt.Appendf(nil, "%s,u,du_d%s\n", strings.Join(axes, ","), strings.Join(axes, ",du_d"))
	coords := make([][]float64, len(axes))
	for {
		if err := readBatch(model, reader, coords); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if len(coords[0]) == 0 {
			return nil
		}
		u, grad, err := model.Eval(coords...)
		if err != nil {
			return err
		}
		text = appendRows(text, slices.Concat(coords, [][]float64{u}, grad))
		if _, err := stdout.Write(text); err != nil {
			return err
		}
		text = text[:0]
	}
}

// readBatch refills coords[axis][point], and leaves it empty at the end of the file.
func readBatch(model *solver.Result, reader *points.Reader, coords [][]float64) error {
	for axis := range coords {
		coords[axis] = coords[axis][:0]
	}
	point := make([]float64, len(coords))
	for range evalBatch {
		row, err := reader.Read(point)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if !model.Contains(point...) {
			return outside(model, point, row)
		}
		for axis, c := range point {
			coords[axis] = append(coords[axis], c)
		}
	}
	return nil
}

func outside(model *solver.Result, point []float64, row int) error {
	var where, box []string
	for axis, name := range points.AxisNames(len(point)) {
		side := model.Problem.Domain[axis]
		where = append(where, fmt.Sprintf("%s = %g", name, point[axis]))
		box = append(box, fmt.Sprintf("%s from %g to %g", name, side.Min, side.Max))
	}
	return usageErrorf("row %d: %s is outside the domain, which has %s", row, strings.Join(where, ", "), strings.Join(box, ", "))
}

// appendRows appends columns as CSV, in the fewest digits that read back to the same bits.
func appendRows(text []byte, columns [][]float64) []byte {
	for i := range columns[0] {
		for _, column := range columns {
			text = append(strconv.AppendFloat(text, column[i], 'g', -1, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}
