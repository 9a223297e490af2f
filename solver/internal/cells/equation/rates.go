package equation

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// Components counts the functions that a step in time carries: the fields, and
// then, if the equation has a second derivative in time, their rates.
func (e *Equation) Components() int {
	if slices.ContainsFunc(e.Unknowns, func(u Unknown) bool { return u.Rates > 1 }) {
		return 2 * len(e.Unknowns)
	}
	return len(e.Unknowns)
}

// FirstValue returns that of a component on a part, which may not be given.
func (e *Equation) FirstValue(component int, part *geometry.Part) field.Field {
	if starts, order := e.Unknowns[component%len(e.Unknowns)].Starts, component/len(e.Unknowns); order < len(starts) {
		return part.Data[starts[order]]
	}
	return field.Field{}
}

// Relaxes reports whether a field's own equation has its rate.
func (e *Equation) Relaxes(of int) bool {
	return e.hasTerm(func(t form.Term) bool { return t.In == of && t.Of == of && t.Rate > 0 })
}

// FollowsRate reports whether a field has no rate, and its equation has another's.
// Like a multiplier, it then takes up what the steps get wrong of that.
func (e *Equation) FollowsRate(of int) bool {
	return e.Unknowns[of].Rates == 0 && e.hasTerm(func(t form.Term) bool { return t.In == of && t.Rate > 0 })
}

// Crossed returns the pairs of fields of which one's rate stands beside the other's diffusion, each in both orders.
//
// That is so in Schrödinger's equation, a beam's and Cahn and Hilliard's. A stage is then
//
//	−a Δu + p v = f,   −b Δv − q u = g,
//
// where p or q grows with the shift. Neither has a reaction of its own, but together they act as one. With that in
// the norms, and with weights that make the coupling skew, the least squares are as well posed at any shift.
func (e *Equation) Crossed() (pairs [][2]int) {
	diffuses := func(of int) bool { return e.Unknowns[of].Order == form.Second }
	for _, t := range e.Terms {
		if t.Rate > 0 && t.To == form.Value && t.From == form.Value && diffuses(t.In) && diffuses(t.Of) &&
			!e.Relaxes(t.In) {
			pairs = append(pairs, [2]int{t.In, t.Of}, [2]int{t.Of, t.In})
		}
	}
	return pairs
}
