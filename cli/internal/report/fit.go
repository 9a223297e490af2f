package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/solver"
	"gonum.org/v1/gonum/floats"
)

// Fitted lists the parameters of a fit, their correlations and the misfit.
func Fitted(r *solver.Result) (entries []Entry) {
	const fewParameters, strongly = 4, 0.9 // with more, only correlations beyond that are listed
	f := r.Fit
	for _, p := range f.Parameters {
		entries = append(entries, Entry{p.Name, estimated(p)})
	}
	for j, p := range f.Parameters {
		for k, c := range f.Correlations[j][:j] {
			if finite(c) && (len(f.Parameters) <= fewParameters || math.Abs(c) > strongly) {
				entries = append(entries, Entry{"correlation", fmt.Sprintf("%.4f of %s and %s", c, f.Parameters[k].Name, p.Name)})
			}
		}
	}
	misfit := fmt.Sprintf("%.3g, the root mean square of %d readings", f.Misfit, len(f.Data))
	if finite(f.ChiSquare) {
		misfit += fmt.Sprintf("; χ² is %.4g for %d degrees of freedom", f.ChiSquare, len(f.Data)-len(f.Parameters))
	}
	return append(entries, Entry{"misfit", misfit})
}

// estimated writes a parameter with two digits of its standard error.
func estimated(p solver.Reading) string {
	if !(p.Error > 0 && finite(p.Error) && p.Value != 0) {
		return measured(p)
	}
	digits := 2 + int(math.Floor(math.Log10(math.Abs(p.Value)))-math.Floor(math.Log10(p.Error)))
	return fmt.Sprintf("%.*g ± %.2g", min(max(digits, 2), 15), p.Value, p.Error)
}

// addFit adds the readings against the model.
func (e *exhibit) addFit(r *solver.Result) {
	e.files[fitCSV] = func(w io.Writer) error { return writeReadings(w, r) }
	numbers := make([]int, len(r.Fit.Data))
	for i := range numbers {
		numbers[i] = i
	}
	var figure chart.Figure
	for _, own := range groups(numbers, func(i int) string { return r.Fit.Data[i].Field }) {
		figure = append(figure, fitPanels(r, own))
	}
	e.plots = append(e.plots, newPlot(fitPlot, "Readings and model", "Dots are readings. A pattern in the residuals means that the model lacks something.", figure))
}

func writeReadings(w io.Writer, r *solver.Result) error {
	records := [][]string{append(points.AxisNames(len(r.Problem.Domain), r.Course != nil), "field", "reading", "model", "residual")}
	text := func(values ...float64) (cells []string) {
		for _, v := range values {
			cells = append(cells, strconv.FormatFloat(v, 'g', -1, 64))
		}
		return cells
	}
	for i, m := range r.Fit.Data {
		records = append(records, slices.Concat(text(m.At...), []string{m.Field}, text(m.Value, r.Fit.Model[i], m.Value-r.Fit.Model[i])))
	}
	return csv.NewWriter(w).WriteAll(records)
}

// fitPanels shows some readings of one field, and their residuals. Those that lie on a few lines are shown along them, and others against the model.
func fitPanels(r *solver.Result, numbers []int) []chart.Panel {
	const mostLines = 8
	f, axes := r.Fit, points.AxisNames(len(r.Problem.Domain), r.Course != nil)
	name := f.Data[numbers[0]].Field
	along, lines := linesThrough(f.Data, numbers)
	place := func(i int) float64 { return f.Data[i].At[along] }
	x := chart.Axis{Label: axes[along]}
	scattered := len(lines) > mostLines || 2*len(lines) > len(numbers)
	if scattered {
		lines, x.Label, place = [][]int{numbers}, name+" of the model", func(i int) float64 { return f.Model[i] }
	}
	both := chart.Lines{Title: name, X: x, Y: chart.Axis{Label: name}}
	residuals := chart.Lines{Title: "Residuals", X: x, Y: chart.Axis{Label: "reading − model"}, Rules: []chart.Rule{{Horizontal: true}}}
	for k, line := range lines {
		dots := chart.Series{X: column(line, place), Y: column(line, func(i int) float64 { return f.Data[i].Value }), Color: chart.Color(k), Style: chart.Dots}
		e := extentOf(dots.X)
		model := chart.Series{X: []float64{e.lo, e.hi}, Y: []float64{e.lo, e.hi}, Color: dots.Color}
		if !scattered {
			model = modelAlong(r, f.Data[line[0]], along, e)
			model.Color, model.Name = dots.Color, placeBeside(axes, f.Data[line[0]].At, along)
		}
		both.Series = append(both.Series, model, dots)
		dots.Y = column(line, func(i int) float64 { return f.Data[i].Value - f.Model[i] })
		residuals.Series = append(residuals.Series, dots)
	}
	return []chart.Panel{both, residuals}
}

// linesThrough returns the axis along which the fewest lines hold some readings, and the readings on each.
func linesThrough(data []solver.Measurement, numbers []int) (along int, lines [][]int) {
	for axis := range data[0].At {
		own := groups(numbers, func(i int) (x [4]float64) { copy(x[:], data[i].At); x[axis] = 0; return x })
		if lines == nil || len(own) <= len(lines) {
			along, lines = axis, own
		}
	}
	return along, lines
}

// modelAlong returns the solution on a line through a reading.
func modelAlong(r *solver.Result, through solver.Measurement, axis int, e extent) chart.Series {
	g := make(grid, len(through.At))
	for other, c := range through.At {
		g[other] = []float64{c}
	}
	g[axis] = floats.Span(make([]float64, curvePoints), e.lo, e.hi)
	u, _, _, err := evalInside(r, through.Field, g.coords())
	if err != nil {
		return chart.Series{}
	}
	return chart.Series{X: g[axis], Y: u}
}

// placeBeside names a point's coordinates but one.
func placeBeside(axes []string, x []float64, along int) string {
	var parts []string
	for axis, name := range axes {
		if axis != along {
			parts = append(parts, fmt.Sprintf("%s = %.6g", name, x[axis]))
		}
	}
	return strings.Join(parts, ", ")
}
