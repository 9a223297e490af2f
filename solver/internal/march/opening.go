package march

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
	"github.com/vpinn/vpinn/solver/internal/march/event"
)

// An opening is the control of the first step after the start or a switch.
//
// That step begins by solving a stage at its start, which removes whatever is too fast for it. The embedded method
// sees nothing of that, and both solutions lose the same. Where diffusion would have removed it within the initial
// layer, that is right. But a fast ringing goes on, and a fast reaction or a sudden source leaves something behind.
// There the step is shortened until it loses next to nothing, and the layer no longer excuses the errors of the steps.
type opening struct {
	// resolving is set once that has happened in this stretch.
	resolving bool
	// ringing is set once a rate that is read has called for short steps in this stretch.
	ringing bool
	// sudden is set if the data at the start stand out from those within the step.
	sudden bool
	// first is the first trial that lost too much, and excused is set if no shorter one did better.
	first   struct{ length, loss float64 }
	excused bool
	// layer is the length of the first trial that did not lose too much, after one that did.
	layer float64
}

const (
	// lostShare is the share of the tolerance that the first integration may lose in an opening. What it loses counts
	// in the estimate, and following a ringing below the tolerance could take any number of steps.
	lostShare = 0.25
	// suddenShare is the share of the local error for sudden data. Of a source like tᵃ⁻¹ the loss shows only about a
	// share a of what the step misses.
	suddenShare = 0.1
	// leastLate limits a step from infinite data, as a multiple of the time after the start at which those are first
	// taken. A shorter one would see them cut off there, and would integrate 1/t.
	leastLate = 1e3
	// shortestProbe is the share of the interval down to which a step is shortened, before a loss that stays is taken
	// for the jump of initial values that break a constraint, such as a Dirichlet value or continuity.
	shortestProbe = 1e-12
)

// travels reports whether an equation carries errors along without diffusing them: it has waves, transport, or two
// fields that turn into each other as in Schrödinger's equation.
func travels(e *equation.Equation) bool {
	turning := 0
	for of, u := range e.Unknowns {
		if u.Rates > 1 || u.Rates == 1 && u.Order == form.First && !e.Transient.Lumped {
			return true
		}
		if u.Rates == 1 && u.Order == form.Second && !e.Relaxes(of) {
			turning++
		}
	}
	return turning > 1
}

// lasts reports whether errors that are made in an initial layer may outlast it, after some steps of the stretch.
// They then count at once, since both solutions might have lost the same by its end.
func (s *coarseSolution) lasts(steps int) bool {
	const oscillating = 64 // more steps than a transient takes to die away
	return s.opening.resolving && (s.travels || s.schedule.Lumped || steps > oscillating)
}

// counts is [control.Schedule.Counts] for a step, with what the opening has shown.
func (s *coarseSolution) counts(t trial) float64 {
	o := &s.opening
	switch {
	case !o.resolving:
		return t.counts
	case s.travels || s.schedule.Lumped:
		return 1
	}
	// Values that do not fit the boundary still need an initial layer, but it ends where the fast part begins.
	return max(t.counts, control.Faded((t.End.Time-s.schedule.Stretch(t.Start.Time).Lo)/o.layer))
}

// lookAtData prepares an opening step of length h for data that are sudden, or even infinite, at its start.
func (s *coarseSolution) lookAtData(h float64) {
	now := s.Now.Time
	at := func(t float64) event.Sample { return event.Sample{Time: s.Inside(t), Fields: s.ranges} }
	// Data that still fall steeply this near to the start are taken to be infinite there.
	const nearby = 1e3
	infinite := s.events.StandsOut(at(now), at(now+nearby*(s.Inside(now)-now)))
	s.opening.sudden = infinite || s.events.StandsOut(at(now), at(now+esdirk.Diagonal*h))
	s.Late = infinite || s.pilot && s.opening.sudden
}

// losesForGood reports whether what an opening step of length h removes may be more than diffusion would have.
func (s *coarseSolution) losesForGood(h float64) bool {
	lasting := s.travels || s.schedule.Lumped || s.opening.sudden || h*s.Stepper.Fastest > 1
	return lasting && !s.opening.excused && !s.equation.Multiplied()
}

// rejectLoss rejects an opening step that loses too much, given the fields' units.
func (s *coarseSolution) rejectLoss(t trial, units []float64) error {
	o, loss := &s.opening, 0.0
	share := lostShare * s.scales.Local / s.mesh.Allowed().First
	if o.sudden {
		share = suddenShare * s.scales.Local
	}
	values, rates := s.Lost(t.Step)
	for of, unit := range units {
		loss = max(loss, values[of]/(share*unit))
		if s.ratesRead[of] && s.scales.KeepsRates {
			loss = max(loss, rates[of]/(lostRate*s.rateUnit(t, units, of)))
		}
	}
	if !(loss > 1) {
		return nil
	}
	if !o.resolving {
		o.resolving, o.first.length, o.first.loss = true, t.length, loss
	}
	constrained := !s.schedule.Lumped ||
		slices.ContainsFunc(s.equation.Unknowns, func(u equation.Unknown) bool { return u.Rates == 0 })
	shortest := shortestProbe * max(s.schedule.Length(), math.Abs(t.Start.Time))
	if constrained && t.length < shortest {
		o.resolving, o.excused = false, true
		return s.reject(o.first.length, TooWrong)
	}
	// The loss falls slowly or not at all until the step is short enough, so the cut is deeper than for a local error.
	const deepestCut = 30
	return s.reject(t.length/min(2*loss, deepestCut), TooWrong)
}
