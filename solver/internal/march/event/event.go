// Package event detects the pulses that a step would jump over: in time, or in a field whose range moves past them.
//
// An error estimate sees the data only at the stages. So every operation g of the data is enclosed by interval
// arithmetic (Moore, Interval Analysis, 1966) over the box, at both ends of a step [a, b] and over all of it. Where
// g([a, b]) reaches far beyond g(a) and g(b), the step is bisected until a moment shows that or the enclosure shrinks.
package event

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
)

// A Detector looks for the pulses of some formulas. It belongs to one goroutine.
type Detector struct {
	box       field.Box
	enclosers []*formula.Encloser
	balances  []bool    // for each of those: it is a sum with fields in it, which the steps make vanish at their ends
	floors    []float64 // for each operation, the size below which it cannot matter
}

// A Sample is a moment, with the range of each field.
type Sample struct {
	Time   float64
	Fields []formula.Interval
}

const (
	// standingOut is the share of an operation's size at the ends by which it must reach beyond them to be a pulse.
	// What stands out less is wide enough for the stages to meet it, or is a mere turning point.
	standingOut = 0.5
	// negligible is the share of its size over the whole interval below which an operation is not followed.
	// Without it the far tail of a Gaussian, which changes by many decades in a step, would count.
	negligible = 1e-12
	// mostBisections limits the search in one step, since the enclosures of some formulas shrink only slowly.
	mostBisections = 400
)

// New returns the detector of some formulas on a box, in an interval of time.
func New(formulas []*formula.Node, box field.Box, from, to float64) *Detector {
	d := &Detector{box: box}
	for _, n := range formulas {
		d.enclosers = append(d.enclosers, formula.NewEncloser(n))
		isSum := n.Op == formula.OpAdd || n.Op == formula.OpSub
		d.balances = append(d.balances, isSum && slices.Max(n.Reads()) >= form.Solution)
	}
	for _, part := range d.enclose(Sample{Time: from}, Sample{Time: to}) {
		floor := 0.0
		if vec.Finite(part.Largest()) {
			floor = negligible * part.Largest()
		}
		d.floors = append(d.floors, floor)
	}
	return d
}

// enclose returns the intervals of all operations between two samples.
func (d *Detector) enclose(a, b Sample) (parts []formula.Interval) {
	anything := formula.Interval{Lo: math.Inf(-1), Hi: math.Inf(1)}
	inputs := slices.Repeat([]formula.Interval{anything}, form.Jet(len(a.Fields), form.Value))
	for axis := range 3 {
		inputs[form.Normal+axis] = formula.Interval{Lo: -1, Hi: 1}
	}
	inputs[form.Time] = formula.Interval{Lo: a.Time, Hi: b.Time}
	for of, in := range a.Fields {
		inputs[form.Jet(of, form.Value)] = in.Holding(b.Fields[of].Lo).Holding(b.Fields[of].Hi)
	}
	for i, e := range d.enclosers {
		e.Inputs = inputs
		e.Enclose(d.box.Lo, d.box.Hi, math.Inf(1))
		parts = append(parts, e.Parts()...)
		if d.balances[i] {
			parts = parts[:len(parts)-1]
		}
	}
	return parts
}

func halfway(a, b Sample) Sample {
	middle := Sample{Time: a.Time + (b.Time-a.Time)/2}
	for of, in := range a.Fields {
		other := b.Fields[of]
		middle.Fields = append(middle.Fields, formula.Interval{Lo: (in.Lo + other.Lo) / 2, Hi: (in.Hi + other.Hi) / 2})
	}
	return middle
}

// Pulse returns a moment near the peak of a pulse that the ends of a step do not show, if there is one.
func (d *Detector) Pulse(start, end Sample) (moment float64, found bool) {
	if d.enclosers == nil {
		return 0, false
	}
	seen, budget := d.enclose(start, start), mostBisections
	see := func(parts []formula.Interval) {
		for i, part := range parts {
			seen[i] = seen[i].Holding(part.Lo).Holding(part.Hi)
		}
	}
	beyond := func(parts []formula.Interval) bool {
		for i, part := range parts {
			if max(part.Hi-seen[i].Hi, seen[i].Lo-part.Lo) > standingOut*seen[i].Largest()+d.floors[i] {
				return true
			}
		}
		return false
	}
	see(d.enclose(end, end))
	// An operation that the fields take over a pole has no peak to land on. Newton's method
	// keeps them from a true pole, and a removable one, as in u/(exp(u) − 1), does no harm.
	if !slices.Equal(start.Fields, end.Fields) {
		for i, part := range d.enclose(start, end) {
			if !vec.Finite(part.Largest()) {
				seen[i] = formula.Interval{Lo: math.Inf(-1), Hi: math.Inf(1)}
			}
		}
	}
	for queue := [][2]Sample{{start, end}}; len(queue) > 0 && budget > 0; queue = queue[1:] {
		a, b := queue[0][0], queue[0][1]
		if middle := halfway(a, b); a.Time < middle.Time && middle.Time < b.Time && beyond(d.enclose(a, b)) {
			if parts := d.enclose(middle, middle); beyond(parts) {
				moment, found = middle.Time, true
				see(parts)
			}
			queue, budget = append(queue, [2]Sample{a, middle}, [2]Sample{middle, b}), budget-1
		}
	}
	return moment, found
}

// StandsOut reports whether some operation is over twice as large at one sample as at another.
func (d *Detector) StandsOut(at, other Sample) bool {
	others := d.enclose(other, other)
	for i, part := range d.enclose(at, at) {
		if standingOut*part.Largest() > others[i].Largest()+d.floors[i] {
			return true
		}
	}
	return false
}
