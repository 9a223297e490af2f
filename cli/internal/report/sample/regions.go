package sample

import (
	"cmp"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

// mostMaterials is the number beyond which their borders would hide the picture, as those of a table do.
const mostMaterials = 32

// Regions returns a function that numbers the materials in the plane of a grid, and is negative outside the domain. It
// is nil if one material fills the box.
func (v *View) Regions(g Grid) func(x, y float64) int {
	if v.Body == nil {
		return nil
	}
	body, numbers := v.Body.Body, map[*geometry.Material]int{}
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
	shown := g.Shown()
	return func(x, y float64) int {
		p[shown[0]], p[shown[1]] = x, y
		if part := body.Locate(p); part >= 0 {
			return regions[part]
		}
		return -1
	}
}
