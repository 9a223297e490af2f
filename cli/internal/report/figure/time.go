package figure

import (
	"fmt"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

func moment(t float64) string { return fmt.Sprintf("t = %.10g", t) }

// Outputs returns the picture of the outputs over time.
func Outputs(c *sample.Curves) *Plot {
	const caption = "The tolerance is for the fields. An output's own error is estimated only at the end."
	return newPlot(outputsFile, "Outputs", caption, overTime(c))
}

// Lumped returns the picture of the fields of a problem with no space.
func Lumped(c *sample.Curves) *Plot { return newPlot(solutionFile, "Solution", "", overTime(c)) }

// overTime returns a panel for each curve, two to a row.
func overTime(c *sample.Curves) chart.Figure {
	const mostPanels = 24 // The CSV has the rest.
	var panels []chart.Panel
	for i, values := range c.Values[:min(len(c.Values), mostPanels)] {
		panels = append(panels, chart.Lines{
			Title: c.Names[i], X: chart.Axis{Label: "t"}, Y: chart.Axis{Label: c.Names[i]},
			Series: []chart.Series{{X: c.Moments, Y: values}},
		})
	}
	return slices.Collect(slices.Chunk(panels, 2))
}

// SpaceTime returns a map of x against t for each field of a problem in 1D.
func SpaceTime(fields []*sample.Field) *Plot {
	const aspect = 0.42 // about as high as a map of the figure's width may be
	var f chart.Figure
	for _, s := range fields {
		f = append(f, []chart.Panel{chart.Map{
			Title: s.Name, X: chart.Axis{Label: "t"}, Y: chart.Axis{Label: "x"}, Xs: s.Grid[0], Ys: s.Grid[1],
			Values: s.U, Colors: chart.Rising(chart.Axis{Label: s.Name}, s.U), Bar: true, Aspect: aspect,
			Contours: true,
		}})
	}
	return newPlot(overviewFile, "Through the run", "Light lines are contours.", f)
}

// Moments returns the first panel of each field at six moments, or at three if there are several fields.
func Moments(frames []*sample.Snapshot) *Plot {
	const across = 3
	ranges := sample.Ranges(frames)
	count := across * max(1, 3-len(ranges))
	regions := newRegionCache(frames[0])
	var rows chart.Figure
	for of, within := range ranges {
		var maps []chart.Map
		for k := 1; k <= count; k++ {
			v := regions.views(frames[(k*(len(frames)-1)+count-1)/count])[of]
			maps = append(maps, frameMaps(v, moment(v.Time), v.Panels[:1], within)[0])
			maps[k-1].Bar = k%across == 0
		}
		rows = slices.AppendSeq(rows, slices.Chunk(row(maps), across))
	}
	return newPlot(overviewFile, "Through the run", "Some moments of the run, in the same colours.", rows)
}

// A Slide is the picture of one moment, for the page's slider.
type Slide struct {
	Label  string
	Figure chart.Figure
	JPEG   []byte // nil until it has been drawn
}

// Slides returns one for each frame, all in the same colours.
func Slides(frames []*sample.Snapshot) (slides []Slide) {
	regions, ranges := newRegionCache(frames[0]), sample.Ranges(frames)
	for _, frame := range frames {
		slides = append(slides, Slide{Label: moment(frame.Time), Figure: slideFigure(frame, regions, ranges)})
	}
	return slides
}

func slideFigure(frame *sample.Snapshot, regions *regionCache, ranges [][]float64) (rows chart.Figure) {
	for of, v := range regions.views(frame) {
		s := v.Whole
		if len(s.Grid) > 1 {
			rows = append(rows, row(frameMaps(v, s.Name, v.Panels, ranges[of])))
			continue
		}
		lines := curves(s.Name, s.Name, curve(s, "", s.U, chart.Blue))
		lines.Y.Include = ranges[of]
		if s.Exact != nil {
			lines.Series = append(lines.Series, exactCurve(s))
		}
		rows = append(rows, []chart.Panel{lines})
	}
	return paired(frame, rows)
}

// frameMaps returns those of some of a field's panels, in the colours of a given range.
func frameMaps(v view, title string, panels []*sample.Field, within []float64) []chart.Map {
	maps := solutionMaps(v, title, panels)
	for i := range maps {
		maps[i].Colors, maps[i].Contours = chart.Rising(chart.Axis{Label: v.Whole.Name}, within), true
	}
	return maps
}
