package report

import (
	"fmt"
	"strings"

	"github.com/vpinn/vpinn/internal/report/chart"
	"github.com/vpinn/vpinn/solver"
)

const errorLabel = "u − u*"

// plots returns the pictures of the solution and, where it is known, of its error.
func (v *view) plots(r *solver.Result) []*plot {
	plots := []*plot{newPlot(solutionPlot, "Solution", v.describe(), v.solutionFigure(v.panels))}
	if v.details != nil {
		plots = append(plots, newPlot(detailPlot, "The steepest part", "A layer too thin to see above, enlarged.", v.solutionFigure(v.details)))
	}
	if e := extentOf(v.whole.error); e.any {
		caption := fmt.Sprintf("The largest error on the grid is %.3g, at %s.", e.size(), v.whole.point(indexOfLargest(v.whole.error)))
		if r.ExactOffset != 0 {
			caption += fmt.Sprintf(" The problem fixes u only up to a constant, so %.6g is added to the exact solution u*.", r.ExactOffset)
		}
		plots = append(plots, newPlot(errorPlot, "Error", caption, v.errorFigure(v.panels)))
	}
	if onCells(r) {
		plots = append(plots, v.cellsPlot(r.Networks()))
	}
	return plots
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
		u := curves("Solution", "u", s.curve("computed", s.u, chart.Blue))
		if s.exact != nil {
			u.Series = append(u.Series, s.exactCurve())
		}
		return chart.Figure{{u, curves("Derivative", "du/dx", s.curve("", s.grad[0], chart.Blue))}}
	}
	maps := v.solutionMaps("Solution", panels)
	for i, s := range panels {
		maps[i].Contours, maps[i].Marks = true, v.marks(s)
	}
	return chart.Figure{row(maps)}
}

func (v *view) errorFigure(panels []*sample) chart.Figure {
	if s := panels[0]; len(s.grid) == 1 {
		return chart.Figure{{curves("Error", errorLabel, s.curve("", s.error, chart.Blue))}}
	}
	var values [][]float64
	for _, s := range panels {
		values = append(values, s.error)
	}
	return chart.Figure{row(v.colorMaps("Error", panels, values, chart.Signed(errorLabel, values...)))}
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
