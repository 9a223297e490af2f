package oscillation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

const (
	probes       = 4       // nodes along each axis of a tile
	probeStride  = 6       // widths of a feature that they cannot all miss
	mostHalvings = 200     // enough to follow a singular corner to the finest tile
	mostWork     = 300_000 // operations of interval arithmetic for one datum in one cell: some 30 ms
	// noise is the share of a datum's size by which rounding may part it from its polynomial.
	noise = 1e-14
	// typicalShare is the share of a datum's size in the whole domain whose rounding it has
	// where it is small, since it may be small by cancelling.
	typicalShare = 100
)

// A subject is one datum in one cell, or on one of its walls.
type subject struct {
	datum
	Effect
	Factor  Factor
	typical field.Field // has the datum's usual size, if it is given
	cell    *basis.Cell
	walls   []*coefficient.Wall
	box     field.Box
	region  region // on a cut cell, what it has of the box
	grid    legendre.Grid
	sample  legendre.Sample
	// An error on the flux is divided by scale, or by the datum itself if that is larger and relative is set.
	scale    float64
	relative bool
}

// add appends a subject's oscillation to terms, unless it has none.
func (s *Estimator) add(terms []Term, a subject) []Term {
	if _, constant := a.Constant(); constant {
		return terms
	}
	dims := s.equation.Dims
	explorer, size := s.explorer(a.datum), s.typicalSize(datum{a.typical, a.within})
	nodes := legendre.MostNodes
	for _, n := range a.grid {
		if n > 1 {
			nodes = min(nodes, n)
		}
	}
	if a.relative {
		size = 0 // what is small elsewhere may be all there is here
	}
	blur := noise * max(size/typicalShare, a.sample.Largest())
	whole := explorer.Enclose(a.box, float64(nodes))
	if whole.Wild <= blur {
		return terms
	}
	halvings, probe := mostHalvings, s.probe
	if a.region == nil {
		s.transformer.Interpolate(&s.interpolant, a.sample, a.grid, a.box)
	} else {
		halvings, probe, blur = cutHalvings[dims], s.probeCut, fitNoise/noise*blur
		s.fit(&a)
	}
	term, most := Term{Effect: a.Effect, Factor: a.Factor, Focus: a.box}, 0.0
	note := func(tile field.Box, amount float64) {
		if amount > most {
			term.Focus, most = tile, amount
		}
	}
	found, left := explorer.Explore(a.box, field.Search{
		Samples: probeStride, Halvings: halvings, Operations: mostWork,
		Negligible: a.amount(dims, a.box, blur, a.sample.Largest()),
		Worth: func(b field.Box, e formula.Enclosure) float64 {
			if a.region != nil && !a.region.Meets(b) {
				return 0
			}
			return a.amount(dims, b, e.Wild, e.Least())
		},
		Visit: func(b field.Box) float64 {
			amount := probe(&a, b, blur)
			note(b, amount)
			return amount
		},
		Left: note,
	})
	term.Amount = found + left
	if term.Amount == 0 {
		return terms
	}
	for axis := range dims {
		term.Axes[axis] = term.Focus.Length(axis) < a.box.Length(axis) || term.Focus == a.box && axis == whole.Axis
	}
	return append(terms, term)
}

// amount is the oscillation of an error of this size on a tile, where the datum is at least least.
func (a *subject) amount(dims int, tile field.Box, size, least float64) float64 {
	measure := a.measure(tile)
	switch a.Effect {
	case OnFlux:
		if !a.relative {
			least = 0
		}
		return math.Pow(size/max(least, a.scale), 2) * measure
	case OnValue:
		narrowest := math.Inf(1)
		for axis := range dims {
			if h := tile.Length(axis); h > 0 && !a.across(tile, axis) {
				narrowest = min(narrowest, h)
			}
		}
		return size * size * measure / narrowest
	}
	// A load next to a Dirichlet side flows straight out, and need not even have an integral.
	share := 1.0
	for _, w := range a.walls {
		if h, at := a.box.Length(w.Axis), w.Bounds.Lo[w.Axis]; h > 0 && w.Condition.Dirichlet && !w.Curved() {
			share = min(share, max(tile.Hi[w.Axis]-at, at-tile.Lo[w.Axis])/h)
		}
	}
	return size * share * measure
}

// probe returns the amount of the datum's distance from its interpolant on a tile, beyond blur.
func (s *Estimator) probe(a *subject, tile field.Box, blur float64) float64 {
	dims := s.equation.Dims
	g := legendre.Grid{min(a.grid[0], probes), min(a.grid[1], probes), min(a.grid[2], probes)}
	axes := g.Nodes(dims, tile)
	var buffer [probes * probes * probes]float64
	values := buffer[:g.Len()]
	s.sampler.Data.Of(a.Field).Grid(axes, values)
	gaps := floats.SubTo(make([]float64, len(values)), values, s.transformer.OnAxes(&s.interpolant, axes))
	if a.Effect == OnValue { // what is constant on this tile counts on a larger one
		return a.amount(dims, tile, max(0, slices.Max(gaps)-slices.Min(gaps)-2*blur)/2, 0)
	}
	sum := 0.0
	for i, w := range g.Weights() {
		sum += w * a.amount(dims, tile, max(0, math.Abs(gaps[i])-blur), math.Abs(values[i]))
	}
	return sum
}

func (s *Estimator) explorer(d datum) *field.Explorer {
	if s.explorers == nil || len(s.explorers) == equation.MostKept {
		s.explorers = map[datum]*field.Explorer{}
	}
	if s.explorers[d] == nil {
		s.explorers[d] = d.NewExplorer(s.equation.Dims, d.within)
	}
	return s.explorers[d]
}

// typicalSize returns a datum's mean magnitude, or 0 if that is not known.
func (s *Estimator) typicalSize(d datum) float64 {
	const nodes = 8 // along each axis; only the order of magnitude matters
	size, known := s.sizes[d]
	if known {
		return size
	}
	g := legendre.Grid{1, 1, 1}
	for axis := range s.equation.Dims {
		if d.within.Length(axis) > 0 {
			g[axis] = nodes
		}
	}
	size = s.sampler.Data.OnGrid(d.Field, g.Nodes(s.equation.Dims, d.within)).Mean(g.Weights(), math.Abs)
	if !finite(size) {
		size = 0
	}
	s.sizes[d] = size
	return size
}
