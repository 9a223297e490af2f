package calculus

import (
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Rate returns the derivative in time.
func (r *Reader) Rate(n *formula.Node) (*formula.Node, error) {
	switch {
	case !r.timed:
		return nil, formula.Misusef(
			"this problem is steady; give [domain] a line such as t = [0, 1], or leave out the derivative in time")
	case slices.ContainsFunc(n.Steps(), func(step *formula.Node) bool { return step.Axes&formula.Inputs != 0 }):
		return nil, formula.Misusef(
			"this jumps in time, so it has no derivative there; smooth the jump, " +
				"or write the factor outside, as in c*dt(u)")
	case r.highestRate(n) == form.MostRates:
		return nil, formula.Misusef(`a third derivative in time must be split in two: ` +
			`give the rate a field of its own, as in v = "dt(u) = v"`)
	}
	return r.rate(n), nil
}

func (r *Reader) highestRate(n *formula.Node) (most int) {
	for _, input := range n.Reads() {
		if input >= form.Inputs {
			most = max(most, r.highestRate(r.outers[input-form.Inputs].operand))
		} else {
			most = max(most, form.RateOf(input))
		}
	}
	return most
}

// rate is Rate without its checks. It commutes with the derivatives that have not been carried out.
func (r *Reader) rate(n *formula.Node) *formula.Node {
	return n.Chain(func(input int) *formula.Node {
		switch of, part := form.OfJet(input); {
		case input == form.Time:
			return formula.Const(1)
		case input < form.Solution:
			return formula.Const(0)
		case input < form.Inputs:
			return formula.Input(form.RateJet(of, form.RateOf(input)+1, part))
		}
		o := r.outers[input-form.Inputs]
		o.operand, o.rate = r.rate(o.operand), true
		r.outers = append(r.outers, o)
		return formula.Input(form.Inputs + len(r.outers) - 1)
	})
}

// Jumps reports whether a formula can jump from one place to the next. A switch in time alone does not.
func Jumps(n *formula.Node) bool {
	return slices.ContainsFunc(n.Steps(), func(step *formula.Node) bool {
		return step.Axes != formula.Inputs || Uses(step)
	})
}

// Rates returns the highest derivative in time of a field in some formulas.
func Rates(field int, formulas ...*formula.Node) (most int) {
	for _, n := range formulas {
		for _, input := range n.Reads() {
			if of, _ := form.OfJet(input); of == field {
				most = max(most, form.RateOf(input))
			}
		}
	}
	return most
}
