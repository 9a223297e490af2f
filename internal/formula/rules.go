package formula

import (
	"fmt"
	"math"
)

// An outcome is what one operation does to its arguments' intervals.
type outcome struct {
	image    Interval
	partials [3]Interval // the derivative with respect to each argument
	// cause is the argument in which the operation is wild, or nil, and wild bounds the effect.
	cause *bound
	wild  float64
	jumps bool
	// polynomial marks an operation that is wild only if its result is steep.
	polynomial bool
}

// wildIf makes the whole image wild if the argument travels further than reach.
func (o outcome) wildIf(arg *bound, reach float64) outcome {
	if arg.travel() > reach {
		o.cause, o.wild = arg, math.Inf(1)
	}
	return o
}

func smooth(image Interval, partials ...Interval) outcome {
	o := outcome{image: image}
	copy(o.partials[:], partials)
	return o
}

var one = exactly(1)

func (e *Encloser) rule(op Op, args [3]*bound) outcome {
	a, b := args[0], args[1]
	switch op {
	case OpAdd:
		return smooth(a.plus(b.Interval), one, one)
	case OpSub:
		return smooth(a.Minus(b.Interval), one, one.negated())
	case OpNeg:
		return smooth(a.negated(), one.negated())
	case OpMul, OpChain:
		o := smooth(a.Times(b.Interval), b.Interval, a.Interval)
		o.polynomial = true
		if a == b {
			o.image = a.squared()
		}
		return o
	case OpDiv:
		inverse := b.inverse()
		image := a.Times(inverse)
		return smooth(image, inverse, image.Times(inverse).negated()).wildIf(b, e.near(b.Least()))
	case OpPow:
		return e.power(a, b.centre)
	case OpAtan2:
		return e.angle(a, b)
	case OpAbs, OpMin, OpMax:
		return kink(op, a, b)
	case OpLess, OpLessEqual, OpWithin, OpEqual, OpNotEqual, OpAnd, OpOr:
		return decide(op, a, b)
	case OpSelect:
		return choice(a, b, args[2])
	case OpPatch:
		return patched(a, b, args[2])
	}
	return e.function(op, a)
}

// near is how far an argument may travel at this distance from a singularity.
func (e *Encloser) near(distance float64) float64 { return e.stride / 2 * distance }

func (e *Encloser) function(op Op, a *bound) outcome {
	positive := a.within(0, math.Inf(1))
	switch op {
	case OpSin:
		sin, cos := a.sinCos()
		return smooth(sin, cos).wildIf(a, e.stride)
	case OpCos:
		sin, cos := a.sinCos()
		return smooth(cos, sin.negated()).wildIf(a, e.stride)
	case OpTan:
		sin, cos := a.sinCos()
		return smooth(sin.Times(cos.inverse()), cos.squared().inverse()).wildIf(a, e.near(cos.Least()))
	case OpAsin, OpAcos:
		inside := a.within(-1, 1)
		slope := one.Minus(inside.squared()).power(-0.5)
		if op == OpAcos {
			slope = slope.negated()
		}
		return smooth(inside.through(library[op]), slope).wildIf(a, e.near(1-inside.Largest()))
	case OpAtan:
		return smooth(a.through(math.Atan), one.plus(a.squared()).inverse()).wildIf(a, e.near(max(1, a.Least())))
	case OpSinh:
		return smooth(a.through(math.Sinh), a.abs().through(math.Cosh)).wildIf(a, e.stride)
	case OpCosh:
		return smooth(a.abs().through(math.Cosh), a.through(math.Sinh)).wildIf(a, e.stride)
	case OpTanh:
		return smooth(a.through(math.Tanh), a.abs().through(math.Cosh).squared().inverse()).wildIf(a, e.stride)
	case OpErf:
		return smooth(a.through(math.Erf),
			exactly(2/math.SqrtPi).Times(a.squared().negated().through(math.Exp))).wildIf(a, e.stride)
	case OpLog:
		return smooth(positive.through(math.Log), positive.inverse()).wildIf(a, e.near(positive.Lo))
	case OpSqrt:
		image := positive.through(math.Sqrt)
		return smooth(image, exactly(0.5).Times(image.inverse())).wildIf(a, e.near(positive.Lo))
	case OpExp:
		image := a.through(math.Exp)
		return smooth(image, image).wildIf(a, e.stride)
	}
	panic(fmt.Sprintf("formula: operation %d has no enclosure", op))
}

func (e *Encloser) power(a *bound, exponent float64) outcome {
	o := smooth(a.power(exponent), exactly(exponent).Times(a.power(exponent-1)))
	o.polynomial = exponent > 0 && exponent == math.Trunc(exponent)
	if o.polynomial {
		return o
	}
	return o.wildIf(a, e.near(a.Least())/max(1, math.Abs(exponent)/2))
}

// angle is atan2(y, x), which jumps on the negative x axis.
func (e *Encloser) angle(y, x *bound) outcome {
	cause := y
	if x.travel() > y.travel() {
		cause = x
	}
	if x.Lo < 0 && y.Lo < 0 && y.Hi >= 0 {
		if x.Hi < 0 {
			cause = y
		}
		return outcome{image: Interval{-math.Pi, math.Pi}, cause: cause, wild: math.Inf(1), jumps: true}
	}
	image := between(math.Atan2(y.Lo, x.Lo), math.Atan2(y.Hi, x.Hi)).
		hull(between(math.Atan2(y.Lo, x.Hi), math.Atan2(y.Hi, x.Lo)))
	inverse := x.squared().plus(y.squared()).inverse()
	return smooth(image, x.Times(inverse), y.Times(inverse).negated()).wildIf(cause,
		e.near(math.Hypot(x.Least(), y.Least())))
}

// difference returns the bound of a − b, on whose sign comparisons, min and max switch.
func difference(a, b *bound) *bound {
	d := &bound{centre: a.centre - b.centre, steepest: a.steepest}
	d.Interval, d.Wild = a.Minus(b.Interval), a.Wild+b.Wild
	if b.Width() > a.Width() {
		d.steepest = b.steepest
	}
	for axis := range d.slopes {
		d.slopes[axis] = a.slopes[axis].Minus(b.slopes[axis])
	}
	d.tighten()
	return d
}

func kink(op Op, a, b *bound) outcome {
	if op == OpAbs {
		if a.Lo >= 0 || a.Hi <= 0 {
			return smooth(a.abs(), exactly(math.Copysign(1, a.Lo+a.Hi)))
		}
		return outcome{image: a.abs(), partials: [3]Interval{{-1, 1}}, cause: a, wild: 2 * min(-a.Lo, a.Hi)}
	}
	d := difference(a, b)
	lead, image := d.Interval, Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)} // lead is positive where a is chosen
	if op == OpMin {
		lead, image = d.negated(), Interval{min(a.Lo, b.Lo), min(a.Hi, b.Hi)}
	}
	switch {
	case lead.Lo >= 0:
		return smooth(a.Interval, one)
	case lead.Hi <= 0:
		return smooth(b.Interval, Interval{}, one)
	}
	return outcome{image: image, partials: [3]Interval{{0, 1}, {0, 1}}, cause: d, wild: min(-lead.Lo, lead.Hi)}
}

// decide encloses an operation that gives 1 or 0.
func decide(op Op, a, b *bound) outcome {
	var always, never bool
	cause := a
	if op == OpWithin {
		op = OpLessEqual
	}
	switch op {
	case OpAnd:
		always, never = a.Least() > 0 && b.Least() > 0, a.Largest() == 0 || b.Largest() == 0
	case OpOr:
		always, never = a.Least() > 0 || b.Least() > 0, a.Largest() == 0 && b.Largest() == 0
	default:
		cause = difference(a, b)
		// A comparison that changes only where the difference touches zero changes on no volume.
		always = cause.Hi <= 0 && (cause.Lo < 0 || op == OpLessEqual)
		never = cause.Lo >= 0 && (cause.Hi > 0 || op == OpLess)
		if touches := cause.Least() == 0 && cause.Width() > 0; touches && cause.Wild > 0 {
			always, never = always && op == OpLessEqual, never && op == OpLess // it may rest at zero
		}
	}
	switch op {
	case OpEqual:
		always, never = cause.Largest() == 0, cause.Least() > 0
	case OpNotEqual:
		always, never = cause.Least() > 0, cause.Largest() == 0
	case OpAnd, OpOr:
		if a.Width() == 0 {
			cause = b
		}
	}
	switch {
	case always:
		return outcome{image: one}
	case never:
		return outcome{}
	}
	return outcome{image: Interval{0, 1}, cause: cause, wild: 1, jumps: true}
}

func choice(condition, yes, no *bound) outcome {
	switch {
	case condition.Least() > 0:
		return smooth(yes.Interval, Interval{}, one)
	case condition.Largest() == 0:
		return smooth(no.Interval, Interval{}, Interval{}, one)
	}
	return outcome{image: yes.hull(no.Interval), cause: condition, wild: math.Inf(1), jumps: true}
}

// patched encloses an [OpPatch]. Its two branches are one function wherever both hold, so either may stand for it.
func patched(offset, series, whole *bound) outcome {
	switch {
	case offset.Largest() <= seriesReach:
		return smooth(series.Interval, Interval{}, one)
	case offset.Least() >= 1.0/seriesReach:
		return smooth(whole.Interval, Interval{}, Interval{}, one)
	}
	return outcome{image: whole.Interval, cause: offset, wild: math.Inf(1), jumps: true}
}

func call(f Function, args [3]*bound, arity int) outcome {
	image, onePiece := f.Range([3]Interval{args[0].Interval, args[1].Interval, args[2].Interval})
	o := outcome{image: image}
	for i, arg := range args[:arity] {
		if f.Partial(i) != nil {
			o.partials[i] = everything
		}
		if !onePiece && (o.cause == nil || arg.travel() > o.cause.travel()) {
			o.cause, o.wild, o.jumps = arg, math.Inf(1), true
		}
	}
	return o
}
