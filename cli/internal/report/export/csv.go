// Package export writes results for other programs, as CSV and in the XML formats of VTK.
package export

import (
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/solver"
)

// writeRecords writes CSV whose text stays text: it is quoted where it must be, and no spreadsheet runs it as
// a formula. It changes the records.
func writeRecords(w io.Writer, records [][]string) error {
	for _, record := range records {
		for i, cell := range record {
			record[i] = points.AsText(cell)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// writeColumns writes numbers as CSV, each with the fewest digits that give its bits back.
func writeColumns(w io.Writer, names []string, columns [][]float64) error {
	err := writeRecords(w, [][]string{slices.Clone(names)})
	var line []byte
	for k := 0; err == nil && k < len(columns[0]); k++ {
		line = line[:0]
		for _, column := range columns {
			format := byte('g')
			if v := column[k]; v >= 1e6 && v < 1e15 { // so that counts stay integers
				format = 'f'
			}
			line = append(strconv.AppendFloat(line, column[k], format, -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, err = w.Write(line)
	}
	return err
}

// History writes a run's records as CSV.
func History(w io.Writer, records []solver.Record) error {
	h := sample.NewHistory(records)
	return writeColumns(w,
		[]string{"iteration", "width", "loss", "validation_loss", "relative_error", "estimated_error", "seconds"},
		[][]float64{h.Iteration, h.Width, h.Loss, h.ValidationLoss, h.RelativeError, h.EstimatedError, h.Seconds})
}

// Solution writes the fields at those points of their grid that are in the domain, as CSV.
func Solution(w io.Writer, s *sample.Snapshot) error {
	first := s.Views[0].Whole
	axes := sample.AxisNames[:len(first.Grid)]
	names, columns := slices.Clone(axes), slices.Clone(first.Coords)
	distinct := NewNames(slices.Concat(axes, fieldNames(s))...)
	for _, v := range s.Views {
		f := v.Whole
		names, columns = append(names, f.Name), append(append(columns, f.U), f.Grad...)
		for _, axis := range axes {
			names = append(names, distinct.Derived("d"+f.Name+"_d"+axis))
		}
		if own := suffix(f.Name, len(s.Views)); f.Exact != nil {
			names = append(names, distinct.Derived("exact"+own), distinct.Derived("error"+own))
			columns = append(columns, f.Exact, f.Error)
		}
	}
	return writeColumns(w, names, sample.Without(first.Outside, columns))
}

func fieldNames(s *sample.Snapshot) (names []string) {
	for _, v := range s.Views {
		names = append(names, v.Whole.Name)
	}
	return names
}

// Readings writes those of a fit beside the model's values, as CSV.
func Readings(w io.Writer, r *solver.Result) error {
	records := [][]string{
		append(points.AxisNames(len(r.Problem.Domain), r.Course != nil), "field", "reading", "model", "residual"),
	}
	text := func(values ...float64) (cells []string) {
		for _, v := range values {
			cells = append(cells, strconv.FormatFloat(v, 'g', -1, 64))
		}
		return cells
	}
	for i, m := range r.Fit.Data {
		records = append(records,
			slices.Concat(text(m.At...), []string{m.Field}, text(m.Value, r.Fit.Model[i], m.Value-r.Fit.Model[i])))
	}
	return writeRecords(w, records)
}

// Rows writes structs as CSV. The columns are the fields' JSON keys,
// without those that hold lists, and nil is an empty cell.
func Rows[Row any](w io.Writer, rows []Row) error {
	var columns []reflect.StructField
	var header []string
	for _, f := range reflect.VisibleFields(reflect.TypeFor[Row]()) {
		if key := f.Tag.Get("json"); key != "" && key != "-" && f.Type.Kind() != reflect.Slice {
			columns, header = append(columns, f), append(header, key)
		}
	}
	records := [][]string{header}
	for _, row := range rows {
		record := make([]string, len(columns))
		for i, f := range columns {
			if v := reflect.Indirect(reflect.ValueOf(row).FieldByIndex(f.Index)); v.IsValid() {
				record[i] = fmt.Sprint(v)
			}
		}
		records = append(records, record)
	}
	return writeRecords(w, records)
}

// Curves writes functions of time as CSV, each followed by its derivative if it has one.
func Curves(w io.Writer, c *sample.Curves) error {
	names, columns := []string{"t"}, [][]float64{c.Moments}
	distinct := NewNames(append([]string{"t"}, c.Names...)...)
	for i, name := range c.Names {
		if name == "t" { // No field is called so.
			name = distinct.Prefixed("output_", name)
		}
		names, columns = append(names, name), append(columns, c.Values[i])
		if c.Rates != nil {
			names, columns = append(names, distinct.Derived("d"+name+"_dt")), append(columns, c.Rates[i])
		}
	}
	return writeColumns(w, names, columns)
}
