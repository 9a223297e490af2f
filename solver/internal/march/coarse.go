package march

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
	"github.com/vpinn/vpinn/solver/internal/march/event"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/remesh"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
)

// The coarseSolution is the one that chooses the steps and the cells, by its local errors.
type coarseSolution struct {
	*integrator.Integrator
	equation *equation.Equation
	schedule control.Schedule
	scales   *scale.Scales
	steps    *control.Controller
	mesh     *remesh.Adaptor
	events   *event.Detector
	// pilot is set if it is only to find the fields' sizes. Its steps are then not rejected for their errors.
	pilot     bool
	travels   bool      // see [travels]
	ratesRead []bool    // see [ratesRead]
	moments   []float64 // at which outputs are read

	ranges []formula.Interval // of the fields, now
	// tooLong is the last trial that was rejected for its length, and tooCoarse the last that only needed other cells.
	tooLong, tooCoarse trial
	tries, rounds      int       // in all, and the refinements for this step
	rejected           Rejection // the last
	opening            opening
}

// A trial is a step of the coarse solution, with its errors as multiples of what is allowed.
type trial struct {
	integrator.Step
	length            float64
	counts            float64 // see [control.Schedule.Counts]
	temporal, spatial float64
	loses             bool               // it opens a stretch, and what it removes is lost; see [opening]
	forRates          bool               // its error in time is that of a rate; see [ratesRead]
	ranges            []formula.Interval // of the fields at its end
	indicators        []indicator.Indicator
}

const (
	// mostGrowth limits a step times the rate at which small changes grow. An L-stable method would damp them in a
	// longer one, in both solutions alike. The stages' matrix is singular at 1/γ = 5.4.
	mostGrowth = 4
	// perturbation is what each step adds to the coarse fields, as a share of them: four units in the last place.
	// Both solutions round alike, so without it they would not show how far the equations amplify rounding.
	perturbation = 0x1p-50
	// nearPole is the factor by which a step that has met a pole is held to less. The errors of longer
	// steps would throw the fields against it again and again, since it lets them go only one way.
	nearPole = 30
	// pilotTries limits the steps that a pilot tries, so that it stays cheap beside an integration.
	pilotTries = 48
)

// begin refines the first cells until they hold the initial values.
func (s *coarseSolution) begin(ctx context.Context) error {
	if err := s.Move(ctx, s.mesh.First()); err != nil {
		return err
	}
	for rounds := 0; ; rounds++ {
		spreads, err := s.Space.Spreads(ctx, s.Now.Values)
		if err != nil {
			return err
		}
		clear(s.scales.Extents)
		s.scales.Volume, s.ranges = s.Space.Volume(), s.rangesOf(spreads)
		s.scales.Add(nil, spreads, 0)
		if !vec.Finite(floats.Sum(s.scales.Units)) {
			return OutOfRange
		}
		units := s.scales.WithRates(s.equation, s.scales.Units)
		for of, u := range s.equation.Unknowns {
			if u.Rates == 0 { // it is only a guess
				units[of] = math.Inf(1)
			}
		}
		indicators := s.Space.Indicators(s.Now.Values, units)
		if err := s.Space.AddStartOscillation(ctx, indicators, units); err != nil || s.mesh.Excess(indicators, 1) <= 1 {
			return err
		}
		if err := s.mesh.Refine(ctx, s.Integrator, indicators, rounds, 1); err != nil {
			return err
		}
	}
}

func (s *coarseSolution) rangesOf(spreads []unknowns.Spread) (ranges []formula.Interval) {
	for _, spread := range spreads[:len(s.equation.Unknowns)] {
		ranges = append(ranges, spread.Interval)
	}
	return ranges
}

// try takes the next step, and judges its length and then its cells. If either will not do, it changes that and
// returns errRejected. The cells are held to less than their allowance by some strictness.
func (s *coarseSolution) try(ctx context.Context, strictness float64) (trial, error) {
	s.tries++
	if s.steps.TooShort(s.Now.Time) || s.pilot && s.tries > pilotTries {
		return trial{}, Stalled
	}
	t, units, err := s.tryLength(ctx)
	if err != nil {
		return t, err
	}
	t.indicators, err = s.indicators(ctx, t, units)
	t.spatial = s.mesh.Excess(t.indicators, strictness)
	if err != nil || t.spatial <= 1 {
		return t, err
	}
	s.tooCoarse = t
	if err := s.mesh.Refine(ctx, s.Integrator, t.indicators, s.rounds, strictness); err != nil {
		return t, err
	}
	s.rounds++
	return t, errRejected
}

// tryLength is the part of try that concerns time. It also returns the fields' units at the end of the step.
func (s *coarseSolution) tryLength(ctx context.Context) (t trial, units []float64, err error) {
	h, to := s.steps.Next(s.Now.Time)
	t.length, t.counts = h, s.schedule.Counts(s.Now.Time, to)
	if err := s.rejectPulse(h, to, s.ranges); err != nil {
		return t, nil, err
	}
	if s.Now.Rates == nil {
		s.lookAtData(h)
		if s.Late && h < leastLate*(s.Inside(s.Now.Time)-s.Now.Time) {
			return t, nil, Stalled
		}
	}
	t.Step, err = s.Step(ctx, s.Now, h, to)
	if err != nil {
		return t, nil, err
	}
	spreads, err := s.Space.Spreads(ctx, t.End.Values)
	if err != nil {
		return t, nil, err
	}
	units, t.ranges = s.scales.UnitsWith(s.Coupling(), s.scales.Departures(spreads)), s.rangesOf(spreads)
	t.loses = t.Opening && !s.pilot && s.losesForGood(h)
	if t.loses {
		if err := s.rejectLoss(t, units); err != nil {
			return t, nil, err
		}
	}
	if s.opening.resolving && s.opening.layer == 0 {
		s.opening.layer = h
	}
	t.temporal, err = s.localError(ctx, t, s.stepUnits(units, h))
	if t.Restrained {
		t.temporal *= nearPole
	}
	if ofRates := s.rateError(t, units); ofRates > t.temporal {
		t.temporal, t.forRates = ofRates, true
	}
	switch growth := s.Stepper.Growth; {
	case err != nil:
	case !vec.Finite(floats.Sum(units)):
		err = OutOfRange
	case h*growth > mostGrowth:
		err = s.reject(control.Safety*mostGrowth/growth, TooFast)
	case t.temporal > 1 && !s.pilot:
		s.steps.RejectFor(h, t.temporal)
		s.tooLong, s.rejected, err = t, TooWrong, errRejected
	case s.equation.Nonlinear:
		err = s.rejectPulse(h, to, t.ranges)
	}
	return t, units, err
}

// rejectPulse rejects a step of length h to a moment, where the fields have some ranges, if it jumps over a pulse.
func (s *coarseSolution) rejectPulse(h, to float64, ranges []formula.Interval) error {
	start, end := event.Sample{
		Time: s.Inside(s.Now.Time), Fields: s.ranges}, event.Sample{Time: s.Inside(to), Fields: ranges}
	moment, found := s.events.Pulse(start, end)
	if !found {
		return nil
	}
	return s.reject(min(moment-s.Now.Time, control.Safety*h), OverPulse)
}

// reject makes the next try at most that long, and returns errRejected.
func (s *coarseSolution) reject(length float64, why Rejection) error {
	s.steps.Reject(length)
	s.rejected = why
	return errRejected
}

// localError returns what counts of a step's, as a multiple of what is allowed.
//
// The first step in new cells, or with a new matrix, also shows how far those move the fields. That is no fault of the
// step, no shorter one would mend it, and the distance between the solutions will measure it.
func (s *coarseSolution) localError(ctx context.Context, t trial, units []float64) (float64, error) {
	// Errors are excused up to these multiples, where a shorter step did no better and where the length had passed on
	// the old cells. They trade steps that gain nothing against a larger global error.
	const mostExcused, mostInNewCells = 10, 100
	t.counts = s.counts(t)
	own := t.counts * s.excess(t.Error, t.End.Values, units)
	if s.InNewSpace() && !t.Opening {
		filtered, err := s.Filtered(ctx, t.Step)
		if err != nil {
			return 0, err
		}
		own = min(own, t.counts*s.excess(filtered, t.End.Values, units))
	}
	passed := s.tooCoarse.Start.Time == t.Start.Time && s.tooCoarse.length >= t.length
	if passed && !t.Opening && own <= mostInNewCells {
		return min(own, s.tooCoarse.temporal), nil
	}
	noBetter := s.tooLong.Start.Time == t.Start.Time && own > s.tooLong.temporal*math.Sqrt(t.length/s.tooLong.length)
	if noBetter && own <= mostExcused {
		return min(own, math.Pow(control.Safety, esdirk.Order)), nil // which keeps the step as it is
	}
	return own, nil
}

// excess returns an error of some values as a multiple of what is allowed, which is never less than their rounding.
func (s *coarseSolution) excess(err, values unknowns.Vector, units []float64) (most float64) {
	for of, unit := range units {
		most = max(most, s.Space.Norm(err, of)/(s.scales.Local*unit+integrator.Rounding*s.Space.Norm(values, of)))
	}
	return most
}

// stepUnits returns the units of a local error. The noise of a field that follows a rate grows as the step shrinks, so
// its unit does too (Hairer and Wanner, Solving ODEs II, VII.4). A multiplier is left to [control.Algebraic].
func (s *coarseSolution) stepUnits(units []float64, h float64) []float64 {
	const fullFrom = 0.01 // the share of the interval from which on a step's unit is the field's
	units = slices.Clone(units)
	for of := range units {
		switch {
		case s.equation.Multiplier(of) && s.equation.Unknowns[of].Rates == 0:
			units[of] = math.Inf(1)
		case s.equation.Multiplier(of), s.equation.FollowsRate(of):
			units[of] *= max(1, fullFrom*s.schedule.Length()/h)
		}
	}
	return units
}

// indicators returns those of the cells at the end of a step. A pilot heeds only the oscillation of the data.
func (s *coarseSolution) indicators(ctx context.Context, t trial, units []float64) ([]indicator.Indicator, error) {
	all := make([]indicator.Indicator, len(s.Space.Cells))
	if s.schedule.Lumped {
		return all, nil
	}
	fading := max(0, s.schedule.Layer(t.Start.Time).Hi-t.End.Time) // the time that diffusion has to wear errors down
	if !s.pilot {
		all = s.Stepper.Indicators(t.End.Values, units, fading)
		if err := s.addSkins(ctx, all, t, units); err != nil {
			return nil, err
		}
	}
	return all, s.Stepper.AddOscillation(ctx, all, s.Stage(t.End), units)
}

// advance moves to the end of a step.
func (s *coarseSolution) advance(t trial) {
	s.Now, s.ranges, s.rounds = t.End, t.ranges, 0
	s.Now.Values = vec.Plus(s.Now.Values, perturbation, s.Now.Values)
}

// prepareNext chooses the length and the cells after the step that has some number.
func (s *coarseSolution) prepareNext(ctx context.Context, t trial, number int, algebraic control.Algebraic) error {
	if s.pilot {
		t.temporal = 0
	}
	growth := max(s.Stepper.Growth*t.length/mostGrowth, 0) // as an error, to keep the step from outgrowing that limit
	changed := s.steps.Accept(t.length, t.End.Time, max(t.temporal, math.Pow(growth, esdirk.Order), algebraic.Ahead))
	if s.pilot || s.schedule.Lumped || s.Now.Time == s.schedule.To || t.counts < 1 && s.equation.Dims > 1 {
		return nil
	}
	const manySteps = 1000
	s.opening.ringing = s.opening.ringing ||
		t.forRates && s.scales.KeepsRates && manySteps*t.length < s.schedule.Length()
	if s.opening.ringing {
		return nil // a ringing that is small beside the field would lose its phase on coarser cells
	}
	if s.NearPole() {
		return nil // coarser cells would overshoot it, however small their error
	}
	return s.mesh.Coarsen(ctx, s.Integrator, t.indicators, number, changed, algebraic.Strictness)
}
