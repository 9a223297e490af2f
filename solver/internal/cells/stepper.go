package cells

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Stepper solves the stages of one pace in one space, all with one matrix. It lasts until its solver makes another.
type Stepper struct {
	*Tangent
	space  *Space
	pace   float64
	x      [][]float64 // the last solution, with the faces' unknowns
	spills []*spill    // for each field that floats
	worths *mat.Dense  // of each field in each equation; see [Equation.worth]
	// Growth is the fastest rate at which the reactions in any cell would make a small change of the fields grow.
	Growth float64
	// Imbalance is how far the last stage was from having a solution, relative to the fields' units. See [Solution.Imbalance].
	Imbalance float64
}

// A spill is what an even source of a floating field leaves, which no networks can take up.
type spill struct {
	load, residual [][]float64
	square         float64 // of the residual
}

// Twin returns a solver of the same equation that shares this one's networks. The two must not work at the same time.
func (s *Solver) Twin() *Solver {
	twin := NewSolver(s.team, s.Equation, s.Config)
	twin.networks = s.networks
	return twin
}

// Stepper makes the matrix of a pace, with the tangent at a stage. units are about the L² norms of the fields.
func (s *Space) Stepper(ctx context.Context, at Stage, pace float64, units []float64) (_ *Stepper, err error) {
	p, sys := &Stepper{space: s, pace: pace, spills: make([]*spill, len(units))}, *s.sys
	at.Values, at.Past = slices.Clone(at.Values), slices.Clone(at.Past)
	p.Tangent, err = s.solver.tangentOf(ctx, &sys, Request{Keep: true, At: p.state(at), units: units})
	if err != nil {
		return nil, err
	}
	s.sys.plan, p.worths, p.Growth = sys.plan, mat.NewDense(len(units), len(units), nil), p.growth()
	for i, t := range s.solver.Terms {
		if t.From != Given {
			p.worths.Set(t.In, t.Of, p.worths.At(t.In, t.Of)+s.solver.meanOver(&sys, func(c *survey) float64 { return s.solver.worth(c, i) }))
		}
	}
	return p, nil
}

// Pace is that of its stages.
func (p *Stepper) Pace() float64 { return p.pace }

func (p *Stepper) state(at Stage) State {
	at.space, at.pace = p.space, p.pace
	return State{stage: &at}
}

// Improve replaces a stage's values by the end of Newton's step from them, which for a linear equation is the solution.
// It may leave that share of the change from the last call undone.
func (p *Stepper) Improve(ctx context.Context, at Stage, share float64) error {
	s, state := p.solver, p.state(at)
	for _, w := range s.workers {
		w.current = &state
	}
	loads, err := s.loads(ctx, p.sys)
	if err != nil {
		return err
	}
	rows := make([][]float64, len(loads))
	for i, l := range loads {
		rows[i] = l.rows
	}
	if err := p.use(ctx, func() (err error) {
		if err = p.balance(ctx, rows); err == nil {
			p.x, err = p.factors.Follow(ctx, p.x, rows, share)
		}
		return err
	}); err != nil {
		return err
	}
	for of := range s.Unknowns {
		level := s.level(p.sys, p.x, of)
		for i, c := range p.sys.surveys {
			own := p.space.in(at.Values, of, i)
			copy(own, c.ofField(p.x[i], of))
			own[0] += level
		}
	}
	if n := len(s.Unknowns) * p.space.Len(); n < len(at.Values) {
		floats.Scale(p.pace, floats.SubTo(at.Values[n:], at.Values[:n], at.Past[:n]))
	}
	return nil
}

// balance is [Solver.balance] on the loads alone, with each field's spill found once.
func (p *Stepper) balance(ctx context.Context, rows [][]float64) (err error) {
	p.Imbalance = 0
	for of, u := range p.solver.Unknowns {
		if !u.NullSpace {
			continue
		}
		if p.spills[of] == nil {
			if p.spills[of], err = p.spill(ctx, of); err != nil {
				return err
			}
		}
		spill, excess := p.spills[of], 0.0
		for i := range rows {
			excess += floats.Dot(spill.residual[i], rows[i]) / spill.square
		}
		for i := range rows {
			floats.AddScaled(rows[i], -excess, spill.load[i])
		}
		resistance := p.solver.meanOver(p.sys, func(c *survey) float64 { return p.solver.resistance(c, of, p.solver.workers[0].request.units) })
		if excess != 0 {
			p.Imbalance = max(p.Imbalance, math.Abs(excess)*math.Sqrt(p.space.Volume())/resistance)
		}
	}
	return nil
}

func (p *Stepper) spill(ctx context.Context, of int) (*spill, error) {
	s := &spill{load: p.sys.evenSource(of)}
	x, err := p.factors.Solve(ctx, s.load)
	if err != nil {
		return nil, err
	}
	for i, e := range p.sys.elements {
		r := make([]float64, len(s.load[i]))
		e.Apply(r, x[i], make([]float64, len(x[i])))
		s.residual = append(s.residual, floats.SubTo(r, s.load[i], r))
		s.square += floats.Dot(r, r)
	}
	return s, nil
}

// Solution solves a stage that has been solved once more, for its flows and its loss.
func (p *Stepper) Solution(ctx context.Context, at Stage) (*Solution, error) {
	state := p.state(at)
	return p.Solve(ctx, &state)
}

// Partners returns for each field the L² norm that the others would give it if nothing cancelled, given theirs. See [Size.Coupled].
func (p *Stepper) Partners(norms []float64) []float64 {
	s, partners := p.solver, make([]float64, len(norms))
	for of, u := range s.Unknowns {
		balancing := func(in int) float64 { // the norm at which it is as large as the others in an equation
			row := p.worths.RawRowView(in)
			if row[of] == 0 {
				return 0
			}
			return (floats.Dot(row[:of], norms[:of]) + floats.Dot(row[of+1:], norms[of+1:])) / row[of]
		}
		if partners[of] = balancing(of); partners[of] > 0 || u.Driven && !s.Multiplier(of) {
			continue
		}
		for in := range norms {
			partners[of] = max(partners[of], balancing(in))
		}
	}
	return partners
}

func (p *Stepper) growth() (rate float64) {
	s, n := p.solver, len(p.solver.Unknowns)
	var eigen mat.Eigen
	for _, c := range p.sys.surveys {
		gains, capacities := mat.NewDense(n, n, nil), make([]float64, n)
		for i, t := range s.Terms {
			switch {
			case s.Unknowns[t.In].Rates != 1 || s.Unknowns[t.Of].Rates != 1 || t.To != Value || t.From != Value:
			case t.Rate == 0:
				gains.Set(t.In, t.Of, -c.means[i])
			case t.In == t.Of:
				capacities[t.In] = c.means[i] / c.pace
			}
		}
		gains.Apply(func(in, _ int, gain float64) float64 { return gain / cmp.Or(capacities[in], math.Inf(1)) }, gains)
		if size := mat.Norm(gains, 1); size > rate && finite(size) && eigen.Factorize(gains, mat.EigenNone) {
			for _, value := range eigen.Values(nil) {
				rate = max(rate, real(value))
			}
		}
	}
	return rate
}
