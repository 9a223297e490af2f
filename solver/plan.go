package solver

import (
	"context"
	"math"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/layout"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/quad"
)

// A plan is the sizes of one round. Its time is counted in operations, so that
// the result does not depend on the machine's load or on the number of threads.
type plan struct {
	*layout.Layout
	guide        *estimate.Error // the error of the lifting alone
	aim          float64         // the error that the layout was made for
	flops, bytes float64
}

// flopsPerSecond is about the speed of two modest cores.
func flopsPerSecond() float64 {
	if kernel.Active().Name() == "portable" {
		return 4e9
	}
	return 3e10
}

func (l *loop) newPlan(guide *estimate.Error, aim float64) plan {
	p := plan{Layout: layout.New(l.pde, guide, aim, l.plan.Layout), guide: guide, aim: aim}
	n, m, k := float64(p.Width()), 1.0, 1.0
	for axis, cells := range p.Tests {
		m, k = m*float64(cells.Unknowns()), k*float64(quad.New(cells.Edges, p.gauss(l.finer)(axis)).Len())
	}
	along := float64(p.Tests[l.pde.Dims-1].Unknowns() + 3*p.Inputs())
	p.flops, p.bytes = 2*m*n*n+4*k*n*(100+float64(l.pde.Dims+1)*along), lsq.Bytes(m, n)
	return p
}

// gauss returns the rule for the plan's test functions, with factor times the usual number of points.
func (p plan) gauss(factor float64) func(axis int) []quad.Segment {
	return func(axis int) []quad.Segment {
		segments := estimate.Segments(p.Tests[axis], func(degree int) int { return degree + degree/10 + 2 })
		for cell, degree := range p.guide.Mesh[axis].Degrees { // the data may need more than the solution does
			segments[cell].Points = int(math.Ceil(factor * float64(max(segments[cell].Points, (segments[cell].Points+degree)/2+1))))
		}
		return segments
	}
}

func (l *loop) affords(p plan) bool {
	return p.flops <= max(flopsPerSecond()*l.Options.MaxTime.Seconds()-l.spent, 2e9) && p.bytes <= min(host.Memory()/2, 4e9)
}

// refine adds guides on finer and finer meshes, until one is well within target
// or calls for a network that cannot be afforded. It reports whether there is any.
func (l *loop) refine(ctx context.Context, mesh estimate.Mesh, target float64) bool {
	goal := estimate.Goal{Floor: target / [...]float64{2, 10, 4}[l.pde.Dims-1], Steps: [...]int{60, 14, 6}[l.pde.Dims-1]}
	if l.estimator.Amplification >= estimate.Singular {
		goal.Steps = 0
	}
	goal.Enough = func(e *estimate.Error) bool {
		l.guides = append(l.guides, e)
		return l.pde.Dims > 1 && e.Unresolved() < 0.1 && !l.affords(l.newPlan(e, 3*e.Unresolved()))
	}
	if l.estimator.Measure(l.working, mesh, nil, goal); l.guides == nil {
		goal.Steps = 0
		l.estimator.Measure(ctx, mesh, nil, goal)
	}
	return l.guides != nil && ctx.Err() == nil
}

func (l *loop) finest() *estimate.Error { return l.guides[len(l.guides)-1] }

// choose sets the cheapest plan for target, or for the nearest aim that can be
// afforded. A round costs at most some times all those before it, so that a good
// result is at hand if the time runs out during it.
func (l *loop) choose(target float64) {
	l.capped = false
	for aim := max(target, l.finest().Unresolved()); ; aim *= 1.4 {
		// More cells need lower degrees, so the coarsest guide that will do is not always the cheapest.
		first := len(l.guides) - 1
		for l.pde.Dims > 1 && first > 0 && l.guides[first-1].Unresolved() < aim/2 {
			first--
		}
		best := l.newPlan(l.guides[first], aim)
		for _, guide := range l.guides[first+1 : min(first+3, len(l.guides))] {
			if p := l.newPlan(guide, aim); p.flops < best.flops {
				best = p
			}
		}
		if l.affords(best) && best.flops <= 8*flopsPerSecond()+12*l.spent || !(aim < 1) {
			l.plan, l.spent = best, l.spent+best.flops
			return
		}
		l.capped = !l.affords(best)
	}
}
