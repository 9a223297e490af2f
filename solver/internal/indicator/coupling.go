package indicator

import (
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
)

// A coupling sums, over the cells, what one field is to the others.
type coupling struct {
	energy, conductivity, volume float64
	received                     float64   // the square of the size that the others would give it
	given                        []float64 // the energy that it adds in each equation, for a size of one
}

// coupledSize returns a field's [Size.Coupled]. It is what the others would give it, unless they give it nothing or
// it is a multiplier, like a pressure. Then it is the size at which it would matter to them.
func coupledSize(e *equation.Equation, of int, all []coupling, weights []float64) float64 {
	const nothing = equation.ZeroShare * equation.ZeroShare // a ratio of squares
	var energy, given float64
	for in, g := range all[of].given {
		if g > 0 && in != of {
			energy, given = energy+weights[in]*all[in].energy, given+weights[in]*g/all[of].volume
		}
	}
	received := all[of].received
	if given > 0 && (e.Multiplier(of) || !e.Unknowns[of].Driven && received < nothing*energy/given) {
		return math.Sqrt(max(received, energy/given))
	}
	return math.Sqrt(received)
}

func (t *Table) couplings() []coupling {
	e := t.equation
	all, levels := make([]coupling, len(e.Unknowns)), make([]float64, len(e.Unknowns))
	for of := range all {
		volume := 0.0
		for i, c := range t.cells {
			levels[of], volume = levels[of]+c.Volume*t.fields[of][i].mean, volume+c.Volume
		}
		levels[of], all[of].given = levels[of]/volume, make([]float64, len(all))
	}
	amounts := make([]float64, len(e.Terms))
	for i, c := range t.cells {
		for k, term := range e.Terms {
			if term.From == form.Given {
				continue
			}
			own := &t.fields[term.Of][i]
			square := own.squares[term.From]
			if term.From == form.Value && term.To != form.Value { // a level in a flux drives nothing
				square += levels[term.Of] * (levels[term.Of] - 2*own.mean)
			}
			amounts[k] = c.Sizes[k] * math.Sqrt(max(0, square))
		}
		for in, u := range e.Unknowns {
			if u.Order == form.Second {
				addBalance(e, all, c.Field(in), in, amounts, t.fields[in][i].squares)
				t.addConditions(all, in, i)
			} else {
				addConstraint(e, all, c, in, amounts)
			}
		}
	}
	return all
}

// bulk returns a cell's weight in the norm without the Solid, which the terms have in them, and with it.
func bulk(e *equation.Equation, c *coefficient.Cell) (plain, solid float64) {
	plain = c.Volume * math.Pow(e.RemotenessAt(c.Centre()), 2)
	return plain, plain * e.SolidAt(c.Centre())
}

// addBalance adds what the equation of a field that diffuses shows in one cell, given the amounts of its terms.
func addBalance(
	e *equation.Equation, all []coupling, c coefficient.Field, in int, amounts []float64, squares [4]float64,
) {
	own, least := &all[in], c.LeastConductivity(e.Dims)
	plain, solid := bulk(e, c.Cell)
	resistances := [4]float64{1 / (c.Reaction + least*e.Slowest())}
	own.conductivity, own.volume = own.conductivity+plain*least, own.volume+solid
	for axis := range e.Dims {
		own.energy += plain * c.Conductivity(axis) * squares[form.Along(axis)]
		resistances[form.Along(axis)] = 1 / c.Conductivity(axis)
	}
	var others [4]float64
	for k, t := range e.Terms {
		if t.In != in || t.Of == in || t.From == form.Given {
			continue
		}
		given := plain * c.Sizes[k] * c.Sizes[k] * resistances[t.To]
		if t.From == form.Value && e.Unknowns[t.Of].Order != form.None {
			given /= e.Slowest()
		}
		others[t.To] += amounts[k]
		all[t.Of].given[in] += given
	}
	for to, sum := range others {
		own.received += solid * sum * sum * resistances[to] / least
	}
}

// addConditions adds what the other fields in a field's conditions give it in one cell.
// Their flux reaches as deep as the reaction and the box let it.
func (t *Table) addConditions(all []coupling, in, cell int) {
	e, c := t.equation, t.cells[cell].Field(in)
	least := c.LeastConductivity(e.Dims)
	depth := math.Sqrt(least / (c.Reaction + least*e.Slowest()))
	plain, solid := bulk(e, c.Cell)
	for _, w := range c.Walls {
		share, flux := w.Area*depth/c.Volume, 0.0
		for of, robin := range w.Robin {
			if size := robin.Largest(); of != in && size > 0 {
				flux += size * math.Sqrt(t.fields[of][cell].squares[form.Value])
				all[of].given[in] += share * plain * size * size / (least * e.Slowest())
			}
		}
		if flux > 0 {
			all[in].received += share * solid * flux * flux / (least * least)
		}
	}
}

// addConstraint is addBalance for an equation without a flux. Any field whose highest derivative it has could be found
// from it.
func addConstraint(e *equation.Equation, all []coupling, c *coefficient.Cell, in int, amounts []float64) {
	_, solid := bulk(e, c)
	all[in].volume += solid
	for of, u := range e.Unknowns {
		var lead, others float64
		for k, t := range e.Terms {
			switch {
			case t.In != in || t.From == form.Given:
			case t.Of != of:
				others += amounts[k]
			case t.From != form.Value || u.Order == form.None && of == in:
				lead += c.Sizes[k]
			}
		}
		if lead > 0 {
			all[of].received += solid * others * others / (lead * lead)
		}
	}
}
