package formula

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestEnclosuresHoldEveryValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 3000 {
		text := randomSample(rng, 3).text
		n := mustParse(t, text)
		var lo, hi [MaxAxes]float64
		for axis := range lo {
			lo[axis] = 6*rng.Float64() - 3
			hi[axis] = lo[axis] + math.Pow(10, 1-4*rng.Float64())
		}
		e, program := NewEncloser(n).Enclose(lo, hi, 6), Compile(n)
		if !(e.Wild >= 0 && e.Wild <= e.Width()) {
			t.Fatalf("%s from %v to %v: %+v", text, lo, hi, e)
		}
		for range 20 {
			x := lo
			for axis := range x {
				x[axis] += (hi[axis] - lo[axis]) * min(max(1.4*rng.Float64()-0.2, 0), 1)
			}
			if v := program.At(x[:]); v < e.Lo-1e-12*(1+math.Abs(v)) || v > e.Hi+1e-12*(1+math.Abs(v)) {
				t.Fatalf("%s is %v at %v, outside %v", text, v, x, e.Interval)
			}
		}
	}
}

func TestWildnessAndItsAxis(t *testing.T) {
	lo, hi := [MaxAxes]float64{}, [MaxAxes]float64{1, 1, 1}
	for text, want := range map[string]Enclosure{
		"x - x + 3":                      {Interval{3, 3}, 0, 0},
		"x + 0.25*exp(-1e8*(y - 0.3)^2)": {Interval{0, 1.25}, 0.25, 1},
		"tanh(1e-3*x + 1e3*z - 500)":     {Interval{-1, 1}, 2, 2},
		"y < 0.5 && x > 2 ? 7 : 1":       {Interval{1, 1}, 0, 0},
		"y < 0.5 || x > 2 ? 7 : 1":       {Interval{1, 7}, 6, 1},
		"max(x - 1, 0) > 0":              {Interval{0, 0}, 0, 0},
		"max(z - 0.5, 0) > 0":            {Interval{0, 1}, 1, 2},
		"y^1000":                         {Interval{0, 1}, 1, 1},
		"1/z":                            {Interval{1, math.Inf(1)}, math.Inf(1), 2},
	} {
		got := NewEncloser(mustParse(t, text)).Enclose(lo, hi, 6)
		if got.Interval != want.Interval || got.Wild != want.Wild || want.Wild > 0 && got.Axis != want.Axis {
			t.Errorf("%s: %+v, want %+v", text, got, want)
		}
	}
}
