package march

import (
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// outputs collects what the outputs need of an integration, since the coarse solution is not kept.
type outputs struct {
	problem *form.Problem
	team    *team.Team
	dated   output.Dated    // the quantities that are taken at a moment of their own
	end     *output.Pair    // both solutions at the end of the interval
	solved  *cells.Solution // and the finer one
}

// outputMoments returns those at which quantities are taken.
func outputMoments(p *form.Problem) (moments []float64) {
	for _, q := range p.Quantities {
		if q.Dated {
			moments = append(moments, q.Moment)
		}
	}
	return moments
}

// read takes the quantities that are due at the moment of two states, which two integrators have just solved.
func (o *outputs) read(ctx context.Context, coarse, fine *integrator.Integrator, u, v integrator.State) error {
	schedule := control.Schedule{Transient: o.problem.Transient}
	due := slices.DeleteFunc(outputMoments(o.problem), func(t float64) bool { return !schedule.Together(t, v.Time) })
	if len(due) == 0 && v.Time < schedule.To {
		return nil
	}
	other, err := coarse.Solution(ctx, u)
	if err != nil {
		return err
	}
	on, err := fine.Solution(ctx, v)
	if err != nil {
		return err
	}
	pair := output.Pair{On: on.Snapshot, Time: fine.Inside(v.Time)}
	pair.Read, pair.Other = output.OnCells(pair.On, pair.On), output.OnCells(other.Snapshot, pair.On)
	slices.Sort(due)
	for _, moment := range slices.Compact(due) {
		o.dated.Add(ctx, o.team, o.problem, pair, moment)
	}
	if v.Time == schedule.To {
		o.end, o.solved = &pair, on
	}
	return ctx.Err()
}
