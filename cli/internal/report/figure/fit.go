package figure

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/solver"
)

// Fit returns the picture of the readings against the model.
func Fit(r *solver.Result) *Plot {
	numbers := make([]int, len(r.Fit.Data))
	for i := range numbers {
		numbers[i] = i
	}
	var figure chart.Figure
	for _, own := range groups(numbers, func(i int) string { return r.Fit.Data[i].Field }) {
		figure = append(figure, fitPanels(r, own))
	}
	const caption = "Dots are readings. A pattern in the residuals means that the model lacks something."
	return newPlot(fitFile, "Readings and model", caption, figure)
}

// fitPanels shows some readings of one field, and their residuals. Those that lie on a few lines are shown along them,
// and others against the model.
func fitPanels(r *solver.Result, numbers []int) []chart.Panel {
	const mostLines = 8 // More would hide each other.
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
	residuals := chart.Lines{
		Title: "Residuals", X: x, Y: chart.Axis{Label: "reading − model"}, Rules: []chart.Rule{{Horizontal: true}},
	}
	for k, line := range lines {
		dots := chart.Series{
			X: column(line, place), Y: column(line, func(i int) float64 { return f.Data[i].Value }),
			Color: chart.Color(k), Style: chart.Dots,
		}
		e := sample.ExtentOf(dots.X)
		model := chart.Series{X: []float64{e.Lo, e.Hi}, Y: []float64{e.Lo, e.Hi}, Color: dots.Color}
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
func modelAlong(r *solver.Result, through solver.Measurement, axis int, e sample.Extent) chart.Series {
	g := make(sample.Grid, len(through.At))
	for other, c := range through.At {
		g[other] = []float64{c}
	}
	g[axis] = floats.Span(make([]float64, sample.CurvePoints), e.Lo, e.Hi)
	u, err := sample.Values(r, through.Field, g.Coords())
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
