package march

import (
	"context"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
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

// fineRemainder is the fine solution's error as a share of its distance from the coarse one. Boundary values that
// change in time reduce the method's order to about two, so half the steps leave a third of that distance. The
// rest allows for the two errors passing through zero at different moments.
const fineRemainder = 0.6

// outputMoments returns those at which quantities are taken.
func outputMoments(p *form.Problem) (moments []float64) {
	for _, q := range p.Quantities {
		if q.Dated {
			moments = append(moments, q.Moment)
		}
	}
	return moments
}

// momentsAt returns those of the quantities that are taken at a stop of the steps.
func (o *outputs) momentsAt(stop float64) []float64 {
	schedule := control.Schedule{Transient: o.problem.Transient}
	moments := slices.DeleteFunc(outputMoments(o.problem), func(t float64) bool { return !schedule.Together(t, stop) })
	slices.Sort(moments)
	return slices.Compact(moments)
}

// due reports whether anything is to be read at a moment.
func (o *outputs) due(t float64) bool { return t == o.problem.Transient.To || len(o.momentsAt(t)) > 0 }

// read takes the quantities that are due at the moment of two states, which two integrators have just solved.
// margins is as for [widened].
func (o *outputs) read(ctx context.Context, coarse, fine *integrator.Integrator, u, v integrator.State,
	margins func(field, cell int) margin) error {
	other, err := coarse.Solution(ctx, u)
	if err != nil {
		return err
	}
	on, err := fine.Solution(ctx, v)
	if err != nil {
		return err
	}
	pair := output.Pair{On: on.Snapshot, Remainder: fineRemainder, Time: fine.Inside(v.Time)}
	pair.Read, pair.Other = output.OnCells(pair.On, pair.On), output.OnCells(other.Snapshot, pair.On)
	pair.Other = widened(pair, margins)
	for _, moment := range o.momentsAt(v.Time) {
		o.dated.Add(ctx, o.team, o.problem, pair, moment)
	}
	if v.Time == o.problem.Transient.To {
		o.end, o.solved = &pair, on
	}
	return ctx.Err()
}

// widened returns the other function of a pair, moved away from the one that is read by a margin for each field or rate
// in each cell. So the errors of the outputs, which come from the distance between the two, cover what both get wrong.
func widened(p output.Pair, margins func(field, cell int) margin) *output.Function {
	out := *p.Other
	out.Evaluator = func() output.Evaluator {
		read, other, own := p.Read.Evaluator(), p.Other.Evaluator(), new(graph.Matrix)
		return func(jet *graph.Matrix, field, cell int, coords [][]float64, gradient bool) {
			other(jet, field, cell, coords, gradient)
			by := margins(field, cell).onAverage
			if len(coords[0]) == 1 { // a value or an extreme, and not a rule
				by = margins(field, cell).atPoint
			}
			if by == 0 {
				return
			}
			read(own, field, cell, coords, false)
			values := jet.Part(0)
			for k, v := range own.Part(0) {
				values[k] += math.Copysign(by, values[k]-v)
			}
		}
	}
	return &out
}
