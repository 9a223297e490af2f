package formula

import (
	"cmp"
	"slices"
)

// A Function is an operation that is defined by data, as a table or a polygon is.
// It is made of smooth pieces. It must be comparable and safe for concurrent use.
type Function interface {
	At(args [3]float64) float64
	// Partial returns the derivative with respect to an argument, or nil if that is zero.
	Partial(arg int) Function
	// Range encloses the values, and reports whether one piece holds throughout.
	Range(args [3]Interval) (image Interval, smooth bool)
	// Piece returns the formula of args that holds around their values at.
	Piece(at [3]float64, args []*Node) *Node
	// Seams returns formulas of args whose zeros cover the ends of the pieces, while args stay within their ranges.
	Seams(ranges [3]Interval, args []*Node) []*Node
}

// Call returns a function applied to one, two or three formulas.
func Call(f Function, args ...*Node) *Node {
	t, isTable := f.(*table)
	return newCall(f, args, isTable && t.dense)
}

func newCall(f Function, args []*Node, dense bool) *Node {
	n := &Node{Op: OpCall, Function: f, Args: args}
	var values [3]float64
	for i, arg := range args {
		n.Axes, values[i] = n.Axes|arg.Axes, arg.Value
	}
	if n.Axes == 0 {
		return Const(f.At(values))
	}
	n.dense = dense && n.Axes&Inputs == 0
	return n.noteDense()
}

// Inputs marks, among a formula's axes, that it reads an [Input].
const Inputs Axes = 1 << MaxAxes

// Input returns a value that the caller supplies at each point, as it does the solution's. See [Batch.Inputs].
func Input(index int) *Node { return &Node{Op: OpInput, Axes: Inputs, Value: float64(index)} }

// Supply returns n with its first inputs replaced by formulas.
func (n *Node) Supply(inputs ...*Node) *Node {
	return n.Substitute(func(index int) *Node {
		if index < len(inputs) {
			return inputs[index]
		}
		return nil
	})
}

// Substitute returns n with each input replaced by a formula, unless that is nil.
func (n *Node) Substitute(with func(index int) *Node) *Node {
	if n.Axes&Inputs == 0 {
		return n
	}
	return Rewrite([]*Node{n}, func(_, m *Node) *Node {
		if m.Op == OpInput {
			return cmp.Or(with(int(m.Value)), m)
		}
		return m
	})[0]
}

// Reads lists the inputs of n, in order. A nil formula has none.
func (n *Node) Reads() (inputs []int) {
	if n == nil || n.Axes&Inputs == 0 {
		return nil
	}
	for _, m := range n.Nodes() {
		if m.Op == OpInput {
			inputs = append(inputs, int(m.Value))
		}
	}
	slices.Sort(inputs)
	return slices.Compact(inputs)
}

// Steps lists the operations of n whose value can jump.
func (n *Node) Steps() []*Node {
	return slices.DeleteFunc(n.Nodes(), func(m *Node) bool {
		return !m.boolean() && (m.Op != OpCall || m.Function.Partial(0) != nil)
	})
}

// Summands returns terms whose sum is n.
func (n *Node) Summands() []*Node {
	const most = 64 // since sums may share their terms
	terms := []*Node{n}
	for i := 0; i < len(terms) && len(terms) < most; {
		switch t := terms[i]; t.Op {
		case OpAdd:
			terms = append(terms, t.Args[1])
			terms[i] = t.Args[0]
		case OpSub:
			terms = append(terms, Neg(t.Args[1]))
			terms[i] = t.Args[0]
		default:
			i++
		}
	}
	return terms
}

// with returns n's operation applied to other arguments.
func (n *Node) with(args []*Node) *Node {
	if n.Op == OpCall {
		return newCall(n.Function, args, n.dense)
	}
	m := New(n.Op, args...)
	if n.Guard && m.Op == n.Op {
		return m.AsGuard()
	}
	return m
}

// AsGuard returns a min, max or abs with [Node.Guard] set.
func (n *Node) AsGuard() *Node {
	guard := *n
	guard.Guard = true
	return &guard
}

// evaluate applies n's operation to the values of its arguments.
func (n *Node) evaluate(args [3]float64) float64 {
	if n.Op == OpCall {
		return n.Function.At(args)
	}
	return apply(n.Op, args[0], args[1], args[2])
}

// Rewrite rebuilds formulas from their leaves up. rule is shown each node, and what
// that is with its arguments rewritten, and returns what it is to become. What does not change keeps its nodes.
func Rewrite(formulas []*Node, rule func(old, rebuilt *Node) *Node) []*Node {
	done := map[*Node]*Node{}
	var visit func(n *Node) *Node
	visit = func(n *Node) *Node {
		if n.Axes == 0 {
			return n
		}
		if done[n] == nil {
			var args [3]*Node
			rebuilt, changed := n, false
			for i, arg := range n.Args {
				args[i] = visit(arg)
				changed = changed || args[i] != arg
			}
			if changed {
				rebuilt = n.with(append([]*Node(nil), args[:len(n.Args)]...))
			}
			done[n] = rule(n, rebuilt)
		}
		return done[n]
	}
	out := make([]*Node, len(formulas))
	for i, n := range formulas {
		out[i] = visit(n)
	}
	return out
}
