package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/export"
	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/solver"
)

// evalBatch is how many points are in memory at a time.
const evalBatch = 1 << 14

// A batch is some rows of a file of points.
type batch struct {
	coords [][]float64 // [axis][point]
	kept   [][]string  // the other cells of each row, if they are wanted
}

// evaluate writes the solution at every point. The header goes out with the
// first batch, so a short file with a bad row gives no output at all.
func evaluate(model *solver.Result, reader *points.Reader, name string, keep bool, stdout io.Writer) error {
	axes := axesOf(model.Problem)
	header := slices.Clone(axes)
	distinct := export.NewNames(slices.Concat(axes, model.Problem.Fields())...)
	for _, field := range model.Problem.Fields() {
		header = append(header, field)
		for _, axis := range axes {
			header = append(header, distinct.Derived("d"+field+"_d"+axis))
		}
	}
	if keep {
		header = withLabels(header, distinct, reader.OtherLabels())
	}
	out := csv.NewWriter(stdout)
	for first := true; ; first = false {
		b, err := readBatch(model, reader, name != inline, keep)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if len(b.kept) == 0 {
			return nil
		}
		columns := slices.Clone(b.coords)
		for _, field := range model.Problem.Fields() {
			u, grad, err := model.EvalField(field, b.coords...)
			if err != nil {
				return err
			}
			columns = append(append(columns, u), grad...)
		}
		rows := b.rows(columns)
		if first {
			rows = slices.Insert(rows, 0, header)
		}
		if err := out.WriteAll(rows); err != nil {
			return err
		}
	}
}

// withLabels adds a file's labels to a header. One that it has already, such as the u of measurements, becomes input_u.
func withLabels(header []string, distinct *export.Names, labels []string) []string {
	for _, label := range labels {
		if label != "" {
			label = distinct.Prefixed("input_", label)
		}
		header = append(header, points.AsText(label))
	}
	return header
}

// readBatch returns the next rows, or none at the end of the file.
func readBatch(model *solver.Result, reader *points.Reader, numbered, keep bool) (batch, error) {
	point := make([]float64, len(axesOf(model.Problem)))
	b := batch{coords: make([][]float64, len(point))}
	for range evalBatch {
		row, err := reader.Read(point)
		switch {
		case errors.Is(err, io.EOF):
			return b, nil
		case err != nil:
			return b, err
		case model.Contains(point...):
		case numbered:
			return b, usageErrorf("row %d: %s", row, outside(model, point))
		default:
			return b, usageErrorf("%s", outside(model, point))
		}
		for axis, c := range point {
			b.coords[axis] = append(b.coords[axis], c)
		}
		b.kept = append(b.kept, nil)
		if keep {
			b.kept[len(b.kept)-1] = reader.Others()
		}
	}
	return b, nil
}

// outside says why a point is not in the domain.
func outside(model *solver.Result, point []float64) string {
	var where, box []string
	inBox, sides := true, model.Problem.Domain
	if c, interval := model.Course, model.Problem.Time; c != nil {
		if t := point[len(sides)]; c.Until < t && t <= interval.Max || c.Until == interval.Min {
			return fmt.Sprintf("there is no solution at t = %v, since the run got no further than t = %v", t, c.Until)
		}
		sides = append(slices.Clip(sides), interval)
	}
	for axis, name := range axesOf(model.Problem) {
		side := sides[axis]
		where = append(where, fmt.Sprintf("%s = %g", name, point[axis]))
		box = append(box, fmt.Sprintf("%s from %g to %g", name, side.Min, side.Max))
		inBox = inBox && side.Min <= point[axis] && point[axis] <= side.Max
	}
	if inBox {
		return fmt.Sprintf("%s is outside the domain: it is in the box, but not where domain.inside holds",
			strings.Join(where, ", "))
	}
	return fmt.Sprintf("%s is outside the domain, which has %s", strings.Join(where, ", "), strings.Join(box, ", "))
}

// rows returns columns in the fewest digits that read back to the same bits, each row with its kept cells.
func (b batch) rows(columns [][]float64) [][]string {
	rows := make([][]string, len(b.kept))
	for i, kept := range b.kept {
		for _, column := range columns {
			rows[i] = append(rows[i], strconv.FormatFloat(column[i], 'g', -1, 64))
		}
		for _, cell := range kept {
			rows[i] = append(rows[i], points.AsText(cell))
		}
	}
	return rows
}
