package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

func (v *view) solutionMaps(title string, panels []*sample) []chart.Map {
	var values, ranged [][]float64
	for _, s := range panels {
		values, ranged = append(values, s.u), append(ranged, v.clearOfPoles(s))
	}
	maps := v.colorMaps(title, panels, values, chart.Rising(chart.Axis{Label: v.whole.name}, ranged...))
	for i, s := range panels {
		maps[i].Exact = func(xs, ys []float64) []float64 {
			u, _, _, _ := evalInside(v.result, s.name, s.grid.lifted(xs, ys)) // It has not failed on the grid.
			return u
		}
	}
	return maps
}

// clearOfPoles returns u without its values next to point sources, or a pressure's next to jumps, which would take up all the colours.
func (v *view) clearOfPoles(s *sample) []float64 {
	const clearance = 0.02 // of the sample's diagonal
	if v.body == nil {
		return s.u
	}
	diagonal := 0.0
	for _, side := range s.grid.box() {
		diagonal = math.Hypot(diagonal, side.Max-side.Min)
	}
	var poles []geometry.Box
	for _, source := range v.body.Poles() {
		poles = append(poles, geometry.Box{Lo: source.At, Hi: source.At})
	}
	for _, jump := range v.body.Jumps {
		if v.body.Unknowns[v.field].Order == form.None {
			poles = append(poles, jump.Bounds)
		}
	}
	u := slices.Clone(s.u)
	for _, pole := range poles {
		for k := range u {
			if pole.Distance(geometry.Points{Coords: s.coords}.At(k)) < clearance*diagonal {
				u[k] = math.NaN()
			}
		}
	}
	return u
}

// colorMaps returns maps with one colour bar.
func (v *view) colorMaps(title string, panels []*sample, values [][]float64, colors *chart.Colors) (maps []chart.Map) {
	for i, s := range panels {
		m := s.colorMap(title, values[i], colors)
		m.Bar, m.Region = i == len(panels)-1, v.regions(s.grid)
		maps = append(maps, m)
	}
	return maps
}

// mostMaterials is the number beyond which their borders would hide the picture, as those of a table do.
const mostMaterials = 32

// regions returns a [chart.Map.Region] for the plane of a grid, or nil if all is one.
func (v *view) regions(g grid) func(x, y float64) int {
	if v.body == nil {
		return nil
	}
	body, numbers := v.body.Body, map[*geometry.Material]int{}
	regions := make([]int, len(body.Parts))
	for i, part := range body.Parts {
		numbers[part.Material] = cmp.Or(numbers[part.Material], len(numbers)+1)
		regions[i] = numbers[part.Material]
	}
	if len(numbers) > mostMaterials {
		clear(regions)
	}
	if body.Inside == nil && slices.Min(regions) == slices.Max(regions) {
		return nil
	}
	var p geometry.Point
	for axis, points := range g {
		p[axis] = points[0]
	}
	shown := g.shown()
	return func(x, y float64) int {
		p[shown[0]], p[shown[1]] = x, y
		if part := body.Locate(p); part >= 0 {
			return regions[part]
		}
		return -1
	}
}

// marks returns the extremes that are on a map.
func (v *view) marks(s *sample) (marks []chart.Mark) {
	shown := s.grid.shown()
	for i, x := range v.extremes() {
		if x != nil && v.isOn(s.grid, x) {
			marks = append(marks, chart.Mark{At: [2]float64{x[shown[0]], x[shown[1]]}, High: i == 1})
		}
	}
	return marks
}

// isOn reports whether a point is on a grid, to less than a pixel.
func (v *view) isOn(g grid, x []float64) bool {
	const nearness = 1e-3 // of the domain
	for axis, side := range g.box() {
		slack, whole := 0.0, v.result.Problem.Domain[axis]
		if side.Min == side.Max {
			slack = nearness * (whole.Max - whole.Min)
		}
		if x[axis] < side.Min-slack || x[axis] > side.Max+slack {
			return false
		}
	}
	return true
}

// shown returns the axes that have more than one point.
func (g grid) shown() (axes []int) {
	for axis, points := range g {
		if len(points) > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

// lifted returns the coordinates of points in the plane of a grid.
func (g grid) lifted(xs, ys []float64) (coords [][]float64) {
	for _, points := range g {
		coords = append(coords, slices.Repeat(points[:1], len(xs)))
	}
	shown := g.shown()
	coords[shown[0]], coords[shown[1]] = xs, ys
	return coords
}

func row(maps []chart.Map) (panels []chart.Panel) {
	for _, m := range maps {
		panels = append(panels, m)
	}
	return panels
}

// colorMap shows values on a grid that has two axes with more than one point.
func (s *sample) colorMap(title string, values []float64, colors *chart.Colors) chart.Map {
	shown := s.grid.shown()
	for axis, points := range s.grid {
		if len(points) == 1 {
			title += " at " + coordinate(axis, points[0])
		}
	}
	return chart.Map{
		Title: title, X: chart.Axis{Label: axisNames[shown[0]]}, Y: chart.Axis{Label: axisNames[shown[1]]},
		Xs: s.grid[shown[0]], Ys: s.grid[shown[1]], Values: values, Colors: colors, Bar: true,
	}
}
