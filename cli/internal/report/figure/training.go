package figure

import (
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/describe"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/solver"
)

// Training returns the pictures of the history and of the residual's spectrum, as far as r has those.
func Training(r *solver.Result) (plots []*Plot) {
	measure := "The loss is the squared residual. The relative error is that of the gradient, ‖∇(u − u*)‖ / ‖∇u*‖, "
	if r.Course != nil {
		measure = "Each pass goes through the interval, " +
			"and the loss is that of its last stage. The relative error is the largest in L², "
	}
	if len(r.History) > 0 {
		caption := measure + "and its estimate is made without the exact solution. " +
			"Values that are zero or not finite are left out."
		plots = append(plots, newPlot(historyFile, "Training", caption, historyFigure(r)))
	}
	caption := "Training saw only the test functions to the left of the cut-off. If the running sum goes on rising " +
		"to the right of it, the loss understates the error, and more test functions are needed."
	if describe.OnCells(r) {
		caption = "The weak form's residual, summed over the cells, by the degree of the test function."
	}
	if len(r.Spectra) > 0 {
		plots = append(plots, newPlot(spectrumFile, "Spectrum of the residual",
			caption, spectrumFigure(labelled{Result: r})))
	}
	return plots
}

func historyFigure(r *solver.Result) chart.Figure {
	h := sample.NewHistory(r.History)
	x, style := chart.Axis{Label: describe.Step(r), Integer: true}, chart.Solid
	const mostMarks = 30 // More dots would run together.
	if len(r.History) <= mostMarks {
		style = chart.Marked
	}
	losses := chart.Lines{Title: "Loss", X: x, Y: chart.Axis{Label: "loss", Log: true}}
	errs := chart.Lines{Title: "Relative error", X: x, Y: chart.Axis{Label: "relative error", Log: true}}
	add := func(to *chart.Lines, name string, values []float64, color chart.Color, style chart.Style) {
		if slices.ContainsFunc(values, sample.Finite) {
			to.Series = append(to.Series, chart.Series{
				Name: name, X: h.Iteration, Y: values, Color: color, Style: style,
			})
		}
	}
	add(&losses, "training points", h.Loss, chart.Blue, style)
	add(&losses, "independent points", h.ValidationLoss, chart.Orange, chart.Dashed)
	add(&errs, "true", h.RelativeError, chart.Blue, style)
	add(&errs, "estimated", h.EstimatedError, chart.Orange, style)
	if r.Options.Tol > 0 {
		errs.Rules = []chart.Rule{{Name: "tolerance", At: r.Options.Tol, Horizontal: true}}
	}
	if errs.Series == nil {
		return chart.Figure{{losses}}
	}
	return chart.Figure{{losses, errs}}
}

// labelled is a result with its name in a legend.
type labelled struct {
	*solver.Result
	label string
}

// spectrumFigure has a row for each axis. The runs must have the same test functions.
func spectrumFigure(runs ...labelled) (f chart.Figure) {
	for axis, first := range runs[0].Spectra {
		x := chart.Axis{Label: "test function", Integer: true}
		cutoff, start := []chart.Rule{{Name: "cut-off", At: float64(first.Cutoff) + 0.5}}, 1
		if describe.OnCells(runs[0].Result) {
			x.Label, cutoff, start = "degree", nil, 0
		}
		if len(runs[0].Spectra) > 1 {
			x.Label += " along " + sample.AxisNames[axis]
		}
		squares := chart.Lines{
			Title: "Coefficients of the residual", X: x, Y: chart.Axis{Label: "squared coefficient", Log: true},
			Rules: cutoff,
		}
		// One run's share beyond the cut-off is best seen on a linear axis; two runs are orders apart.
		sums := chart.Lines{
			Title: "Running sum", X: x,
			Y: chart.Axis{Label: "sum of squares", Log: len(runs) > 1, Include: []float64{0}}, Rules: cutoff,
		}
		for i, run := range runs {
			values := run.Spectra[axis].Squares
			index, sum := make([]float64, len(values)), make([]float64, len(values))
			var total float64
			for m, v := range values {
				total += v
				index[m], sum[m] = float64(m+start), total
			}
			squares.Series = append(squares.Series, chart.Series{
				Name: run.label, X: index, Y: values, Color: chart.Color(i), Style: chart.Dots,
			})
			sums.Series = append(sums.Series, chart.Series{Name: run.label, X: index, Y: sum, Color: chart.Color(i)})
		}
		f = append(f, []chart.Panel{squares, sums})
	}
	return f
}
