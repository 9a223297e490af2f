package export

import (
	"fmt"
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
	unbounded := slices.ContainsFunc(all, func(point sweep.Point) bool { return len(point.Unbounded) > 0 })
	records, outputs := [][]string{sweepHeader(p, unbounded)}, len(p.Outputs())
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
		record = slices.Concat(record, []string{string(point.Status), cell(point.Estimate)}, values, texts, errors)
		if unbounded {
			record = append(record, unboundedPlaces(p, point))
		}
		records = append(records, record)
	}
	return writeRecords(w, records)
}

// unboundedPlaces lists the outputs of a point that have no finite value, each with its place.
func unboundedPlaces(p *sweep.Plan, point sweep.Point) string {
	var list []string
	for _, name := range p.Outputs() {
		if x := point.Unbounded[name]; x != nil {
			list = append(list, fmt.Sprintf("%s at %.6g", name, x))
		}
	}
	return strings.Join(list, " | ")
}

// sweepHeader returns the labels of a sweep's table. A parameter or an output whose name is taken gets a prefix.
func sweepHeader(p *sweep.Plan, unbounded bool) (header []string) {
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
	if unbounded {
		add("unbounded", "is_")
	}
	return header
}
