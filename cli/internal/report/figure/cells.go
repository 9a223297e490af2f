package figure

import (
	"fmt"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// cellsPlot returns the picture of where the networks are.
func cellsPlot(v view, networks []solver.Network) *Plot {
	widths := column(networks, func(n solver.Network) float64 { return float64(n.Width) })
	caption := fmt.Sprintf("There is one network in each of %d cells, with from %.0f to %.0f neurons.",
		len(networks), slices.Min(widths), slices.Max(widths))
	if v.Result.Options.Tol > 0 {
		caption += " Cells crowd where the solution is steep or singular."
	}
	if len(networks) == 1 {
		caption = fmt.Sprintf("One cell was enough. Its network has %.0f neurons.", widths[0])
	}
	if len(v.Whole.Grid) == 1 {
		return newPlot(cellsFile, "Cells", caption, chart.Figure{{
			steps(networks, chart.Axis{Label: "length of the cell", Log: true},
				func(n solver.Network) float64 { return n.Box[0].Max - n.Box[0].Min }),
			steps(networks, chart.Axis{Label: "neurons", Include: []float64{0}},
				func(n solver.Network) float64 { return float64(n.Width) }),
		}})
	}
	maps := solutionMaps(v, "Cells", v.Panels)
	for i, s := range v.Panels {
		maps[i].Overlays = []chart.Overlay{{Paths: outlines(s.Grid, networks), Pen: chart.Hairline}}
	}
	return newPlot(cellsFile, "Cells", caption, chart.Figure{row(maps)})
}

// steps draws a figure of each cell of a line.
func steps(networks []solver.Network, y chart.Axis, of func(solver.Network) float64) chart.Lines {
	s := chart.Series{Style: chart.Marked}
	for _, n := range networks {
		s.X, s.Y = append(s.X, n.Box[0].Min, n.Box[0].Max), append(s.Y, of(n), of(n))
	}
	return chart.Lines{Title: "Cells", X: chart.Axis{Label: "x"}, Y: y, Series: []chart.Series{s}}
}

// outlines returns the rectangles in which cells meet the plane of a grid.
func outlines(g sample.Grid, networks []solver.Network) (paths []chart.Path) {
	for _, n := range networks {
		var shown []problems.Interval
		meets := true
		for axis, side := range n.Box {
			if len(g[axis]) > 1 {
				shown = append(shown, side)
			} else {
				meets = side.Min <= g[axis][0] && g[axis][0] < side.Max
			}
		}
		if x, y := shown[0], shown[1]; meets {
			paths = append(paths, chart.Path{
				{x.Min, y.Min}, {x.Max, y.Min}, {x.Max, y.Max}, {x.Min, y.Max}, {x.Min, y.Min},
			})
		}
	}
	return paths
}
