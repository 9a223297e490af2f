package implicit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// A stage's loss shrinks with the step, and so says little of the cells. In time
// they are judged by [indicator.Truncation] instead, relative to the fields' units.

// Indicators returns those of a vector, given the unit of each of its first components. A unit of 0 does not count.
func (s *Space) Indicators(v unknowns.Vector, units []float64) []indicator.Indicator {
	return s.indicators(v, len(units), func(_, k int) indicator.Function { return indicator.Function{Unit: units[k]} })
}

// Indicators is [Space.Indicators] for what becomes of the errors, given the fields' units.
// Diffusion has some time to wear them down.
func (p *Stepper) Indicators(v unknowns.Vector, units []float64, after float64) []indicator.Indicator {
	return p.space.indicators(v, p.equation.Components(), func(cell, k int) indicator.Function {
		c, of := p.problem.Samples[cell], k%len(units)
		if k >= len(units) {
			return indicator.Function{Unit: units[of] / p.crossingTime(c.Field(of))}
		}
		return indicator.Function{Unit: units[k], Spread: p.spread(c, k, after)}
	})
}

func (s *Space) indicators(
	v unknowns.Vector, components int, describe func(cell, k int) indicator.Function,
) []indicator.Indicator {
	all := make([]indicator.Indicator, len(s.Elements))
	var functions []indicator.Function
	for i, e := range s.Elements {
		functions = functions[:0]
		for k := range components {
			if f := describe(i, k); f.Unit > 0 {
				f.Weights = s.InCell(v, k, i)
				functions = append(functions, f)
			}
		}
		all[i] = indicator.Truncation(s.Dims, &e.Cell, e.Mass, functions)
	}
	return all
}

// spread returns a field's [indicator.Function.Spread] after some time.
func (p *Stepper) spread(c *coefficient.Cell, of int, after float64) (spread [3]float64) {
	e := p.equation
	for j, u := range e.Unknowns {
		if after == 0 || u.Order != form.Second || u.Rates != 1 || j != of && e.Unknowns[of].Rates > 0 {
			continue
		}
		for axis := range e.Dims { // the reaction is mostly the capacity times the shift
			spread[axis] = max(spread[axis], after*c.Field(j).Harmonic[axis]*p.shift/c.Field(j).Reaction)
		}
	}
	return spread
}

// crossingTime returns the time for which an error of a wave's rate adds
// to that of its value: about what it takes to cross a cell's finest length.
func (p *Stepper) crossingTime(c coefficient.Field) (time float64) {
	for axis := 0; axis < p.equation.Dims && c.Wave; axis++ {
		time = max(time, c.Resolution(axis)*math.Sqrt(c.Reaction/c.Harmonic[axis])/p.shift)
	}
	return min(time, p.equation.Transient.Length())
}

// AddStartOscillation adds to some indicators what the cells' samples may have missed
// of the first values. A unit of 0 is not yet known. The error is that of ctx.
func (s *Space) AddStartOscillation(ctx context.Context, all []indicator.Indicator, units []float64) error {
	eq := s.solver.Equation
	return s.solver.team.RunUntil(ctx, len(all), func(worker, i int) {
		e := s.Elements[i]
		for k, unit := range units {
			for _, t := range s.solver.workers[worker].oscillation.OfFirstValue(eq.FirstValue(k, e.Part), &e.Cell,
				e.Points) {
				all[i].AddOscillation(t, t.Amount*eq.SolidAt(e.Centre())/(unit*unit))
			}
		}
	})
}

// AddOscillation adds to some indicators what the cells' samples may have missed
// of the data, at a stage that has been solved. The error is that of ctx.
func (p *Stepper) AddOscillation(
	ctx context.Context, all []indicator.Indicator, at state.Stage, units []float64,
) error {
	e, s := p.equation, p.space
	return s.solver.team.RunUntil(ctx, len(all), func(worker, i int) {
		c, terms := p.problem.Samples[i], p.problem.Oscillations[i]
		if w := s.solver.workers[worker]; e.Transient.Forced {
			terms = w.oscillation.OfCell(w.sampler.Moved(c, p.state(at)))
		}
		solid := e.SolidAt(c.Centre())
		for in := range terms {
			for _, t := range terms[in] {
				size := t.Amount * math.Pow(c.Length(c.Longest())/units[in], 2)
				if t.Effect == oscillation.OnSource {
					size = math.Pow(t.Amount/p.unitSource(c, in, units), 2) / c.Volume
				}
				if t.Times != form.Given && size <= math.MaxFloat64 {
					square := meanSquare(c.Box, s.InCell(at.Values, t.Of, i), t.Times)
					size *= square / math.Pow(c.Shift*e.Transient.Length(), float64(2*t.Rate))
				}
				all[i].AddOscillation(t, size*solid)
			}
		}
	})
}

// meanSquare returns about that of one derivative of the function with the weights x on a cell.
func meanSquare(cell field.Box, x []float64, part form.Derivative) float64 {
	if part == form.Value {
		return floats.Dot(x, x)
	}
	return floats.Dot(x[1:], x[1:]) * math.Pow(2*math.Pi/cell.Length(int(part)-1), 2)
}
