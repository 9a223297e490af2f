package oscillation

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A cut cell's samples lie on no grid, so its polynomial is fitted by least squares. Any of the
// tests' degree will do: if one is near the datum everywhere, the cell's rule has missed nothing.

// A region is a part or a surface.
type region interface {
	Rule(order int, within field.Box) geometry.Points
	Meets(field.Box) bool
}

// cutHalvings is mostHalvings for a cut cell, by the number of
// axes. It is less, since each tile needs a rule of its own.
var cutHalvings = [...]int{2: 120, 3: 30}

// fitNoise is noise for a polynomial that was fitted, on modes that are far from orthogonal.
const fitNoise = 1e-12

// fitted is such a polynomial.
type fitted struct {
	modes   *legendre.ModeSet
	weights []float64
	table   matrix.Dense // the modes at some points
}

// across reports whether an axis is the one of a tile that a curved surface has no extent along.
func (a *subject) across(tile field.Box, axis int) bool {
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

// measure bounds, to a small factor, that of what the subject's region has of a tile.
func (a *subject) measure(tile field.Box) float64 {
	for axis := range tile.Lo {
		if a.across(tile, axis) {
			return tile.Side(axis, 0).Measure()
		}
	}
	return tile.Measure()
}

// fit finds the polynomial of a cut cell's datum.
func (s *Estimator) fit(a *subject) {
	p, span, order := &s.fitted, a.cell.Degree.Enriched(), a.cell.Degree.Total()+basis.DataNodes
	if surface, isSurface := a.region.(*geometry.Surface); isSurface {
		span = basis.SpanOn(span, surface)
	} else {
		order = a.cell.Part.Thrifty(order)
	}
	points := a.region.Rule(order, a.cell.Part.Tile.Box)
	p.modes = span.Modes()
	p.modes.Tabulate(&p.table, a.box, points)
	values, wanted, total := legendre.Sample{}, make([]float64, len(points.Weights)), floats.Sum(points.Weights)
	if len(wanted) > 0 {
		values = s.sampler.Data.At(a.Field, points)
	}
	for k, w := range points.Weights {
		floats.Scale(math.Sqrt(w/total), p.table.Row(k))
		wanted[k] = math.Sqrt(w/total) * values.At(k)
	}
	p.weights = basis.Fit(len(wanted), p.modes.Len(), 1, p.table.View(), kernel.Rows(wanted, 1)).Data
}

// probeCut is probe for a cut cell.
func (s *Estimator) probeCut(a *subject, tile field.Box, blur float64) float64 {
	if !a.region.Meets(tile) {
		return 0
	}
	p, dims, points := &s.fitted, s.equation.Dims, a.region.Rule(probes, tile)
	if len(points.Weights) == 0 {
		return 0
	}
	values, gaps, bounds := s.sampler.Data.At(a.Field, points), make([]float64, len(points.Weights)), field.NoBox()
	p.modes.Tabulate(&p.table, a.box, points)
	sum := 0.0
	for k, w := range points.Weights {
		gaps[k], bounds = values.At(k)-floats.Dot(p.table.Row(k), p.weights), bounds.Holding(points.At(k))
		sum += w / a.measure(tile) * a.amount(dims, tile, max(0, math.Abs(gaps[k])-blur), math.Abs(values.At(k)))
	}
	if a.Effect == OnValue {
		size := max(0, floats.Max(gaps)-floats.Min(gaps)-2*blur) / 2
		return size * size * math.Pow(bounds.Length(bounds.Longest()), float64(dims-2))
	}
	return sum
}
