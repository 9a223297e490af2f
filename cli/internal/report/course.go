package report

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

// curvePoints is about the number of moments in a curve, or across a map.
const curvePoints = 300

// addCourse is [exhibit.add] for a run in time. The files of a steady run show its last moment.
func (e *exhibit) addCourse(ctx context.Context, r *solver.Result) error {
	opened := r.Internal().Parts()
	if opened == nil || r.Course.Until == r.Problem.Time.Min {
		return nil
	}
	defer e.addSeries(r)
	if len(r.Problem.Domain) == 0 {
		return e.addLumped(r, opened.Moments(5*curvePoints))
	}
	last, err := host.Abandonable(ctx, func() (*scene, error) { return look(frozen(r, r.Course.Until)) })
	if err != nil {
		return err
	}
	last.when = " at " + moment(r.Course.Until)
	defer e.addScene(last)
	reel, err := host.Abandonable(ctx, func() (*exhibit, error) { return newReel(ctx, r, last, opened.Moments) })
	if err == nil {
		maps.Copy(e.files, reel.files)
		e.plots, e.slides = append(e.plots, reel.plots...), reel.slides
	}
	return err
}

func frozen(r *solver.Result, t float64) *solver.Result { return r.Internal().Frozen(t) }

func moment(t float64) string { return fmt.Sprintf("t = %.10g", t) }

// addSeries adds the outputs over time, if the run has them.
func (e *exhibit) addSeries(r *solver.Result) {
	c := r.Course
	if c.Series == nil {
		return
	}
	names := make([]string, len(c.Series))
	for i := range names {
		names[i] = r.Problem.Outputs[i].Name
	}
	e.files[outputsCSV] = func(w io.Writer) error {
		return writeColumns(w, append([]string{"t"}, names...), append([][]float64{c.Moments}, c.Series...))
	}
	caption := "The tolerance is for the fields. An output's own error is estimated only at the end."
	e.plots = append(e.plots, newPlot(outputsPlot, "Outputs", caption, overTime(c.Moments, names, c.Series)))
}

// overTime returns a panel for each of some series, two to a row.
func overTime(moments []float64, names []string, series [][]float64) chart.Figure {
	const mostPanels = 24
	var panels []chart.Panel
	for i, values := range series[:min(len(series), mostPanels)] {
		panels = append(panels, chart.Lines{Title: names[i], X: chart.Axis{Label: "t"}, Y: chart.Axis{Label: names[i]}, Series: []chart.Series{{X: moments, Y: values}}})
	}
	return slices.Collect(slices.Chunk(panels, 2))
}

// addLumped shows the fields of a problem with no space.
func (e *exhibit) addLumped(r *solver.Result, moments []float64) error {
	names, columns := []string{"t"}, [][]float64{moments}
	var series [][]float64
	for _, name := range r.Problem.Fields() {
		u, rates, err := r.EvalField(name, moments)
		if err != nil {
			return err
		}
		names, columns, series = append(names, name, "d"+name+"_dt"), append(columns, u, rates[0]), append(series, u)
	}
	e.files[solutionCSV] = func(w io.Writer) error { return writeColumns(w, names, columns) }
	e.plots = append(e.plots, newPlot(solutionPlot, "Solution", "", overTime(moments, r.Problem.Fields(), series)))
	return nil
}

// spaceTime returns a map of x against t for each field of a 1D problem.
func spaceTime(r *solver.Result, moments []float64) (f chart.Figure, err error) {
	const intervals, aspect = 500, 0.42
	g := grid{moments, subdivide(r.Problem.Domain[0], r.Cells()[0], intervals, intervals/4)}
	coords := g.coords()
	slices.Reverse(coords)
	for _, name := range r.Problem.Fields() {
		u, _, _, err := evalInside(r, name, coords)
		if err != nil {
			return nil, err
		}
		f = append(f, []chart.Panel{chart.Map{
			Title: name, X: chart.Axis{Label: "t"}, Y: chart.Axis{Label: "x"}, Xs: g[0], Ys: g[1], Values: u,
			Colors: chart.Rising(chart.Axis{Label: name}, u), Bar: true, Aspect: aspect, Contours: true,
		}})
	}
	return f, nil
}
