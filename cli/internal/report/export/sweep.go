package export

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/sweep"
)

// Sweep writes a row of CSV for each point.
func Sweep(w io.Writer, p *sweep.Plan, all []sweep.Point) error {
	cell := func(v *float64) string {
		if v == nil {
			return ""
		}
		return strconv.FormatFloat(*v, 'g', -1, 64)
	}
	records, outputs := [][]string{sweepHeader(p)}, len(p.Outputs())
	for number, point := range all {
		var record []string
		for _, v := range p.Values(number) {
			record = append(record, cell(&v))
		}
		values, errors := make([]string, outputs), make([]string, outputs)
		for i, o := range point.Outputs[:min(outputs, len(point.Outputs))] {
			values[i], errors[i] = cell(o[0]), cell(o[1])
		}
		texts := []string{
			cell(point.Seconds), point.Cause, strings.Join(point.Warnings, " | "),
		}
		records = append(records, slices.Concat(record, []string{
			string(point.Status), cell(point.Estimate),
		}, values, texts, errors))
	}
	return writeRecords(w, records)
}

// sweepHeader returns the labels of a sweep's table. A parameter or an output whose name is taken gets a prefix.
func sweepHeader(p *sweep.Plan) (header []string) {
	distinct := NewNames("status", "estimated_error", "seconds", "cause", "warnings")
	add := func(name, prefix string) { header = append(header, distinct.Prefixed(prefix, name)) }
	for _, a := range p.Axes {
		add(a.Name, "parameter_")
	}
	header = append(header, "status", "estimated_error")
	for _, name := range p.Outputs() {
		add(name, "output_")
	}
	header = append(header, "seconds", "cause", "warnings")
	for _, name := range p.Outputs() {
		add(name+"_error", "output_")
	}
	return header
}
