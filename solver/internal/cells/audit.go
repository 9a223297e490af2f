package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// A cell knows its data only at its Gauss nodes. The audit looks between them.
// Interval arithmetic finds the tiles of the cell on which a datum can hide nothing,
// and on each tile the datum is compared with the polynomial through the cell's samples.

const (
	probes        = 4       // nodes along each axis of a tile
	probeStride   = 6       // widths of a feature that they cannot all miss
	auditHalvings = 200     // enough to follow a singular corner to the finest tile
	auditWork     = 300_000 // operations of interval arithmetic for one datum in one cell: some 30 ms
	// noise is the share of a datum's size by which rounding may part it from its polynomial.
	noise = 1e-14
)

// An effect is how an error in a datum acts on the solution, and so in which norm it is measured.
type effect int

const (
	onSource effect = iota // as a load: by the integral of its magnitude
	onFlux                 // on the gradient where it is: by the integral of its square
	onValue                // as a boundary value: by its square for each tile, whatever that tile's width
)

// A doubt is what the samples of one datum may have missed in a cell.
type doubt struct {
	effect
	amount float64
	times  Part      // what the datum multiplies
	of     int       // and of which field
	rate   int       // and of which order in time
	focus  field.Box // the tile with the largest share, or the whole cell
	axes   [3]bool   // along which the focus is narrower than the cell, or the datum is wild
}

// An auditor belongs to one goroutine.
type auditor struct {
	explorers map[datum]*field.Explorer
	sizes     map[datum]float64
	rough     map[*formula.Node][]int // see RoughInputs
	fitted    *modeSet                // of the polynomial, on a cut cell
	transformer
	polynomial []float64
	tables     [3][probes * mostNodes]float64
}

// A datum is a field, with the box or the side on which it is used.
type datum struct {
	field.Field
	within field.Box
}

func (s *surveyor) audit(all *survey) {
	for i, t := range s.Terms {
		c := all.aspects[t.In]
		a := examination{datum: datum{c.Part.Data[t.Datum], s.Box}, cell: c, box: c.Box, grid: c.grid, sample: c.terms[i], times: t.From, of: t.Of, rate: t.Rate}
		if s.Inside == nil && !s.supplied() {
			a.typical = s.Data[t.Datum]
		}
		if t.To != Value {
			a.effect, a.scale = onFlux, c.diffusion[t.To-1]
		}
		if s.Nonlinear && t.From == Given {
			a.Field = c.Part.Data[t.Rest]
			s.sweep(a, c.site, c.volume)
		}
		s.freeze(&a, c.site)
		if s.offAxis(&a); c.cut != nil {
			a.region = c.Part
		}
		if a.relative = t.To != Value && t.To == t.From && t.In == t.Of; a.relative {
			a.scale = s.floor(a.Field, all, a.sample)
		}
		s.examine(a)
	}
	for j, c := range all.aspects {
		for _, w := range c.walls {
			if s.Dims > 1 {
				s.auditWall(c, w, j)
			}
		}
		s.doubtRule(c, j)
	}
}

// freeze makes a datum that reads inputs one of the coordinates alone.
func (s *surveyor) freeze(a *examination, p *site) {
	if s.supplied() {
		a.Field = p.frozen(a.Field)
		a.sample = s.coefficient(p, a.Field)
	}
}

// offAxis turns c·u into (x·c)·∂u/∂x on the axis of a symmetry, if c is infinite there, as the hoop terms of a vector are. u must then vanish like x.
func (s *surveyor) offAxis(a *examination) {
	x := a.cell.Centre()
	if x[0] = 0; s.General && s.Solid.Given() && a.cell.Lo[0] == 0 && a.times == Value && !finite(a.At(x[:])) {
		a.Field, a.times, a.typical = a.Times(formula.Var(0)), Along(0), field.Field{}
		a.sample = s.coefficient(a.cell.site, a.Field)
	}
}

func (s *surveyor) auditWall(c *aspect, w *wallSurvey, of int) {
	a := examination{datum: datum{within: s.Box}, cell: c, box: c.rectangle(w.Surface), grid: c.grid.flat(w.Axis)}
	if side := s.Box.Side(w.Axis, w.End); !w.Curved() && side.Lo[w.Axis] == a.box.Lo[w.Axis] {
		a.within = side
	}
	if c.cut != nil {
		a.region, a.box = w.Surface, w.Bounds
	}
	if w.Dirichlet {
		a.effect = onValue
	}
	examine := func(own, whole field.Field, samples sample) {
		if a.Field, a.sample, a.typical = own, samples, (field.Field{}); s.Inside == nil && own == whole && !s.supplied() {
			a.typical = whole
		}
		if s.Nonlinear && a.times == Given {
			s.sweep(a, w.site, w.area(c))
		}
		s.freeze(&a, w.site)
		s.examine(a)
	}
	whole := s.Boundaries[w.Wall.Holder].Conditions[of]
	a.times = Given
	examine(w.Value, whole.Value, w.value)
	for a.of = range w.Robin {
		a.times = Value
		examine(w.Robin[a.of], whole.Robin[a.of], w.robin[a.of])
	}
}

// area is a wall's, in a cell.
func (w *wallSurvey) area(c *aspect) float64 {
	if c.cut != nil {
		return w.facet.area
	}
	return c.rectangle(w.Surface).Measure()
}

// floor returns what an error in the diffusion is relative to where the diffusion
// itself is smaller. That is zero, since a thin barrier matters however thin, unless
// the diffusion vanishes at a corner of the cell, and the flux with it.
func (s *surveyor) floor(diffusion field.Field, c *survey, samples sample) float64 {
	const vanishing = 1e-3 // of the least sample
	if samples.values == nil {
		return 0
	}
	values := make([]float64, 1<<s.Dims)
	s.sampler(diffusion).Grid(ends(s.Dims, c.Box), values)
	if least := floats.Min(samples.values); floats.Min(values) < vanishing*least {
		return least
	}
	return 0
}

// An examination is the audit of one datum in one cell.
type examination struct {
	datum
	effect
	typical field.Field // has the datum's usual size, if it is given
	cell    *aspect
	times   Part // what the datum multiplies
	of      int
	rate    int
	box     field.Box
	region  region // on a cut cell, what it has of the box
	grid    grid
	sample  sample
	// An error on the flux is divided by scale, or by the datum itself if that is larger and relative is set.
	scale    float64
	relative bool
}

// worth is the measure of an error of this size on a tile, where the datum is at least least.
func (s *surveyor) worth(a *examination, tile field.Box, size, least float64) float64 {
	measure := a.measure(tile)
	switch a.effect {
	case onFlux:
		if !a.relative {
			least = 0
		}
		return math.Pow(size/max(least, a.scale), 2) * measure
	case onValue:
		narrowest := math.Inf(1)
		for axis := range s.Dims {
			if h := tile.Length(axis); h > 0 && !a.across(tile, axis) {
				narrowest = min(narrowest, h)
			}
		}
		return size * size * measure / narrowest
	}
	// A load next to a Dirichlet side flows straight out, and need not even have an integral.
	share := 1.0
	for _, w := range a.cell.walls {
		if h, at := a.box.Length(w.Axis), w.Bounds.Lo[w.Axis]; h > 0 && w.Dirichlet && !w.Curved() {
			share = min(share, max(tile.Hi[w.Axis]-at, at-tile.Lo[w.Axis])/h)
		}
	}
	return size * share * measure
}

// examine adds to the cell's doubts, unless the datum is tame on all of it.
func (s *surveyor) examine(a examination) {
	if _, constant := a.Constant(); constant {
		return
	}
	explorer, size := s.explorer(a.datum), s.typicalSize(datum{a.typical, a.within})
	nodes := mostNodes
	for _, n := range a.grid {
		if n > 1 {
			nodes = min(nodes, n)
		}
	}
	if a.relative {
		size = 0 // what is small elsewhere may be all there is here
	}
	blur := noise * max(size/100, a.sample.largest())
	whole := explorer.Enclose(a.box, float64(nodes))
	if whole.Wild <= blur {
		return
	}
	halvings, probe := auditHalvings, s.probe
	if a.region == nil {
		s.interpolate(&a)
	} else {
		halvings, probe, blur = cutHalvings[s.Dims], s.probeCut, fitNoise/noise*blur
		s.fit(&a)
	}
	d, most := doubt{effect: a.effect, times: a.times, of: a.of, rate: a.rate, focus: a.box}, 0.0
	note := func(tile field.Box, worth float64) {
		if worth > most {
			d.focus, most = tile, worth
		}
	}
	found, left := explorer.Explore(a.box, field.Search{
		Samples: probeStride, Negligible: s.worth(&a, a.box, blur, a.sample.largest()), Halvings: halvings, Operations: auditWork,
		Worth: func(b field.Box, e formula.Enclosure) float64 {
			if a.region != nil && !a.region.Meets(b) {
				return 0
			}
			return s.worth(&a, b, e.Wild, e.Least())
		},
		Visit: func(b field.Box) float64 {
			worth := probe(&a, b, blur)
			note(b, worth)
			return worth
		},
		Left: note,
	})
	d.amount = found + left
	for axis := range s.Dims {
		d.axes[axis] = d.focus.Length(axis) < a.box.Length(axis) || d.focus == a.box && axis == whole.Axis
	}
	if d.amount != 0 {
		a.cell.doubts = append(a.cell.doubts, d)
	}
}

// explorer returns that of a datum.
func (s *surveyor) explorer(d datum) *field.Explorer {
	if s.explorers == nil || len(s.explorers) == mostKept {
		s.explorers = map[datum]*field.Explorer{}
	}
	if s.explorers[d] == nil {
		s.explorers[d] = d.NewExplorer(s.Dims, d.within)
	}
	return s.explorers[d]
}

// typicalSize returns a datum's mean magnitude, or 0 if that is not known.
func (s *surveyor) typicalSize(d datum) float64 {
	if s.sizes == nil {
		s.sizes = map[datum]float64{}
	}
	if _, known := s.sizes[d]; !known {
		g := grid{1, 1, 1}
		for axis := range s.Dims {
			if d.within.Length(axis) > 0 {
				g[axis] = 8
			}
		}
		if s.sizes[d] = s.sample(d.Field, g.nodes(s.Dims, d.within)).mean(g.weights(), math.Abs); !finite(s.sizes[d]) {
			s.sizes[d] = 0
		}
	}
	return s.sizes[d]
}

// interpolate finds the polynomial through the cell's samples.
func (s *surveyor) interpolate(a *examination) {
	if a.sample.values == nil {
		s.polynomial = append(s.polynomial[:0], a.sample.constant)
		return
	}
	full := Degree{a.grid[0] - 1, a.grid[1] - 1, a.grid[2] - 1}
	s.polynomial = append(s.polynomial[:0], s.apply(a.sample.values, a.grid.toMoments(full), 1)...)
}

// probe returns the worth of the datum's distance from its polynomial on a tile, beyond blur.
func (s *surveyor) probe(a *examination, tile field.Box, blur float64) float64 {
	g := grid{1, 1, 1}
	for axis, n := range a.grid {
		g[axis] = min(n, probes)
	}
	axes := g.nodes(s.Dims, tile)
	var tables [3]table
	for axis, n := range a.grid {
		if a.sample.values == nil {
			n = 1
		}
		tables[axis] = table{g[axis], n, kernel.Rows(s.tables[axis][:], n)}
		for i := range g[axis] {
			t := 0.5
			if n > 1 {
				t = (axes[axis][i] - a.box.Lo[axis]) / a.box.Length(axis)
			}
			legendre(s.tables[axis][i*n:][:n], t)
		}
	}
	var buffer [probes * probes * probes]float64
	values := buffer[:g.len()]
	s.sampler(a.Field).Grid(axes, values)
	gaps := floats.SubTo(make([]float64, len(values)), values, s.apply(s.polynomial, tables, 1))
	if a.effect == onValue { // what is constant on this tile counts on a larger one
		return s.worth(a, tile, max(0, slices.Max(gaps)-slices.Min(gaps)-2*blur)/2, 0)
	}
	sum := 0.0
	for i, w := range g.weights() {
		sum += w * s.worth(a, tile, max(0, math.Abs(gaps[i])-blur), math.Abs(values[i]))
	}
	return sum
}
