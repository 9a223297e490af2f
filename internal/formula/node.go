// Package formula reads, differentiates and evaluates the formulas of problem files.
//
// A formula is an immutable graph of Nodes, built by Parse or by the
// constructors here, which fold constants as they go. Compile turns formulas
// into a Program that evaluates one point, and a Batch evaluates many. An
// Encloser bounds a formula on a box by interval arithmetic.
//
// # Adding a function
//
// A function such as erf is one [Op], which must be known in five places:
//
//   - its constant, below, before endOfOps;
//   - its name, in the table functions in names.go;
//   - its value, in apply.go;
//   - its derivative, in derivative.go;
//   - the intervals of its value and of its derivative, in rules.go. Those let the solver find narrow features. The
//     reach in wildIf is how far the argument may travel unseen: e.stride if the function changes on a scale of one,
//     and e.near of the distance from a singularity if it has one.
//
// Three lists let cells end where the data kink, and are optional. If the function's zeros are its argument's, say so
// in split (internal/field/breaks.go) and in switches.go. If it is singular somewhere, say so in critical (breaks.go).
// With its Taylor series in series.go, a removable singularity of a quotient that has it is smoothed.
//
// Then list it in docs/problem-file.md, with its other spellings in names.go, and among the forms of property_test.go,
// from which the tests draw their formulas. A function's name is reserved, so a released file that uses it for a
// parameter would be refused: such a name of the user's must be allowed to hide the new function.
package formula

import (
	"math"
	"math/bits"
)

// MaxAxes is the number of coordinates that a formula can use.
const MaxAxes = 3

// AxisNames holds the name of each coordinate.
var AxisNames = [MaxAxes]string{"x", "y", "z"}

// Op is the operation of a Node.
type Op uint8

// The operations. Comparisons, OpAnd and OpOr give 1 or 0.
const (
	OpConst Op = iota
	OpVar
	OpInput  // number Value of those that the caller supplies
	OpCall   // of a Function
	OpVector // of its Args; only the reader knows these
	OpAdd
	OpSub
	OpMul
	OpChain // a product in which zero times anything, even Inf or NaN, is zero
	OpDiv
	OpPow
	OpNeg
	OpLess
	OpLessEqual
	OpWithin // ≤, as it bounds a shape
	OpEqual
	OpNotEqual
	OpAnd
	OpOr
	OpSelect // Args[1] where Args[0] is not zero, otherwise Args[2]
	OpPatch  // Args[1] where |Args[0]| < 1, otherwise Args[2]; see [mend]
	OpMin
	OpMax
	OpAbs
	OpSin
	OpCos
	OpTan
	OpAsin
	OpAcos
	OpAtan
	OpAtan2
	OpSinh
	OpCosh
	OpTanh
	OpExp
	OpLog
	OpSqrt
	OpErf
	endOfOps // a program has operations of its own from here on
)

// Compares reports whether op compares its two arguments.
func (op Op) Compares() bool { return OpLess <= op && op <= OpNotEqual }

// A Node is a formula. It must not be changed once built.
type Node struct {
	Op    Op
	Axes  Axes // the coordinates that it depends on
	Guard bool // it is a min, max or abs that acts only on rounding, and so is no switch
	// dense is set on a call that is [Node.Dense], and hasDense on every formula that has one.
	dense, hasDense bool
	Value           float64 // of an OpConst
	Args            []*Node
	Function        Function // of an OpCall
}

// Axes is a set of coordinates, one bit for each.
type Axes uint8

// Has reports whether axis is in the set.
func (a Axes) Has(axis int) bool { return a>>axis&1 != 0 }

// Single returns the only axis in the set, if there is exactly one.
func (a Axes) Single() (axis int, ok bool) {
	return bits.TrailingZeros8(uint8(a)), bits.OnesCount8(uint8(a)) == 1 && a != Inputs
}

// Const returns the formula with the value v everywhere.
func Const(v float64) *Node { return &Node{Op: OpConst, Value: v} }

// Var returns the coordinate along an axis.
func Var(axis int) *Node { return &Node{Op: OpVar, Axes: 1 << axis} }

// Add returns a + b.
func Add(a, b *Node) *Node { return New(OpAdd, a, b) }

// Sub returns a − b.
func Sub(a, b *Node) *Node { return New(OpSub, a, b) }

// Mul returns a·b.
func Mul(a, b *Node) *Node { return New(OpMul, a, b) }

// Div returns a/b.
func Div(a, b *Node) *Node { return New(OpDiv, a, b) }

// Neg returns −a.
func Neg(a *Node) *Node { return New(OpNeg, a) }

// Is reports whether n is the constant v.
func (n *Node) Is(v float64) bool { return n.Op == OpConst && n.Value == v }

// New returns op applied to args, simplified where that does not change how it rounds.
func New(op Op, args ...*Node) *Node {
	var axes Axes
	var v [3]float64
	for i, arg := range args {
		axes |= arg.Axes
		v[i] = arg.Value
	}
	if axes == 0 {
		value := apply(op, v[0], v[1], v[2])
		if (op == OpSin || op == OpCos) && math.Abs(value) < 0x1p-52*min(math.Abs(v[0]), 1e3) {
			value = 0 // Whoever writes sin(pi) means zero.
		}
		return Const(value)
	}
	if simpler := simplify(op, args); simpler != nil {
		return simpler
	}
	return (&Node{Op: op, Axes: axes, Args: args}).noteDense()
}

// simplify applies the identities of 0 and 1, or returns nil if none fits.
func simplify(op Op, args []*Node) *Node {
	a, b := args[0], args[min(1, len(args)-1)]
	switch op {
	case OpAdd:
		if a.Is(0) {
			return b
		}
		if b.Is(0) {
			return a
		}
	case OpSub:
		if a.Is(0) {
			return Neg(b)
		}
		if b.Is(0) {
			return a
		}
	case OpMul, OpChain:
		return simplifyProduct(op, a, b)
	case OpDiv:
		if a.Is(0) || b.Is(1) {
			return a
		}
	case OpPow:
		if b.Is(0) {
			return Const(1)
		}
		if b.Is(1) {
			return a
		}
	case OpNeg:
		if a.Op == OpNeg {
			return a.Args[0]
		}
	case OpAnd, OpOr:
		return simplifyLogic(op, a, b)
	case OpPatch:
		if b.Op == OpConst && args[2].Is(b.Value) || a.Op == OpConst && math.Abs(a.Value) < 1 {
			return b
		}
		if a.Op == OpConst {
			return args[2]
		}
	case OpSelect:
		if a.Is(0) {
			return args[2]
		}
		if a.Op == OpConst || b.Op == OpConst && args[2].Is(b.Value) {
			return b
		}
	}
	return nil
}

// boolean reports whether n is 0 or 1 by its kind.
func (n *Node) boolean() bool { return OpLess <= n.Op && n.Op <= OpOr }

func simplifyLogic(op Op, a, b *Node) *Node {
	if b.Op == OpConst {
		a, b = b, a
	}
	switch {
	case a.Op != OpConst || math.IsNaN(a.Value):
		return nil
	case op == OpAnd && a.Is(0):
		return a
	case op == OpOr && !a.Is(0):
		return Const(1)
	case b.boolean():
		return b
	}
	return nil
}

func simplifyProduct(op Op, a, b *Node) *Node {
	if b.Op == OpConst {
		a, b = b, a
	}
	switch {
	case a.Is(0):
		return a
	case a.Is(1):
		return b
	case a.Is(-1):
		return Neg(b)
	case op == OpChain && a.Op == OpConst:
		return Mul(a, b)
	}
	return nil
}

// Nodes lists each node of n once, arguments before their users.
func (n *Node) Nodes() []*Node {
	var list []*Node
	seen := map[*Node]bool{}
	var visit func(*Node)
	visit = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		for _, arg := range n.Args {
			visit(arg)
		}
		list = append(list, n)
	}
	visit(n)
	return list
}

// Fix returns n with the coordinate along axis replaced by a constant.
func (n *Node) Fix(axis int, value float64) *Node {
	return Rewrite([]*Node{n}, func(_, m *Node) *Node {
		if m.Op == OpVar && m.Axes.Has(axis) {
			return Const(value)
		}
		return m
	})[0]
}
