package cells

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
)

// A stage's loss shrinks with the step, and so says little of the cells. In time they are judged
// by how fast their top modes fall instead, and a [Verdict] has squared L² errors, relative to the fields' units.

const (
	// leastFall is the least that is believed of the ratio between the squares of one band of two degrees and the band before.
	leastFall = 0.01
	// fading is the power of the time by which diffusion wears an error down.
	fading = 2.5
	// tailRounding is the share of a function that its top modes may have from rounding alone.
	tailRounding = 3e-15
)

// fall is the ratio of the top band to the one before.
func fall(bands [2]float64) float64 {
	if !(bands[0] > 0) {
		return 0
	}
	return bands[0] / max(bands[0], bands[1])
}

// A bearing says how a component's error in one cell bears on the answer.
type bearing struct {
	unit  float64    // or 0 if it does not
	reach [3]float64 // the square of the distance along each axis over which it is spread first
}

// Tails returns the verdicts on a vector, given the unit of each of its first components.
func (s *Space) Tails(v Vector, units []float64) []Verdict {
	return s.tails(v, len(units), func(_, k int) bearing { return bearing{unit: units[k]} })
}

// Tails is [Space.Tails] for what becomes of the errors, given the fields' units. Diffusion has some time to wear them down.
func (p *Stepper) Tails(v Vector, units []float64, after float64) []Verdict {
	return p.space.tails(v, p.solver.Components(), func(cell, k int) bearing {
		if c, of := p.sys.surveys[cell], k%len(units); k >= len(units) {
			return bearing{unit: units[of] / p.swing(c, of)}
		}
		return bearing{units[k], p.reach(p.sys.surveys[cell], k, after)}
	})
}

// reach returns a field's [bearing.reach] after some time.
func (p *Stepper) reach(c *survey, of int, after float64) (reach [3]float64) {
	s := p.solver
	for j, a := range c.aspects {
		if u := s.Unknowns[j]; after == 0 || u.Order != form.Second || u.Rates != 1 || j != of && s.Unknowns[of].Rates > 0 {
			continue
		}
		for axis := range s.Dims { // the reaction is mostly the capacity times the pace
			reach[axis] = max(reach[axis], after*a.weakest[axis]*p.pace/a.reaction)
		}
	}
	return reach
}

// swing returns the time for which an error of a wave's rate adds to that of its value: about what it takes to cross a cell's finest length.
func (p *Stepper) swing(c *survey, of int) (time float64) {
	a := c.aspects[of]
	for axis := 0; axis < p.solver.Dims && a.wave; axis++ {
		time = max(time, c.resolution(axis)*math.Sqrt(a.reaction/a.weakest[axis])/p.pace)
	}
	return min(time, p.solver.Transient.Length())
}

func (s *Space) tails(v Vector, components int, bearingOf func(cell, k int) bearing) []Verdict {
	verdicts := make([]Verdict, len(s.pieces))
	decay := func(_ float64, bands [2]float64) float64 { return math.Pow(fall(bands), 0.25) }
	for i, p := range s.pieces {
		sum := &verdicts[i]
		for k := range components {
			if b := bearingOf(i, k); b.unit > 0 {
				own := p.tails(s.Dims, s.in(v, k, i), b.reach, decay)
				own.scale(1 / (b.unit * b.unit))
				sum.add(&own)
			}
		}
		for axis := range s.Dims {
			sum.Decay[axis] = decay(0, sum.bands[axis])
		}
	}
	return verdicts
}

func (p *piece) tails(dims int, x []float64, reach [3]float64, decay func(float64, [2]float64) float64) (v Verdict) {
	trial, rounding := p.Degree.trial().modes(), tailRounding
	modes, weights := trial.list, x
	if p.cut != nil {
		modes, weights, rounding = p.cut.trialModes, make([]float64, trial.len()), rounding*max(1, p.cut.amplification/cutRounding)
		for j, m := range modes {
			weights[trial.find(m)] = x[j]
		}
	}
	for j, m := range modes {
		shares, _ := p.Degree.shares(m)
		for axis := range dims {
			if depth := trial.depth(m, axis); depth < 4 && m[axis] > 0 {
				v.bands[axis][depth/2] += shares[axis] * x[j] * x[j] * p.mass
			}
		}
	}
	v.Rounding = rounding * rounding * floats.Dot(x, x) * p.mass
	for axis := range dims {
		v.Lack[axis], v.Lean[axis] = max(0, v.bands[axis][0]-v.Rounding)*max(leastFall, fall(v.bands[axis])), trial.lean(weights, axis)
		// A single wave would fade exponentially, but the error of a cell has longer ones too.
		left := math.Pow(1+reach[axis]/math.Pow(p.resolution(axis), 2), -2*fading)
		v.Lack[axis], v.bands[axis] = left*v.Lack[axis], [2]float64{left * v.bands[axis][0], left * v.bands[axis][1]}
	}
	v.joinBends(p.Part, decay)
	v.Seen, v.Rounding = floats.Sum(v.Lack[:]), 0
	return v
}

// Top is the error that a cell would gain with two degrees fewer along an axis.
func (v *Verdict) Top(axis int) float64 { return v.bands[axis][0] }

func (v *Verdict) addDoubt(d doubt, size float64) {
	if !(size <= math.MaxFloat64) {
		size = math.Inf(1)
	}
	if size > v.Doubt/2 {
		v.Focus, v.Narrow = d.focus, d.axes
	}
	v.Doubt += size
}

// DoubtStart adds to verdicts what the cells' samples may have missed of the first values. A unit of 0 is not yet known.
func (s *Space) DoubtStart(ctx context.Context, verdicts []Verdict, units []float64) error {
	return s.solver.each(ctx, len(verdicts), func(w *worker, i int) {
		p := s.pieces[i]
		for k, unit := range units {
			a := examination{datum: datum{w.start(k, p.Part), s.Box}, effect: onFlux, scale: 1, cell: &aspect{survey: p.survey}, box: p.Box, grid: p.grid}
			if a.sample = w.sampleAt(a.Field, p.Points); p.cut != nil {
				a.region = p.Part
			}
			w.examine(a)
			for _, d := range a.cell.doubts {
				verdicts[i].addDoubt(d, d.amount*w.solid(p.Centre())/(unit*unit))
			}
		}
	})
}

// worth returns the size of a term for a unit of its field that changes as slowly as the box and the interval allow.
func (e *Equation) worth(c *survey, term int) float64 {
	t := e.Terms[term]
	derivatives := float64(flag(t.To > Value) + flag(t.From > Value))
	return c.sizes[term] * math.Pow(e.slowest(), derivatives/2) / math.Pow(c.pace*e.Transient.Length(), float64(t.Rate))
}

// resistance returns the source in an equation that would change the fields by about their units: its own field, if it has that.
func (e *Equation) resistance(c *survey, in int, units []float64) (sum float64) {
	for i, t := range e.Terms {
		if t.In == in && t.From != Given && (t.Of == in || e.Multiplier(in)) {
			sum += e.worth(c, i) * units[t.Of]
		}
	}
	return sum
}

// Doubt adds to verdicts what the cells' samples may have missed of the data, at a stage that has been solved.
func (p *Stepper) Doubt(ctx context.Context, verdicts []Verdict, at Stage, units []float64) error {
	s := p.space
	return p.solver.each(ctx, len(verdicts), func(w *worker, i int) {
		c := p.sys.surveys[i]
		if w.Transient.Forced {
			c = w.auditedAt(c, p.state(at))
		}
		solid := w.solid(c.Centre())
		for in, a := range c.aspects {
			for _, d := range a.doubts {
				size := d.amount * math.Pow(c.Length(c.Longest())/units[in], 2)
				if d.effect == onSource {
					size = math.Pow(d.amount/w.resistance(c, in, units), 2) / c.volume
				}
				if d.times != Given && size <= math.MaxFloat64 {
					size *= s.pieces[i].meanSquare(s.in(at.Values, d.of, i), d.times) / math.Pow(c.pace*w.Transient.Length(), float64(2*d.rate))
				}
				verdicts[i].addDoubt(d, size*solid)
			}
		}
	})
}

// meanSquare returns about that of one part of the function with the weights x.
func (p *piece) meanSquare(x []float64, part Part) float64 {
	if part == Value {
		return floats.Dot(x, x)
	}
	return floats.Dot(x[1:], x[1:]) * math.Pow(2*math.Pi/p.Length(int(part)-1), 2)
}

// auditedAt returns a survey with the doubts of another state.
func (s *surveyor) auditedAt(c *survey, at State) *survey {
	moved := func(p *site) *site {
		q := *p
		q.state, q.tangent = at, s.inputs(at, p.cell, p.Points)
		return &q
	}
	c = c.clone()
	c.site = moved(c.site)
	for _, a := range c.aspects {
		a.walls, a.doubts = slices.Clone(a.walls), nil
		for k, w := range a.walls {
			a.walls[k] = new(*w)
			a.walls[k].site = moved(w.site)
		}
	}
	s.audit(c)
	return c
}
