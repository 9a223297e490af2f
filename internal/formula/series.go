package formula

import (
	"math"
	"slices"
)

// A series is hᵒʳᵈᵉʳ·Σ terms[k]·hᵏ, as far as that is known: a truncated Laurent series. Its first term is not zero.
// The arithmetic is that of Knuth, The Art of Computer Programming, volume 2, section 4.7.
type series struct {
	order int
	terms []float64
}

const (
	// seriesTerms is their number at first. Each one that cancels is lost, and leastTerms must be left.
	// For |h| ≤ 1 they fall by about nearness each, or faster, and so to rounding.
	seriesTerms, leastTerms = 32, 24
	// nearness is the share of its distance from a function's singularity by which an argument may vary for |h| ≤ 1.
	nearness = 0.25
	// cancelled is the share of its parts below which a sum is zero but for rounding.
	cancelled = 0x1p-49
)

// newSeries returns one without its leading zeros.
func newSeries(order int, terms []float64) series {
	for len(terms) > 0 && terms[0] == 0 {
		order, terms = order+1, terms[1:]
	}
	return series{order, terms}
}

// polynomial returns the series with these first terms, and no others.
func polynomial(first ...float64) series {
	s := newSeries(0, first)
	s.terms = slices.Concat(s.terms, make([]float64, seriesTerms-len(s.terms)))
	return s
}

// known is the first power whose term is not.
func (a series) known() int { return a.order + len(a.terms) }

// term returns that of a power which is known.
func (a series) term(power int) float64 {
	if power < a.order {
		return 0
	}
	return a.terms[power-a.order]
}

// variation bounds what the powers above one add for |h| ≤ 1.
func (a series) variation(above int) (sum float64) {
	for k, c := range a.terms {
		if a.order+k > above {
			sum += math.Abs(c)
		}
	}
	return sum
}

func (a series) plus(factor float64, b series) series {
	order := min(a.order, b.order)
	terms := make([]float64, min(a.known(), b.known())-order)
	for k := range terms {
		p, q := a.term(order+k), factor*b.term(order+k)
		if !(math.Abs(p+q) < cancelled*math.Abs(p)) {
			terms[k] = p + q
		}
	}
	return newSeries(order, terms)
}

func (a series) times(b series) series {
	terms := make([]float64, min(len(a.terms), len(b.terms)))
	for k := range terms {
		for i := range k + 1 {
			terms[k] += a.terms[i] * b.terms[k-i]
		}
	}
	return newSeries(a.order+b.order, terms)
}

// power needs a whole order times the exponent.
func (a series) power(exponent float64) series {
	terms := make([]float64, len(a.terms))
	terms[0] = math.Pow(a.terms[0], exponent)
	for k := 1; k < len(terms); k++ {
		for i := 1; i <= k; i++ {
			terms[k] += (exponent*float64(i) - float64(k-i)) * a.terms[i] / a.terms[0] * terms[k-i] / float64(k)
		}
	}
	return newSeries(int(float64(a.order)*exponent), terms)
}

// pair returns f(a) and g(a), given their values at h = 0, where f′ = g and g′ = sign·f. a has no pole.
func (a series) pair(f0, g0, sign float64) (f, g series) {
	fs, gs := make([]float64, a.known()), make([]float64, a.known())
	fs[0], gs[0] = f0, g0
	for k := 1; k < len(fs); k++ {
		for i := 1; i <= k; i++ {
			slope := float64(i) * a.term(i) / float64(k)
			fs[k], gs[k] = fs[k]+slope*gs[k-i], gs[k]+sign*slope*fs[k-i]
		}
	}
	return newSeries(0, fs), newSeries(0, gs)
}

// through returns f(a), given its value at h = 0 and the series of f′(a). Neither has a pole.
func (a series) through(f0 float64, slope series) series {
	terms := make([]float64, min(a.known(), slope.known()))
	terms[0] = f0
	for k := 1; k < len(terms); k++ {
		for i := 1; i <= k; i++ {
			terms[k] += float64(i) * a.term(i) * slope.term(k-i) / float64(k)
		}
	}
	return newSeries(0, terms)
}

// at sums a series that has no pole.
func (a series) at(h float64) (sum float64) {
	for power := a.known() - 1; power >= 0; power-- {
		sum = sum*h + a.term(power)
	}
	return sum
}

// An expansion finds the series of formulas of x, which is centre + radius·h.
type expansion struct {
	centre, radius float64
	done           map[*Node]series
	// wide is set if some argument varies too much for the radius, and failed if some part has no series.
	wide, failed bool
}

func (e *expansion) of(n *Node) series {
	if s, known := e.done[n]; known {
		return s
	}
	s := e.rule(n)
	if len(s.terms) == 0 || !(s.variation(s.order-1) <= math.MaxFloat64) {
		e.failed, e.wide = true, e.wide || len(s.terms) > 0
		s = polynomial(1)
	}
	e.done[n] = s
	return s
}

// limit notes if a series varies by more than it may.
func (e *expansion) limit(variation, most float64) { e.wide = e.wide || !(variation <= most) }

func (e *expansion) power(a series, exponent float64) series {
	whole := exponent == math.Trunc(exponent)
	order := float64(a.order) * exponent
	if order != math.Trunc(order) || math.Abs(order) > seriesTerms || !whole && (a.terms[0] < 0 || a.order != 0) {
		return series{}
	}
	if whole && 0 < exponent && exponent <= seriesTerms {
		product := a
		for range int(exponent) - 1 {
			product = product.times(a)
		}
		return product
	}
	e.limit(a.variation(a.order)*max(1, math.Abs(exponent)/2), nearness*math.Abs(a.terms[0]))
	return a.power(exponent)
}

func (e *expansion) rule(n *Node) series {
	switch {
	case n.Op == OpVar:
		return polynomial(e.centre, e.radius)
	case n.Is(0):
		return series{}
	case n.Op == OpConst:
		return polynomial(n.Value)
	}
	a, last := e.of(n.Args[0]), n.Args[len(n.Args)-1]
	switch n.Op {
	case OpAdd:
		return a.plus(1, e.of(last))
	case OpSub:
		return a.plus(-1, e.of(last))
	case OpNeg:
		return a.times(polynomial(-1))
	case OpMul, OpChain:
		return a.times(e.of(last))
	case OpDiv:
		return a.times(e.power(e.of(last), -1))
	case OpSqrt:
		return e.power(a, 0.5)
	case OpPow:
		if last.Op == OpConst {
			return e.power(a, last.Value)
		}
		return e.of(New(OpExp, Mul(last, New(OpLog, n.Args[0]))))
	}
	if a.order < 0 {
		return series{}
	}
	return e.function(n, a)
}

// function is rule for one of one argument, whose series is a.
func (e *expansion) function(n *Node, a series) series {
	a0 := a.term(0)
	// at is a function's value there, or 0 if it is within what the rounding of a0 makes of a slope of one.
	at := func(op Op) float64 {
		v := apply(op, a0, 0, 0)
		if math.Abs(v) < cancelled*min(math.Abs(a0), 1e3) {
			return 0
		}
		return v
	}
	var f series
	switch n.Op {
	case OpExp:
		f, _ = a.pair(math.Exp(a0), math.Exp(a0), 1)
	case OpSin:
		f, _ = a.pair(at(OpSin), at(OpCos), -1)
	case OpCos:
		_, f = a.pair(at(OpSin), at(OpCos), -1)
	case OpSinh:
		f, _ = a.pair(math.Sinh(a0), math.Cosh(a0), 1)
	case OpCosh:
		_, f = a.pair(math.Sinh(a0), math.Cosh(a0), 1)
	case OpTan:
		return e.of(Div(New(OpSin, n.Args[0]), New(OpCos, n.Args[0])))
	case OpTanh:
		return e.of(Div(New(OpSinh, n.Args[0]), New(OpCosh, n.Args[0])))
	case OpLog:
		if a0 > 0 {
			return a.through(at(OpLog), e.power(a, -1))
		}
	case OpAsin, OpAcos, OpAtan, OpErf:
		if derivative := e.of(slope(n)); derivative.order >= 0 {
			f = a.through(apply(n.Op, a0, 0, 0), derivative)
		}
	}
	if len(f.terms) > 0 {
		e.limit(a.variation(0), 1)
	}
	return f
}
