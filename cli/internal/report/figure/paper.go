package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/solver"
)

var optimizerNames = map[solver.Optimizer]string{solver.Adam: "Adam", solver.LSAdam: "LS/Adam"}

// Paper sets the error of every run beside the paper's.
func Paper(experiments [][]bench.PaperRow) chart.Figure {
	panel := chart.Lines{
		Title: "Each seed beside the paper", X: chart.Axis{Label: "relative error", Log: true},
		Y: chart.Axis{Include: []float64{0.5, 0.5 - float64(len(experiments))}},
	}
	var hasPaper bool
	for i, rows := range experiments {
		y := float64(-i)
		panel.Y.Ticks, panel.Y.Names = append(panel.Y.Ticks, y), append(panel.Y.Names, rows[0].Experiment)
		for k, row := range rows {
			errs := column(row.Runs, func(r bench.PaperRun) float64 { return orNaN(r.RelativeError) })
			ours := chart.Series{
				X: errs, Y: slices.Repeat([]float64{y}, len(errs)), Color: chart.Color(k), Style: chart.Marked,
			}
			if i == 0 {
				ours.Name = optimizerNames[row.Optimizer]
			}
			paper := chart.Series{
				X: []float64{orNaN(row.Paper)}, Y: []float64{y}, Color: ours.Color, Style: chart.Rings,
			}
			panel.Series, hasPaper = append(panel.Series, ours, paper), hasPaper || row.Paper != nil
		}
	}
	if hasPaper {
		panel.Series = append(panel.Series, chart.Series{Name: "paper", Color: chart.Black, Style: chart.Rings})
	}
	return chart.Figure{{panel}}
}

// typicalRun returns the index of the run with the median error, or of the worse of the two in the middle.
func typicalRun(runs []bench.PaperRun) int {
	errs := column(runs, func(r bench.PaperRun) float64 { return *cmp.Or(r.RelativeError, new(math.Inf(1))) })
	return slices.Index(errs, slices.Sorted(slices.Values(errs))[len(errs)/2])
}

// Experiment compares the optimizers, for the seed that is typical of the last of them.
func Experiment(rows []bench.PaperRow) (chart.Figure, error) {
	typical := typicalRun(rows[len(rows)-1].Runs)
	training := chart.Lines{
		Title: fmt.Sprintf("%s, seed %d", rows[0].Experiment, rows[0].Runs[typical].Seed),
		X:     chart.Axis{Label: "iteration", Integer: true}, Y: chart.Axis{Label: "loss and squared error", Log: true},
	}
	var completed []labelled
	for i, row := range rows {
		run := labelled{row.Runs[typical].Result, optimizerNames[row.Optimizer]}
		h := sample.NewHistory(run.History)
		squared := column(h.RelativeError, func(e float64) float64 { return e * e * row.SquaredNorm })
		training.Series = append(training.Series,
			chart.Series{Name: run.label + ": loss", X: h.Iteration, Y: h.Loss, Color: chart.Color(i)},
			chart.Series{
				Name: run.label + ": squared error", X: h.Iteration, Y: squared, Color: chart.Color(i),
				Style: chart.Dashed,
			})
		if run.Status == solver.Completed {
			completed = append(completed, run)
		}
	}
	f := chart.Figure{{training}}
	if len(completed) < len(rows) {
		return f, nil
	}
	solutions, err := comparisonFigure(completed)
	return slices.Concat(f, solutions, spectrumFigure(completed...)), err
}

// comparisonFigure shows the solutions and the errors of runs on one problem in 1D or 2D.
func comparisonFigure(runs []labelled) (chart.Figure, error) {
	var samples []*sample.Field
	var values [][]float64
	for _, run := range runs {
		s, err := sample.NewField(run.Result, 0, run.Problem.Domain)
		if err != nil {
			return nil, err
		}
		samples, values = append(samples, s), append(values, s.U)
	}
	if len(samples[0].Grid) == 1 {
		u, errs := curves("Solution", "u"), curves("Error", "u − u*")
		for i, s := range samples {
			u.Series = append(u.Series, curve(s, runs[i].label, s.U, chart.Color(i)))
			errs.Series = append(errs.Series, curve(s, runs[i].label, s.Error, chart.Color(i)))
		}
		u.Series = append(u.Series, exactCurve(samples[0]))
		return chart.Figure{{u, errs}}, nil
	}
	f, colors := make(chart.Figure, 2), chart.Rising(chart.Axis{Label: "u"}, values...)
	for i, s := range samples {
		f[0] = append(f[0], colorMap(s, "Solution with "+runs[i].label, s.U, colors))
		f[1] = append(f[1], colorMap(s, "Error with "+runs[i].label, s.Error, chart.Signed("u − u*", s.Error)))
	}
	return f, nil
}

// Experiments splits the paper's rows by their experiment.
func Experiments(rows []bench.PaperRow) [][]bench.PaperRow {
	return groups(rows, func(r bench.PaperRow) string { return r.Experiment })
}
