package cells

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// A Solution is the fields that a solve has found, with what it shows of their error.
type Solution struct {
	*piecewise.Snapshot
	indicator.Summary
	// Singular is set if it was asked for.
	Singular *SingularMode
	// Excess has, for each field and each piece of the domain in which that has a null space, the even
	// source by which its data miss having a solution. The fields solve the problem with that taken out.
	Excess []float64
	// Backward is set if some field's own diffusion is negative in a cell.
	Backward bool
	Bytes    float64 // about what the solve held
}

// A SingularMode is the function that leaves the least residual for its size, with no data.
// Near a resonance it is the eigenfunction.
type SingularMode struct {
	// Stability is its size over its residual: how far the equation can amplify an error. It is about 1 for Poisson's.
	Stability  float64
	Indicators []indicator.Indicator
}

// Resolved reports whether the mode's residual is the equation's own. Otherwise it is mostly
// what the cells lack, and finer ones may find a far larger constant.
func (m *SingularMode) Resolved() bool {
	// The local share of the loss is about 0.9 for a null vector on
	// any mesh. It falls below 0.02 once a regular mode is resolved.
	const mostLocal = 0.2
	var local, all float64
	for i := range m.Indicators {
		local, all = local+m.Indicators[i].LocalLoss, all+m.Indicators[i].Loss
	}
	return !(local > mostLocal*all)
}

// Solve returns the end of Newton's step. If from is not nil, it is the step from
// there, with the same matrix. The error is that of ctx, or [ErrMemory].
func (p *Problem) Solve(ctx context.Context, from *state.State) (*Solution, error) {
	s := p.solver
	loads, err := p.rows.Loads(ctx, p.linearisation(from))
	if err != nil {
		return nil, err
	}
	m, err := p.system.Solve(ctx, loads.Rows)
	if err != nil {
		return nil, err
	}
	out := &Solution{Snapshot: &piecewise.Snapshot{Faces: p.Faces}, Excess: m.Excess, Bytes: p.system.Bytes()}
	out.Backward = slices.ContainsFunc(p.Samples, func(c *coefficient.Cell) bool { return c.Backward })
	levels, imbalances := make([][]float64, len(s.Unknowns)), make([]float64, len(s.Unknowns))
	for k, n := range p.nullSpaces {
		imbalances[n.field] = math.Hypot(imbalances[n.field], m.Excess[k]*p.rows.EvenResponse(n.field, n.cells))
	}
	for of := range s.Unknowns {
		levels[of] = p.levels(m.X, of)
		flows, source := p.rows.Flows(m.X, loads, of)
		out.Fields = append(out.Fields, p.function(m.X, of, levels[of]))
		out.Flows, out.Sources = append(out.Flows, flows), append(out.Sources, source)
	}
	out.Function = out.Fields[0]
	table, err := p.indicate(ctx, m.X, m.Loads, levels)
	if err != nil {
		return nil, err
	}
	out.Summary = table.Summarise(p.request.Weights, imbalances, p.request.Shrinking)
	return out, s.addPoles(ctx, out)
}

// SingularMode returns the problem's smallest. The error is that of ctx, or [ErrMemory].
func (p *Problem) SingularMode(ctx context.Context) (_ *SingularMode, err error) {
	mode := new(SingularMode)
	mode.Stability, err = p.system.Stability(ctx, p.rows.Masses(), func(x [][]float64) (loss float64, err error) {
		table, err := p.indicate(ctx, x, nil,
			slices.Repeat([][]float64{make([]float64, len(x))}, len(p.solver.Unknowns)))
		if err != nil {
			return 0, err
		}
		mode.Indicators = table.Sum(p.request.Weights)
		for i := range mode.Indicators {
			loss += mode.Indicators[i].Loss
		}
		return loss, nil
	})
	if err != nil {
		return nil, err
	}
	return mode, nil
}

// indicate returns the indicators of the unknowns x and the fields' levels, against loads or, for nil, against no data.
func (p *Problem) indicate(ctx context.Context, x, loads, levels [][]float64) (*indicator.Table, error) {
	table := indicator.NewTable(p.solver.Equation, p.Samples)
	if err := p.rows.Indicate(ctx, table, x, loads); err != nil {
		return nil, err
	}
	err := p.solver.each(ctx, len(x), func(_ worker, i int) {
		for of := range levels {
			table.Describe(of, i, p.ofField(x, of, i), levels[of][i])
		}
		for of := 0; of < len(levels) && loads != nil; of++ {
			table.AddOscillations(of, i, p.Oscillations[i][of], p.rows.Response(of, i))
		}
	})
	table.Weigh()
	return table, err
}

// function returns a field's networks.
func (p *Problem) function(x [][]float64, of int, levels []float64) *piecewise.Function {
	f := &piecewise.Function{Mesh: p.Mesh, Poles: p.solver.Poles, Omega: make([][]float64, len(x))}
	for i, c := range p.Samples {
		f.AddCell(c.Network.Hidden)
		f.Omega[i] = c.Omega(p.ofField(x, of, i))
		f.Omega[i][0] += levels[i]
		if !(math.Abs(floats.Sum(f.Omega[i])) <= math.MaxFloat64) {
			clear(f.Omega[i]) // so that it can be saved; the loss is not finite either
		}
	}
	return f
}

// addPoles completes a solution's flows, and the norms in its indicators, by what the poles add.
func (s *Solver) addPoles(ctx context.Context, out *Solution) error {
	const (
		normOrder = 3 // of a rule that only has to give a size
		flowNodes = 8 // beyond the cell's degree, since a pole is no polynomial and a flow is wanted to many digits
	)
	if s.Poles == nil {
		return nil
	}
	whole := state.Of(out.Fields)
	err := s.each(ctx, len(out.Cells), func(w worker, i int) {
		c := out.Cells[i]
		norms := w.sampler.States.Norms(whole, c, c.Part.Rule(normOrder, c.Reach()))[0]
		out.Indicators[i].Value, out.Indicators[i].Gradient = norms.Value, norms.Gradient
	})
	return cmp.Or(err, s.each(ctx, len(out.Flows[0]), func(w worker, i int) {
		f := &out.Flows[0][i]
		points := f.Rule(out.Cells[f.Cell].Degree.Total()+flowNodes, s.Box)
		for axis, normal := range points.Normals {
			flux := w.sampler.Data.At(s.PoleFlux[axis], points)
			for k, weight := range points.Weights {
				f.Value += weight * normal[k] * flux.At(k)
			}
		}
	}))
}
