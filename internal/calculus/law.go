package calculus

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Law is the equation −∇·(m·Flux) + m·Source = 0, where m is the measure of a symmetry, or 1.
type Law struct {
	Flux   [3]*formula.Node
	Source *formula.Node
}

// NewLaw returns one without a flux.
func NewLaw(source *formula.Node) Law {
	zero := formula.Const(0)
	return Law{[3]*formula.Node{zero, zero, zero}, source}
}

// Negated returns the law with the other sign.
func (l Law) Negated() Law {
	for axis, n := range l.Flux {
		l.Flux[axis] = formula.Neg(n)
	}
	l.Source = formula.Neg(l.Source)
	return l
}

// Diffuses reports whether the flux has a derivative of a field.
func (l Law) Diffuses(field int) bool {
	return slices.ContainsFunc(l.Flux[:], func(n *formula.Node) bool { return differentiates(n, field) })
}

// OnlyMixes reports whether no component of the flux has the field's derivative along its own axis.
func (l Law) OnlyMixes(field int) bool {
	for axis, n := range l.Flux {
		if slices.ContainsFunc(n.Reads(), func(input int) bool {
			of, part := form.OfJet(input)
			return of == field && part == form.Along(axis)
		}) {
			return false
		}
	}
	return true
}

// Has reports whether the law has a field, or a derivative of it.
func (l Law) Has(field int) bool {
	return slices.ContainsFunc(formula.Vector(l.Source, formula.Vector(l.Flux[:]...)).Reads(), func(input int) bool {
		of, _ := form.OfJet(input)
		return of == field
	})
}

func differentiates(n *formula.Node, field int) bool {
	return slices.ContainsFunc(n.Reads(), func(input int) bool {
		of, part := form.OfJet(input)
		return of == field && part > form.Value
	})
}

// comparisons are the other uses of "=".
var comparisons = strings.NewReplacer("==", "  ", "<=", "  ", ">=", "  ", "!=", "  ")

// Sides splits an equation at its "=".
func Sides(text string) (left, right string, err error) {
	masked := comparisons.Replace(text)
	switch at := strings.Index(masked, "="); {
	case at < 0 && strings.Contains(text, "=="):
		return "", "", errors.New(`there is no "="; "==" compares, so write a single one between the two sides`)
	case at < 0:
		return "", "", errors.New(`there is no "="; write both sides, as in "-lap(u) = 1", or end it with "= 0"`)
	case strings.Count(masked, "=") > 1:
		return "", "", errors.New(`there is more than one "="; ` +
			`give each field its own equation, and put what they share in [definitions]`)
	default:
		return text[:at], text[at+1:], nil
	}
}

// Law reads an equation. Its sign is as it was written, with the right side taken to the left.
func (r *Reader) Law(text string) (Law, error) {
	n, err := r.residual(text)
	if err != nil {
		return Law{}, err
	}
	return r.divide(n)
}

// residual returns the left side of an equation less its right side.
func (r *Reader) residual(text string) (*formula.Node, error) {
	left, right, err := Sides(text)
	if err != nil {
		return nil, err
	}
	var sides [2]*formula.Node
	for i, side := range []string{left, right} {
		sides[i], err = formula.Parse(side, r.Scope)
		if err != nil {
			return nil, fmt.Errorf("on the %s side: %w", [...]string{"left", "right"}[i], err)
		}
	}
	n := formula.Sub(sides[0], sides[1])
	if UsesNormal(n) {
		return nil, errors.New("it has the outward normal, which only a formula on the boundary can use")
	}
	return n, checkSize(n)
}

// outersOf returns the inputs of a formula that stand for derivatives which have not been carried out.
func outersOf(n *formula.Node) []int {
	return slices.DeleteFunc(n.Reads(), func(input int) bool { return input < form.Inputs })
}

// divide parts a formula into the divergence and the rest.
func (r *Reader) divide(n *formula.Node) (Law, error) {
	stuck, second := map[*formula.Node]bool{}, false
	for _, input := range outersOf(n) {
		o := r.outers[input-form.Inputs]
		stuck[o.operand], second = obstacle(n, input) != "", second || o.second
	}
	quantities := r.quantities(n)
	n = r.expand(n, func(o outer) bool { return !second || stuck[o.operand] || quantities[o] })
	l := NewLaw(n.Substitute(func(input int) *formula.Node {
		return map[bool]*formula.Node{true: formula.Const(0)}[input >= form.Inputs]
	}))
	for _, input := range outersOf(n) {
		o := r.outers[input-form.Inputs]
		if why := obstacle(n, input); why != "" {
			return l, fmt.Errorf("this cannot be put in divergence form, since d%s(%s) %s",
				formula.AxisNames[o.axis], formula.Shorten(r.Format(o.operand, nil)), why)
		}
		l.absorb(n.Partial(input), o, r.solid)
	}
	return l, checkSize(formula.Vector(l.Source, formula.Vector(l.Flux[:]...)))
}

// obstacle says why a derivative in a formula cannot be taken into the flux, or returns "".
func obstacle(n *formula.Node, input int) string {
	factor := n.Partial(input)
	compared := slices.ContainsFunc(n.Steps(), func(step *formula.Node) bool {
		return slices.Contains(step.Reads(), input)
	})
	switch {
	case compared || slices.ContainsFunc(factor.Reads(), func(other int) bool { return other >= form.Inputs }):
		return "does not enter linearly; " +
			"write the second derivatives as div(F), with F a vector of the fields and their first derivatives"
	case UsesGradient(factor):
		return "is multiplied by a derivative; " +
			"divide the equation by that, or write it as div(F), as in div(grad(u)/sqrt(1 + dot(grad(u), grad(u))))"
	case Jumps(factor):
		return "is multiplied by something that jumps; " +
			"write div(k*grad(u)) if the flux is continuous there, or else divide the equation by it"
	}
	return ""
}

// absorb adds factor·∂e to a law, as ∂(factor·e) − e·∂factor.
func (l *Law) absorb(factor *formula.Node, o outer, solid *formula.Node) {
	slope := derivative(factor, o.axis)
	if !o.radial { // the law's divergence is
		slope = formula.Add(slope, formula.Div(formula.Mul(factor, solid.Derivative(o.axis)), solid))
	}
	l.Flux[o.axis] = formula.Add(l.Flux[o.axis], formula.Mul(formula.Neg(factor), o.operand))
	l.Source = formula.Sub(l.Source, formula.Mul(slope, o.operand))
}

// Orders returns that of each field, given the law of each.
//
// A field that does not diffuse may jump between cells, and a derivative outside the flux would
// not see that. So where all of its derivatives can be, they are moved into the laws' fluxes.
func (r *Reader) Orders(laws []Law) []form.Order {
	orders := make([]form.Order, len(laws))
	for field, own := range laws {
		if own.Diffuses(field) {
			continue
		}
		orders[field] = form.First
		if moved, ok := r.withoutGradient(laws, field); ok {
			orders[field] = form.None
			copy(laws, moved)
		}
	}
	return orders
}

func (r *Reader) withoutGradient(laws []Law, field int) (_ []Law, ok bool) {
	laws = slices.Clone(laws)
	for i := range laws {
		l := &laws[i]
		for axis := range r.Scope.Axes {
			input := form.Jet(field, form.Along(axis))
			factor := l.Source.Partial(input)
			if factor.Is(0) {
				continue
			}
			if !l.Diffuses(i) || obstacle(l.Source, input) != "" {
				return nil, false
			}
			l.Source = l.Source.Substitute(func(other int) *formula.Node {
				return map[int]*formula.Node{input: formula.Const(0)}[other]
			})
			l.absorb(factor, outer{axis: axis, operand: formula.Input(form.Jet(field, form.Value))}, r.solid)
		}
		if l.Diffuses(field) || differentiates(l.Source, field) {
			return nil, false
		}
	}
	return laws, true
}
