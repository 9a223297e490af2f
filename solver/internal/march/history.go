package march

import (
	"math"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
)

// A history has what the steps of an integration have shown of how its fields and its errors grow. The next
// integration is planned by it, and the cause of a failure is tested on it. A checkpoint does not keep it.
type history struct {
	fields []fieldHistory
	// growth is the integral of the rate at which the reactions make small changes grow.
	growth float64
	// early has the departures after the first eighth of the interval, or is nil.
	early []float64
	// doublings counts the steps after which the drift was twice what it had been at the last such step.
	doublings int
	doubled   float64
	// restrained counts the steps in which the fields were held back from a pole.
	restrained int
}

type fieldHistory struct {
	// local is the sum of the L² norms of the local errors, and rounding that of their least possible ones.
	local, rounding float64
	escape
}

// add takes in a step, with the rate of growth in it and the drift after it.
func (h *history) add(t trial, scales *scale.Scales, growth, drift float64) {
	for of := range h.fields {
		f, unit := &h.fields[of], scales.Units[of]
		rounding := leastLocal*unit + integrator.Rounding*scales.Extents[of].Size
		f.local += (t.temporal+t.spatial)*scales.Local*unit + rounding
		f.rounding += rounding
		f.add(t.End.Time, t.ranges[of])
	}
	if t.Restrained {
		h.restrained++
	}
	h.growth += t.length * growth
	if drift > 2*h.doubled {
		h.doublings, h.doubled = h.doublings+1, drift
	}
}

// amplification returns the factor by which a field's global error exceeds the sum of its local ones.
func (h *history) amplification(of int, errs scale.Errors) float64 {
	if h.fields[of].local == 0 {
		return 0
	}
	return errs.Distance / h.fields[of].local
}

// An escape watches how fast a field leaves the range that it began with. In a blow-up the time that it takes to get e
// times as far falls towards zero. In exponential growth that time stays, and after a switch it rises.
type escape struct {
	began  formula.Interval
	marked bool
	// At the last mark the field had got that far at that moment, and that was its e-folding time.
	far, moment, folding float64
	// quickening counts the marks in a row at which that time fell, and slowest is what it was before them.
	quickening int
	slowest    float64
}

const (
	// markGrowth is the growth between two marks. It is more than the noise that new cells add to a range.
	markGrowth = 1.3
	// In a blow-up the e-folding time has fallen at leastQuickening marks, and by leastSpeedUp in all.
	// That of exp(exp(t)) falls by less before it leaves float64.
	leastQuickening, leastSpeedUp = 3, 1e4
)

func (e *escape) add(t float64, in formula.Interval) {
	if !e.marked {
		e.began, e.marked, e.moment = in, true, t
	}
	far := max(in.Hi-e.began.Hi, e.began.Lo-in.Lo)
	if !(far > markGrowth*e.far) {
		return
	}
	folding := (t - e.moment) / math.Log(far/e.far)
	e.quickening++
	if !(folding < e.folding) {
		e.quickening, e.slowest = 0, folding
	}
	e.far, e.moment, e.folding = far, t, folding
}

// blowsUp reports whether the field is doing so at a moment.
func (e *escape) blowsUp(now float64) bool {
	const recent = 3 // e-folding times, in which it would have passed another mark
	return e.quickening >= leastQuickening && e.slowest > leastSpeedUp*e.folding && now-e.moment <= recent*e.folding
}
