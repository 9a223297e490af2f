package formula

import (
	"fmt"
	"math"
)

// Derivative returns ∂n/∂x along an axis. At a jump or a kink it is that of one
// of the two sides.
func (n *Node) Derivative(axis int) *Node {
	return n.TotalDerivative(axis, func(int) *Node { return Const(0) })
}

// TotalDerivative is Derivative, given the derivative of each [Input].
func (n *Node) TotalDerivative(axis int, ofInput func(index int) *Node) *Node {
	d := differentiator{axes: 1<<axis | Inputs, ofInput: ofInput, plain: map[*Node]*Node{},
		logarithmic: map[*Node]*Node{}}
	return d.of(n)
}

// Partial returns the derivative with respect to one [Input].
func (n *Node) Partial(input int) *Node {
	return n.Chain(func(index int) *Node {
		if index == input {
			return Const(1)
		}
		return Const(0)
	})
}

// Chain returns the derivative with respect to something that only the inputs depend on, given that of each.
func (n *Node) Chain(ofInput func(index int) *Node) *Node {
	d := differentiator{axes: Inputs, ofInput: ofInput, plain: map[*Node]*Node{}, logarithmic: map[*Node]*Node{}}
	return d.of(n)
}

// differentiator remembers its results, so that shared nodes stay shared.
type differentiator struct {
	axes               Axes // on which a formula must depend to have a derivative
	ofInput            func(index int) *Node
	plain, logarithmic map[*Node]*Node
}

// times multiplies the factors of a derivative. Where one is zero the function
// is flat, as sqrt(max(x, 0)) is for x < 0, even if the other is infinite.
func times(a, b *Node) *Node { return New(OpChain, a, b) }

func square(a *Node) *Node { return Mul(a, a) }

func (d *differentiator) of(n *Node) *Node {
	if n.Axes&d.axes == 0 {
		return Const(0)
	}
	if n.Op == OpVar {
		return Const(1)
	}
	if n.Op == OpInput {
		return d.ofInput(int(n.Value))
	}
	if d.plain[n] == nil {
		d.plain[n] = d.rule(n)
	}
	return d.plain[n]
}

func (d *differentiator) rule(n *Node) *Node {
	a, b := n.Args[0], n.Args[min(1, len(n.Args)-1)]
	switch n.Op {
	case OpLess, OpLessEqual, OpWithin, OpEqual, OpNotEqual, OpAnd, OpOr:
		return Const(0)
	case OpCall:
		sum := Const(0)
		for i, arg := range n.Args {
			if partial := n.Function.Partial(i); partial != nil {
				sum = Add(sum, times(Call(partial, n.Args...), d.of(arg)))
			}
		}
		return sum
	case OpAdd, OpSub:
		return New(n.Op, d.of(a), d.of(b))
	case OpNeg:
		return Neg(d.of(a))
	case OpMul, OpChain:
		return Add(times(d.of(a), b), times(a, d.of(b)))
	case OpDiv:
		return Sub(Div(d.of(a), b), times(n, d.ofLog(b)))
	case OpPow:
		if b.Op == OpConst && b.Value < 0 {
			return times(n, d.ofLog(n))
		}
		alongBase := times(times(b, New(OpPow, a, Sub(b, Const(1)))), d.of(a))
		return Add(alongBase, times(times(n, New(OpLog, a)), d.of(b)))
	case OpSelect, OpPatch:
		return New(n.Op, a, d.of(b), d.of(n.Args[2]))
	case OpMin:
		return New(OpSelect, New(OpLess, a, b), d.of(a), d.of(b))
	case OpMax:
		return New(OpSelect, New(OpLess, b, a), d.of(a), d.of(b))
	case OpAbs:
		return New(OpSelect, New(OpLess, a, Const(0)), Neg(d.of(a)), d.of(a))
	case OpAtan2:
		return Div(Sub(times(b, d.of(a)), times(a, d.of(b))), Add(square(a), square(b)))
	case OpLog:
		return d.ofLog(a)
	}
	return times(slope(n), d.of(a))
}

// slope returns the derivative of a smooth function with respect to its one argument.
func slope(n *Node) *Node {
	a, one := n.Args[0], Const(1)
	switch n.Op {
	case OpSin:
		return New(OpCos, a)
	case OpCos:
		return Neg(New(OpSin, a))
	case OpTan:
		return Add(one, square(n))
	case OpAsin:
		return New(OpPow, Sub(one, square(a)), Const(-0.5))
	case OpAcos:
		return Neg(New(OpPow, Sub(one, square(a)), Const(-0.5)))
	case OpAtan:
		return Div(one, Add(one, square(a)))
	case OpSinh:
		return New(OpCosh, a)
	case OpCosh:
		return New(OpSinh, a)
	case OpTanh:
		return Sub(one, square(n))
	case OpSqrt:
		return Div(Const(0.5), n)
	case OpErf:
		return Mul(Const(2/math.SqrtPi), New(OpExp, Neg(square(a))))
	case OpExp:
		return n
	}
	panic(fmt.Sprintf("formula: operation %d has no derivative", n.Op))
}

// ofLog returns n′/n. For the usual denominators it is in a form that stays
// finite where n or n′ overflows, as in the tails of 1/cosh and 1/(1 + exp).
func (d *differentiator) ofLog(n *Node) *Node {
	if n.Axes&d.axes == 0 {
		return Const(0)
	}
	if d.logarithmic[n] == nil {
		d.logarithmic[n] = d.logRule(n)
	}
	return d.logarithmic[n]
}

func (d *differentiator) logRule(n *Node) *Node {
	switch n.Op {
	case OpExp:
		return d.of(n.Args[0])
	case OpCosh:
		return times(New(OpTanh, n.Args[0]), d.of(n.Args[0]))
	case OpMul:
		return Add(d.ofLog(n.Args[0]), d.ofLog(n.Args[1]))
	case OpPow:
		if n.Args[1].Op == OpConst {
			return Mul(n.Args[1], d.ofLog(n.Args[0]))
		}
	case OpAdd:
		for i, term := range n.Args {
			k, u := scaledExp(term)
			if c := n.Args[1-i]; u != nil && c.Op == OpConst { // n = c + k·exp(u)
				return Div(d.of(u), Add(Const(1), Mul(Const(c.Value/k), New(OpExp, Neg(u)))))
			}
		}
	}
	return Div(d.of(n), n)
}

// scaledExp matches n against k·exp(u). If it has another form, u is nil.
func scaledExp(n *Node) (k float64, u *Node) {
	if n.Op == OpExp {
		return 1, n.Args[0]
	}
	if n.Op == OpMul {
		for i, factor := range n.Args {
			if other := n.Args[1-i]; factor.Op == OpExp && other.Op == OpConst {
				return other.Value, factor.Args[0]
			}
		}
	}
	return 0, nil
}
