package newton

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
)

// addCorners adds to the root's indicators the corner layers that hide on the faces between its cells.
//
// A nonlinear solution can turn sharply anywhere. If it does so on a face, the
// networks on both sides are smooth, and their fluxes differ by no more than the
// small diffusion times the jump of the gradient. So no residual shows the layer.
func (m *method) addCorners(ctx context.Context) error {
	const order = 4 // of a rule that only has to give a size
	e, out := m.solver.Equation, m.root.Solution
	if e.Multiplied() { // a fluid's layers start at its walls, and refining for these would only waste cells
		return nil
	}
	at, states := state.Of(out.Fields), state.NewEvaluator(e, new(equation.Samplers))
	for i := range out.Faces {
		f := &out.Faces[i]
		if f.Curved() || e.OnEdge(f.Bounds, f.Axis, 0) { // where the loss looks for layers
			continue
		}
		var sides [2][][]float64
		var weights []float64
		for of, u := range e.Unknowns {
			var thin []int // the sides on which a layer would be too thin to be seen
			for side, cell := range f.Ends {
				if u.Order == form.Second && m.problem.Samples[cell].Field(of).Hides(f.Axis, f.End^side) {
					thin = append(thin, side)
				}
			}
			if thin == nil {
				continue
			}
			if weights == nil {
				points := f.Rule(order, e.Box)
				_, weights = e.Weights(points)
				for side, cell := range f.Ends {
					sides[side] = states.Inputs(at, out.Cells[cell], points)
				}
			}
			value, slope := form.Jet(of, form.Value), form.Jet(of, form.Along(f.Axis))
			if !u.Hamiltonian && !turns(sides[0][slope], sides[1][slope]) {
				continue
			}
			for _, side := range thin {
				width, square := m.problem.Samples[f.Ends[side]].Field(of).Layers[f.Axis][f.End^side], 0.0
				for k, w := range weights {
					// A jump of the value says that the corner is not on the face, but as far off as it takes to close
					// that.
					turn, gap := math.Abs(sides[0][slope][k]-sides[1][slope][k]),
						math.Abs(sides[0][value][k]-sides[1][value][k])
					square += w * turn * (turn*width/2 + gap)
				}
				out.AddCorner(of, f.Ends[side], f.Axis, f.End^side, width, square/float64(len(thin)))
			}
		}
		if ctx.Err() != nil {
			break
		}
	}
	return ctx.Err()
}

// turns reports whether the slopes on the two sides of a face
// differ by more than the error of any but the coarsest cells.
func turns(a, b []float64) bool {
	const share = 0.1
	return floats.Distance(a, b, 2) > share*(floats.Norm(a, 2)+floats.Norm(b, 2))
}

// thin reports whether a layer of a Hamiltonian field would be too thin for some cell.
func (m *method) thin() bool {
	e := m.solver.Equation
	for of, u := range e.Unknowns {
		for i := 0; u.Hamiltonian && i < len(m.problem.Samples); i++ {
			for axis := range e.Dims {
				if c := m.problem.Samples[i].Field(of); c.Hides(axis, 0) || c.Hides(axis, 1) {
					return true
				}
			}
		}
	}
	return false
}
