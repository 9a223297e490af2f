package implicit

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
)

func (p *Stepper) mean(of func(*coefficient.Cell) float64) float64 {
	return coefficient.MeanOver(p.equation, p.problem.Samples, of)
}

// termSize returns the size of a term for a unit of its field that changes as slowly as the box and the interval allow.
func (p *Stepper) termSize(c *coefficient.Cell, term int) float64 {
	e, t, derivatives := p.equation, p.equation.Terms[term], 0.0
	for _, part := range []form.Derivative{t.To, t.From} {
		if part > form.Value {
			derivatives++
		}
	}
	return c.Sizes[term] * math.Pow(e.Slowest(), derivatives/2) / math.Pow(c.Shift*e.Transient.Length(),
		float64(t.Rate))
}

// unitSource returns the source in an equation that would change
// the fields by about their units: its own field, if it has that.
func (p *Stepper) unitSource(c *coefficient.Cell, in int, units []float64) (sum float64) {
	for i, t := range p.equation.Terms {
		if t.In == in && t.From != form.Given && (t.Of == in || p.equation.Multiplier(in)) {
			sum += p.termSize(c, i) * units[t.Of]
		}
	}
	return sum
}

// Partners returns for each field the L² norm that the others would give it
// if nothing cancelled, given theirs. See [indicator.Size].
func (p *Stepper) Partners(norms []float64) []float64 {
	partners := make([]float64, len(norms))
	for of, u := range p.equation.Unknowns {
		balancing := func(in int) float64 { // the norm at which it is as large as the others in an equation
			row := p.sizes.RawRowView(in)
			if row[of] == 0 {
				return 0
			}
			return (floats.Dot(row[:of], norms[:of]) + floats.Dot(row[of+1:], norms[of+1:])) / row[of]
		}
		partners[of] = balancing(of)
		if partners[of] > 0 || u.Driven && !p.equation.Multiplier(of) {
			continue
		}
		for in := range norms {
			partners[of] = max(partners[of], balancing(in))
		}
	}
	return partners
}

// reactionRates returns the largest real part and the largest magnitude of an eigenvalue of any cell's reactions.
func (p *Stepper) reactionRates() (growth, fastest float64) {
	var eigen mat.Eigen
	for _, c := range p.problem.Samples {
		rates := p.reactions(c)
		if bound := mat.Norm(rates, 1); !(bound > growth && bound <= math.MaxFloat64) {
			continue
		}
		if found := eigen.Factorize(rates, mat.EigenNone); found {
			for _, value := range eigen.Values(nil) {
				growth, fastest = max(growth, real(value)), max(fastest, math.Hypot(real(value), imag(value)))
			}
		}
	}
	return growth, fastest
}

// reactions returns the matrix J of v′ = J·v, for a small change v of the components that is the same all over a cell.
// It has the cell's mean reactions over its capacities, and leaves out the fields that have no rate.
func (p *Stepper) reactions(c *coefficient.Cell) *mat.Dense {
	e, fields, n := p.equation, len(p.equation.Unknowns), p.equation.Components()
	rates, capacities := mat.NewDense(n, n, nil), make([]float64, n)
	for i, t := range e.Terms {
		if t.To != form.Value || t.From != form.Value || e.Unknowns[t.In].Rates == 0 {
			continue
		}
		row, mean := t.In+fields*(e.Unknowns[t.In].Rates-1), c.Means[i]/math.Pow(c.Shift, float64(t.Rate))
		if t.Rate < e.Unknowns[t.Of].Rates {
			rates.Set(row, t.Of+fields*t.Rate, -mean)
		} else if t.In == t.Of {
			capacities[row] = mean
		}
	}
	rates.Apply(func(row, _ int, v float64) float64 { return v / cmp.Or(capacities[row], math.Inf(1)) }, rates)
	for of, u := range e.Unknowns {
		if u.Rates > 1 {
			rates.Set(of, fields+of, 1)
		}
	}
	return rates
}
