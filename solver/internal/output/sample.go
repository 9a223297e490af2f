package output

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// sums are what quadrature gives for a subject.
type sums struct {
	integral, measure [2]float64 // of each solution; the measures differ if the region depends on the solution
	magnitude         float64    // ∫|e|
	// coarse is what a rule of lower order changes in the integral, and coarseMeasure in the measure.
	coarse, coarseMeasure float64
}

func (s *sums) add(t sums) {
	floats.Add(s.integral[:], t.integral[:])
	floats.Add(s.measure[:], t.measure[:])
	s.magnitude += t.magnitude
	s.coarse, s.coarseMeasure = s.coarse+t.coarse, s.coarseMeasure+t.coarseMeasure
}

// A panel is a box of a site with one rule, and what the samples of a subject there show.
type panel struct {
	site
	sums
	gap, size float64   // the largest difference between the solutions, and the largest magnitude
	peaks     [2][]peak // the local minima and the local maxima, if an extreme is asked for
}

// samples are those of a subject on all its sites.
type samples struct {
	sites  []siteSums
	panels []panel // that cover them
}

// sample returns those of a subject.
func (r *reader) sample(of subject) *samples {
	if r.sampled[of] != nil {
		return r.sampled[of]
	}
	sites := r.sites(of)
	panels := make([][]panel, len(sites))
	r.each(len(sites), func(w *worker, i int) {
		for _, tile := range w.tiles(of, sites[i]) {
			for _, box := range piecewise.Around(r.On.Poles, tile) {
				panels[i] = append(panels[i], w.panel(of, site{sites[i].cell, sites[i].surface, box}))
			}
		}
	})
	all, target := &samples{sites: make([]siteSums, len(sites))}, r.quadratureTarget(panels)
	r.each(len(sites), func(w *worker, i int) { all.sites[i], panels[i] = w.bisect(of, sites[i], panels[i], target) })
	all.panels = slices.Concat(panels...)
	r.sampled[of] = all
	return all
}

// tiles cuts a site so that its rules see the narrow features of a subject's own formula.
func (w *worker) tiles(of subject, s site) []geometry.Box {
	// A singularity would take all the halvings, so a formula that has one gets few, and bisection does the rest.
	const singularHalvings = 6
	c := w.On.Cells[s.cell]
	explorer, meets := w.program(of, c.Part.Material).explorer, c.Part.Meets
	if explorer == nil {
		return []geometry.Box{s.box}
	}
	if s.surface != nil {
		meets = s.surface.Meets
	}
	nodes := float64(c.Degree.Total())
	tiles, unseen := explorer.Tiles(s.box, meets, nodes, 0, mostPanels[w.Dims])
	sliver := func(b geometry.Box) bool { return b.Measure() < 1e-9*s.box.Measure() } // The finest are left out.
	if math.IsInf(unseen, 1) || tiles == nil || slices.ContainsFunc(tiles, sliver) {
		tiles, _ = explorer.Tiles(s.box, meets, nodes, 0, singularHalvings)
	}
	return tiles
}

// mostPanels limits those that a site is cut into, by the number of axes. It trades the features that can be followed
// against the time, in which a panel of 3D costs as much as some hundred of 2D.
var mostPanels = [...]int{1: 1000, 2: 300, 3: 30}

// panel samples a subject on a site.
func (w *worker) panel(of subject, s site) panel {
	more := 2 // nodes, so that a rule is exact for u² and sees its peaks
	if of.datum >= 0 {
		more = 4
	}
	p := panel{site: s}
	points, cut := w.ruleAlong(of, s, more, read)
	values := w.values(of, s, points, read)
	p.integral[read], p.measure[read], p.magnitude = w.sum(of, points, values)
	if w.wantsPeaks(of) {
		p.peaks = [2][]peak{localPeaks(values, points, -1), localPeaks(values, points, 1)}
	}
	p.integral[other], p.measure[other] = p.integral[read], p.measure[read]
	if w.Other != nil {
		others := w.values(of, s, points, other)
		p.gap, p.size = largestGap(values, others)
		if cut {
			points, _ = w.ruleAlong(of, s, more, other)
			others = w.values(of, s, points, other)
		}
		p.integral[other], p.measure[other], _ = w.sum(of, points, others)
	}
	if w.exactRule(of, s) || w.Other == nil && (cut || w.smooth(of, s)) {
		return p
	}
	points, _ = w.ruleAlong(of, s, more/2, read)
	integral, measure, _ := w.sum(of, points, w.values(of, s, points, read))
	p.coarse, p.coarseMeasure = p.integral[read]-integral, p.measure[read]-measure
	return p
}

// exactRule reports whether a subject is a polynomial on a site, and its rule has the degree for it.
func (w *worker) exactRule(of subject, s site) bool {
	box := s.surface == nil && w.On.Cells[s.cell].Part.Whole
	return of.datum == plain && box && w.On.Poles == nil && w.Read.Solved != nil && !w.movingRegion(of)
}

// smooth reports whether a subject is as smooth as the solution, so that bisection would gain little.
func (w *worker) smooth(of subject, s site) bool {
	return w.program(of, w.On.Cells[s.cell].Part.Material).polynomial && !w.movingRegion(of)
}

// wantsPeaks reports whether an extreme of a subject may be asked for.
func (r *reader) wantsPeaks(of subject) bool {
	return of.datum == plain || slices.ContainsFunc(r.Quantities, func(q form.Quantity) bool {
		return q.Datum == of.datum && (q.Kind == form.Maximum || q.Kind == form.Minimum)
	})
}

// ruleAlong is [reader.rule] for the subject's region, cut where the subject switches with one of the solutions.
// It also reports whether the other solution needs a rule of its own.
func (w *worker) ruleAlong(of subject, s site, more, which int) (points geometry.Points, own bool) {
	c := w.On.Cells[s.cell]
	switches := w.program(of, c.Part.Material).switches
	if of.region > 0 {
		switches = slices.Concat(switches, w.program(subject{datum: of.region}, c.Part.Material).switches)
	}
	// Beyond these degrees an interpolant costs more than bisection, or loses to rounding what it gains.
	order := min(c.Degree.Total(), [...]int{1: 16, 2: 12, 3: 4}[w.Dims]) + more
	if w.Other == nil { // A series in time needs few digits.
		order = min(order, 6)
	}
	box := s.box
	if s.surface != nil && !s.surface.Curved() {
		box, _ = box.Meet(s.surface.Bounds)
	}
	var zeros []*geometry.Interpolant
	for _, p := range switches {
		at := site{cell: s.cell}
		if s.surface != nil && !s.surface.Curved() {
			at.surface = s.surface
		}
		zero := geometry.Interpolate(w.Dims, box, order, func(x geometry.Points) []float64 {
			return w.run(p, at, x, which)
		})
		if zero != nil && zero.Straddles() {
			zeros = append(zeros, zero)
		}
	}
	switch {
	case zeros == nil:
		points = w.rule(s, more)
	case s.surface != nil:
		points = s.surface.RuleAlong(order, s.box, zeros)
	default:
		points = c.Part.RuleAlong(order, s.box, zeros)
	}
	return w.within(of, s, points, which), len(switches) > 0 || w.movingRegion(of)
}

// sum returns the integral of some samples over the body, its measure, and the integral of their magnitudes.
func (r *reader) sum(of subject, points geometry.Points, values []float64) (integral, measure, magnitude float64) {
	weights := points.Weights
	if of.datum != flux && of.datum != source { // The terms of the equation have the body's measure in them already.
		weights, _ = r.norm.Weights(points)
	}
	for k, v := range values {
		magnitude += weights[k] * math.Abs(v)
	}
	return floats.Dot(values, weights), floats.Sum(weights), magnitude
}
