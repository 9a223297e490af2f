package calculus

import (
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Inside the domain it makes no difference whether a term of first order is in the flux. On the boundary it
// decides what a Neumann condition gives. This file has the cases in which the spelling alone does not tell.

// quantities returns those divergences of first order in an equation that stand for a number, such as
// a dilatation, and not for a flow out of a volume. Such a one is also a part of the flux, or has
// a rate, or unlike the second derivatives is multiplied by a field or divided by the radius.
func (r *Reader) quantities(n *formula.Node) map[outer]bool {
	var firsts []int
	var nested []outer
	var fluxFactors []*formula.Node
	for _, input := range outersOf(n) {
		switch o := r.outers[input-form.Inputs]; {
		case o.second:
			fluxFactors, nested = append(fluxFactors, n.Partial(input)), append(nested, r.nested[input]...)
		case o.divergence:
			firsts = append(firsts, input)
		}
	}
	found := map[outer]bool{}
	for _, input := range firsts {
		o, factor := r.outers[input-form.Inputs], n.Partial(input)
		same := func(other outer) bool {
			return other.divergence && other.axis == o.axis && formula.Key(other.operand) == formula.Key(o.operand)
		}
		asSingular := func(other *formula.Node) bool { return powerOfRadius(other) <= powerOfRadius(factor) }
		found[o] = o.rate || slices.ContainsFunc(nested, same) ||
			Uses(factor) && !slices.ContainsFunc(fluxFactors, Uses) ||
			!r.solid.Is(1) && !slices.ContainsFunc(fluxFactors, asSingular)
	}
	return found
}

// powerOfRadius returns that of x among the factors of a formula. Of a sum it is the least of its terms'.
func powerOfRadius(n *formula.Node) float64 {
	powers := map[*formula.Node]float64{}
	for _, m := range n.Nodes() {
		switch m.Op {
		case formula.OpVar:
			if m.Axes.Has(0) {
				powers[m] = 1
			}
		case formula.OpNeg:
			powers[m] = powers[m.Args[0]]
		case formula.OpAdd, formula.OpSub:
			powers[m] = min(powers[m.Args[0]], powers[m.Args[1]])
		case formula.OpMul, formula.OpChain:
			powers[m] = powers[m.Args[0]] + powers[m.Args[1]]
		case formula.OpDiv:
			powers[m] = powers[m.Args[0]] - powers[m.Args[1]]
		case formula.OpPow:
			powers[m] = powers[m.Args[0]] * m.Args[1].Value
		}
	}
	return powers[n]
}

// A Drift is a term Factor·∂Operand/∂x of an equation that is no part of its flux, though it could be read as one.
type Drift struct {
	Axis            int
	Factor, Operand *formula.Node
}

// Derivative returns that of the operand, by the product rule.
func (d Drift) Derivative() *formula.Node { return derivative(d.Operand, d.Axis) }

// Drifts returns the terms of an equation that are like dx(b*u): first derivatives of more than a field's name.
// The reader must be new, and is of no other use afterwards.
func (r *Reader) Drifts(text string) (drifts []Drift, err error) {
	r.holding = true
	n, err := r.residual(text)
	if err != nil {
		return nil, err
	}
	for _, input := range outersOf(n) {
		o, factor := r.outers[input-form.Inputs], n.Partial(input)
		secondOrder := r.firstOuter(o.operand) >= 0 // as dx(div(u)) is, which is a part of the flux
		if o.loose && !o.rate && !secondOrder && obstacle(n, input) == "" && !Uses(factor) {
			drifts = append(drifts, Drift{o.axis, factor, o.operand})
		}
	}
	return drifts, nil
}

// hold returns d, which is the derivative of an argument along an axis, but left undone if it may be a [Drift].
func (r *Reader) hold(axis int, arg formula.Argument, d *formula.Node) (*formula.Node, error) {
	n, err := arg.Any()
	if err != nil || slices.Contains(r.fields, arg.Name) || !Uses(n) || r.firstOuter(d) >= 0 {
		return d, err
	}
	r.outers = append(r.outers, outer{axis: axis, operand: n, loose: true})
	return formula.Input(form.Inputs + len(r.outers) - 1), nil
}
