package cells

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
)

// In Schrödinger's equation, a beam's or Cahn and Hilliard's, one field's rate stands beside the diffusion of another. A stage is then
//
//	−a Δu + p v = f,   −b Δv − q u = g,
//
// where p or q grows with the pace. Neither has a reaction of its own, but together they act as one. With that in
// the norms, and with weights that make the coupling skew, the least squares are as well posed at any pace.

// Relaxes reports whether a field's own equation has its rate.
func (e *Equation) Relaxes(of int) bool {
	return slices.ContainsFunc(e.Terms, func(t Term) bool { return t.In == of && t.Of == of && t.Rate > 0 })
}

// FollowsRate reports whether a field has no rate, and its equation has another's. Like a multiplier, it then takes up what the steps get wrong of that.
func (e *Equation) FollowsRate(of int) bool {
	return e.Unknowns[of].Rates == 0 && slices.ContainsFunc(e.Terms, func(t Term) bool { return t.In == of && t.Rate > 0 })
}

// crossed returns the pairs of fields that are coupled in that way, each in both orders.
func (e *Equation) crossed() (pairs [][2]int) {
	diffuses := func(of int) bool { return e.Unknowns[of].Order == form.Second }
	for _, t := range e.Terms {
		if t.Rate > 0 && t.To == Value && t.From == Value && diffuses(t.In) && diffuses(t.Of) && !e.Relaxes(t.In) {
			pairs = append(pairs, [2]int{t.In, t.Of}, [2]int{t.Of, t.In})
		}
	}
	return pairs
}

// coupling returns the size on a cell of one field's value in another's equation.
func (e *Equation) coupling(c *survey, in, of int) (size float64) {
	for i, t := range e.Terms {
		if t.In == in && t.Of == of && t.To == Value && t.From == Value {
			size += c.sizes[i]
		}
	}
	return size
}

// addCrossedReactions raises each crossed field's reaction to √(pq·a/b).
func (e *Equation) addCrossedReactions(c *survey) {
	for _, pair := range e.crossed() {
		u, v := c.aspects[pair[0]], c.aspects[pair[1]]
		square := e.coupling(c, pair[0], pair[1]) * e.coupling(c, pair[1], pair[0]) * u.leastConductivity(e.Dims) / v.leastConductivity(e.Dims)
		if finite(square) {
			u.reaction = max(u.reaction, math.Sqrt(square))
		}
	}
}

// balanceCrossed raises the lesser weight of each crossed pair, until they are as q to p.
func (s *Solver) balanceCrossed(sys *system, weights []float64) {
	for _, pair := range s.crossed() {
		u, v := pair[0], pair[1]
		p := s.meanOver(sys, func(c *survey) float64 { return s.coupling(c, u, v) })
		q := s.meanOver(sys, func(c *survey) float64 { return s.coupling(c, v, u) })
		if p > 0 && q > 0 {
			weights[u] = max(weights[u], weightFor(p/q/weights[v]))
		}
	}
}
