package march

import (
	"cmp"
	"context"
	"errors"
	"math"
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

// An Answer is what an integration has found. If that has not got to the end, it has only the part that is good,
// or else what it has of the first initial layer, with an unknown estimate.
type Answer struct {
	Dense spacetime.DenseOutput // the dense output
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
	// Found is what the last of them has shown.
	Found Findings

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
	// mostFolds is the growth, in powers of e, that takes rounding to the size of a field.
	mostFolds = 36
	// mostFutile is the number of tighter integrations in a row that may fail to halve the estimate.
	mostFutile = 3
	// These are the shares of the local error that Newton's method may leave of a stage. Six stages must stay well
	// within it in the coarse solution, and the fine one is to be ten times better.
	coarseShare, fineShare = 0.03, 0.003
)

// New returns the march of a problem in time.
func New(t *team.Team, p *pde.Problem, c cells.Config) *March {
	e, start := equation.New(p), p.Form.Start
	m := &March{
		problem: p.Form, team: t, refiner: hp.NewRefiner(e, start), first: hp.FirstTree(start, p.Wavenumber, c.Memory),
	}
	m.Found.Reached = p.Form.Transient.From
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
	stop := m.tighten(ctx, g)
	// The errors of the outputs rest on the fine solution's being far better than the coarse one.
	doubtful := stop == Rounding || stop == Amplified || stop == NoProgress
	if a := m.best; stop != Converged && a != nil && a.End != nil && (doubtful || !(a.Estimate <= mostDrift)) {
		a.End.Other = nil
		for i, number := range a.Dated {
			number.Error = math.NaN()
			a.Dated[i] = number
		}
	}
	return stop
}

func (m *March) tighten(ctx context.Context, g Goal) Stop {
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
		var cause Stop
		cause, m.Found = explain(n, stop)
		if stop == TooManySteps { // like a time limit, it can be resumed
			return stop
		}
		answer, before, local := n.answer(), m.best, n.scales.Local
		m.current, m.best, m.planned = nil, m.better(answer, m.best), nextPlan(n, stop)
		if stop == foreseen || stop == chattering {
			m.foresaw = true
			continue
		}
		m.Passes++
		if answer != nil && g.Pass != nil {
			g.Pass(answer)
		}
		switch stop {
		case Converged:
			if answer.Estimate <= g.Tol && m.planned.KeepsRates == n.scales.KeepsRates {
				m.best = answer
				return Converged
			}
			futile++
			if !m.complete(before) || answer.Estimate < before.Estimate/leastTightening || m.planned.Local == local {
				futile = 0
			}
			if futile == mostFutile || local == leastLocal {
				return cause
			}
		case apart, Stalled:
			beyondReach := local*g.Tol/mostDrift < leastLocal && cause == Unbounded
			// A step that fails while the solutions agree would fail in a tighter integration too.
			agreed := stop == Stalled && !(n.global.estimate(n.scales) > g.Tol)
			if local == leastLocal || beyondReach || agreed {
				return cause
			}
		default:
			return cause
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
		return Unresolved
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
			steps:   control.New(schedule, e.Dims, schedule.From, first, outputMoments(m.problem)),
			mesh:    remesh.New(m.solvers[0], m.refiner, m.first, scales),
			events:  event.New(pulsing, e.Box, schedule.From, schedule.To),
			travels: travels(e), ratesRead: ratesRead(m.problem), moments: outputMoments(m.problem),
		},
		fine: &fineSolution{
			Integrator: integrator.New(m.solvers[1], scales, fineShare*p.Local),
			refiner:    m.refiner, fields: len(e.Unknowns), schedule: schedule,
		},
		algebraic: control.Algebraic{Strictness: 1},
		global:    globalError{Tol: tol, Fields: make([]scale.Errors, len(e.Unknowns)), Good: schedule.From},
		history:   history{fields: make([]fieldHistory, len(e.Unknowns))},
		outputs:   &outputs{problem: m.problem, team: m.team, dated: output.Dated{}},
	}
	if travels(e) && (!schedule.Lumped || slices.Contains(n.coarse.ratesRead, true)) {
		for _, u := range e.Unknowns { // the rate of a field that has none in the equations is mostly noise
			n.fine.travels = append(n.fine.travels, u.Rates > 0)
		}
	}
	if m.KeepsRoute {
		n.grid = &Route{}
	}
	return n
}

// pilot finds the fields' sizes with a few long steps, and plans the first integration but for its local error.
func (m *March) pilot(ctx context.Context) Stop {
	fields := len(m.problem.Unknowns)
	plan := scale.Plan{
		Local: pilotLocal, Expected: make([]float64, fields), PartnerShare: slices.Repeat([]float64{1}, fields),
	}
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
	// An error is amplified as a small change is. So early ones must be small beside what the fields then are.
	for of, expected := range plan.Expected {
		plan.Expected[of] = max(expected*math.Exp(-min(n.history.growth, mostFolds)), min(expected, early[of]))
	}
	if n.coarse.NearPole() || n.fine.NearPole() { // its few cells may have swung widely to stay clear of that
		clear(plan.Expected)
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
	shrink, gain := amplifiedByGrowth(n)
	switch stop {
	case chattering:
		next.Local = restrainedLocal
		return &next
	case foreseen:
		next.Local = max(last.Local*forecastAim/n.forecast.expected, leastLocal)
		return &next
	case Converged:
		if !last.KeepsRates && n.losesRates() {
			next.KeepsRates = true
			return &next
		}
		var smaller bool
		next, smaller = n.scales.Learnt(n.global.Fields)
		if !smaller {
			next.Local /= leastTightening
		}
		next.Local = max(min(next.Local, gain*aim*n.global.Tol*last.Local/n.global.drift(n.scales)),
			last.Local/mostTightening)
	default:
		next.Local, next.Expected = last.Local/max(blindTightening/gain, leastTightening), slices.Clone(last.Expected)
	}
	for of, own := range n.scales.Departures(nil) {
		next.Expected[of] = min(next.Expected[of], own)
		if before := last.Expected[of]; before > 0 {
			// a larger one would loosen the early steps, whose errors grow most
			next.Expected[of] = min(next.Expected[of], before)
		}
		next.Expected[of] /= shrink[of]
	}
	next.Local = max(next.Local, leastLocal)
	return &next
}

// amplifiedByGrowth finds the fields whose errors were amplified, while their units were far above their early sizes.
// It returns the factor by which each one's expected departure is to shrink, and what that gains for the worst field.
func amplifiedByGrowth(n *integration) (shrink []float64, gain float64) {
	const least = 4 // errors that merely add up give about 1
	shrink, gain = slices.Repeat([]float64{1}, len(n.global.Fields)), 1
	for of, early := range n.history.early {
		amplification, room := n.history.amplification(of, n.global.Fields[of]), n.scales.Expected[of]/early
		if !(amplification > least && room > least && vec.Finite(amplification)) {
			continue
		}
		shrink[of] = max(amplification, min(room, math.Exp(mostFolds)))
		if of == n.global.worst(n.scales) {
			gain = min(amplification, room)
		}
	}
	return shrink, gain
}

// Promised reports whether the tolerance holds at a moment.
func Promised(course *form.Transient, t float64) bool {
	return control.Schedule{Transient: course}.Promised(t)
}

// complete reports whether an answer, which may be nil, has all of the interval.
func (m *March) complete(a *Answer) bool { return a != nil && a.Dense.End() == m.problem.Transient.To }

// better returns the one of two answers that has all of the interval with the smaller error, or else more of it.
// Either may be nil.
func (m *March) better(a, b *Answer) *Answer {
	switch {
	case a == nil || b == nil:
		return cmp.Or(a, b)
	case m.complete(a) && m.complete(b) && a.Estimate <= b.Estimate,
		!m.complete(b) && a.Dense.End() >= b.Dense.End():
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
