package output

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// A tally is what the samples of a subject on a site show.
type tally struct {
	site
	// The other solution's integral is by a coarser rule, so that the difference also has the error of the rules.
	integral, other, magnitude, measure, otherMeasure float64
	extremes                                          [2]peak // the lowest and the highest
}

// survey samples a subject on all its sites.
func (r *reader) survey(of subject) []tally {
	if r.surveys[of] != nil {
		return r.surveys[of]
	}
	sites := r.sites(of)
	lists := make([][]tally, len(sites))
	r.each(len(sites), func(w *worker, i int) {
		for _, s := range w.follow(of, sites[i]) {
			for _, s.box = range piecewise.Around(r.On.Poles, s.box) {
				lists[i] = append(lists[i], w.tally(of, s))
			}
		}
	})
	r.surveys[of] = slices.Concat(lists...)
	return r.surveys[of]
}

// follow cuts a site so that its rules see the narrow features of a subject's own formula.
func (w *worker) follow(of subject, s site) (sites []site) {
	c := w.On.Cells[s.cell]
	explorer, meets := w.program(of, c).explorer, c.Part.Meets
	if explorer == nil {
		return []site{s}
	}
	if s.surface != nil {
		meets = s.surface.Meets
	}
	tiles, _ := explorer.Tiles(s.box, meets, float64(c.Degree.Total()), 0, [...]int{1: 100, 2: 60, 3: 30}[w.Dims])
	for _, s.box = range tiles {
		sites = append(sites, s)
	}
	return sites
}

func (w *worker) tally(of subject, s site) tally {
	more := 2 // u² is a polynomial of twice the degree, nearly
	if of.datum >= 0 {
		more = 4
	}
	t, points := tally{site: s}, w.rule(s, more)
	values, weights := w.values(of, s, points, 0), w.weights(of, points)
	t.integral, t.measure = floats.Dot(values, weights), floats.Sum(weights)
	for k, v := range values {
		t.magnitude += weights[k] * math.Abs(v)
	}
	if t.extremes = [2]peak{highest(values, points, -1), highest(values, points, 1)}; w.Other != nil {
		points = w.rule(s, more/2)
		weights = w.weights(of, points)
		t.other, t.otherMeasure = floats.Dot(w.values(of, s, points, 1), weights), floats.Sum(weights)
	}
	return t
}

// weights returns a rule's for the body. The terms of the equation have its measure in them already.
func (r *reader) weights(of subject, points geometry.Points) []float64 {
	if of.datum == flux || of.datum == source {
		return points.Weights
	}
	solid, _ := r.norm.Weights(points)
	return solid
}

// integral returns that of a subject, and the measure of where it is.
func (r *reader) integral(of subject) (Number, float64) { return r.integralAbout(of, 0) }

// integralAbout is integral, of the subject less a constant.
func (r *reader) integralAbout(of subject, level float64) (n Number, measure float64) {
	var difference, scattered, size float64
	for _, t := range r.survey(of) {
		own := t.integral - level*t.measure
		gap := own - (t.other - level*t.otherMeasure)
		n.Value, measure, size = n.Value+own, measure+t.measure, size+t.magnitude
		difference, scattered = difference+gap, scattered+math.Abs(gap)
	}
	n.Error = r.errorOf(difference, scattered, size)
	return n, measure
}

func (r *reader) mean(of subject) Number {
	total, measure := r.integral(of)
	about, _ := r.integralAbout(of, total.Value/measure) // what the rules miss of the measure cancels
	return Number{Value: total.Value / measure, Error: about.Error / measure}
}
