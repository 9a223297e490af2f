package march

import (
	"context"

	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/dense"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
)

// A Route is the grid in space and time that an integration has chosen.
type Route struct {
	plan  scale.Plan
	steps []gridStep
}

type gridStep struct {
	length, to float64
	tree       *mesh.Tree
	late       bool // see [integrator.Integrator.Late]
}

// replayShare is what Newton's method may leave of a stage in a replay, whose differences are to be derivatives.
const replayShare = 1e-11

// Replay integrates on the grid of a problem that is [form.Alike], with one solution and no estimate. So what it finds
// varies smoothly with the data. It hands out a time slab for each step that has one of some moments, which rise.
func (m *March) Replay(ctx context.Context, grid *Route, moments []float64) (slabs spacetime.DenseOutput, err error) {
	scales, schedule := m.newScales(grid.plan), control.Schedule{Transient: m.problem.Transient}
	k := integrator.New(m.solvers[0], scales, replayShare)
	for _, step := range grid.steps {
		if len(moments) == 0 {
			break
		}
		k.Restart(schedule.Stretch(k.Now.Time))
		if k.Space == nil || k.Space.Tree != step.tree {
			if err := k.Move(ctx, step.tree); err != nil {
				return nil, err
			}
		}
		if scales.Units == nil {
			scales.Volume = k.Space.Volume()
			scales.Refresh(nil)
		}
		k.Late = step.late
		taken, err := k.Step(ctx, k.Now, step.length, step.to)
		if err != nil {
			return nil, err
		}
		k.Now = taken.End
		if moments[0] <= step.to {
			modes := dense.Cubic(dense.Knot(taken.Start), dense.Knot(taken.End))
			noSlack := make([]float64, len(scales.Units))
			slabs = append(slabs, spacetime.NewSlab(k.Space.Space, taken.Start.Time, step.to, modes, noSlack))
		}
		for len(moments) > 0 && moments[0] <= step.to {
			moments = moments[1:]
		}
	}
	return slabs, nil
}
