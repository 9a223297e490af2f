package formula

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// A switch is an operation that chooses among smooth branches by the position: a
// comparison, abs, min, max or a [Function]. A formula without any is smooth, but for its poles.

func (n *Node) switches() bool {
	return n.Axes&Inputs == 0 && !n.Guard && !n.dense &&
		(n.Op.Compares() || n.Op == OpAbs || n.Op == OpMin || n.Op == OpMax || n.Op == OpCall)
}

// Switches reports whether a formula has a switch.
func (n *Node) Switches() bool { return slices.ContainsFunc(n.Nodes(), (*Node).switches) }

// branch returns the branch that a switch takes where its arguments have these values.
func (n *Node) branch(at [3]float64) *Node {
	switch {
	case n.Op == OpCall:
		return n.Function.Piece(at, n.Args)
	case n.Op == OpAbs && at[0] < 0:
		return Neg(n.Args[0])
	case n.Op == OpMin && at[1] < at[0], n.Op == OpMax && at[1] > at[0]:
		return n.Args[1]
	case n.Op.Compares():
		return Const(n.evaluate(at))
	}
	return n.Args[0]
}

// enclosures are those of all nodes of some formulas on a box.
type enclosures struct {
	*Encloser
	steps map[*Node]int32
}

func encloseAll(formulas []*Node, lo, hi [MaxAxes]float64) enclosures {
	c := compiler{byNode: map[*Node]int32{}, byStep: map[step]int32{}, forIntervals: true}
	for _, n := range formulas {
		c.node(n)
	}
	s := enclosures{&Encloser{steps: c.steps, bounds: make([]bound, len(c.steps))}, c.byNode}
	s.run(lo, hi, math.Inf(1))
	return s
}

func (s enclosures) arguments(n *Node) (args [3]*bound, ranges [3]Interval) {
	for i := range args {
		args[i] = &s.bounds[s.steps[n.Args[min(i, len(n.Args)-1)]]]
		ranges[i] = args[i].Interval
	}
	return args, ranges
}

// Restrict returns the formulas without the switches that take one branch throughout a box.
func Restrict(formulas []*Node, lo, hi [MaxAxes]float64) []*Node {
	s := encloseAll(formulas, lo, hi)
	return Rewrite(formulas, func(old, n *Node) *Node {
		if !old.switches() || n.Op != old.Op {
			return n
		}
		args, ranges := s.arguments(old)
		var o outcome
		switch {
		case old.Op == OpCall:
			o = call(old.Function, args, len(old.Args))
		case old.Op.Compares():
			o = decide(old.Op, args[0], args[1])
			if o.cause == nil {
				return Const(o.image.Lo)
			}
		default:
			o = kink(old.Op, args[0], args[1])
			if o.cause == nil {
				return [...]*Node{n.Args[0], Neg(n.Args[0]), n.Args[len(n.Args)-1]}[chosen(o)]
			}
		}
		if o.cause != nil {
			return n
		}
		return n.branch([3]float64{ranges[0].middle(), ranges[1].middle(), ranges[2].middle()})
	})
}

// chosen returns 0 if a smooth outcome is its first argument, 1 if it is minus that, and 2 if it is the second.
func chosen(o outcome) int { return [...]int{1, 2, 0}[int(o.partials[0].Lo)+1] }

// Specialise returns the formulas with the branches that hold at a point.
// They are smooth, and so go on beyond where they hold.
//
// For a point on the boundary, inner and outer are a hair to each side of it. A comparison
// that changes between them has equal sides. Every other switch takes its inner branch.
func Specialise(formulas []*Node, inner, at, outer [MaxAxes]float64) []*Node {
	values := map[*Node][3]float64{}
	var value func(n *Node) [3]float64
	arguments := func(n *Node) (args [3][3]float64) {
		for i, arg := range n.Args {
			for point, v := range value(arg) {
				args[point][i] = v
			}
		}
		return args
	}
	value = func(n *Node) (v [3]float64) {
		if axis, _ := n.Axes.Single(); n.Op == OpVar {
			return [3]float64{inner[axis], at[axis], outer[axis]}
		}
		if n.Axes == 0 {
			return [3]float64{n.Value, n.Value, n.Value}
		}
		v, known := values[n]
		if !known {
			for point, args := range arguments(n) {
				v[point] = n.evaluate(args)
			}
			values[n] = v
		}
		return v
	}
	return Rewrite(formulas, func(_, n *Node) *Node {
		if !n.switches() {
			return n
		}
		args := arguments(n)
		if n.Op.Compares() && n.Op != OpWithin &&
			(args[1][0] == args[1][1] || args[0][0] < args[0][1] != (args[2][0] < args[2][1])) {
			return n.branch([3]float64{})
		}
		return n.branch(args[0])
	})
}

// Levels returns smooth formulas whose zeros cover the places in a box where the formulas switch.
// Most of them matter only along part of their zeros, and some not at all.
func Levels(formulas []*Node, lo, hi [MaxAxes]float64) (levels []*Node) {
	s, known := encloseAll(formulas, lo, hi), map[*Node][]*Node{}
	Rewrite(formulas, func(n, _ *Node) *Node {
		var seams []*Node
		switch {
		case !n.switches():
		case n.Op == OpCall:
			_, ranges := s.arguments(n)
			seams = n.Function.Seams(ranges, n.Args)
		case n.Op == OpAbs:
			seams = n.Args
		default:
			seams = []*Node{Sub(n.Args[0], n.Args[1])}
		}
		for _, seam := range seams {
			for _, variant := range variants(seam, known) {
				levels = appendFactors(levels, variant)
			}
		}
		return n
	})
	return levels
}

// mostVariants bounds those of one formula. Beyond it the formula stands for itself, until a smaller box has fewer.
const mostVariants = 64

// variants returns what a formula becomes with each choice of its switches' branches.
func variants(n *Node, known map[*Node][]*Node) (all []*Node) {
	if len(n.Args) == 0 {
		return []*Node{n}
	}
	all = known[n]
	if all != nil {
		return all
	}
	switch {
	case n.boolean():
		all = []*Node{Const(0), Const(1)}
	case n.Op == OpCall && n.Function.Partial(0) == nil: // all of its values, if they are two
		image, _ := n.Function.Range([3]Interval{everything, everything, everything})
		all = []*Node{Const(image.Lo), Const(image.Hi)}
	case n.Op == OpSelect, n.Op == OpMin, n.Op == OpMax:
		all = slices.Concat(variants(n.Args[len(n.Args)-2], known), variants(n.Args[len(n.Args)-1], known))
	case n.Op == OpAbs:
		for _, v := range variants(n.Args[0], known) {
			all = append(all, v, Neg(v))
		}
	default:
		choices := [][]*Node{nil}
		for _, arg := range n.Args {
			var longer [][]*Node
			for _, v := range variants(arg, known) {
				for _, choice := range choices[:min(len(choices), mostVariants+1)] {
					longer = append(longer, append(slices.Clip(choice), v))
				}
			}
			choices = longer
		}
		for _, args := range choices[:min(len(choices), mostVariants+1)] {
			all = append(all, n.with(args))
		}
	}
	if len(all) > mostVariants {
		all = []*Node{n}
	}
	known[n] = all
	return all
}

// appendFactors appends formulas that have the zeros of g between them, and cross zero at a slope where g may not.
func appendFactors(levels []*Node, g *Node) []*Node {
	switch {
	case g.Axes == 0 || g.Op == OpExp:
		return levels
	case g.Op == OpMul, g.Op == OpChain, g.Op == OpDiv:
		return appendFactors(appendFactors(levels, g.Args[0]), g.Args[1])
	case g.Op == OpNeg, g.Op == OpSqrt, g.Op == OpTanh, g.Op == OpPow && g.Args[1].Axes == 0:
		return appendFactors(levels, g.Args[0])
	case g.Op == OpSub:
		for i, side := range g.Args { // a distance against a radius
			if radius := g.Args[1-i]; radius.Axes == 0 && radius.Value > 0 &&
				(side.Op == OpSqrt || side.Op == OpPow && side.Args[1].Is(0.5)) {
				return append(levels, Sub(side.Args[0], Const(radius.Value*radius.Value)))
			}
		}
	}
	return append(levels, g)
}

// Key returns a text that is the same for lists of formulas that are built alike.
func Key(formulas ...*Node) string {
	p := Compile(formulas...)
	var key []byte
	for _, s := range p.steps {
		key = binary.AppendUvarint(append(key, byte(s.op), byte(s.axes)), s.bits)
		for _, arg := range s.args[:s.arity] {
			key = binary.AppendUvarint(key, uint64(arg))
		}
		if s.function != nil {
			key = fmt.Appendf(key, "%p", s.function)
		}
	}
	for _, output := range p.outputs {
		key = binary.AppendUvarint(key, uint64(output))
	}
	return string(key)
}
