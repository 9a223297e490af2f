package output_test

import (
	"math"
	"testing"
)

// highest returns the maximum of a function on [0, 1], by golden sections about each peak of a fine scan.
func highest(f func(float64) float64) float64 {
	const n = 20_000
	best := max(f(0), f(1))
	for i := 1.0; i < n; i++ {
		lo, hi := (i-1)/n, (i+1)/n
		if f(i/n) < max(f(lo), f(hi)) {
			continue
		}
		for range 60 {
			if a, b := hi-(hi-lo)/math.Phi, lo+(hi-lo)/math.Phi; f(a) < f(b) {
				lo = a
			} else {
				hi = b
			}
		}
		best = max(best, f(lo))
	}
	return best
}

func TestTheHighestOfManyPeaksIsFound(t *testing.T) {
	t.Parallel()
	ripple := func(k, slope float64) float64 {
		return highest(func(x float64) float64 { return math.Sin(k*math.Pi*x) + slope*x })
	}
	check(t, line+known("sin(21*pi*x) + 0.01*x"), 1e-6, equal("maximum(u)", ripple(21, 0.01), 1e-6))
	check(t, line+known("sin(256*pi*x) - 1e-4*x"), 1e-7, equal("maximum(u)", ripple(256, -1e-4), 1e-7))
	check(t, square+known("sin(7*pi*x)*sin(5*pi*y) + 1e-3*x"), 1e-5, equal("maximum(u)", ripple(7, 1e-3), 2e-5))
	check(t, square+known("x*(1 - x)*y*(1 - y)"), 1e-6, equal("maximum(u*sin(200*x)*sin(90*y))",
		max(wavy(200, 1)*wavy(90, 1), wavy(200, -1)*wavy(90, -1)), 1e-8))
	check(t, line+known("x"), 1e-6,
		equal("maximum(u*(1 - u)*sin(500*u))", wavy(500, 1), 1e-9),
		equal("maximum(u + exp(-((x - 0.3137)/1e-5)^2))", 1.3137+2.5e-11, 1e-9))
}

func wavy(k, sign float64) float64 {
	return highest(func(x float64) float64 { return sign * x * (1 - x) * math.Sin(k*x) })
}

func TestAFormulaMayBeUnboundedByItself(t *testing.T) {
	t.Parallel()
	check(t, line+known("x*(1 - x)"), 1e-6,
		unbounded("maximum(1/x)", 0),
		unbounded("minimum(log(1 - x))", 1),
		unbounded("maximum(1/u)", math.NaN()),
		unbounded("maximum(1/(x - 0.3)^2)", 0.3),
		unbounded("at(1/x, 0)", 0),
		equal("minimum(1/u)", 4, 1e-9),
		equal("maximum(1/(x + 1e-7))", 1e7, 1),
		equal("maximum(u/x)", 1, 1e-3),
		equal("maximum(u > 0.1)", 1, 1e-9),
		equal("maximum(1 - x^0.2)", 1, 1e-9),
	)
}
