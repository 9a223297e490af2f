package march

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/event"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/remesh"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Stop is why a march or an integration ended.
type Stop int

// The reasons to stop.
const (
	Converged   Stop = iota
	Cancelled        // the context ended, or Goal.Step said so
	OutOfPasses      // see [Goal]
	OutOfMemory
	OutOfRange // the numbers are beyond float64
	Unbalanced // a field with a null space has no solution
	TooRough   // the error sits where no cell can be made smaller
	Rounding   // the error is as small as float64 allows
	Stalled    // no step is short enough
	Apart      // the two solutions have drifted apart
	Unbounded  // they did so, or stalled, as the fields grew without bound
	foreseen   // a first integration would end too far off, and begins again; see [forecast]
)

func (s Stop) Error() string { return fmt.Sprint("the march has stopped for reason ", int(s)) }

// A Goal says when to stop.
type Goal struct {
	Tol    float64
	Passes int // if not zero, the limit on [March.Passes]
	// Step, if set, is told of each step, and returns false to stop. Pass is shown each integration's answer.
	Step func(Progress) bool
	Pass func(*Answer)
}

// Progress describes the integration that is under way.
type Progress struct {
	Time, Estimate float64
	Steps, Neurons int
}

// An Answer is what an integration has found. If that has not got to the end, it has only the part that is good.
type Answer struct {
	Film spacetime.DenseOutput // the dense output
	// Estimate is that of its error, and Good the moment up to which that is within the tolerance.
	Estimate, Good float64
	Steps          int
	// Partners has, for each field that vanishes, what it is measured against.
	Partners []float64
	// End is the pair at the end of the interval, if the integration has just got there.
	End *output.Pair
	// Solved is the finer of that pair, with what its solve showed.
	Solved *cells.Solution
	Dated  output.Dated
	// Route is set if the march keeps those, and the end was reached.
	// Spans then has each field's unit, as a root mean square.
	Route *Route
	Spans []float64
}

// A March solves one problem. It belongs to one goroutine.
type March struct {
	// KeepsRoute asks for [Answer.Route].
	KeepsRoute bool
	// Passes counts the integrations that have ended, without the pilot.
	Passes int
	// Reached is where the last of them ended, and Worst the cell that it last had to refine.
	Reached float64
	Worst   mesh.Cell

	problem *form.Problem
	team    *team.Team
	refiner *hp.Refiner
	solvers [2]*implicit.Solver
	first   *mesh.Tree
	best    *Answer     // of the integrations that have ended
	planned *scale.Plan // of the next one, or nil before the pilot
	current *integration
	foresaw bool // one has begun again
}

const (
	// pilotLocal is the local error of the pilot, which needs the fields' sizes to one digit.
	pilotLocal = 0.03
	// aim is the share of the tolerance that a later integration aims at, since the global error is only roughly
	// proportional to the local one, and one more integration costs more than a margin.
	aim = 0.4
	// An integration is tighter than the one before by at least leastTightening, to be worth making, and by at most
	// mostTightening, beyond which the proportion is not trusted. blindTightening is for one that did not get to the
	// end and so gives no proportion. It takes about four times the steps.
	leastTightening, mostTightening, blindTightening = 2, 1e4, 1e3
	// leastLocal is the local error below which steps only add rounding.
	leastLocal = 1e-14
	// mostFutile is the number of tighter integrations in a row that may fail to halve the estimate.
	mostFutile = 3
	// unbounded is the factor over its mean in time from which a field that ends an integration is taken to blow up.
	unbounded = 1e3
	// These are the shares of the local error that Newton's method may leave of a stage. Six stages must stay well
	// within it in the coarse solution, and the fine one is to be ten times better.
	coarseShare, fineShare = 0.03, 0.003
)

// New returns the march of a problem in time.
func New(t *team.Team, p *pde.Problem, c cells.Config) *March {
	e, start := equation.New(p), p.Form.Start
	m := &March{problem: p.Form, team: t, refiner: hp.NewRefiner(e, start), first: hp.FirstTree(start, p.Wavenumber, c.Memory)}
	m.Reached = p.Form.Transient.From
	if p.Form.Transient.Lumped {
		m.first = &mesh.Tree{Degree: legendre.Degree{legendre.LeastDegree}}
	}
	c.Memory /= 2
	m.solvers[0] = implicit.NewSolver(t, e, c)
	m.solvers[1] = m.solvers[0].Twin()
	return m
}

// Run integrates the interval ever more tightly, until there is a reason to stop.
func (m *March) Run(ctx context.Context, g Goal) Stop {
	if m.first == nil {
		return OutOfMemory
	}
	if m.planned == nil {
		if stop := m.pilot(ctx); stop != Converged {
			return stop
		}
		m.planned.Local = max(remesh.AllowanceFor(m.solvers[0].Equation).First*g.Tol, leastLocal)
	}
	for futile := 0; g.Passes == 0 || m.Passes < g.Passes; {
		n, stop := m.integrate(ctx, g)
		if stop == Cancelled {
			return stop
		}
		answer, before, local := n.answer(), m.best, n.scales.Local
		m.current, m.best, m.planned = nil, m.better(answer, m.best), nextPlan(n, stop)
		if stop == foreseen {
			m.foresaw = true
			continue
		}
		m.Passes, m.Reached, m.Worst = m.Passes+1, n.coarse.Now.Time, n.coarse.mesh.Worst
		if answer != nil && g.Pass != nil {
			g.Pass(answer)
		}
		switch stop {
		case Converged:
			if answer.Estimate <= g.Tol {
				m.best = answer
				return Converged
			}
			futile++
			if !m.complete(before) || answer.Estimate < before.Estimate/leastTightening || m.planned.Local == local {
				futile = 0
			}
			if futile == mostFutile || local == leastLocal {
				return Rounding
			}
		case Apart, Stalled:
			beyondReach := local*g.Tol/apart < leastLocal && explain(n, stop) == Unbounded
			if local == leastLocal || beyondReach || stop == Stalled && n.global.Good == m.Reached {
				return explain(n, stop)
			}
		default:
			return explain(n, stop)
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
	case errors.Is(err, remesh.ErrUnresolved):
		return TooRough
	case errors.Is(err, cells.ErrMemory):
		return OutOfMemory
	}
	return Cancelled
}

func (m *March) newScales(p scale.Plan) *scale.Scales {
	return &scale.Scales{Plan: p, Extents: make([]scale.Extent, m.solvers[0].Components())}
}

// newIntegration puts the parts of one together.
func (m *March) newIntegration(p scale.Plan, tol float64) *integration {
	e, schedule, scales := m.solvers[0].Equation, control.Schedule{Transient: m.problem.Transient}, m.newScales(p)
	pulsing := slices.DeleteFunc(slices.Clone(schedule.Formulas), func(n *formula.Node) bool {
		return !form.Timed(n) && (!e.Nonlinear || len(oscillation.RoughInputs(n)) == 0)
	})
	first := control.FirstLength(schedule, p.Local)
	n := &integration{
		equation: e, schedule: schedule, scales: scales,
		coarse: &coarseSolution{
			Integrator: integrator.New(m.solvers[0], scales, coarseShare*p.Local),
			equation:   e, schedule: schedule, scales: scales,
			steps:  control.New(schedule, e.Dims, schedule.From, first, outputMoments(m.problem)),
			mesh:   remesh.New(m.solvers[0], m.refiner, m.first, scales),
			events: event.New(pulsing, e.Box, schedule.From, schedule.To),
		},
		fine: &fineSolution{
			Integrator: integrator.New(m.solvers[1], scales, fineShare*p.Local),
			refiner:    m.refiner, fields: len(e.Unknowns), schedule: schedule,
		},
		algebraic: control.Algebraic{Strictness: 1},
		global:    globalError{Tol: tol, Fields: make([]scale.Errors, len(e.Unknowns)), Good: schedule.From},
		outputs:   &outputs{problem: m.problem, team: m.team, dated: output.Dated{}},
	}
	if m.KeepsRoute {
		n.grid = &Route{}
	}
	return n
}

// pilot finds the fields' sizes with a few long steps, and plans the first integration but for its local error.
func (m *March) pilot(ctx context.Context) Stop {
	fields := len(m.problem.Unknowns)
	plan := scale.Plan{Local: pilotLocal, Expected: make([]float64, fields), PartnerShare: slices.Repeat([]float64{1}, fields)}
	n := m.newIntegration(plan, pilotLocal)
	n.coarse.pilot, n.coarse.steps, n.outputs = true, control.NewLongest(n.schedule, n.equation.Dims), nil
	early := make([]float64, fields) // the departures after one step
	err := n.coarse.begin(ctx)
	if err == nil {
		err = n.run(ctx, func() bool {
			if n.global.Steps == 1 {
				early = n.scales.Departures(nil)
			}
			return true
		})
	}
	if stop := stopFor(err); stop == Cancelled || stop == OutOfMemory {
		return stop
	}
	if n.global.Steps > 0 && vec.Finite(floats.Sum(n.scales.Units)) {
		plan, _ = n.scales.Learnt(n.global.Fields)
	}
	if err != nil { // what it saw last may have been its own failure
		plan.Expected = early
	}
	m.planned = &plan
	return Converged
}

// integrate makes the next integration, or finishes the one under way. It returns Converged if that gets to the end.
func (m *March) integrate(ctx context.Context, g Goal) (*integration, Stop) {
	if m.current == nil {
		n := m.newIntegration(*m.planned, g.Tol)
		addsUp := remesh.AllowanceFor(n.equation).AddsUp || n.schedule.Lumped
		n.forecast.watching = addsUp && !m.foresaw && m.Passes == 0
		if err := n.coarse.begin(ctx); err != nil {
			return n, stopFor(err)
		}
		m.current = n
	}
	n := m.current
	return n, stopFor(n.run(ctx, func() bool { return g.Step == nil || g.Step(n.progress()) }))
}

// nextPlan returns that of the integration after one that has ended.
func nextPlan(n *integration, stop Stop) *scale.Plan {
	last, next := n.scales.Plan, n.scales.Plan
	switch stop {
	case foreseen:
		next.Local = max(last.Local*forecastAim/n.forecast.expected, leastLocal)
		return &next
	case Converged:
		var smaller bool
		next, smaller = n.scales.Learnt(n.global.Fields)
		if !smaller {
			next.Local /= leastTightening
		}
		next.Local = max(min(next.Local, aim*n.global.Tol*last.Local/n.global.drift(n.scales)), last.Local/mostTightening)
	default:
		next.Local, next.Expected = last.Local/blindTightening, slices.Clone(last.Expected)
	}
	for of, own := range n.scales.Departures(nil) {
		next.Expected[of] = min(next.Expected[of], own)
		if before := last.Expected[of]; before > 0 { // a larger one would loosen the early steps, whose errors grow most
			next.Expected[of] = min(next.Expected[of], before)
		}
	}
	next.Local = max(next.Local, leastLocal)
	return &next
}

// explain returns Unbounded in place of the reason for which an integration ended early, if a field has grown so much
// and so suddenly.
func explain(n *integration, stop Stop) Stop {
	for _, e := range n.scales.Extents[:len(n.equation.Unknowns)] {
		if e.Span > 0 && e.Size > unbounded*e.Bulk/e.Span && stop != Unbalanced && stop != OutOfMemory {
			return Unbounded
		}
	}
	return stop
}

// Promised reports whether the tolerance holds at a moment.
func Promised(course *form.Transient, t float64) bool {
	return control.Schedule{Transient: course}.Promised(t)
}

// complete reports whether an answer, which may be nil, has all of the interval.
func (m *March) complete(a *Answer) bool { return a != nil && a.Film.End() == m.problem.Transient.To }

// better returns the one of two answers that has all of the interval with the smaller error, or else more of it.
// Either may be nil.
func (m *March) better(a, b *Answer) *Answer {
	switch {
	case a == nil || b == nil:
		return cmp.Or(a, b)
	case m.complete(a) && m.complete(b) && a.Estimate <= b.Estimate,
		!m.complete(b) && a.Film.End() >= b.Film.End():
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
