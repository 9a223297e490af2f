package figure

import (
	"fmt"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

func solutionMaps(v view, title string, panels []*sample.Field) []chart.Map {
	var values, ranged [][]float64
	for _, s := range panels {
		values, ranged = append(values, s.U), append(ranged, v.ClearOfPoles(s))
	}
	maps := colorMaps(v, title, panels, values, chart.Rising(chart.Axis{Label: v.Whole.Name}, ranged...))
	for i, s := range panels {
		maps[i].Exact = func(xs, ys []float64) []float64 {
			u, _ := sample.Values(v.Result, s.Name, s.Grid.Lifted(xs, ys)) // It has not failed on the grid.
			return u
		}
	}
	return maps
}

// colorMaps returns maps with one colour bar.
func colorMaps(
	v view, title string, panels []*sample.Field, values [][]float64, colors *chart.Colors,
) (maps []chart.Map) {
	for i, s := range panels {
		m := colorMap(s, title, values[i], colors)
		m.Bar, m.Regions = i == len(panels)-1, v.regions.of(s.Grid)
		maps = append(maps, m)
	}
	return maps
}

// A view is the samples of a field, with the regions that its maps share with those of others.
type view struct {
	*sample.View
	regions *regionCache
}

// A regionCache keeps the regions of each plane that has been shown. It is for one goroutine.
type regionCache struct {
	body    *sample.Snapshot // any moment of the run, since the shapes do not move
	byPlane map[string]*chart.Regions
}

func newRegionCache(s *sample.Snapshot) *regionCache {
	return &regionCache{s, map[string]*chart.Regions{}}
}

func (c *regionCache) of(g sample.Grid) *chart.Regions {
	key := fmt.Sprint(g.Box())
	if _, known := c.byPlane[key]; !known {
		c.byPlane[key] = chart.NewRegions(c.body.Regions(g))
	}
	return c.byPlane[key]
}

// views returns those of a snapshot's fields.
func (c *regionCache) views(s *sample.Snapshot) (views []view) {
	for _, v := range s.Views {
		views = append(views, view{v, c})
	}
	return views
}

// marks returns the extremes that are on a map.
func marks(v view, s *sample.Field) (marks []chart.Mark) {
	shown := s.Grid.Shown()
	for i, x := range v.Extremes() {
		if x != nil && v.IsOn(s.Grid, x) {
			marks = append(marks, chart.Mark{At: [2]float64{x[shown[0]], x[shown[1]]}, High: i == 1})
		}
	}
	return marks
}

func row(maps []chart.Map) (panels []chart.Panel) {
	for _, m := range maps {
		panels = append(panels, m)
	}
	return panels
}

// colorMap shows values on a grid that has two axes with more than one point.
func colorMap(s *sample.Field, title string, values []float64, colors *chart.Colors) chart.Map {
	shown := s.Grid.Shown()
	for axis, points := range s.Grid {
		if len(points) == 1 {
			title += " at " + coordinate(axis, points[0])
		}
	}
	return chart.Map{
		Title: title, X: chart.Axis{Label: sample.AxisNames[shown[0]]},
		Y:  chart.Axis{Label: sample.AxisNames[shown[1]]},
		Xs: s.Grid[shown[0]], Ys: s.Grid[shown[1]], Values: values, Colors: colors, Bar: true,
	}
}
