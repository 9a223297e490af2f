package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/vpinn/vpinn/internal/report/chart"
	"github.com/vpinn/vpinn/solver"
)

const errorLabel = "u − u*"

// plots returns the pictures of the solution and, where it is known, of its error.
func (v *view) plots(r *solver.Result) []*plot {
	plots := []*plot{newPlot(solutionPlot, "Solution", v.whole.describe(), solutionFigure(v.panels))}
	if v.details != nil {
		plots = append(plots, newPlot(detailPlot, "The steepest part", "A layer too thin to see above, enlarged.", solutionFigure(v.details)))
	}
	if e := extentOf(v.whole.error); e.any {
		caption := fmt.Sprintf("The largest error on the grid is %.3g, at %s.", e.size(), v.whole.point(indexOfLargest(v.whole.error)))
		if r.ExactOffset != 0 {
			caption += fmt.Sprintf(" The problem fixes u only up to a constant, so %.6g is added to the exact solution u*.", r.ExactOffset)
		}
		plots = append(plots, newPlot(errorPlot, "Error", caption, errorFigure(v.panels)))
	}
	if onCells(r) {
		plots = append(plots, v.cellsPlot(r.Networks()))
	}
	return plots
}

func (s *sample) describe() string {
	u := extentOf(s.u)
	if !u.any {
		return "The solution is not finite anywhere."
	}
	digits := 4
	if u.width() > 0 { // enough to tell the two apart
		digits = min(max(digits, 3+int(math.Log10(u.size()/u.width()))), 15)
	}
	var sizes []int
	for _, points := range s.grid {
		sizes = append(sizes, len(points))
	}
	return fmt.Sprintf("On a grid of %s points, u lies between %.*g and %.*g.", product(sizes), digits, u.lo, digits, u.hi)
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

func solutionFigure(panels []*sample) chart.Figure {
	if s := panels[0]; len(s.grid) == 1 {
		u := curves("Solution", "u", s.curve("computed", s.u, chart.Blue))
		if s.exact != nil {
			u.Series = append(u.Series, s.exactCurve())
		}
		return chart.Figure{{u, curves("Derivative", "du/dx", s.curve("", s.grad[0], chart.Blue))}}
	}
	return chart.Figure{row(solutionMaps("Solution", panels))}
}

func solutionMaps(title string, panels []*sample) []chart.Map {
	var values [][]float64
	for _, s := range panels {
		values = append(values, s.u)
	}
	return colorMaps(title, panels, values, chart.Rising(chart.Axis{Label: "u"}, values...))
}

func errorFigure(panels []*sample) chart.Figure {
	if s := panels[0]; len(s.grid) == 1 {
		return chart.Figure{{curves("Error", errorLabel, s.curve("", s.error, chart.Blue))}}
	}
	var values [][]float64
	for _, s := range panels {
		values = append(values, s.error)
	}
	return chart.Figure{row(colorMaps("Error", panels, values, chart.Signed(errorLabel, values...)))}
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

// colorMaps returns maps with one colour bar.
func colorMaps(title string, panels []*sample, values [][]float64, colors *chart.Colors) (maps []chart.Map) {
	for i, s := range panels {
		m := s.colorMap(title, values[i], colors)
		m.Bar = i == len(panels)-1
		maps = append(maps, m)
	}
	return maps
}

func row(maps []chart.Map) (panels []chart.Panel) {
	for _, m := range maps {
		panels = append(panels, m)
	}
	return panels
}

// colorMap shows values on a grid that has two axes with more than one point.
func (s *sample) colorMap(title string, values []float64, colors *chart.Colors) chart.Map {
	var shown []int
	for axis, points := range s.grid {
		if len(points) > 1 {
			shown = append(shown, axis)
		} else {
			title += " at " + coordinate(axis, points[0])
		}
	}
	return chart.Map{
		Title: title, X: chart.Axis{Label: axisNames[shown[0]]}, Y: chart.Axis{Label: axisNames[shown[1]]},
		Xs: s.grid[shown[0]], Ys: s.grid[shown[1]], Values: values, Colors: colors, Bar: true,
	}
}
