package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
)

// The fields of a system have units of their own. So each one's loss is divided by its energy, and each one's error by its size.

// A Size is that of a field: its norms, and the norm that the fields coupled to it would give it if nothing cancelled.
// That is one of its gradient, or of its value if it has no derivative.
type Size struct {
	Value, Gradient, Coupled float64
	// Partner is Coupled if the field seems to vanish, and otherwise 0.
	Partner float64
	// Unit is what its errors are relative to: see [Relative].
	Unit float64
}

// Relative returns an error in a norm of which the field has own. A field that cannot be told from zero has no relative
// error to speak of. All of it then counts as error, against partner, which is that norm of the fields that it is coupled to.
func Relative(err, own, partner float64) float64 {
	if err == 0 {
		return 0
	}
	return min(err/own, max(err, own)/partner)
}

// A field below NoiseShare of what the others would give it may be only their rounding, and one below ZeroShare is.
const NoiseShare, ZeroShare = 1e-9, 1e-12

// Share returns the norm by which a field is refined, over that which the others would give it.
func (e *Equation) Share(of int, own Norms, coupled float64) float64 {
	return e.Own(e.Unknowns[of].Order, math.Sqrt(own.Value), math.Sqrt(own.Gradient)) / coupled
}

// Own returns the norm by which a field of an order is refined: that of its gradient, unless it has none or is constant to rounding.
func (e *Equation) Own(order form.Order, value, gradient float64) float64 {
	const constant = 1e-13
	switch {
	case order == form.None:
		return value
	case gradient < constant*value/e.Length():
		return value / e.Length()
	}
	return gradient
}

// Error returns the relative one of a field, given the norms of that and of the field: in the gradient if it diffuses, and otherwise in the value.
func (e *Equation) Error(of int, err, own Norms, partner float64) float64 {
	switch e.Unknowns[of].Order {
	case form.Second:
		return Relative(math.Sqrt(err.Gradient), e.Own(form.Second, math.Sqrt(own.Value), math.Sqrt(own.Gradient)), partner)
	case form.First:
		partner /= math.Sqrt(e.slowest())
	}
	return Relative(math.Sqrt(err.Value), math.Sqrt(own.Value), partner)
}

// stiffness returns the loss of a unit of one part of a field, for each unit of volume.
func (s *Solver) stiffness(c *shape, of int, part Part) float64 {
	m := c.members[of]
	switch {
	case part != Value:
		return m.weight * (m.conductivity(int(part)-1) + m.squeeze[part-1])
	case m.Order != form.None:
		return m.weight * (m.reaction + m.leastConductivity(s.Dims)*s.slowest())
	}
	sum := m.weight * m.weakest[0]
	for i, t := range s.Terms {
		if in := c.members[t.In]; t.Of == of && t.From == Value && t.To != Value {
			sum += in.weight * c.sizes[i] * c.sizes[i] / in.conductivity(int(t.To)-1)
		}
	}
	return sum
}

// strictness returns the loss of a unit of S in an equation without a flux: that of the cheapest change of the fields that would remove it.
func (s *Solver) strictness(c *shape, in int) float64 {
	compliance := 0.0
	for i, t := range s.Terms {
		if t.In == in && t.From != Given {
			compliance += c.sizes[i] * c.sizes[i] / s.stiffness(c, t.Of, t.From)
		}
	}
	if compliance == 0 {
		return c.members[in].weight
	}
	return 1 / compliance
}

// A tally sums, over the cells, what one field is to the others.
type tally struct {
	energy, conductivity, volume float64
	forward                      float64   // the square of the size that the others would give it
	reach                        []float64 // the energy that it adds in each equation, for a size of one
}

// conclude gives a solution its verdicts and sizes.
func (s *Solver) conclude(out *Solution, sys *system, j judgement, surpluses []surplus) {
	out.Sizes, out.Weights = make([]Size, len(s.Unknowns)), slices.Clone(sys.weights)
	seen := make([]float64, len(s.Unknowns))
	for of, verdicts := range j.verdicts {
		var sum Norms
		for i := range verdicts {
			sum.Add(Norms{verdicts[i].Value, verdicts[i].Gradient})
			seen[of] += verdicts[i].Seen
		}
		size := Size{Value: math.Sqrt(sum.Value), Gradient: math.Sqrt(sum.Gradient)}
		size.Unit = s.Own(s.Unknowns[of].Order, size.Value, size.Gradient)
		out.Sizes[of] = size
	}
	if len(s.Unknowns) == 1 {
		out.Verdicts, out.Imbalance = j.verdicts[0], surpluses[0].imbalance
		for i, c := range sys.surveys {
			out.Energy += c.aspects[0].leastConductivity(s.Dims) / s.solid(c.Centre()) * out.Verdicts[i].Gradient
		}
		return
	}
	tallies, scales := s.tallies(sys, j), make([]float64, len(s.Unknowns))
	for of, t := range tallies {
		size := &out.Sizes[of]
		size.Coupled = s.partner(of, tallies, sys.weights)
		if s.Unknowns[of].Fading || size.Unit <= NoiseShare*size.Coupled {
			size.Partner = size.Coupled
		}
		energy := math.Pow(max(size.Unit, size.Coupled), 2)
		if s.Unknowns[of].Order == form.Second {
			energy = max(t.energy, energy*t.conductivity/t.volume)
		}
		if energy > 0 && finite(energy) {
			out.Weights[of] = weightFor(energy)
		}
		if err := math.Sqrt(seen[of]); err > 0 {
			size.Unit = err / Relative(err, size.Unit, size.Partner)
		}
		if size.Unit > 0 {
			scales[of] = 1 / (size.Unit * size.Unit)
		}
		out.Imbalance = math.Hypot(out.Imbalance, surpluses[of].imbalance*math.Sqrt(scales[of]))
	}
	out.Verdicts = s.combine(j.verdicts, scales)
}

// weightFor returns about the inverse of an energy: a power of four, so that small changes leave the matrices as they are.
func weightFor(energy float64) float64 { return math.Exp2(2 * math.Round(-math.Log2(energy)/2)) }

// partner returns a field's [Size.Coupled]. It is what the others would give it, unless they give it nothing or
// it is a multiplier, like a pressure. Then it is the size at which it would matter to them.
func (s *Solver) partner(of int, tallies []tally, weights []float64) float64 {
	const nothing = 1e-24 // a ratio of squares
	var energy, reach float64
	for in, r := range tallies[of].reach {
		if r > 0 && in != of {
			energy, reach = energy+weights[in]*tallies[in].energy, reach+weights[in]*r/tallies[of].volume
		}
	}
	u, forward := s.Unknowns[of], tallies[of].forward
	if reach > 0 && (s.Multiplier(of) || !u.Driven && forward < nothing*energy/reach) {
		return math.Sqrt(max(forward, energy/reach))
	}
	return math.Sqrt(forward)
}

func (s *Solver) tallies(sys *system, j judgement) []tally {
	tallies, levels := make([]tally, len(s.Unknowns)), make([]float64, len(s.Unknowns))
	for of := range tallies {
		volume := 0.0
		for i, c := range sys.surveys {
			levels[of], volume = levels[of]+c.volume*j.levels[of][i], volume+c.volume
		}
		levels[of], tallies[of].reach = levels[of]/volume, make([]float64, len(tallies))
	}
	amounts := make([]float64, len(s.Terms))
	for i, c := range sys.surveys {
		for k, t := range s.Terms {
			if t.From == Given {
				continue
			}
			square := j.means[t.Of][i][t.From]
			if t.From == Value && t.To != Value { // a level in a flux drives nothing
				square += levels[t.Of] * (levels[t.Of] - 2*j.levels[t.Of][i])
			}
			amounts[k] = c.sizes[k] * math.Sqrt(max(0, square))
		}
		for in := range tallies {
			if s.Unknowns[in].Order == form.Second {
				s.tallyBalance(tallies, c, in, amounts, j.means[in][i])
			} else {
				s.tallyConstraint(tallies, c, in, amounts)
			}
		}
	}
	return tallies
}

// bulk returns a cell's weight in the norm without the Solid, which the terms have in them, and with it.
func (s *Solver) bulk(c *survey) (plain, solid float64) {
	plain = c.volume * math.Pow(s.remoteness(c.Centre()), 2)
	return plain, plain * s.solid(c.Centre())
}

// tallyBalance adds what the equation of a field that diffuses shows in one cell, given the amounts of its terms.
func (s *Solver) tallyBalance(tallies []tally, c *survey, in int, amounts []float64, means [4]float64) {
	a, own := c.aspects[in], &tallies[in]
	plain, solid := s.bulk(c)
	least := a.leastConductivity(s.Dims)
	resistances := [4]float64{1 / (a.reaction + least*s.slowest())}
	own.conductivity, own.volume = own.conductivity+plain*least, own.volume+solid
	for axis := range s.Dims {
		own.energy, resistances[Along(axis)] = own.energy+plain*a.conductivity(axis)*means[Along(axis)], 1/a.conductivity(axis)
	}
	var others [4]float64
	for k, t := range s.Terms {
		if t.In != in || t.Of == in || t.From == Given {
			continue
		}
		reach := plain * c.sizes[k] * c.sizes[k] * resistances[t.To]
		if t.From == Value && s.Unknowns[t.Of].Order != form.None {
			reach /= s.slowest()
		}
		others[t.To], tallies[t.Of].reach[in] = others[t.To]+amounts[k], tallies[t.Of].reach[in]+reach
	}
	for to, sum := range others {
		own.forward += solid * sum * sum * resistances[to] / least
	}
}

// tallyConstraint is tallyBalance for an equation without a flux. Any field whose highest part it has could be found from it.
func (s *Solver) tallyConstraint(tallies []tally, c *survey, in int, amounts []float64) {
	_, solid := s.bulk(c)
	tallies[in].volume += solid
	for of, u := range s.Unknowns {
		var lead, others float64
		for k, t := range s.Terms {
			switch {
			case t.In != in || t.From == Given:
			case t.Of != of:
				others += amounts[k]
			case t.From != Value || u.Order == form.None && of == in:
				lead += c.sizes[k]
			}
		}
		if lead > 0 {
			tallies[of].forward += solid * others * others / (lead * lead)
		}
	}
}

// combine sums the verdicts on several fields, each times a scale.
func (s *Solver) combine(fields [][]Verdict, scales []float64) []Verdict {
	if len(fields) == 1 {
		return fields[0]
	}
	sums := make([]Verdict, len(fields[0]))
	for i := range sums {
		sum := &sums[i]
		for of, verdicts := range fields {
			v := verdicts[i]
			if v.scale(scales[of]); s.Unknowns[of].Order == form.None { // its top modes are beyond what the others need of it
				v.bands, v.Gradient = [3][2]float64{}, v.Value
			}
			sum.add(&v)
		}
		for axis := range s.Dims {
			sum.Decay[axis] = decay(sum.Lack[axis], sum.bands[axis])
		}
	}
	return sums
}

// add adds another field's verdict. What cannot be summed is taken from the one with the most.
func (v *Verdict) add(o *Verdict) {
	if o.Doubt > v.Doubt/2 {
		v.Focus, v.Narrow = o.Focus, o.Narrow
	}
	v.Loss, v.Gradient, v.Value, v.Seen = v.Loss+o.Loss, v.Gradient+o.Gradient, v.Value+o.Value, v.Seen+o.Seen
	v.Rounding, v.LackLoss, v.Doubt = v.Rounding+o.Rounding, v.LackLoss+o.LackLoss, v.Doubt+o.Doubt
	for axis, squares := range o.ByDegree {
		if v.ByDegree[axis] == nil {
			v.ByDegree[axis] = make([]float64, len(squares))
		}
		if floats.Add(v.ByDegree[axis], squares); o.bands[axis][0] > v.bands[axis][0] {
			v.Lean[axis] = o.Lean[axis]
		}
		v.Lack[axis] += o.Lack[axis]
		for k, layer := range o.Layers[axis] {
			sum := v.Layers[axis][k].Error + layer.Error
			if layer.Error > v.Layers[axis][k].Error {
				v.Layers[axis][k] = layer
			}
			v.Layers[axis][k].Error, v.bands[axis][k] = sum, v.bands[axis][k]+o.bands[axis][k]
		}
	}
}
