package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
)

// plots returns the pictures of the fields and, where they are known, of their errors.
func (s *scene) plots() []*plot {
	var whole, details, errors chart.Figure
	var remarks []string
	caption := s.views[0].describe()
	if s.vector != nil && len(s.views[0].whole.grid) == 2 {
		whole, caption = chart.Figure{{s.vectorMap()}}, s.vector.describe()+" "+caption
	}
	for _, v := range s.views {
		if whole = append(whole, v.solutionFigure(v.panels)...); v.details != nil {
			details = append(details, v.solutionFigure(v.details)...)
		}
		if extentOf(v.whole.error).any {
			errors, remarks = append(errors, v.errorFigure(v.panels)...), append(remarks, v.describeError())
		}
	}
	plots := []*plot{newPlot(solutionPlot, "Solution"+s.when, caption, s.paired(whole))}
	if details != nil {
		plots = append(plots, newPlot(detailPlot, "The steepest part", "A layer too thin to see above, enlarged.", s.paired(details)))
	}
	if errors != nil {
		plots = append(plots, newPlot(errorPlot, "Error"+s.when, strings.Join(remarks, " "), s.paired(errors)))
	}
	if onCells(s.result) {
		plots = append(plots, s.views[0].cellsPlot(s.result.Networks()))
	}
	return plots
}

// paired puts the maps of several fields two to a row, unless the domain is too wide for that.
func (s *scene) paired(rows chart.Figure) chart.Figure {
	const widest = 1.6
	box := s.result.Problem.Domain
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
func (v *view) titled(title string) string {
	if len(v.views) == 1 {
		return title + v.when
	}
	return strings.TrimPrefix(title+" of "+v.whole.name, "Solution of ") + v.when
}

func (v *view) describeError() string {
	s := v.whole
	text := fmt.Sprintf("The largest error of %s on the grid is %.3g, at %s.", s.name, extentOf(s.error).size(), s.point(indexOfLargest(s.error)))
	if _, offset := exactOf(v.result, v.field); offset != 0 {
		text += fmt.Sprintf(" The problem fixes %s only up to a constant, so %.6g is added to the exact solution.", s.name, offset)
	}
	return text
}

func (v *view) describe() string {
	const marks = "Light lines are contours, ▲ is the maximum and ▼ the minimum."
	switch dims := len(v.whole.grid); {
	case !extentOf(v.whole.u).any:
		return "The solution is not finite anywhere."
	case dims == 1:
		return "The solution and its derivative."
	case dims == 2:
		return marks
	}
	return "Each slice goes through the maximum, unless it would show little there. " + marks
}

// point writes the coordinates of point k.
func (s *sample) point(k int) string {
	var parts []string
	for axis, coords := range s.coords {
		parts = append(parts, coordinate(axis, coords[k]))
	}
	return strings.Join(parts, ", ")
}

func coordinate(axis int, x float64) string { return fmt.Sprintf("%s = %.7g", axisNames[axis], x) }

func (v *view) solutionFigure(panels []*sample) chart.Figure {
	if s := panels[0]; len(s.grid) == 1 {
		u := curves(v.titled("Solution"), s.name, s.curve("computed", s.u, chart.Blue))
		if s.exact != nil {
			u.Series = append(u.Series, s.exactCurve())
		}
		return chart.Figure{{u, curves(v.titled("Derivative"), "d"+s.name+"/dx", s.curve("", s.grad[0], chart.Blue))}}
	}
	maps := v.solutionMaps(v.titled("Solution"), panels)
	for i, s := range panels {
		maps[i].Contours, maps[i].Marks = true, v.marks(s)
	}
	return chart.Figure{row(maps)}
}

func (v *view) errorFigure(panels []*sample) chart.Figure {
	errorLabel := v.whole.name + " − " + v.whole.name + "*"
	if s := panels[0]; len(s.grid) == 1 {
		return chart.Figure{{curves(v.titled("Error"), errorLabel, s.curve("", s.error, chart.Blue))}}
	}
	var values [][]float64
	for _, s := range panels {
		values = append(values, s.error)
	}
	return chart.Figure{row(v.colorMaps(v.titled("Error"), panels, values, chart.Signed(errorLabel, values...)))}
}

func curves(title, label string, series ...chart.Series) chart.Lines {
	return chart.Lines{Title: title, X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: label}, Series: series}
}

func (s *sample) curve(name string, values []float64, color chart.Color) chart.Series {
	return chart.Series{Name: name, X: s.grid[0], Y: values, Color: color}
}

func (s *sample) exactCurve() chart.Series {
	return chart.Series{Name: "exact", X: s.grid[0], Y: s.exact, Color: chart.Black, Style: chart.Dashed}
}
