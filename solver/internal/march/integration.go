package march

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/dense"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
	"github.com/vpinn/vpinn/solver/internal/output"
)

// An integration goes through the interval once, with a coarse and a fine solution.
type integration struct {
	equation  *equation.Equation
	schedule  control.Schedule
	scales    *scale.Scales
	coarse    *coarseSolution
	fine      *fineSolution
	algebraic control.Algebraic
	global    globalError
	forecast  forecast
	history   history
	pace      pace
	dense     *dense.Recorder // nil before the first step
	outputs   *outputs        // nil in a pilot
	grid      *Route          // nil unless it is to be kept
}

// errRejected says that a step is to be tried again, and that its length or its cells have been changed for that.
var errRejected = errors.New("the step is rejected")

// run takes steps to the end of the interval. It returns a [Stop] if it cannot.
func (n *integration) run(ctx context.Context, stepped func() bool) error {
	for n.coarse.Now.Time < n.schedule.To {
		n.restartAtSwitch()
		t, c, err := n.attempt(ctx)
		if errors.Is(err, integrator.ErrNewton) {
			err = n.coarse.reject(t.length/newtonCut, rejectionFor(err))
		}
		if errors.Is(err, errRejected) {
			continue
		}
		if err != nil {
			return err
		}
		if err := n.accept(ctx, t, c); err != nil {
			return err
		}
		if !stepped() {
			return Cancelled
		}
		if deadline, limited := ctx.Deadline(); limited && n.pace.tooSlow(time.Until(deadline)) {
			return TooManySteps
		}
	}
	return nil
}

// newtonCut is the factor by which a step shrinks if Newton's method fails in it. A failure tells nothing of the right
// length, and each try costs a matrix, so it is more than a halving.
const newtonCut = 4

func rejectionFor(err error) Rejection {
	switch {
	case errors.Is(err, integrator.ErrNotFinite):
		return NotFinite
	case errors.Is(err, integrator.ErrPole):
		return OverPole
	}
	return NoSolution
}

// restartAtSwitch makes both solutions start afresh if they have reached one.
func (n *integration) restartAtSwitch() {
	stretch := n.schedule.Stretch(n.coarse.Now.Time)
	n.fine.Restart(stretch)
	if !n.coarse.Restart(stretch) {
		return
	}
	n.coarse.opening, n.pace = opening{}, pace{}
	if n.dense != nil {
		n.dense.Cut()
	}
}

// attempt takes a step with both solutions, and moves neither. It may return errRejected or [integrator.ErrNewton].
func (n *integration) attempt(ctx context.Context) (t trial, c comparison, err error) {
	t, err = n.coarse.try(ctx, n.algebraic.Strictness)
	if err != nil {
		return t, c, err
	}
	n.fine.Late = n.coarse.Late
	c, err = n.fine.follow(ctx, n.coarse.Space, t)
	if err == nil && n.global.Steps == 0 {
		err = n.open(ctx, t.Start, c.start)
	}
	if err != nil || n.coarse.pilot || t.counts < 1 || !n.equation.Multiplied() {
		return t, c, err
	}
	if length := n.algebraic.Retry(t.length, t.spatial, n.miss(c)); length > 0 {
		return t, c, n.coarse.reject(length, TooWrong)
	}
	return t, c, nil
}

// miss returns the errors of a step for the control of the algebraic error.
func (n *integration) miss(c comparison) (m control.Miss) {
	for of, unit := range n.scales.UnitsWith(n.fine.Coupling(), n.scales.Departures(c.spreads)) {
		allowed := n.global.Tol * unit
		if n.equation.Multiplier(of) {
			m.Distance, m.Between = max(m.Distance, c.distances[of]/allowed), max(m.Between, c.between[of]/allowed)
		} else {
			m.Others = max(m.Others, c.distances[of]/allowed)
		}
	}
	return m
}

// open records the initial values as they were given, and the algebraic fields that follow from them.
func (n *integration) open(ctx context.Context, coarse, fine integrator.State) error {
	space, given := n.fine.Space, slices.Clone(n.fine.Now.Values)
	for of, u := range n.equation.Unknowns {
		if u.Rates == 0 {
			copy(space.Component(given, of), space.Component(fine.Values, of))
			n.scales.Extents[of] = scale.Extent{} // what it has seen was only a guess
		}
	}
	first := spacetime.NewSlab(space.Space, fine.Time, fine.Time, []unknowns.Vector{given}, n.scales.Units)
	n.dense = dense.NewRecorder(spacetime.DenseOutput{first})
	fine.Values = given
	return n.read(ctx, coarse, fine)
}

func (n *integration) read(ctx context.Context, coarse, fine integrator.State) error {
	if n.outputs == nil || !n.outputs.due(fine.Time) {
		return nil
	}
	margin, err := n.margin(ctx, fine)
	if err != nil {
		return err
	}
	return n.outputs.read(ctx, n.coarse.Integrator, n.fine.Integrator, coarse, fine, margin)
}

// accept records a step, and moves both solutions to its end unless there is a reason to stop.
func (n *integration) accept(ctx context.Context, t trial, c comparison) error {
	n.scales.Add(n.fine.Coupling(), c.spreads, t.length)
	slack, goodSoFar := n.global.slack(n.scales), n.global.Good == t.Start.Time
	n.global.add(n.scales, c, t.counts == 1 || n.coarse.lasts(n.pace.steps))
	if t.counts == 1 {
		n.global.promise(n.scales, t.End.Time)
	}
	if goodSoFar && n.global.Good != t.End.Time { // so that the good part ends with a slab
		n.dense.Cut()
	}
	n.dense.Add(n.fine.Space, c.piece, slack)
	n.fine.Now = c.end
	n.observe(t)
	if err := n.reasonToStop(t); err != nil {
		return err
	}
	n.coarse.advance(t)
	n.global.Steps++
	if n.grid != nil {
		n.grid.steps = append(n.grid.steps, gridStep{t.length, t.End.Time, n.coarse.Space.Tree, n.coarse.Late})
	}
	if err := n.read(ctx, t.End, c.end); err != nil {
		return err
	}
	return n.coarse.prepareNext(ctx, t, n.global.Steps, n.algebraic)
}

// observe adds a step to what is known of growth and of the pace.
func (n *integration) observe(t trial) {
	n.history.add(t, n.scales, n.coarse.Stepper.Growth, n.global.drift(n.scales))
	if n.history.early == nil && t.End.Time >= n.schedule.From+n.schedule.Length()/8 {
		n.history.early = n.scales.Departures(nil)
	}
	n.pace.add(t.End.Time, n.schedule.Stretch(t.Start.Time).Hi, time.Now())
}

// mostDrift is the relative distance beyond which the two solutions tell nothing more, unless the tolerance is near it.
// Further apart, their distance no longer grows in proportion to the local error.
const mostDrift = 0.03

// Errors that are larger than the distance to a pole throw the fields against it, and keep the steps short. So after
// mostRestrained such steps an integration begins again with the local error restrainedLocal, if that is tighter.
// Both trade the cost of a new start against that of the short steps.
const mostRestrained, restrainedLocal = 20, 3e-5

// reasonToStop returns the one to end the integration after a step, or nil.
func (n *integration) reasonToStop(t trial) error {
	// An imbalance is the problem's, and not an error of the cells,
	// if it is above rounding and both solutions agree on it.
	const leastImbalance, agreement = 1e-10, 0.01
	coarse, fine := n.coarse.Stepper.Imbalance, n.fine.Stepper.Imbalance
	tol, drift := n.global.Tol, n.global.drift(n.scales)
	n.forecast.add((t.End.Time-n.schedule.From)/n.schedule.Length(), drift/tol)
	if n.forecast.expected > 0 && n.global.rough(n.scales) { // the error of a kink grows fast only at first
		n.forecast.expected = 0
	}
	switch {
	case n.coarse.pilot:
	case n.forecast.expected > 0:
		return foreseen
	case n.history.restrained > mostRestrained && n.scales.Local > restrainedLocal:
		return chattering
	case t.counts == 1 && fine > max(tol, leastImbalance) && math.Abs(coarse-fine) < agreement*fine:
		return Unbalanced
	case !(drift <= max(mostDrift, 10*tol)):
		return apart
	}
	return nil
}

func (n *integration) progress() Progress {
	neurons := len(n.equation.Unknowns) * n.fine.Space.Neurons()
	p := Progress{n.coarse.Now.Time, n.global.estimate(n.scales), n.global.Steps, neurons}
	if p.Time < n.schedule.Layer(n.schedule.From).Hi { // no error has been counted yet
		p.Estimate = math.NaN()
	}
	return p
}

// answer returns what has been found so far, or nil before the first step.
func (n *integration) answer() *Answer {
	if n.dense == nil {
		return nil
	}
	g, units := &n.global, n.scales.Units
	a := &Answer{
		Dense: n.dense.Output(), Estimate: g.estimate(n.scales), Good: g.Good, Steps: 2 * g.Steps,
		End: n.outputs.end, Solved: n.outputs.solved, Dated: maps.Clone(n.outputs.dated),
		Partners: make([]float64, len(g.Fields)),
	}
	if a.End == nil {
		a.Estimate = math.NaN()
		if g.Good > n.schedule.From || n.fine.Now.Time > n.schedule.Layer(n.schedule.From).Hi {
			a.Dense = a.Dense.Until(g.Good)
			a.Good, a.Estimate = a.Dense.End(), g.GoodError
		}
		quantities := n.outputs.problem.Quantities
		maps.DeleteFunc(a.Dated, func(i int, _ output.Number) bool { return quantities[i].Moment > a.Good })
	}
	if a.End != nil && n.grid != nil {
		plan := scale.Plan{
			Local: n.scales.Local, Expected: slices.Clone(units), PartnerShare: make([]float64, len(units)),
		}
		a.Route = &Route{plan, n.grid.steps}
		a.Spans = floats.ScaleTo(make([]float64, len(units)), 1/math.Sqrt(n.scales.Volume), units)
	}
	for of, errs := range g.Fields {
		if _, vanishes := n.scales.Relative(of, errs); vanishes {
			a.Partners[of] = n.scales.Partners[of]
		}
	}
	return a
}
