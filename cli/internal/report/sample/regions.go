package sample

import (
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/solved"
)

// mostMaterials is the number beyond which their borders would hide the picture, as those of a table do.
const mostMaterials = 32

// Regions returns a function that numbers the materials in the plane of a grid, and is negative outside the domain.
// It is nil if one material fills the box.
func (s *Snapshot) Regions(g Grid) func(x, y float64) int {
	if s.Body == nil {
		return nil
	}
	body, regions := s.Body.Body, materialNumbers(s.Body)
	if slices.Max(regions) >= mostMaterials {
		clear(regions)
	}
	if body.Inside == nil && slices.Max(regions) == 0 {
		return nil
	}
	var origin geometry.Point
	for axis, points := range g {
		origin[axis] = points[0]
	}
	shown := g.Shown()
	return func(x, y float64) int {
		p := origin
		p[shown[0]], p[shown[1]] = x, y
		if part := body.Locate(p); part >= 0 {
			return regions[part]
		}
		return -1
	}
}

// materialNumbers returns a number from 0 up for each part, which is the same where the equations are.
// The geometry tells more materials apart than that: by the outputs' integrands, and by the sign of a zero.
func materialNumbers(s *solved.Parts) []int {
	byMaterial, byEquations := map[*geometry.Material]int{}, map[string]int{}
	numbers := make([]int, len(s.Body.Parts))
	for i, part := range s.Body.Parts {
		if _, known := byMaterial[part.Material]; !known {
			key := equationsKey(s.Terms, part.Material)
			if _, known := byEquations[key]; !known {
				byEquations[key] = len(byEquations)
			}
			byMaterial[part.Material] = byEquations[key]
		}
		numbers[i] = byMaterial[part.Material]
	}
	return numbers
}

// equationsKey returns a text that is the same for materials whose terms have the same coefficients.
func equationsKey(terms []form.Term, m *geometry.Material) string {
	var coefficients []*formula.Node
	done := map[*formula.Node]*formula.Node{}
	for _, term := range terms {
		if n := m.Data[term.Datum].Node(); n != nil { // A Go function is the same in all materials.
			coefficients = append(coefficients, withPlainZeros(n, done))
		}
	}
	return formula.Key(coefficients...)
}

// withPlainZeros returns a formula that has 0 in place of each −0. done has the nodes that it has met.
func withPlainZeros(n *formula.Node, done map[*formula.Node]*formula.Node) *formula.Node {
	if n.Is(0) {
		return formula.Const(0)
	}
	if done[n] == nil {
		plain := *n
		plain.Args = nil
		for _, arg := range n.Args {
			plain.Args = append(plain.Args, withPlainZeros(arg, done))
		}
		done[n] = &plain
	}
	return done[n]
}
