// Package march solves a problem in time to a tolerance.
//
// Control of each step's error does not bound the error in the end. So a pass through the interval runs two
// tracks side by side, of which one has half the steps and richer networks, and measures how far they drift
// apart. If that is too far, another pass starts from the beginning, as much tighter as the first has shown.
package march

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/reading"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Stop is why a march or a pass ended.
type Stop int

// The reasons to stop.
const (
	Converged   Stop = iota
	Cancelled        // the context ended, or Goal.Step said so
	OutOfPasses      // see [Goal]
	OutOfMemory
	OutOfRange // the numbers are beyond float64
	Unbalanced // a field that floats has no solution
	TooRough   // the error sits where no cell can be made smaller
	Rounding   // the error is as small as float64 allows
	Stalled    // no step is short enough
	Apart      // the tracks have drifted apart
	Unbounded  // they did so, or stalled, as the fields grew without bound
	foreseen   // a first pass would end too far off, and begins again; see [forecast]
)

func (s Stop) Error() string { return fmt.Sprint("the march has stopped for reason ", int(s)) }

// A Goal says when to stop.
type Goal struct {
	Tol    float64
	Passes int // if not zero, the limit on [March.Passes]
	// Step, if set, is told of each step, and returns false to stop. Pass is shown each pass's answer.
	Step func(Progress) bool
	Pass func(*Answer)
}

// Progress describes the pass that is under way.
type Progress struct {
	Time, Estimate float64
	Steps, Neurons int
}

// An Answer is what a pass has found. If it has not got to the end, the film has only the part that is good.
type Answer struct {
	Film cells.Film
	// Estimate is that of the film's error, and Good the moment up to which that is within the tolerance.
	Estimate, Good float64
	Steps          int
	// Partners has, for each field that vanishes, what it is measured against.
	Partners []float64
	// End is the pair at the end of the interval, if the pass has just got there.
	End   *reading.Pair
	Dated reading.Dated
	// Route is set if the march keeps those, and the pass has got to the end. Spans then has each field's unit, as a root mean square.
	Route *Route
	Spans []float64
}

// A March solves one problem. It belongs to one goroutine.
type March struct {
	// KeepsRoute asks for [Answer.Route].
	KeepsRoute bool
	// Passes counts those that have ended, without the pilot.
	Passes int
	// Reached is where the last of them ended, and Worst the cell that it last had to refine.
	Reached float64
	Worst   cells.Cell

	problem *form.Problem
	team    *team.Team
	refiner *adapt.Refiner
	solvers [2]*cells.Solver
	first   *cells.Tree
	allowed allowance
	best    *Answer // of the passes that have ended
	planned *plan   // of the next pass, or nil before the pilot
	current *pass
	foresaw bool // a pass has begun again
}

const (
	// pilotLocal is the local error of the pilot.
	pilotLocal = 0.03
	// aim is the share of the tolerance that a later pass aims at.
	aim = 0.4
	// A pass is tighter than the one before by a factor from leastTightening to mostTightening, and by blindTightening if that did not get to the end.
	leastTightening, mostTightening, blindTightening = 2, 1e4, 1e3
	// leastLocal is the local error below which steps only add rounding.
	leastLocal = 1e-14
	// unbounded is the growth of the fields from which a pass that ends early is taken to have met a blow-up.
	unbounded = 1e3
)

// New returns the march of a problem in time.
func New(t *team.Team, p *pde.Problem, c cells.Config) *March {
	m := &March{problem: p.Stated, team: t, refiner: adapt.NewRefiner(p), first: adapt.FirstTree(p, c.Memory), Reached: p.Stated.Transient.From}
	if p.Stated.Transient.Lumped {
		m.first = &cells.Tree{Degree: cells.Degree{cells.LeastDegree}}
	}
	m.allowed = allowanceFor(m.refiner.Equation)
	c.Memory /= 2
	m.solvers[0] = cells.NewSolver(t, m.refiner.Equation, c)
	m.solvers[1] = m.solvers[0].Twin()
	return m
}

// Run makes passes until there is a reason to stop.
func (m *March) Run(ctx context.Context, g Goal) Stop {
	if m.first == nil {
		return OutOfMemory
	}
	if m.planned == nil {
		if stop := m.pilot(ctx, g); stop != Converged {
			return stop
		}
	}
	for futile := 0; g.Passes == 0 || m.Passes < g.Passes; {
		s, stop := m.pass(ctx, g)
		switch stop {
		case Cancelled:
			return stop
		case foreseen:
			m.current, m.foresaw, m.best = nil, true, m.better(s.answer(), m.best)
			m.planned = &plan{max(s.Local*forecastAim/s.expected, leastLocal), s.Expected, s.Lean}
			continue
		}
		answer, before := s.answer(), m.best
		m.current, m.Passes, m.Reached = nil, m.Passes+1, s.coarse.now.time
		if m.best = m.better(answer, m.best); answer != nil && g.Pass != nil {
			g.Pass(answer)
		}
		local := s.Local
		m.planned = s.nextPlan(stop)
		switch stop {
		case Converged:
			if answer.Estimate <= g.Tol {
				m.best = answer
				return Converged
			}
			if futile++; !m.complete(before) || answer.Estimate < before.Estimate/leastTightening || m.planned.Local == local {
				futile = 0
			}
			if futile == 3 || local == leastLocal {
				return Rounding
			}
		case Apart, Stalled:
			beyondReach := local*g.Tol/apart < leastLocal && s.explain(stop) == Unbounded
			if local == leastLocal || beyondReach || stop == Stalled && s.Good == m.Reached {
				return s.explain(stop)
			}
		default:
			return s.explain(stop)
		}
	}
	return OutOfPasses
}

func stopFor(err error) Stop {
	stop, isStop := errors.AsType[Stop](err)
	switch {
	case err == nil:
		return Converged
	case isStop:
		return stop
	case errors.Is(err, cells.ErrMemory):
		return OutOfMemory
	}
	return Cancelled
}

// pilot finds the fields' sizes with a few long steps, and plans the first pass.
func (m *March) pilot(ctx context.Context, g Goal) Stop {
	n := len(m.problem.Unknowns)
	s := m.newPass(plan{pilotLocal, make([]float64, n), slices.Repeat([]float64{1}, n)}, pilotLocal)
	s.pilot, s.clock = true, newPilotClock(m.problem.Transient)
	early := make([]float64, n) // the departures after one step
	err := s.begin(ctx)
	if err == nil {
		err = s.run(ctx, func() bool {
			if s.Steps == 1 {
				early = s.departures(nil)
			}
			return true
		})
	}
	if stop := stopFor(err); stop == Cancelled || stop == OutOfMemory {
		return stop
	}
	first := s.plan
	if s.Steps > 0 && finite(floats.Sum(s.units)) {
		first, _ = s.learnt(s.Tallies)
	}
	if first.Local = max(m.allowed.first*g.Tol, leastLocal); err != nil { // what it saw last may have been its own failure
		first.Expected = early
	}
	m.planned = &first
	return Converged
}

// pass makes the next, or finishes the one that is under way. It returns Converged if that gets to the end.
func (m *March) pass(ctx context.Context, g Goal) (*pass, Stop) {
	if m.current == nil {
		s := m.newPass(*m.planned, g.Tol)
		s.settled = m.foresaw || m.Passes > 0 || !m.allowed.addsUp && !m.problem.Transient.Lumped
		if err := s.begin(ctx); err != nil {
			return s, stopFor(err)
		}
		m.current = s
	}
	s := m.current
	return s, stopFor(s.run(ctx, func() bool {
		return g.Step == nil || g.Step(Progress{s.coarse.now.time, s.estimate(), s.Steps, len(s.Tallies) * s.fine.space.Neurons()})
	}))
}

// nextPlan returns that of the pass after one that has ended.
func (s *pass) nextPlan(stop Stop) *plan {
	next := plan{s.Local / blindTightening, slices.Clone(s.Expected), s.Lean}
	if stop == Converged {
		var smaller bool
		if next, smaller = s.learnt(s.Tallies); !smaller {
			next.Local /= leastTightening
		}
		next.Local = max(min(next.Local, aim*s.Tol*s.Local/s.drift()), s.Local/mostTightening)
	}
	for of, own := range s.departures(nil) {
		next.Expected[of] = min(next.Expected[of], own)
		if before := s.Expected[of]; before > 0 { // a larger one would loosen the early steps, whose errors grow most
			next.Expected[of] = min(next.Expected[of], before)
		}
	}
	next.Local = max(next.Local, leastLocal)
	return &next
}

// explain returns Unbounded in place of the reason for which a pass ended early, if a field has grown so much and so suddenly.
func (s *pass) explain(stop Stop) Stop {
	for of := range s.Tallies {
		if e := s.Extents[of]; e.Span > 0 && e.Size > unbounded*e.Bulk/e.Span && stop != Unbalanced && stop != OutOfMemory {
			return Unbounded
		}
	}
	return stop
}

// answer returns what a pass has found so far, or nil if it has not taken a step.
func (s *pass) answer() *Answer {
	if s.film == nil {
		return nil
	}
	a := &Answer{Film: s.sofar(), Estimate: s.estimate(), Good: s.Good, Steps: 2 * s.Steps, End: s.end, Dated: maps.Clone(s.dated), Partners: make([]float64, len(s.Tallies))}
	if s.end == nil {
		a.Film, a.Estimate = a.Film.Until(s.Good), s.GoodError
		a.Good = a.Film.End()
		maps.DeleteFunc(a.Dated, func(i int, _ reading.Number) bool { return s.problem.Quantities[i].Moment > a.Good })
	}
	if s.end != nil && s.KeepsRoute {
		a.Route = &Route{plan{s.Local, slices.Clone(s.units), make([]float64, len(s.units))}, s.legs}
		a.Spans = floats.ScaleTo(make([]float64, len(s.units)), 1/math.Sqrt(s.Volume), s.units)
	}
	for of, t := range s.Tallies {
		if _, vanishes := s.judge(of, t); vanishes {
			a.Partners[of] = s.partners[of]
		}
	}
	return a
}

// complete reports whether an answer, which may be nil, has all of the interval.
func (m *March) complete(a *Answer) bool { return a != nil && a.Film.End() == m.problem.Transient.To }

// better returns the one of two answers that has all of the interval with the smaller error, or else more of it. Either may be nil.
func (m *March) better(a, b *Answer) *Answer {
	switch {
	case a == nil || b == nil:
		return cmp.Or(a, b)
	case m.complete(a) && m.complete(b) && a.Estimate <= b.Estimate, !m.complete(b) && a.Film.End() >= b.Film.End():
		return a
	}
	return b
}

// Best returns the best answer so far, or nil.
func (m *March) Best() *Answer {
	if m.current == nil {
		return m.best
	}
	return m.better(m.current.answer(), m.best)
}
