package report

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/sweep"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/files/points"
	"gonum.org/v1/gonum/floats"
)

// WriteSweep replaces a sweep's table and its plot.
func WriteSweep(f *sweep.Folder, all []sweep.Point) error {
	if err := atomicfile.Write(f.File(sweep.TableFile), func(w io.Writer) error { return writeSweepTable(w, f.Plan, all) }); err != nil {
		return err
	}
	return atomicfile.Write(f.File(sweep.PlotFile), newPlot("", "", "", sweepFigure(f.Plan, all)).write)
}

// sweepHeader returns the labels of a sweep's table. A parameter or an output whose name is taken gets a prefix.
func sweepHeader(p *sweep.Plan) (header []string) {
	taken := []string{"status", "estimated_error", "seconds", "cause", "warnings"}
	add := func(name, prefix string) {
		for slices.Contains(taken, name) {
			name = prefix + name
		}
		header, taken = append(header, points.AsText(name)), append(taken, name)
	}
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

func writeSweepTable(w io.Writer, p *sweep.Plan, all []sweep.Point) error {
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
		texts := []string{cell(point.Seconds), points.AsText(point.Cause), points.AsText(strings.Join(point.Warnings, " | "))}
		records = append(records, slices.Concat(record, []string{points.AsText(string(point.Status)), cell(point.Estimate)}, values, texts, errors))
	}
	return csv.NewWriter(w).WriteAll(records)
}

// sweepFigure has a row for each of the first outputs, and a panel for each of the parameters with the most values.
func sweepFigure(p *sweep.Plan, all []sweep.Point) (f chart.Figure) {
	const mostRows, mostPanels = 8, 3
	var shown []int
	for axis := range p.Axes {
		shown = append(shown, axis)
	}
	slices.SortStableFunc(shown, func(a, b int) int { return len(p.Axes[b].Values) - len(p.Axes[a].Values) })
	for len(shown) > mostPanels || len(shown) > 1 && len(p.Axes[shown[len(shown)-1]].Values) == 1 {
		shown = shown[:len(shown)-1]
	}
	for output := range min(len(p.Outputs()), mostRows) {
		var panels []chart.Panel
		for _, axis := range shown {
			panels = append(panels, sweepPanel(p, all, output, axis))
		}
		f = append(f, panels)
	}
	return f
}

// sweepPanel shows an output against a parameter, with a line for some combinations of the others. It leaves out the points that are not solved.
func sweepPanel(p *sweep.Plan, all []sweep.Point, output, axis int) chart.Lines {
	const mostLines, mostMarks, wide = 5, 40, 100 // the last is the ratio of the ends from which an axis may be logarithmic
	own, name, stride := p.Axes[axis].Values, p.Outputs()[output], 1
	for _, later := range p.Axes[axis+1:] {
		stride *= len(later.Values)
	}
	order, sorted := make([]int, len(own)), slices.Clone(own)
	floats.Argsort(sorted, order)
	last := sorted[len(sorted)-1]
	isLog := sorted[0] > 0 && last >= wide*sorted[0] && sorted[len(sorted)/2] < last/4
	panel := chart.Lines{Title: name, X: chart.Axis{Label: p.Axes[axis].Name, Log: isLog}, Y: chart.Axis{Label: name}}
	lines, names := len(all)/len(own), make([]string, len(p.Axes))
	for i, a := range p.Axes {
		names[i] = a.Name
	}
	for k := range min(lines, mostLines) {
		line := k * (lines - 1) / max(1, min(lines, mostLines)-1)
		first := line/stride*stride*len(own) + line%stride
		s := chart.Series{Name: placeBeside(names, p.Values(first), axis), X: sorted, Color: chart.Color(k)}
		for _, i := range order {
			s.Y = append(s.Y, math.NaN())
			if point := all[first+i*stride]; point.Solved() && output < len(point.Outputs) && point.Outputs[output][0] != nil {
				s.Y[len(s.Y)-1] = *point.Outputs[output][0]
			}
		}
		if len(own) <= mostMarks {
			s.Style = chart.Marked
		}
		panel.Series = append(panel.Series, s)
	}
	return panel
}
