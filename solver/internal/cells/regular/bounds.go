// Package regular finds where a formula of the fields ends, and continues it beyond. It knows nothing of cells or of
// solving.
//
// A formula F ends where some part g of it is zero: at a pole, as u/(K + u) does at g = K + u, or at the edge of its
// domain, as a root does. Beyond a pole F is finite again, and an equation may have a root there that is no solution
// of the problem that was meant. The side that is meant is that of the first guess, at which g is g₀.
//
// For a small θ > 0 and G = g₀·max(g/g₀, θ), the regularised formula has
//
//	F(G) + ∂F/∂g(G)·(g − G)    in place of F(g) at a pole or a logarithm, and
//	max(g, 0)·G^(p − 1)        in place of a root g^p.
//
// It is finite everywhere, has bounded slopes, and is F itself wherever g/g₀ ≥ θ.
package regular

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Bound is a part of a formula that must keep the sign that it has at the first guess.
type Bound struct {
	// Part is g, and AtGuess is g₀: its size at the first guess, and for a pole its sign at each place.
	Part, AtGuess *formula.Node
	// Pole is set if the formula is taken to be infinite where g is zero. Otherwise g is the base of a root.
	Pole bool
	// Guarded is set if the formula does not take that root where g is negative.
	Guarded bool
}

// A Start has a formula of the place for each field: its first guess, and one that varies about that as the field may.
type Start struct {
	Guesses, Ramps []*formula.Node
	Box            field.Box
}

// Clearance returns g/g₀, which is about 1 at the first guess and negative beyond the bound.
func (b Bound) Clearance() *formula.Node {
	if b.Guarded {
		return formula.New(formula.OpMax, formula.Div(b.Part, b.AtGuess), formula.Const(0))
	}
	return formula.Div(b.Part, b.AtGuess)
}

// Bounds returns those of a formula.
// A denominator is none if the formula stays finite at its zero, as sin(u)/u does.
func Bounds(n *formula.Node, from Start) (bounds []Bound) {
	n = withoutTangents(n)
	add := func(g *formula.Node, pole bool) {
		key, atGuess := formula.Key(g), form.WithFields(g, from.Guesses...)
		known := slices.ContainsFunc(bounds, func(b Bound) bool { return formula.Key(b.Part) == key })
		if known || !readsFields(g) {
			return
		}
		switch size := from.size(atGuess); {
		case !pole:
			size = cmp.Or(size, from.size(form.WithFields(g, from.Ramps...)))
			bounds = append(bounds, Bound{
				Part: g, AtGuess: formula.Const(size), Guarded: !from.atZero(n, g, undefined),
			})
		case size > 0:
			negative := formula.New(formula.OpLess, atGuess, formula.Const(0))
			atGuess = formula.New(formula.OpSelect, negative, formula.Const(-size), formula.Const(size))
			bounds = append(bounds, Bound{Part: g, AtGuess: atGuess, Pole: true})
		}
	}
	nodes := n.Nodes()
	for _, m := range nodes {
		if m.Op == formula.OpLog {
			add(m.Args[0], true)
		}
		for _, g := range factors(denominator(m)) {
			if from.atZero(n, g, unbounded) {
				add(g, true)
			}
		}
	}
	for _, m := range nodes {
		if _, isRoot := rootPower(m); isRoot && !ReadsGradient(m) {
			add(m.Args[0], false)
		}
	}
	return bounds
}

// Smooth reports whether a formula has no kink and no root in the fields.
func Smooth(n *formula.Node) bool {
	return !slices.ContainsFunc(n.Nodes(), func(m *formula.Node) bool {
		switch m.Op {
		case formula.OpMin, formula.OpMax, formula.OpAbs, formula.OpCall:
			return readsFields(m)
		}
		_, isRoot := rootPower(m)
		return (isRoot || m.Op.Compares()) && readsFields(m)
	})
}

// ReadsGradient reports whether a formula reads a derivative of a field.
func ReadsGradient(n *formula.Node) bool {
	return slices.ContainsFunc(n.Reads(), func(input int) bool {
		_, part := form.OfJet(input)
		return part > form.Value
	})
}

func readsFields(n *formula.Node) bool {
	return n.Axes&formula.Inputs != 0 && slices.ContainsFunc(n.Reads(),
		func(input int) bool { return input >= form.Solution })
}

// withoutTangents writes each as a quotient, so that its poles are those of a denominator.
func withoutTangents(n *formula.Node) *formula.Node {
	return formula.Rewrite([]*formula.Node{n}, func(_, m *formula.Node) *formula.Node {
		if m.Op == formula.OpTan && readsFields(m) {
			return formula.Div(formula.New(formula.OpSin, m.Args[0]), formula.New(formula.OpCos, m.Args[0]))
		}
		return m
	})[0]
}

// rootPower returns the exponent of an operation that is a square root, or a positive power that is not whole.
func rootPower(m *formula.Node) (p float64, isRoot bool) {
	if m.Op == formula.OpPow && m.Args[1].Op == formula.OpConst {
		p = m.Args[1].Value
		return p, p > 0 && p != math.Round(p)
	}
	return 0.5, m.Op == formula.OpSqrt
}

// denominator returns what an operation may divide by, or nil.
func denominator(m *formula.Node) *formula.Node {
	switch {
	case m.Op == formula.OpDiv:
		return m.Args[1]
	case m.Op == formula.OpPow && (m.Args[1].Op != formula.OpConst || m.Args[1].Value < 0):
		return m.Args[0]
	}
	return nil
}

// factors returns the parts whose zeros are those of a formula, as far as they read the fields. The formula may be nil.
func factors(n *formula.Node) []*formula.Node {
	if n == nil || !readsFields(n) {
		return nil
	}
	switch n.Op {
	case formula.OpMul, formula.OpChain:
		if n.Args[0] != n.Args[1] {
			return append(factors(n.Args[0]), factors(n.Args[1])...)
		}
		return factors(n.Args[0])
	case formula.OpDiv, formula.OpPow, formula.OpSqrt, formula.OpAbs, formula.OpNeg:
		return factors(n.Args[0])
	}
	return []*formula.Node{n}
}

// shares are those of the box at which formulas are tried. No factor vanishes there by a symmetry.
var shares = [...]float64{0.4142, 0.1459, 0.8541}

func (s Start) place(share float64) (x [formula.MaxAxes]float64) {
	for axis := range x {
		x[axis] = s.Box.Lo[axis] + share*s.Box.Length(axis)
	}
	return x
}

// size returns about the largest magnitude of a formula of the place, and of the normal.
func (s Start) size(n *formula.Node) (size float64) {
	for _, share := range shares {
		if v := math.Abs(along(n, s.place(share), -1, func(int) float64 { return share })(0)); v > size {
			size = v
		}
	}
	return size
}

// atZero reports whether a formula passes a test on either side of a zero of its part g.
// It varies one input at a time, at a few places.
func (s Start) atZero(n, g *formula.Node, test func(f func(float64) float64, at, distance float64) bool) bool {
	for _, share := range shares {
		x := s.place(share)
		held := func(input int) float64 {
			if input >= form.Solution {
				if v := field.Formula(form.WithFields(formula.Input(input), s.Guesses...), "").At(x[:]); v != 0 {
					return v
				}
			}
			return share / float64(input+1)
		}
		for _, input := range g.Reads() {
			zero, found := zeroOf(along(g, x, input, held))
			if !found {
				continue
			}
			f, scale := along(n, x, input, held), math.Abs(zero)
			if scale < leastInput {
				zero, scale = 0, math.Abs(held(input))
			}
			if test(f, zero, scale) || test(f, zero, -scale) {
				return true
			}
		}
	}
	return false
}

// along returns a formula as a function of one input, at a place and with the others held.
func along(n *formula.Node, x [formula.MaxAxes]float64, input int, held func(int) float64) func(float64) float64 {
	for axis, at := range x {
		n = n.Fix(axis, at)
	}
	line := field.Formula(n.Substitute(func(other int) *formula.Node {
		if other == input {
			return formula.Var(0)
		}
		return formula.Const(held(other))
	}), "")
	return func(v float64) float64 { return line.At([]float64{v, 0, 0}) }
}

// The inputs from leastInput to its inverse cover fields in any usual units.
const leastInput = 1e-30

// zeroOf returns a place near 0 at which a function changes its sign.
func zeroOf(g func(float64) float64) (zero float64, found bool) {
	const stride = 2
	changes := func(a, b float64) bool { return a < 0 && b >= 0 || a > 0 && b <= 0 }
	if g(0) == 0 {
		return 0, true
	}
	for lo, hi := 0.0, leastInput; hi < 1/leastInput; lo, hi = hi, stride*hi {
		for _, side := range []float64{1, -1} {
			a, b := side*lo, side*hi
			if !changes(g(a), g(b)) {
				continue
			}
			for range 53 { // the bits of a float64
				if middle := (a + b) / 2; changes(g(a), g(middle)) {
					b = middle
				} else {
					a = middle
				}
			}
			return b, true
		}
	}
	return 0, false
}

// undefined reports whether a function has no value near a place, on the side of a distance.
func undefined(f func(float64) float64, at, distance float64) bool {
	return math.IsNaN(f(at + 1e-4*distance))
}

// unbounded reports whether a function overflows, or grows like a power or a logarithm, as its argument closes in on a
// place from a distance. Rounding also makes a removable singularity grow, but not steadily.
func unbounded(f func(float64) float64, at, distance float64) bool {
	var values []float64
	for _, share := range []float64{1e-4, 1e-6, 1e-8, 1e-10, 1e-12} {
		values = append(values, f(at+share*distance))
	}
	if math.IsInf(values[len(values)-1], 0) {
		return true
	}
	growth := func(i int) float64 { return (values[i+2] - values[i+1]) / (values[i+1] - values[i]) }
	for i := range len(values) - 3 {
		if steady := growth(i+1) / growth(i); !(growth(i) > 0.9 && steady > 0.5 && steady < 2) {
			return false
		}
	}
	return true
}
