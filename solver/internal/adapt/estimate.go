package adapt

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/newton"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// An estimator measures the errors of answers. That costs a few times the round itself, so it also decides when to.
type estimator struct {
	team        *team.Team
	solver      *cells.Solver
	refiner     *hp.Refiner
	mayResonate bool

	efficiency float64 // the ratio of the last measured error to its indicator
	trigger    float64 // the indicator, times this, must be below the tolerance for a measurement to be worth trying
	due        float64 // the work at which the ratio is renewed anyway, for a run that is cut short
	theta      float64 // see [newton.Attempt]
	shrinking  []bool  // see [cells.Request]
}

const (
	// firstTrigger is about the least that the error is of the indicator.
	firstTrigger = 0.7
	// firstDue is the work of about a tenth of a second.
	firstDue = 2e9
	// renewal is the growth of the work between two measurements that only renew the ratio, so that those cost a small
	// share.
	renewal = 50
	// nearlyThere is the multiple of the tolerance below which
	// a renewal waits for the measurement that may end the run.
	// That is about a round away.
	nearlyThere = 30
	// eager is the share of the last ratio that is hoped for. A
	// measurement that fails costs less than a round too many.
	eager = 0.8
	// An imbalance that is imbalanceLead times the indicator is measured too, since no refining would remove it.
	imbalanceLead = 100
)

func newEstimator(crew *team.Team, s *cells.Solver, r *hp.Refiner, mayResonate bool) *estimator {
	return &estimator{
		team: crew, solver: s, refiner: r, mayResonate: mayResonate,
		efficiency: 1, trigger: firstTrigger, due: firstDue, shrinking: make([]bool, len(s.Unknowns)),
	}
}

// attempt returns one on a tree, with what the measurements so far have shown.
func (m *estimator) attempt(t *mesh.Tree) newton.Attempt {
	return newton.Attempt{Tree: t, Request: cells.Request{Stability: m.mayResonate, Shrinking: m.shrinking},
		Efficiency: m.efficiency}
}

// renewed reports whether a measurement has been due.
func (m *estimator) renewed() bool { return m.due != firstDue }

// estimateIfDue measures an answer's error, if that may end the run or is due.
func (m *estimator) estimateIfDue(ctx context.Context, a *Answer, tol float64) error {
	promising := m.trigger*a.indicated <= max(tol, a.sums.Relative(a.Imbalance*a.Imbalance)/imbalanceLead)
	overdue := m.solver.FLOPs() >= m.due && a.Estimate > nearlyThere*tol
	if a.Finer != nil || a.Reached < 1 || a.outOfRange() || !promising && !overdue {
		return nil
	}
	switch err := m.estimate(ctx, a); {
	case errors.Is(err, newton.ErrNoStep): // these cells are too coarse to start from
		return nil
	case err != nil:
		return err
	}
	m.due, m.trigger = max(2*firstDue, renewal*m.solver.FLOPs()), eager*m.efficiency
	if !promising {
		m.trigger = min(m.trigger, eager) // the ratio may fall again
	}
	return nil
}

const (
	// The most that is believed of ρ: in general, and in a cell that was graded toward
	// a singularity. They raise the distance by factors of at most 3 and 30.
	slowest, slowestSingular = 0.9, 0.999
	// dataRounding is that of the data, which both solutions share and the equation amplifies.
	dataRounding = 1e-15
	// A stability constant above largeStability that grows by more
	// than stabilityGrowth on the finer mesh has not settled.
	// At a resonance it grows as fast as the error falls, and otherwise it hardly moves.
	largeStability, stabilityGrowth = 10, 1.5
)

// estimate measures an answer's error, by solving again with richer networks in every cell.
//
// Their distance is only the first term of a geometric series, in which each enrichment leaves a
// share ρ of the error. ρ is what the residual fell by. The sum lies between distance/√(1 − ρ²),
// for orthogonal steps, and distance/(1 − ρ); we take distance/√(1 − ρ).
//
// The richer solve goes on with Newton's method, so the distance includes what that had left.
func (m *estimator) estimate(ctx context.Context, a *Answer) error {
	e := m.solver.Equation
	tree, singular := m.refiner.Enrich(a.Mesh, a.Indicators)
	attempt := m.attempt(tree)
	attempt.Weights, attempt.At, attempt.Steps = a.Weights, state.Of(a.Fields), newton.NearSteps
	attempt.Theta = m.theta
	finer, err := newton.Solve(ctx, m.solver, attempt)
	if err != nil {
		return err
	}
	t := finer.Totals(e)
	var shares []float64
	var worst difference
	for of, f := range finer.Fields {
		gap, err := piecewise.Distance(ctx, m.team, e.Norm, a.Fields[of], f)
		if err != nil {
			return err
		}
		if of == 0 {
			shares = leftShares(a, finer.Solution, t, gap.Parents, singular)
		}
		if len(finer.Fields) == 1 && e.Weighted() { // the indicators have each cell's weight only roughly
			t.Size = e.SizeOf(0, gap.Size)
		}
		d, partner := sumSeries(e, gap, shares, of, finer.Sizes[of].Coupled)
		a.Sizes[of].Partner, m.shrinking[of] = partner, partner > 0
		worst = difference{max(worst.distance, d.distance), max(worst.error, d.error), max(worst.level, d.level)}
	}
	// What the finer solution cannot see either, and its own residual if the two are wrong alike.
	unresolved := math.Hypot(t.Relative(t.Unresolved+finer.Imbalance*finer.Imbalance), finer.Left)
	estimate := math.Hypot(max(worst.error, t.Relative(t.Residual-t.Rounding)), unresolved)

	a.Finer, a.settled = finer.Solution, true
	if mode := finer.Singular; mode != nil {
		a.settled, a.stability = !(mode.Stability > max(largeStability, stabilityGrowth*a.stability)), mode.Stability
	}
	a.Estimate, a.Distance, a.level = math.Hypot(estimate, dataRounding*max(1, a.stability)), worst.distance,
		worst.level
	a.Remainder = math.Sqrt(max(0, estimate*estimate-worst.distance*worst.distance))
	if ratio := max(a.Estimate, a.level) / a.indicated; finite(ratio) {
		m.efficiency = ratio
	}
	return nil
}

// leftShares returns ρ for each of an answer's cells, given the finer solution's totals and the parents of its cells.
func leftShares(a *Answer, finer *cells.Solution, t indicator.Totals, parents []int, singular []bool) []float64 {
	share := func(after, before, most float64) float64 {
		if after == 0 {
			return 0
		}
		return min(math.Sqrt(after/before), most)
	}
	left := make([]float64, len(a.Cells))
	for i, parent := range parents {
		left[parent] += max(0, finer.Indicators[i].Residual-finer.Indicators[i].Rounding)
	}
	shares := slices.Repeat([]float64{share(t.Residual-t.Rounding, a.sums.Residual, slowest)}, len(a.Cells))
	for i := range shares {
		if singular[i] {
			shares[i] = max(shares[i], share(left[i], a.Indicators[i].Residual, slowestSingular))
		}
	}
	return shares
}

// A difference is a field's relative distance from the finer solution, the error that follows, and that of the field's
// level.
type difference struct{ distance, error, level float64 }

// sumSeries returns a field's, and its [indicator.Size.Partner].
func sumSeries(
	e *equation.Equation, gap piecewise.Gap, shares []float64, of int, coupled float64,
) (d difference, partner float64) {
	var first, series piecewise.Norms
	for i, parent := range gap.Parents {
		own, gone := gap.Distances[i], 1-shares[parent]
		first.Add(own)
		series.Add(piecewise.Norms{Value: own.Value / gone, Gradient: own.Gradient / gone})
	}
	if equation.Vanishes(e.Error(of, first, gap.Size, 0), e.SizeOf(of, gap.Size)/coupled) {
		partner = coupled
	}
	d.distance, d.error = e.Error(of, first, gap.Size, partner), e.Error(of, series, gap.Size, partner)
	if u := e.Unknowns[of]; u.Order == form.Second && !u.NullSpace {
		size := max(math.Sqrt(gap.Size.Value), math.Sqrt(gap.Size.Gradient)*e.Diagonal())
		d.level = equation.Relative(math.Sqrt(series.Value), size, partner*e.Diagonal())
	}
	return d, partner
}

// noteShrinking notes the fields that have shrunk since the round before. The next measurement checks that.
func (m *estimator) noteShrinking(before, now []indicator.Size) {
	for of := range now {
		norm := func(s indicator.Size) float64 { return m.solver.Size(of, s.Value, s.Gradient) }
		if equation.Shrinking*norm(now[of]) < norm(before[of]) {
			m.shrinking[of] = true
		}
	}
}
