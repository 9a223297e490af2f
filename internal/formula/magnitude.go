package formula

// Magnitude returns what the sum of some formulas would be if nothing cancelled in their sums, products and
// quotients. Their rounding error is a modest multiple of that times the unit of rounding.
func Magnitude(formulas ...*Node) *Node {
	known := map[*Node]*Node{}
	var of func(n *Node) *Node
	of = func(n *Node) *Node {
		if known[n] != nil {
			return known[n]
		}
		m := New(OpAbs, n)
		switch n.Op {
		case OpAdd, OpSub:
			m = Add(of(n.Args[0]), of(n.Args[1]))
		case OpMul, OpChain:
			m = New(n.Op, of(n.Args[0]), of(n.Args[1]))
		case OpDiv:
			m = Div(of(n.Args[0]), New(OpAbs, n.Args[1]))
		case OpNeg:
			m = of(n.Args[0])
		case OpSelect, OpPatch:
			m = New(n.Op, n.Args[0], of(n.Args[1]), of(n.Args[2]))
		}
		known[n] = m
		return m
	}
	sum := Const(0)
	for _, n := range formulas {
		sum = Add(sum, of(n))
	}
	return sum
}
