package formula

import "math"

// An Interval holds the numbers from Lo to Hi, which may be infinite. Its ends are
// not rounded outward, so it may miss a value by a few units in the last place.
type Interval struct{ Lo, Hi float64 }

var everything = Interval{math.Inf(-1), math.Inf(1)}

func exactly(v float64) Interval { return Interval{v, v} }

// between returns the interval with these ends in either order, or everything if one is NaN.
func between(a, b float64) Interval {
	switch {
	case a <= b:
		return Interval{a, b}
	case b < a:
		return Interval{b, a}
	}
	return everything
}

// Width is Hi − Lo. An interval that has overflowed as a whole counts as a point.
func (a Interval) Width() float64 {
	if a.Lo == a.Hi {
		return 0
	}
	return a.Hi - a.Lo
}

func (a Interval) middle() float64 { return a.Lo/2 + a.Hi/2 }

// Largest is the greatest magnitude in a.
func (a Interval) Largest() float64 { return larger(-a.Lo, a.Hi) }

// Least is the least magnitude in a.
func (a Interval) Least() float64 { return larger(0, larger(a.Lo, -a.Hi)) }

// larger is max without its care for NaN, which makes it several times faster.
func larger(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

func (a Interval) plus(b Interval) Interval { return between(a.Lo+b.Lo, a.Hi+b.Hi) }
func (a Interval) negated() Interval        { return Interval{-a.Hi, -a.Lo} }
func (a Interval) abs() Interval            { return Interval{a.Least(), a.Largest()} }
func (a Interval) hull(b Interval) Interval { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Minus encloses the differences.
func (a Interval) Minus(b Interval) Interval { return a.plus(b.negated()) }

// Over encloses the quotients.
func (a Interval) Over(b Interval) Interval { return a.Times(b.inverse()) }

// Holding returns the least interval that holds a and v.
func (a Interval) Holding(v float64) Interval { return a.hull(exactly(v)) }

// Times encloses the products, with zero times infinity as zero.
func (a Interval) Times(b Interval) Interval {
	if a.Lo == a.Hi {
		return between(chain(a.Lo, b.Lo), chain(a.Lo, b.Hi))
	}
	p, q := between(chain(a.Lo, b.Lo), chain(a.Lo, b.Hi)), between(chain(a.Hi, b.Lo), chain(a.Hi, b.Hi))
	return Interval{-larger(-p.Lo, -q.Lo), larger(p.Hi, q.Hi)}
}

func (a Interval) inverse() Interval {
	switch {
	case a.Lo > 0 || a.Hi < 0:
		return Interval{1 / a.Hi, 1 / a.Lo}
	case a.Lo == 0 && a.Hi > 0:
		return Interval{1 / a.Hi, math.Inf(1)}
	case a.Hi == 0 && a.Lo < 0:
		return Interval{math.Inf(-1), 1 / a.Lo}
	}
	return everything
}

// within returns the part of a from lo to hi, or the nearer of those if there is none.
func (a Interval) within(lo, hi float64) Interval {
	return Interval{min(max(a.Lo, lo), hi), max(min(a.Hi, hi), lo)}
}

// through returns the image of a under a monotonic function.
func (a Interval) through(f func(float64) float64) Interval { return between(f(a.Lo), f(a.Hi)) }

func (a Interval) squared() Interval {
	least, largest := a.Least(), a.Largest()
	return Interval{least * least, largest * largest}
}

func (a Interval) power(exponent float64) Interval {
	switch {
	case exponent == 1:
		return a
	case exponent == 2:
		return a.squared()
	case exponent < 0:
		return a.power(-exponent).inverse()
	case exponent != math.Trunc(exponent):
		a = a.within(0, math.Inf(1))
	case math.Mod(exponent, 2) == 0:
		a = a.abs()
	}
	return between(pow(a.Lo, exponent), pow(a.Hi, exponent))
}

// sinCos returns the images of a under the sine and the cosine.
func (a Interval) sinCos() (sin, cos Interval) {
	if !(a.Hi-a.Lo < 2*math.Pi && a.Largest() < 1e15) {
		return Interval{-1, 1}, Interval{-1, 1}
	}
	s0, c0 := sincos(a.Lo)
	s1, c1 := sincos(a.Hi)
	sin, cos = between(s0, s1), between(c0, c1)
	for quarter := math.Ceil(a.Lo / (math.Pi / 2)); quarter*(math.Pi/2) <= a.Hi; quarter++ {
		*[...]*float64{&cos.Hi, &sin.Hi, &cos.Lo, &sin.Lo}[int64(quarter)&3] = float64(1 - int64(quarter)&2)
	}
	return sin, cos
}
