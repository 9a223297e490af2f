package formula

import (
	"math"
	"math/bits"
	"sync"
)

// A Program is a list of formulas as straight-line code, in which equal
// subexpressions appear once. It is safe for concurrent use.
type Program struct {
	steps   []step
	outputs []int32 // the step that gives each formula
	plan    func() *plan
}

// A step computes one value from those of earlier steps.
type step struct {
	op       Op
	axes     Axes
	arity    uint8
	dense    bool // see [Node.Dense]
	args     [3]int32
	bits     uint64   // the value of an OpConst, in a form that equals itself when NaN
	function Function // of an OpCall
}

// Compile returns the program that evaluates the formulas.
func Compile(formulas ...*Node) *Program {
	c := compiler{byNode: map[*Node]int32{}, byStep: map[step]int32{}}
	p := new(Program)
	for _, n := range formulas {
		p.outputs = append(p.outputs, c.node(n))
	}
	p.steps = c.steps
	p.plan = sync.OnceValue(func() *plan { return newPlan(p) })
	return p
}

// Len returns the number of operations for one point.
func (p *Program) Len() int { return len(p.steps) }

// At returns the value of the first formula at x, with the same bits as a
// Batch gives. A coordinate that x lacks counts as NaN.
func (p *Program) At(x []float64) float64 {
	var small [48]float64
	v := small[:]
	if len(p.steps) > len(v) {
		v = make([]float64, len(p.steps))
	}
	for i := range p.steps {
		switch s := &p.steps[i]; s.op {
		case OpConst:
			v[i] = math.Float64frombits(s.bits)
		case OpVar:
			v[i] = math.NaN()
			if axis, _ := s.axes.Single(); axis < len(x) {
				v[i] = x[axis]
			}
		case OpInput:
			v[i] = math.NaN()
		case OpCall:
			v[i] = s.function.At([3]float64{v[s.args[0]], v[s.args[1]], v[s.args[2]]})
		default:
			v[i] = apply(s.op, v[s.args[0]], v[s.args[1]], v[s.args[2]])
		}
	}
	return v[p.outputs[0]]
}

type compiler struct {
	steps  []step
	byNode map[*Node]int32
	byStep map[step]int32
	// forIntervals leaves every power with a constant exponent whole, and writes the others with exp and log.
	forIntervals bool
}

// maxUnrolledPower is the largest whole exponent computed by multiplication.
const maxUnrolledPower = 64

func (c *compiler) node(n *Node) int32 {
	if id, ok := c.byNode[n]; ok {
		return id
	}
	var id int32
	switch {
	case len(n.Args) == 0:
		id = c.intern(step{op: n.Op, axes: n.Axes, bits: math.Float64bits(n.Value)})
	case n.Op == OpPow && c.forIntervals && n.Args[1].Op == OpConst:
		id = c.emit(OpPow, c.node(n.Args[0]), c.node(n.Args[1]))
	case n.Op == OpPow && c.forIntervals:
		id = c.node(New(OpExp, Mul(n.Args[1], New(OpLog, n.Args[0]))))
	case n.Op == OpPow && n.Args[1].Is(0.5):
		id = c.emit(OpSqrt, c.node(n.Args[0]))
	case n.Op == OpPow && n.Args[1].Is(math.Trunc(n.Args[1].Value)) && math.Abs(n.Args[1].Value) <= maxUnrolledPower:
		id = c.power(c.node(n.Args[0]), int(n.Args[1].Value))
	default:
		var args [3]int32
		for i, arg := range n.Args {
			args[i] = c.node(arg)
		}
		s := c.step(n.Op, args[:len(n.Args)])
		s.function, s.dense = n.Function, n.dense && c.forIntervals
		id = c.intern(s)
	}
	c.byNode[n] = id
	return id
}

// power raises base to a whole power other than zero, by repeated squaring.
func (c *compiler) power(base int32, exponent int) int32 {
	if exponent < 0 {
		return c.emit(OpDiv, c.node(Const(1)), c.power(base, -exponent))
	}
	result := base
	for bit := bits.Len(uint(exponent)) - 2; bit >= 0; bit-- {
		result = c.emit(OpMul, result, result)
		if exponent>>bit&1 != 0 {
			result = c.emit(OpMul, result, base)
		}
	}
	return result
}

func (c *compiler) emit(op Op, args ...int32) int32 { return c.intern(c.step(op, args)) }

func (c *compiler) step(op Op, args []int32) step {
	s := step{op: op, arity: uint8(len(args))}
	for i, arg := range args {
		s.args[i] = arg
		s.axes |= c.steps[arg].axes
	}
	if (op == OpAdd || op == OpMul || op == OpChain) && s.args[0] > s.args[1] {
		s.args[0], s.args[1] = s.args[1], s.args[0]
	}
	return s
}

func (c *compiler) intern(s step) int32 {
	id, ok := c.byStep[s]
	if !ok {
		id = int32(len(c.steps))
		c.steps = append(c.steps, s)
		c.byStep[s] = id
	}
	return id
}
