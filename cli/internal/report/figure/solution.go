package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/describe"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

// Solution returns the pictures of the fields and, where they are known, of their errors.
func Solution(s *sample.Snapshot) []*Plot {
	var whole, details, errors chart.Figure
	var remarks []string
	views := newRegionCache(s).views(s)
	caption := describeView(views[0])
	if s.Vector != nil && len(s.Views[0].Whole.Grid) == 2 {
		whole, caption = chart.Figure{{vectorMap(s, views)}}, describeVector(s.Vector)+" "+caption
	}
	for _, v := range views {
		whole = append(whole, solutionFigure(v, v.Panels)...)
		if v.Details != nil {
			details = append(details, solutionFigure(v, v.Details)...)
		}
		if sample.ExtentOf(v.Whole.Error).Any() {
			errors, remarks = append(errors, errorFigure(v, v.Panels)...), append(remarks, describeError(v))
		}
	}
	plots := []*Plot{newPlot(solutionFile, "Solution"+when(s), caption, paired(s, whole))}
	if details != nil {
		plots = append(plots, newPlot(detailFile, "The steepest part",
			"A layer too thin to see above, enlarged.", paired(s, details)))
	}
	if errors != nil {
		plots = append(plots, newPlot(errorFile, "Error"+when(s), strings.Join(remarks, " "), paired(s, errors)))
	}
	if describe.OnCells(s.Result) {
		plots = append(plots, cellsPlot(views[0], s.Result.Networks()))
	}
	return plots
}

// paired puts the maps of several fields two to a row, unless the domain is too wide for that.
func paired(s *sample.Snapshot, rows chart.Figure) chart.Figure {
	const widest = 1.6 // the width over the height, beyond which maps at half the page's width are too low to read
	box := s.Result.Problem.Domain
	if len(box) != 2 || box[0].Max-box[0].Min > widest*(box[1].Max-box[1].Min) {
		return rows
	}
	maps := slices.Concat(rows...)
	if len(maps) > 1 && len(maps)%2 == 1 {
		maps = append(maps, chart.Blank{})
	}
	return slices.Collect(slices.Chunk(maps, 2))
}

// titled names the field in a title, if there are several.
func titled(v view, title string) string {
	if len(v.Views) == 1 {
		return title + when(v.Snapshot)
	}
	return strings.TrimPrefix(title+" of "+v.Whole.Name, "Solution of ") + when(v.Snapshot)
}

func describeError(v view) string {
	s := v.Whole
	text := fmt.Sprintf("The largest error of %s on the grid is %.3g, at %s.", s.Name,
		sample.ExtentOf(s.Error).Size(), point(s, sample.IndexOfLargest(s.Error)))
	if _, offset := sample.ExactOf(v.Result, v.Number); offset != 0 {
		text += fmt.Sprintf(" The problem fixes %s only up to a constant, so %.6g is added to the exact solution.",
			s.Name, offset)
	}
	return text
}

func describeView(v view) string {
	const marks = "Light lines are contours, ▲ is the maximum and ▼ the minimum."
	switch dims := len(v.Whole.Grid); {
	case !sample.ExtentOf(v.Whole.U).Any():
		return "The solution is not finite anywhere."
	case dims == 1:
		return "The solution and its derivative."
	case dims == 2:
		return marks
	}
	return "Each slice goes through the maximum, unless it would show little there. " + marks
}

// point writes the coordinates of point k.
func point(s *sample.Field, k int) string {
	var parts []string
	for axis, coords := range s.Coords {
		parts = append(parts, coordinate(axis, coords[k]))
	}
	return strings.Join(parts, ", ")
}

func coordinate(axis int, x float64) string {
	return fmt.Sprintf("%s = %.7g", sample.AxisNames[axis], x)
}

func solutionFigure(v view, panels []*sample.Field) chart.Figure {
	if s := panels[0]; len(s.Grid) == 1 {
		u := curves(titled(v, "Solution"), s.Name, curve(s, "computed", s.U, chart.Blue))
		if s.Exact != nil {
			u.Series = append(u.Series, exactCurve(s))
		}
		return chart.Figure{{u, curves(titled(v, "Derivative"), "d"+s.Name+"/dx", curve(s, "", s.Grad[0], chart.Blue))}}
	}
	maps := solutionMaps(v, titled(v, "Solution"), panels)
	for i, s := range panels {
		maps[i].Contours, maps[i].Marks = true, marks(v, s)
	}
	return chart.Figure{row(maps)}
}

func errorFigure(v view, panels []*sample.Field) chart.Figure {
	errorLabel := v.Whole.Name + " − " + v.Whole.Name + "*"
	if s := panels[0]; len(s.Grid) == 1 {
		return chart.Figure{{curves(titled(v, "Error"), errorLabel, curve(s, "", s.Error, chart.Blue))}}
	}
	var values [][]float64
	for _, s := range panels {
		values = append(values, s.Error)
	}
	return chart.Figure{row(colorMaps(v, titled(v, "Error"), panels, values, chart.Signed(errorLabel, values...)))}
}

func curves(title, label string, series ...chart.Series) chart.Lines {
	return chart.Lines{Title: title, X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: label}, Series: series}
}

func curve(s *sample.Field, name string, values []float64, color chart.Color) chart.Series {
	return chart.Series{Name: name, X: s.Grid[0], Y: values, Color: color}
}

func exactCurve(s *sample.Field) chart.Series {
	return chart.Series{Name: "exact", X: s.Grid[0], Y: s.Exact, Color: chart.Black, Style: chart.Dashed}
}

// when says which moment a snapshot is of, for titles. It is "" for a steady run.
func when(s *sample.Snapshot) string {
	if math.IsNaN(s.Time) {
		return ""
	}
	return " at " + moment(s.Time)
}
