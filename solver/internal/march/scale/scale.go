// Package scale says what the errors of a problem in time are relative to.
//
// The tolerance bounds maxₜ ‖e(t)‖ / maxₜ ‖u(t) − ū‖ for each field u, where ‖·‖ is the L² norm in space and ū the mean
// over space and time. The denominator is the field's departure. It is known only at the end, so steps are controlled
// by a unit: the largest of the departure so far, the one that an earlier integration found, and, for a field that may
// be nothing but noise, the size that the fields to which it is coupled, its partners, would give it.
package scale

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// A Plan says how tightly an integration is to work.
type Plan struct {
	// Local is the error that each step, and the cells at each step, may add, relative to the fields' units.
	Local float64 `json:"local"`
	// Expected is about each field's departure, or 0 if that is not known.
	Expected []float64 `json:"expected"`
	// PartnerShare is the share of its partners' size that a field's unit has at least: 1 while the field may be mere
	// noise, and 0 once it is known not to be.
	PartnerShare []float64 `json:"lean"`
	// KeepsRates asks for steps that follow a ringing in the rates that the outputs read.
	KeepsRates bool `json:"keeps_rates,omitempty"`
}

// A Coupling returns for each field the norm that the others would give it, given theirs. It is nil if not yet known.
type Coupling func(norms []float64) []float64

// Scales are what errors are relative to, as far as an integration has got.
type Scales struct {
	Plan
	// Extents has one for each component.
	Extents []Extent `json:"extents"`
	Volume  float64  `json:"volume"`

	// Units has each field's scale, and Partners what it is measured against if it vanishes.
	Units    []float64 `json:"-"`
	Partners []float64 `json:"-"`
}

// An Extent sums up a component over the time so far.
type Extent struct {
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
func (e *Extent) add(s unknowns.Spread, h, volume float64) {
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
func (e *Extent) departure(volume float64, more ...unknowns.Spread) (most float64) {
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

// Departures returns those of the fields. now, if it is not nil, has a spread of each that counts too.
func (s *Scales) Departures(now []unknowns.Spread) []float64 {
	all := make([]float64, len(s.PartnerShare))
	for of := range all {
		all[of] = s.Extents[of].departure(s.Volume, now[min(of, len(now)):min(of+1, len(now))]...)
	}
	return all
}

// partnersOf returns what each field is measured against if it vanishes: its own level, or the fields that it is
// coupled to.
func (s *Scales) partnersOf(coupling Coupling, own []float64) []float64 {
	partners := make([]float64, len(own))
	if coupling != nil {
		partners = coupling(own)
		// Fields that are still nothing pass on what they are given.
		for passed, round := slices.Clone(own), 1; round < len(own); round++ {
			for of := range passed {
				if own[of] <= leastUnit {
					passed[of] = partners[of]
				}
			}
			partners = coupling(passed)
		}
	}
	for of := range partners {
		partners[of] = max(partners[of], s.Extents[of].Size)
	}
	return partners
}

// UnitsWith returns the fields' units, given that their departures are at least some.
func (s *Scales) UnitsWith(coupling Coupling, least []float64) []float64 {
	units := s.Departures(nil)
	for of := range units {
		units[of] = max(units[of], s.Expected[of], least[of], leastUnit)
	}
	for of, partner := range s.partnersOf(coupling, units) {
		units[of] = max(units[of], s.PartnerShare[of]*partner)
	}
	return units
}

// Add takes in the spreads at the end of a step of length h.
func (s *Scales) Add(coupling Coupling, spreads []unknowns.Spread, h float64) {
	for c, spread := range spreads {
		s.Extents[c].add(spread, h, s.Volume)
	}
	s.Refresh(coupling)
}

// Refresh sets the units and the partners from the extents.
func (s *Scales) Refresh(coupling Coupling) {
	own := s.Departures(nil)
	s.Units, s.Partners = s.UnitsWith(coupling, own), s.partnersOf(coupling, own)
}

// WithRates returns some units of the fields, and after them those of the components that are rates.
// One that the equations only pass on has none.
func (s *Scales) WithRates(e *equation.Equation, units []float64) []float64 {
	units = slices.Clone(units)
	for of := range e.Components() - len(e.Unknowns) {
		units = append(units, math.Inf(1))
		if e.Unknowns[of].Rates > 1 {
			units[len(units)-1] = max(s.Extents[len(units)-1].Size, units[of]/e.Transient.Length())
		}
	}
	return units
}

// Errors are a field's largest so far, as L² norms.
type Errors struct {
	Distance float64 `json:"distance"` // between the two solutions, with what the dense output may miss
	Slack    float64 `json:"slack"`    // that saving has used
	// Lost and LostRate are what opening steps have removed from both solutions, of the field and of a wave's rate.
	Lost     float64 `json:"lost,omitempty"`
	LostRate float64 `json:"lost_rate,omitempty"`
	// These are kept only where errors travel. Gap is the plain distance, RateGap that of the rates, and Rate the
	// rate's own norm. Peak and RatePeak are the root mean squares of the two gaps in the worst cell.
	Gap      float64 `json:"gap,omitempty"`
	RateGap  float64 `json:"rate_gap,omitempty"`
	Rate     float64 `json:"rate,omitempty"`
	Peak     float64 `json:"peak,omitempty"`
	RatePeak float64 `json:"rate_peak,omitempty"`
}

// clearly is the share of itself by which a field may differ between the two solutions, and be known not to be
// noise. Noise differs by about all of itself.
const clearly = 0.3

// Relative returns a field's relative error, and whether the field vanishes.
func (s *Scales) Relative(of int, t Errors) (relative float64, vanishes bool) {
	own := s.Departures(nil)[of]
	if equation.Vanishes(t.Distance/own, own/s.Partners[of]) {
		return equation.Relative(t.Distance+t.Slack, own, s.Partners[of]), true
	}
	return equation.Relative(t.Distance+t.Slack, own, 0), false
}

// Learnt returns the plan with the departures that have been seen, and whether that makes some unit much smaller.
func (s *Scales) Learnt(errs []Errors) (next Plan, smaller bool) {
	// The unit of a field that is neither noise nor clear of it shrinks by this. More would tell sooner which it is,
	// but spend more steps on noise.
	const doubtful = 30
	next = Plan{s.Local, s.Departures(nil), slices.Clone(s.PartnerShare), s.KeepsRates}
	for of, t := range errs {
		switch _, vanishes := s.Relative(of, t); {
		case vanishes:
			next.PartnerShare[of] = 1
		case t.Distance <= clearly*next.Expected[of] && next.Expected[of] > 0:
			next.PartnerShare[of] = 0
		case next.Expected[of] > 0:
			next.PartnerShare[of] /= doubtful
		}
		smaller = smaller || max(next.Expected[of], next.PartnerShare[of]*s.Partners[of], leastUnit) < s.Units[of]/2
	}
	return next, smaller
}

// Clone returns scales that share nothing that changes.
func (s *Scales) Clone() Scales {
	out := *s
	out.Extents = slices.Clone(s.Extents)
	for i, e := range s.Extents {
		out.Extents[i].Extremes = slices.Clone(e.Extremes)
	}
	return out
}
