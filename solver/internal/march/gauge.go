package march

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A plan says how tightly a pass is to work.
type plan struct {
	// Local is the error that each step, and the cells at each step, may add, relative to the fields' units.
	Local float64 `json:"local"`
	// Expected is about each field's departure, or 0 if that is not known.
	Expected []float64 `json:"expected"`
	// Lean is the share of its partner's size that a field's unit has at least: 1 while it may be mere noise, and 0 once it is known not to be.
	Lean []float64 `json:"lean"`
}

// A gauge knows what errors are relative to, as far as the pass has got.
type gauge struct {
	plan
	// Extents has one for each component.
	Extents []extent `json:"extents"`
	Volume  float64  `json:"volume"`

	units, partners []float64 // of each field
}

// An extent sums up a component over the time so far.
type extent struct {
	// Integral is that of its mean, and Bulk that of its norm, over Span.
	Integral float64 `json:"integral"`
	Bulk     float64 `json:"bulk"`
	Span     float64 `json:"span"`
	// Extremes are its mean and its spread where the first is least, where that is greatest, and where the second is.
	Extremes [][2]float64 `json:"extremes"`
	Size     float64      `json:"size"` // its largest norm
}

// leastUnit keeps the squares of relative errors in range.
const leastUnit = 1e-140

// add takes in the spread at the end of a step of length h.
func (e *extent) add(s cells.Spread, h, volume float64) {
	now := [2]float64{s.Mean, s.Square}
	if e.Extremes == nil {
		e.Extremes = [][2]float64{now, now, now}
	}
	for i, further := range []bool{s.Mean < e.Extremes[0][0], s.Mean > e.Extremes[1][0], s.Square > e.Extremes[2][1]} {
		if further {
			e.Extremes[i] = now
		}
	}
	norm := math.Sqrt(s.Square + volume*s.Mean*s.Mean)
	e.Integral, e.Bulk, e.Span, e.Size = e.Integral+h*s.Mean, e.Bulk+h*norm, e.Span+h, max(e.Size, norm)
}

// departure returns the largest L² distance from the mean over space and time, at the extremes and at one more spread.
func (e *extent) departure(volume float64, more ...cells.Spread) (most float64) {
	all := slices.Clone(e.Extremes)
	for _, s := range more {
		all = append(all, [2]float64{s.Mean, s.Square})
	}
	for _, s := range all {
		mean := all[0][0]
		if e.Span > 0 {
			mean = e.Integral / e.Span
		}
		most = max(most, math.Sqrt(s[1]+volume*(s[0]-mean)*(s[0]-mean)))
	}
	return most
}

// departures returns those of the fields. now, if it is not nil, has a spread of each that counts too.
func (g *gauge) departures(now []cells.Spread) []float64 {
	all := make([]float64, len(g.Lean))
	for of := range all {
		all[of] = g.Extents[of].departure(g.Volume, now[min(of, len(now)):min(of+1, len(now))]...)
	}
	return all
}

// partnersOf returns what each field is measured against if it vanishes: its own level, or the fields that it is coupled to. The stepper may be nil.
func (g *gauge) partnersOf(stepper *cells.Stepper, own []float64) []float64 {
	partners := make([]float64, len(own))
	if stepper != nil {
		partners = stepper.Partners(own)
		for passed, round := slices.Clone(own), 1; round < len(own); round++ { // fields that are still nothing pass on what they are given
			for of := range passed {
				if own[of] <= leastUnit {
					passed[of] = partners[of]
				}
			}
			partners = stepper.Partners(passed)
		}
	}
	for of := range partners {
		partners[of] = max(partners[of], g.Extents[of].Size)
	}
	return partners
}

// unitsWith returns the fields' units, given that their departures are at least some.
func (g *gauge) unitsWith(stepper *cells.Stepper, least []float64) []float64 {
	units := g.departures(nil)
	for of := range units {
		units[of] = max(units[of], g.Expected[of], least[of], leastUnit)
	}
	for of, partner := range g.partnersOf(stepper, units) {
		units[of] = max(units[of], g.Lean[of]*partner)
	}
	return units
}

// add takes in the spreads at the end of a step of length h.
func (g *gauge) add(stepper *cells.Stepper, spreads []cells.Spread, h float64) {
	for c, s := range spreads {
		g.Extents[c].add(s, h, g.Volume)
	}
	g.refresh(stepper)
}

func (g *gauge) refresh(stepper *cells.Stepper) {
	own := g.departures(nil)
	g.units, g.partners = g.unitsWith(stepper, own), g.partnersOf(stepper, own)
}

// withRates returns some units of the fields, and after them those of the components that are rates. One that the equations only pass on has none.
func (g *gauge) withRates(e *cells.Equation, units []float64) []float64 {
	units = slices.Clone(units)
	for of := range e.Components() - len(e.Unknowns) {
		if units = append(units, math.Inf(1)); e.Unknowns[of].Rates > 1 {
			units[len(units)-1] = max(g.Extents[len(units)-1].Size, units[of]/e.Transient.Length())
		}
	}
	return units
}

// A tally has a field's largest errors so far, as L² norms.
type tally struct {
	Distance float64 `json:"distance"` // between the tracks, with what the polynomials in time may miss
	Slack    float64 `json:"slack"`    // that saving has used
}

// clearly is the share of itself by which a field may differ between the tracks, and be known not to be noise.
const clearly = 0.3

// judge returns a field's relative error, and whether the field vanishes.
func (g *gauge) judge(of int, t tally) (relative float64, vanishes bool) {
	own := g.departures(nil)[of]
	if vanishes = adapt.Vanishes(t.Distance/own, own/g.partners[of]); vanishes {
		return cells.Relative(t.Distance+t.Slack, own, g.partners[of]), true
	}
	return cells.Relative(t.Distance+t.Slack, own, 0), false
}

// learnt returns the plan with the departures that the pass has shown, and whether that makes some unit much smaller.
func (g *gauge) learnt(tallies []tally) (next plan, smaller bool) {
	const doubtful = 30 // by which the unit of a field shrinks that is neither noise nor clear of it
	next = plan{g.Local, g.departures(nil), slices.Clone(g.Lean)}
	for of, t := range tallies {
		switch _, vanishes := g.judge(of, t); {
		case vanishes:
			next.Lean[of] = 1
		case t.Distance <= clearly*next.Expected[of] && next.Expected[of] > 0:
			next.Lean[of] = 0
		case next.Expected[of] > 0:
			next.Lean[of] /= doubtful
		}
		smaller = smaller || max(next.Expected[of], next.Lean[of]*g.partners[of], leastUnit) < g.units[of]/2
	}
	return next, smaller
}
