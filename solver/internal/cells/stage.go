package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Stage is the equation at one moment, with each component's rate replaced by Pace·(Values − Past).
type Stage struct {
	Time float64
	// Values are the fields as far as they are known, and Past is what the earlier stages make of them.
	Values, Past Vector

	pace  float64
	space *Space
}

// pace returns a stage's, or 0.
func (s State) pace() float64 {
	if s.stage == nil {
		return 0
	}
	return s.stage.pace
}

// stageReads lists the inputs of the fields that the sites of a stage need. A linear equation needs none.
func (e *Equation) stageReads() (reads []int) {
	if e.Transient == nil || !e.Nonlinear {
		return nil
	}
	for of := range e.Unknowns {
		reads = append(reads, form.Jet(of, Value))
	}
	for _, n := range e.Transient.Formulas {
		for _, input := range n.Reads() {
			if of, part := form.OfJet(input); of >= 0 {
				reads = append(reads, input, form.Jet(of, part))
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(reads)))
}

// past sets x to what a field's derivative in time of some order would be in a cell if the field were zero, over that power of the pace.
func (s *Stage) past(x []float64, of, rate, cell int) {
	if floats.ScaleTo(x, -1, s.space.in(s.Past, of, cell)); rate == 2 {
		floats.AddScaled(x, -1/s.pace, s.space.in(s.Past, len(s.space.solver.Unknowns)+of, cell))
	}
}

// stageInputs fills in a stage's inputs at some points of a cell.
func (s *surveyor) stageInputs(inputs [][]float64, at *Stage, c Cell, points geometry.Points) [][]float64 {
	n, cell := len(points.Coords[0]), at.space.places[c.Part]
	inputs[form.Time], inputs[form.Shift] = slices.Repeat([]float64{at.Time}, n), slices.Repeat([]float64{at.pace}, n)
	if s.reads == nil {
		return inputs
	}
	p := at.space.pieces[cell]
	s.rates = kernel.Resize(s.rates, p.own())
	s.read.reset(len(s.reads), c.Degree.tests().modes().len())
	for k, input := range s.reads {
		of, part := form.OfJet(input)
		x := at.space.in(at.Values, of, cell)
		if rate := form.RateOf(input); rate > 0 {
			at.past(s.rates, of, rate, cell)
			floats.Add(s.rates, x)
			floats.Scale(math.Pow(at.pace, float64(rate)), s.rates)
			x = s.rates
		}
		p.setMoments(s.read.row(k), x, part)
	}
	values := s.valuer.valuesAt(p, s.read, points, n == p.grid.len()) // a box's walls and corners have fewer points
	for k, input := range s.reads {
		inputs[input] = values.row(k)
	}
	return inputs
}

// addPast adds to sum what a linear term with a rate makes of the current stage's past.
func (a *assembler) addPast(sum moments, e *element, part *geometry.Part, term int) {
	at, t := a.current.stage, a.Terms[term]
	cell := at.space.places[part]
	a.rates = kernel.Resize(a.rates, e.own())
	a.read.reset(e.tests.len(), 1)
	at.past(a.rates, t.Of, t.Rate, cell)
	if at.space.pieces[cell].setMoments(a.read.data, a.rates, t.From); e.cut != nil {
		e.cut.terms[term].add(sum, 1, a.read)
	} else {
		a.addTimes(sum, a.read, e.tests, e.grid, e.terms[term])
	}
}

// stageWeights returns those that make each field's loss about its squared error in L², over that of its unit.
func (s *Solver) stageWeights(sys *system, units []float64) []float64 {
	weights := slices.Repeat([]float64{1}, len(s.Unknowns))
	for of := 0; of < len(weights) && len(weights) > 1; of++ {
		stiffness := 1.0
		switch s.Unknowns[of].Order {
		case form.First:
			stiffness = s.slowest()
		case form.Second:
			stiffness = s.meanOver(sys, func(c *survey) float64 {
				return c.aspects[of].reaction + c.aspects[of].leastConductivity(s.Dims)*s.slowest()
			})
		}
		if energy := stiffness * units[of] * units[of]; energy > 0 && finite(1/energy) && finite(energy) {
			weights[of] = weightFor(energy)
		}
	}
	s.balanceCrossed(sys, weights)
	return weights
}

// meanOver returns the mean over the body of a coefficient, given its mean in a cell, which has the Solid in it.
func (s *Solver) meanOver(sys *system, of func(*survey) float64) float64 {
	var sum, volume float64
	for _, c := range sys.surveys {
		sum, volume = sum+c.volume*of(c), volume+c.volume*s.solid(c.Centre())
	}
	return sum / volume
}
