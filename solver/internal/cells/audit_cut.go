package cells

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A cut cell's samples lie on no grid, so its audit fits the polynomial by least squares. Any of
// the tests' degree will do: if one is near the datum everywhere, the cell's rule has missed nothing.

// A region is a part or a surface.
type region interface {
	Rule(order int, within field.Box) geometry.Points
	Meets(field.Box) bool
}

// cutHalvings is auditHalvings for a cut cell, by the number of axes. Each tile needs a rule of its own.
var cutHalvings = [...]int{2: 120, 3: 30}

// fitNoise is noise for a polynomial that was fitted.
const fitNoise = 1e-12

// across reports whether an axis is the one of a tile that a curved surface has no extent along.
func (a *examination) across(tile field.Box, axis int) bool {
	s, isSurface := a.region.(*geometry.Surface)
	if !isSurface || !s.Curved() {
		return false
	}
	shortest := s.Axis
	for other := range tile.Lo {
		if h := tile.Length(other); h > 0 && h < tile.Length(shortest) {
			shortest = other
		}
	}
	return axis == shortest
}

// measure bounds, to a small factor, that of what the examined region has of a tile.
func (a *examination) measure(tile field.Box) float64 {
	for axis := range tile.Lo {
		if a.across(tile, axis) {
			return tile.Side(axis, 0).Measure()
		}
	}
	return tile.Measure()
}

// fit finds the polynomial of a cut cell's datum.
func (s *surveyor) fit(a *examination) {
	modes, order := a.cell.Degree.tests(), a.cell.Degree.Total()+dataNodes
	if surface, isSurface := a.region.(*geometry.Surface); isSurface {
		modes = modes.on(surface)
	} else {
		order = a.cell.Part.Thrifty(order)
	}
	points := a.region.Rule(order, a.cell.Part.Tile.Box)
	s.fitted = modes.modes()
	s.table.tabulate(s.fitted, a.box, points)
	values, wanted, total := sample{}, make([]float64, len(points.Weights)), floats.Sum(points.Weights)
	if len(wanted) > 0 {
		values = s.sampleAt(a.Field, points)
	}
	for k, w := range points.Weights {
		floats.Scale(math.Sqrt(w/total), s.table.row(k))
		wanted[k] = math.Sqrt(w/total) * values.at(k)
	}
	s.polynomial, _ = lsq.Fit(context.Background(), len(wanted), s.fitted.len(), 1, s.table.view(), kernel.Rows(wanted, 1), fitRidge) // only a context can fail it
}

// probeCut is probe for a cut cell.
func (s *surveyor) probeCut(a *examination, tile field.Box, blur float64) float64 {
	if !a.region.Meets(tile) {
		return 0
	}
	points := a.region.Rule(probes, tile)
	if len(points.Weights) == 0 {
		return 0
	}
	values, gaps, bounds := s.sampleAt(a.Field, points), make([]float64, len(points.Weights)), field.NoBox()
	s.table.tabulate(s.fitted, a.box, points)
	sum := 0.0
	for k, w := range points.Weights {
		gaps[k], bounds = values.at(k)-floats.Dot(s.table.row(k), s.polynomial), bounds.Holding(points.At(k))
		sum += w / a.measure(tile) * s.worth(a, tile, max(0, math.Abs(gaps[k])-blur), math.Abs(values.at(k)))
	}
	if a.effect == onValue {
		size := max(0, floats.Max(gaps)-floats.Min(gaps)-2*blur) / 2
		return size * size * math.Pow(bounds.Length(bounds.Longest()), float64(s.Dims-2))
	}
	return sum
}

// doubtRule adds the doubt about a tile whose curves are too tangled for its rules: all of the gradient there may be wrong.
func (s *surveyor) doubtRule(c *aspect, of int) {
	unsure := c.Part.Tile.Unsure()
	for axis := 0; axis < s.Dims && unsure > 0; axis++ {
		c.doubts = append(c.doubts, doubt{effect: onFlux, amount: min(unsure, c.volume), times: Along(axis), of: of, focus: c.Box, axes: [3]bool{true, true, true}})
	}
}
