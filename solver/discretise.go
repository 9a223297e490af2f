package solver

import (
	"context"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/assemble"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/space"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

var graphModes = map[Mode]graph.Mode{Forward: graph.Forward, Backward: graph.Backward, Ultraweak: graph.Ultraweak}

// A testSpace is a space with the cells of its polynomials, or none for sines.
type testSpace struct {
	*space.Space
	mesh estimate.Mesh
}

func (r *run) polynomials(mesh estimate.Mesh) testSpace { return testSpace{r.pde.Space(mesh), mesh} }

// testSpace returns the options' family with about that many functions on each axis.
func (r *run) testSpace(tests []int) testSpace {
	metrics, reaction := r.pde.Inner(r.Options.TestSpace == Sine)
	if r.Options.TestSpace == Polynomial {
		mesh := make(estimate.Mesh, len(tests))
		for axis, n := range tests {
			mesh[axis] = space.Uniform(metrics[axis], r.pde.Edges[axis], n, r.graded(axis))
		}
		return r.polynomials(mesh)
	}
	axes := make([]space.Basis, len(tests))
	for axis, n := range tests {
		axes[axis] = space.Sines(metrics[axis], n)
	}
	return testSpace{Space: space.New(axes, reaction)}
}

func (r *run) graded(axis int) [2]bool {
	return [2]bool{slices.Contains(r.Options.Grading, sideNames[2*axis]), slices.Contains(r.Options.Grading, sideNames[2*axis+1])}
}

// spreadRule returns a rule with about that many points on each axis, which
// break wherever the data or the test functions do.
func (r *run) spreadRule(s testSpace, points []int, kind Quadrature) func(axis int) []quad.Segment {
	return func(axis int) (segments []quad.Segment) {
		edges, graded := r.pde.Edges[axis], r.graded(axis)
		if s.mesh != nil {
			edges = s.mesh[axis].Edges
		}
		parts, length := len(edges)-1, edges[len(edges)-1]-edges[0]
		sizes := make([]float64, parts)
		for i := range sizes {
			if sizes[i] = edges[i+1] - edges[i]; s.mesh != nil {
				sizes[i] = float64(s.mesh[axis].Degrees[i])
			}
		}
		for i, n := range quad.Share(points[axis], min(8, max(2, points[axis]/parts)), sizes) {
			cell, from, to := 0, (edges[i]-edges[0])/length, (edges[i+1]-edges[0])/length // sines see one cell
			if s.mesh != nil {
				cell, from, to = i, 0, 1
			}
			segments = append(segments, quad.Spread(cell, from, to, n, kind == Gauss, [2]bool{graded[0] && i == 0, graded[1] && i == parts-1})...)
		}
		return segments
	}
}

// engine returns the residual of f against s, under a rule for each axis.
func (r *run) engine(ctx context.Context, f *trial.Function, s testSpace, rule func(axis int) []quad.Segment, mode Mode, keep float64) *assemble.Engine {
	p := r.pde
	c := assemble.Config{Form: p.NewForm(mode == Ultraweak, s.mesh == nil), Space: s.Space, Function: f, Mode: graphModes[mode], Keep: keep, RowScale: r.rowScale()}
	for axis := range p.Dims {
		cells := []float64{p.Lo[axis], p.Hi[axis]}
		if s.mesh != nil {
			cells = s.mesh[axis].Edges
		}
		c.Rules = append(c.Rules, quad.New(cells, append(rule(axis), c.Form.Faces(axis, cells)...)))
	}
	return assemble.New(ctx, r.team, c)
}

// rowScale gives the residual the size that it would have on (0, π)ᵈ with unit diffusion.
func (r *run) rowScale() float64 {
	return math.Pow(r.pde.Length()/math.Pi, 1-float64(r.pde.Dims)/2) / math.Sqrt(r.pde.Diffusion)
}

// lossUnit turns an engine's loss for f into the one that is reported.
func (r *run) lossUnit(f *trial.Function) float64 {
	return math.Pow(f.Scale/r.rowScale(), 2) * r.pde.LossUnit()
}

// keepBudget is the memory for activations between the two passes of an iteration.
func keepBudget() float64 { return min(1<<30, host.Memory()/4) }

// layers returns the number of inputs of a fixed run's network, and then its widths.
func (r *run) layers() []int {
	o := r.Options
	inputs := trial.Shape{Edges: r.pde.Edges}.Inputs()
	return slices.Concat([]int{inputs}, slices.Repeat([]int{o.HiddenWidth}, o.Depth-1), []int{o.Width})
}

// fixedBytes is about the most memory that a fixed run takes.
func (r *run) fixedBytes() float64 {
	o := r.Options
	sizes := assemble.Sizes{Layers: r.layers(), Tests: o.Tests, Points: o.Points, Mode: graphModes[o.Mode], Keep: keepBudget()}
	tests, bytes := 1.0, sizes.Bytes(o.Threads)+12*8*sizes.Weights() // with two sets of Adam's state, and a snapshot
	for _, n := range o.Tests {
		if tests *= float64(n); o.TestSpace == Polynomial {
			bytes += 6 * 8 * float64(n) * float64(n)
		}
	}
	if o.Optimizer != Adam {
		bytes += lsq.Bytes(tests, float64(o.Width))
	}
	if o.Optimizer == LSGN {
		bytes += gaussNewtonBytes(tests, float64(o.Width), sizes.Weights())
	}
	return bytes
}
