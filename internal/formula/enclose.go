package formula

import "math"

// An Enclosure is what interval arithmetic shows of a formula on a box.
type Enclosure struct {
	Interval // holds every value
	// Wild bounds the part of the formula that samples could miss. It comes from
	// the operations that switch in the box, have a singularity near it, or run
	// through many of their own widths in it. The rest is as smooth as a
	// polynomial of low degree.
	Wild float64
	// Axis is the one along which halving the box does most against Wild.
	Axis int
}

// A bound is the enclosure of one node, with what the mean value form needs
// (Moore, Kearfott and Cloud, Introduction to Interval Analysis, 2009, chapter 6).
type bound struct {
	Enclosure
	centre   float64           // the value at the box's centre
	slopes   [MaxAxes]Interval // the derivatives, times the box's half-widths
	steepest int               // the axis along which the node varies most
}

// travel bounds the distance that the node's value covers across the box, even where it turns back.
func (b *bound) travel() float64 {
	if sum := 2 * (b.slopes[0].Largest() + b.slopes[1].Largest() + b.slopes[2].Largest()); sum <= math.MaxFloat64 {
		return sum
	}
	return b.Width()
}

// An Encloser encloses one formula on boxes. It belongs to one goroutine.
type Encloser struct {
	steps  []step
	bounds []bound
	stride float64
	// Inputs bounds the first of the formula's. The others may be anything.
	Inputs []Interval
}

// NewEncloser returns an encloser of n.
func NewEncloser(n *Node) *Encloser {
	c := compiler{byNode: map[*Node]int32{}, byStep: map[step]int32{}, forIntervals: true}
	last := c.node(n)
	return &Encloser{steps: c.steps[:last+1], bounds: make([]bound, last+1)}
}

// Len is the number of operations for one box.
func (e *Encloser) Len() int { return len(e.steps) }

// Enclose encloses the formula on the box from lo to hi. stride is about the number
// of samples along each axis: an operation is wild if it runs through more of its widths.
func (e *Encloser) Enclose(lo, hi [MaxAxes]float64, stride float64) Enclosure {
	e.run(lo, hi, stride)
	return e.bounds[len(e.steps)-1].Enclosure
}

func (e *Encloser) run(lo, hi [MaxAxes]float64, stride float64) {
	e.stride = stride
	for i := range e.steps {
		s, out := &e.steps[i], &e.bounds[i]
		*out = bound{}
		switch s.op {
		case OpConst:
			out.centre = math.Float64frombits(s.bits)
			out.Interval = between(out.centre, out.centre)
		case OpVar:
			axis, _ := s.axes.Single()
			half := (hi[axis] - lo[axis]) / 2
			out.Interval = Interval{lo[axis], hi[axis]}
			out.centre, out.slopes[axis], out.steepest = lo[axis]+half, exactly(half), axis
		case OpInput:
			out.Interval, out.centre = everything, math.NaN()
			out.slopes = [MaxAxes]Interval{everything, everything, everything}
			if index := int(math.Float64frombits(s.bits)); index < len(e.Inputs) {
				out.Interval = e.Inputs[index]
			}
		default:
			e.operate(s, out)
		}
	}
}

// Slopes bounds the formula's derivatives on the last box, times its half-widths.
func (e *Encloser) Slopes() [MaxAxes]Interval { return e.bounds[len(e.steps)-1].slopes }

func (e *Encloser) operate(s *step, out *bound) {
	args := [3]*bound{&e.bounds[s.args[0]], &e.bounds[s.args[1]], &e.bounds[s.args[2]]}
	var r outcome
	if s.op == OpCall {
		r = call(s.function, args, int(s.arity))
		if s.dense && r.cause != nil {
			r = s.function.(*table).unfollowed(r, args)
		}
		out.centre = s.function.At([3]float64{args[0].centre, args[1].centre, args[2].centre})
	} else {
		r, out.centre = e.rule(s.op, args), apply(s.op, args[0].centre, args[1].centre, args[2].centre)
	}
	out.Interval, out.steepest = r.image, args[0].steepest
	most := 0.0
	for i, arg := range args[:s.arity] {
		if r.partials[i] == (Interval{}) || e.steps[s.args[i]].axes == 0 {
			continue
		}
		for axis, slope := range arg.slopes {
			if slope != (Interval{}) {
				out.slopes[axis] = out.slopes[axis].plus(r.partials[i].Times(slope))
			}
		}
		passed := chain(r.partials[i].Largest(), arg.Wild)
		out.Wild += passed
		if passed >= most {
			most, out.Axis, out.steepest = passed, arg.Axis, arg.steepest
		}
	}
	if r.jumps {
		out.steepest = r.cause.steepest
		for axis := range out.slopes {
			if s.axes.Has(axis) {
				out.slopes[axis] = everything
			}
		}
	}
	out.tighten()
	if r.cause == nil && r.polynomial && out.travel() > polynomialStrides*e.stride*out.Largest() {
		r.cause, r.wild = out, math.Inf(1)
	}
	if r.cause != nil {
		own := min(r.wild, out.Width())
		out.Wild += own
		if own > most || r.cause.Wild == 0 {
			out.Axis = r.cause.steepest
		}
	}
	out.Wild = min(out.Wild, out.Width())
}

// polynomialStrides is how many strides a product or a whole power may travel, in
// units of its own size. xⁿ travels n of them, nearly all next to its end.
const polynomialStrides = 3

// tighten meets the interval with the mean value form, which sees that x − x is zero.
func (b *bound) tighten() {
	radius, most, steepest := 0.0, 0.0, b.steepest
	for axis, slope := range b.slopes {
		size := slope.Largest()
		radius += size
		if size > most {
			most, steepest = size, axis
		}
	}
	if radius <= math.MaxFloat64 {
		b.steepest = steepest
		if math.Abs(b.centre) <= math.MaxFloat64 {
			radius += 0x1p-50 * radius // or rounding could lift an end off zero, and hide a pole
			b.Interval = b.within(b.centre-radius, b.centre+radius)
		}
	}
}

// Parts returns the intervals of those operations of the formula that read an input, on the last box.
func (e *Encloser) Parts() (parts []Interval) {
	for i, s := range e.steps {
		if s.axes&Inputs != 0 && s.op != OpInput {
			parts = append(parts, e.bounds[i].Interval)
		}
	}
	return parts
}
