package formula

import "math"

// apply defines every operation on numbers. Unused arguments are ignored.
func apply(op Op, a, b, c float64) float64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return a * b
	case OpChain:
		return chain(a, b)
	case OpDiv:
		return a / b
	case OpPow:
		return pow(a, b)
	case OpNeg:
		return -a
	case OpLess:
		return compared(a < b, a, b)
	case OpLessEqual, OpWithin:
		return compared(a <= b, a, b)
	case OpEqual:
		return compared(a == b, a, b)
	case OpNotEqual:
		return compared(a != b, a, b)
	case OpAnd:
		return choose(a, choose(b, 1, 0), 0)
	case OpOr:
		return choose(a, 1, choose(b, 1, 0))
	case OpSelect:
		return choose(a, b, c)
	case OpPatch:
		if math.Abs(a) < 1 {
			return b
		}
		return c
	case OpMin:
		return min(a, b)
	case OpMax:
		return max(a, b)
	case OpAbs:
		return math.Abs(a)
	case OpSin:
		sin, _ := sincos(a)
		return sin
	case OpCos:
		_, cos := sincos(a)
		return cos
	case OpAtan2:
		return math.Atan2(a, b)
	}
	return library[op](a)
}

// library holds the functions of one argument that package math computes for us.
var library = [...]func(float64) float64{
	OpTan: math.Tan, OpAsin: math.Asin, OpAcos: math.Acos, OpAtan: math.Atan,
	OpSinh: math.Sinh, OpCosh: math.Cosh, OpTanh: math.Tanh,
	OpExp: math.Exp, OpLog: math.Log, OpSqrt: math.Sqrt, OpErf: math.Erf,
}

func chain(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

// compared keeps a NaN alive through a comparison, so that a mistake inside a
// condition is reported rather than read as false.
func compared(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

func choose(condition, yes, no float64) float64 {
	switch {
	case condition == 0:
		return no
	case math.IsNaN(condition):
		return condition
	}
	return yes
}

// pow is math.Pow without its care for overflow where none can occur.
func pow(x, y float64) float64 {
	if !(1e-30 < x && x < 1e30 && math.Abs(y) <= 4) {
		return math.Pow(x, y)
	}
	whole := math.Floor(y + 0.5)
	p := 1.0
	for range int(math.Abs(whole)) {
		p *= x
	}
	if whole < 0 {
		p = 1 / p
	}
	if y == whole {
		return p
	}
	return p * math.Exp((y-whole)*math.Log(x))
}

// sincos returns sin x and cos x to within two ulp. Unlike math.Sincos it does
// not branch on the quadrant, which random points would mispredict. The split
// of π/2 and the polynomials are those of fdlibm.
func sincos(x float64) (sin, cos float64) {
	if !(math.Abs(x) < 1e6) {
		return math.Sincos(x)
	}
	const (
		round = 3 << 51 // Adding it leaves the nearest integer in the low bits.
		// π/2 in three parts, of which the first two times k are exact.
		p1, p2, p3 = 1.57079632673412561417e+00, 6.07710050630396597660e-11, 2.02226624879595063154e-21

		s1, s2, s3 = -1.66666666666666324348e-01, 8.33333333332248946124e-03, -1.98412698298579493134e-04
		s4, s5, s6 = 2.75573137070700676789e-06, -2.50507602534068634195e-08, 1.58969099521155010221e-10
		c1, c2, c3 = 4.16666666666666019037e-02, -1.38888888888741095749e-03, 2.48015872894767294178e-05
		c4, c5, c6 = -2.75573143513906633035e-07, 2.08757232129817482790e-09, -1.13596475577881948265e-11
	)
	shifted := x*(2/math.Pi) + round
	quadrant, k := math.Float64bits(shifted), shifted-round
	r := x - k*p1 - k*p2 - k*p3
	z := r * r
	w := z * z
	s := math.Float64bits(r + r*z*(s1+z*s2+w*(s3+z*s4+w*(s5+z*s6))))
	c := math.Float64bits(1 - (0.5*z - w*(c1+z*c2+w*(c3+z*c4+w*(c5+z*c6)))))
	swap := (s ^ c) & -(quadrant & 1)
	return math.Float64frombits(s ^ swap ^ (quadrant&2)<<62),
		math.Float64frombits(c ^ swap ^ ((quadrant+1)&2)<<62)
}
