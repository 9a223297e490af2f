package march

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/reading"
)

// A pass goes through the interval once, on two tracks. The coarse one chooses its steps and its cells. The
// fine one follows with half the steps and richer networks, and is the answer. Their distance is its error.
type pass struct {
	*March
	gauge
	clock
	coarsener
	recorder
	vigil
	forecast
	expected     float64 // the drift at the end, if the forecast has stopped the pass
	coarse, fine *track
	enriched     *cells.Space // the coarse space that the fine one was made from
	lookout      *lookout
	sight        sight // of the coarse track, now
	record
	// pilot is set if it is only to find the fields' sizes: then its steps are not refused for their errors.
	pilot bool
	// refused is the last trial that was too long, and passed the last that only needed other cells.
	refused, passed trial
	tries           int
	trying          float64 // the end of the last step that was tried
	end             *reading.Pair
	legs            []leg
}

// A record is what a pass has found so far.
type record struct {
	Tol     float64 `json:"tol"`
	Steps   int     `json:"steps"`
	Tallies []tally `json:"tallies"`
	// Good is the last moment up to which the error was within the tolerance, and GoodError that error.
	Good      float64 `json:"good"`
	GoodError float64 `json:"good_error"`

	dated reading.Dated
}

const (
	// These are the shares of the local error that Newton's method may leave of a stage, on the two tracks.
	coarseShare, fineShare = 0.03, 0.003
	// slackShare is the share of the tolerance that each of the recorder's two savings may use.
	slackShare = 0.04
	// mostGrowth limits a step times the rate at which small changes grow. A longer one would damp them, on both tracks alike.
	mostGrowth = 4
	// sharedRounding is what each step of the coarse track adds to its fields, as a share of them. The tracks round alike,
	// so without it they would not show how far the equations amplify that.
	sharedRounding = 0x1p-50
	// mostRounds limits the refinements for one step.
	mostRounds = 60
	// pilotTries limits the steps that a pilot tries.
	pilotTries = 48
)

func (m *March) newPass(p plan, tol float64) *pass {
	course := m.problem.Transient
	s := &pass{March: m, lookout: newLookout(m.refiner.Equation), coarsener: coarsener{m.first, map[field.Box]ban{}}, vigil: vigil{strictness: 1}, forecast: forecast{settled: true}}
	s.gauge = gauge{plan: p, Extents: make([]extent, m.refiner.Components())}
	s.record = record{Tol: tol, Tallies: make([]tally, len(p.Lean)), Good: course.From, dated: reading.Dated{}}
	s.clock = newClock(m.problem, course.From, graceShare*course.Length()*min(1, 3*math.Pow(p.Local, 1.0/order)))
	s.coarse = &track{solver: m.solvers[0], gauge: &s.gauge, now: state{time: course.From}, newton: newton{share: coarseShare * p.Local}}
	s.fine = &track{solver: m.solvers[1], gauge: &s.gauge, now: state{time: course.From}, newton: newton{share: fineShare * p.Local}}
	return s
}

// begin refines the first cells until they hold the first values.
func (s *pass) begin(ctx context.Context) error {
	for tree, rounds := s.first, 0; ; rounds++ {
		if err := s.coarse.move(ctx, tree); err != nil {
			return err
		}
		space, values := s.coarse.space, s.coarse.now.values
		spreads, err := space.Spreads(ctx, values)
		if err != nil {
			return err
		}
		clear(s.Extents)
		s.Volume, s.sight = space.Volume(), s.sightOf(s.coarse.now.time, spreads)
		if s.gauge.add(nil, spreads, 0); !finite(floats.Sum(s.units)) {
			return OutOfRange
		}
		units := s.withRates(s.refiner.Equation, s.units)
		for of, u := range s.refiner.Unknowns {
			if u.Rates == 0 { // it is only a guess
				units[of] = math.Inf(1)
			}
		}
		verdicts := space.Tails(values, units)
		if err := space.DoubtStart(ctx, verdicts, units); err != nil || blame(verdicts) <= s.allowed.most*s.Local {
			return err
		}
		if tree = s.refined(verdicts, rounds); tree == nil {
			return TooRough
		}
	}
}

// refined returns the coarse track's next tree, or nil if none will do.
func (s *pass) refined(verdicts []cells.Verdict, rounds int) *cells.Tree {
	s.Worst = s.coarse.space.Cells[0]
	for i, most := 0, 0.0; i < len(verdicts); i++ {
		if verdicts[i].Blame() > most {
			s.Worst, most = s.coarse.space.Cells[i], verdicts[i].Blame()
		}
	}
	if rounds >= mostRounds {
		return nil
	}
	const reach = 1e-3 // of the error: about what one round can gain
	return s.refiner.Refine(s.coarse.space.Mesh, verdicts, math.Pow(max(s.allowed.aim*s.Local/s.strictness, min(reach*blame(verdicts), 1)), 2))
}

func (s *pass) sightOf(t float64, spreads []cells.Spread) sight {
	out := sight{time: t}
	for _, spread := range spreads[:len(s.Lean)] {
		out.fields = append(out.fields, spread.Interval)
	}
	return out
}

// run goes on to the end. It returns a [Stop] if it cannot.
func (s *pass) run(ctx context.Context, stepped func() bool) error {
	for s.coarse.now.time < s.course.To {
		if err := s.advance(ctx); err != nil {
			return err
		}
		if !stepped() {
			return Cancelled
		}
	}
	return nil
}

// enterStretch makes the tracks start afresh if they have reached a switch.
func (s *pass) enterStretch() {
	if stretch, _ := s.stretch(s.coarse.now.time); stretch != s.coarse.stretch {
		s.coarse.now.rates, s.fine.now.rates, s.coarse.stretch, s.fine.stretch = nil, nil, stretch, stretch
		s.cut()
	}
}

// advance takes one step on both tracks.
func (s *pass) advance(ctx context.Context) error {
	now := s.coarse.now.time
	s.enterStretch()
	for rounds := 0; ; {
		if s.tries++; s.tooShort(now) || s.pilot && s.tries > pilotTries {
			return Stalled
		}
		t, err := s.try(ctx)
		if err == nil && t.verdicts != nil && t.spatial <= 1 {
			if err = s.follow(ctx, t); err == nil {
				return s.conclude(ctx, t)
			}
		}
		switch {
		case errors.Is(err, errRetry):
		case errors.Is(err, errNewton):
			s.refuse(t.length / 4)
		case err != nil:
			return err
		case t.verdicts != nil:
			s.passed = t
			tree := s.refined(t.verdicts, rounds)
			if rounds++; tree == nil {
				return TooRough
			}
			if err := s.coarse.move(ctx, tree); err != nil {
				return err
			}
		}
	}
}

// A trial is a step of the coarse track, with its errors as multiples of what is allowed.
type trial struct {
	step
	length            float64
	counts            float64 // see [clock.counts]
	temporal, spatial float64
	sight             sight           // at its end
	verdicts          []cells.Verdict // nil if it was refused for its length
}

// try takes a step on the coarse track, and judges it.
func (s *pass) try(ctx context.Context) (t trial, err error) {
	k, now := s.coarse, s.coarse.now.time
	t.length, s.trying = s.next(now)
	hides := func(end sight) bool {
		moment, found := s.lookout.hidden(sight{k.inside(now), s.sight.fields}, sight{k.inside(end.time), end.fields})
		if found {
			s.refuse(min(moment-now, safety*t.length))
		}
		return found
	}
	if hides(sight{s.trying, s.sight.fields}) {
		return t, nil
	}
	if t.step, err = k.step(ctx, k.now, t.length, s.trying); err != nil {
		return t, err
	}
	spreads, err := k.space.Spreads(ctx, t.end.values)
	if err != nil {
		return t, err
	}
	units := s.unitsWith(k.stepper, s.departures(spreads))
	t.counts, t.sight = s.counts(now, s.trying), s.sightOf(s.trying, spreads)
	if t.temporal, err = s.ownError(ctx, t, s.stepUnits(units, t.length)); err != nil {
		return t, err
	}
	switch growth := k.stepper.Growth; {
	case !finite(floats.Sum(units)):
		return t, OutOfRange
	case t.length*growth > mostGrowth:
		s.refuse(safety * mostGrowth / growth)
	case t.temporal > 1 && !s.pilot:
		s.refused = t
		s.refuse(min(ideal(t.length, t.temporal), t.length/worthGrowing[k.solver.Dims]))
	case !k.solver.Nonlinear || !hides(t.sight):
		return t, s.judgeCells(ctx, &t, units)
	}
	return t, nil
}

// ownError returns what counts of a step's own, as a multiple of what is allowed.
//
// The first step in new cells, or with a new matrix, also shows how far those move the fields. That is no fault of the step, and the tracks will measure it.
func (s *pass) ownError(ctx context.Context, t trial, units []float64) (float64, error) {
	const mostExcused, mostInNewCells = 10, 100
	own := t.counts * s.excess(t.error, t.end.values, units)
	if s.coarse.entered == t.start.time && !t.opening {
		damped, err := s.coarse.damped(ctx, t.step)
		if err != nil {
			return 0, err
		}
		own = min(own, t.counts*s.excess(damped, t.end.values, units))
	}
	if passed := s.passed; passed.start.time == t.start.time && passed.length >= t.length && !t.opening && own <= mostInNewCells {
		return min(own, passed.temporal), nil
	}
	noBetter := s.refused.start.time == t.start.time && own > s.refused.temporal*math.Sqrt(t.length/s.refused.length)
	if noBetter && own <= mostExcused {
		return min(own, math.Pow(safety, order)), nil // which keeps the step as it is
	}
	return own, nil
}

// excess returns an error of some values as a multiple of what is allowed, which is never less than their rounding.
func (s *pass) excess(err, values cells.Vector, units []float64) (most float64) {
	space := s.coarse.space
	for of, unit := range units {
		most = max(most, space.Norm(err, of)/(s.Local*unit+rounding*space.Norm(values, of)))
	}
	return most
}

// stepUnits returns the units of a step's own error. The noise of a field that follows a rate grows as the step shrinks, so
// its unit does too (Hairer and Wanner, Solving ODEs II, VII.4). A multiplier is left to the [vigil].
func (s *pass) stepUnits(units []float64, h float64) []float64 {
	const fullFrom = 0.01 // the share of the interval from which on a step's unit is the field's
	units = slices.Clone(units)
	for of := range units {
		switch {
		case s.refiner.Multiplier(of) && s.refiner.Unknowns[of].Rates == 0:
			units[of] = math.Inf(1)
		case s.refiner.Multiplier(of), s.refiner.FollowsRate(of):
			units[of] *= max(1, fullFrom*s.course.Length()/h)
		}
	}
	return units
}

func (s *pass) judgeCells(ctx context.Context, t *trial, units []float64) error {
	k := s.coarse
	if t.verdicts = make([]cells.Verdict, len(k.space.Cells)); s.course.Lumped {
		return nil
	}
	if !s.pilot {
		t.verdicts = k.stepper.Tails(t.end.values, units, max(0, s.grace(t.start.time).Hi-t.end.time))
	}
	err := k.stepper.Doubt(ctx, t.verdicts, k.stage(t.end, k.stepper.Pace()), units)
	t.spatial = s.strictness * blame(t.verdicts) / (s.allowed.most * s.Local)
	return err
}

// conclude moves the coarse track to the end of a step that both have taken, and prepares the next.
func (s *pass) conclude(ctx context.Context, t trial) error {
	k := s.coarse
	k.now, s.Steps = t.end, s.Steps+1
	k.now.values = plus(k.now.values, sharedRounding, k.now.values)
	if s.KeepsRoute {
		s.legs = append(s.legs, leg{t.length, t.end.time, k.space.Tree})
	}
	if err := s.read(ctx, t.end, s.fine.now); err != nil {
		return err
	}
	if s.pilot {
		t.temporal = 0
	}
	growth := max(k.stepper.Growth*t.length/mostGrowth, 0) // as an error, to keep the step from outgrowing that limit
	changed := s.accept(t.length, t.end.time, max(t.temporal, math.Pow(growth, order), s.ahead), worthGrowing[k.solver.Dims])
	if s.pilot || s.course.Lumped || k.now.time == s.course.To || t.counts < 1 && k.solver.Dims > 1 {
		return nil
	}
	return s.coarsen(ctx, k, t.verdicts, s.Steps, changed, s.allowed.spare*s.Local/s.strictness)
}
