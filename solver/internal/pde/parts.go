package pde

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A tally adds up what the samples of a problem's parts and walls show.
type tally struct {
	volume, logDiffusion     float64
	inflow, uptake, exchange float64          // ∫f + ∮value; ∫c + ∮robin; and the same of their magnitudes
	fixed                    formula.Interval // the Dirichlet values
}

// averageParts is average for a scalar problem that one network cannot take. It samples the first parts and walls.
func (p *Problem) averageParts() {
	s := p.Form
	t := tally{fixed: formula.Interval{Lo: math.Inf(1), Hi: math.Inf(-1)}}
	for _, part := range s.Start.Parts {
		p.addPart(&t, part)
	}
	for _, w := range s.Start.Walls {
		points := w.Rule(s.SampleOrder(), s.Box)
		c := w.Wall.Conditions[0]
		values := points.Sample(c.Value)
		if c.Dirichlet {
			for _, v := range values {
				t.fixed = t.fixed.Holding(v)
			}
			continue
		}
		p.addExchange(&t, points, values, c.Film(0))
	}
	for _, source := range s.Sources {
		t.inflow += source.Strength
	}
	p.Diffusion = math.Exp(t.logDiffusion / t.volume)
	switch {
	case t.fixed.Lo <= t.fixed.Hi:
		p.Offset = ClearOfZero(t.fixed.Lo, t.fixed.Hi)
	default:
		p.Offset = balanced(t.inflow, t.uptake, t.exchange)
	}
}

func (p *Problem) addPart(t *tally, part *geometry.Part) {
	points := part.Rule(p.Form.SampleOrder(), part.Tile.Box)
	bare, weighted := p.Form.Coefficients(part.Data), p.Form.Weighted(part.Data)
	p.addExchange(t, points, points.Sample(weighted.Source), weighted.Reaction)
	c := points.Sample(weighted.Reaction)
	for axis := range p.Dims {
		for k, a := range points.Sample(weighted.Diffusion[axis][axis]) {
			p.Wavenumber[axis] = max(p.Wavenumber[axis], math.Sqrt(max(0, -c[k]/a)))
		}
		for k, a := range points.Sample(bare.Diffusion[axis][axis]) {
			t.volume, t.logDiffusion = t.volume+points.Weights[k], t.logDiffusion+points.Weights[k]*math.Log(a)
		}
	}
}

// addExchange adds what flows in at some points, and the coefficient by which u makes it flow out.
func (p *Problem) addExchange(t *tally, points geometry.Points, inflow []float64, coefficient field.Field) {
	for k, c := range points.Sample(coefficient) {
		w := points.Weights[k]
		t.inflow, t.uptake, t.exchange = t.inflow+w*inflow[k], t.uptake+w*c, t.exchange+w*math.Abs(c)
		p.Indefinite = p.Indefinite || c < 0
	}
}
