package field

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var origin, ones = []float64{0, 0, 0}, []float64{1, 1, 1}

func TestBreaksAreExactForLinearConditions(t *testing.T) {
	for text, want := range map[string][]float64{
		"x < pi/2 ? 1 : 2": {math.Pi / 2}, "0.1 > x": {0.1}, "2*x < 1": {0.5}, "abs(x - 1) < 0.25": {0.75, 1, 1.25},
		"0.2 < x <= 0.7 && y > 0.4": {0.2, 0.7}, "min(x, 1) + max(0.3, x)": {0.3, 1}, "x < 0 || x > 2": nil,
		"(x < 0.3) + (x < 0.1 + 0.2)": {0.3}, "(x - 0.5)*(y - 1) > 0": {0.5}, "x < (y < 1 ? 0.3 : 0.6)": {0.3, 0.6},
		"max(abs(x - 1), abs(y - 1)) < 0.5": {0.5, 1, 1.5}, "((x - 0.7)^2)^0.3": {0.7}, "atan(1/(x - 0.4))": {0.4},
		"x + y < 1": nil, "sqrt(1 + x^2)*log(x)/exp(-900*x)": nil, "(x - 1)^2": nil,
	} {
		if got := parse(t, text).Breaks(0, 0, 2); !slices.Equal(got, want) {
			t.Errorf("%s: %v, want %v", text, got, want)
		}
	}
}

func TestBreaksOfNonlinearConditions(t *testing.T) {
	half := math.Sqrt(math.Ln2) * 1e-6
	for text, want := range map[string][]float64{
		"sin(8*y) > 0":                      {math.Pi / 8, math.Pi / 4},
		"y^2 < 0.5":                         {math.Sqrt(0.5)},
		"(y - 0.3)^2 < 1e-18":               {0.3 - 1e-9, 0.3 + 1e-9},
		"exp(-1e12*(y - 0.3)^2) > 0.5":      {0.3 - half, 0.3 + half},
		"sqrt(max(0, y^2 - 0.25))":          {0.5},
		"log(y) < -20":                      {math.Exp(-20)},
		"y > 0.5 ? sqrt(y - 0.5) < 0.5 : 0": {0.5, 0.75},
	} {
		got := parse(t, text).Breaks(1, 0, 1)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 4e-15*b }) {
			t.Errorf("%s: %v, want %v", text, got, want)
		}
	}
	if got := parse(t, "sin(900*pi*x) > 0").Breaks(0, 0, 1); len(got) != 899 {
		t.Errorf("%d breaks of 900 stripes", len(got))
	}
}

func TestOblique(t *testing.T) {
	for text, want := range map[string]bool{
		"x < y": true, "x^2 + y^2 < 0.5 ? 1 : 2": true, "(x - 0.3)^2 + (y - 0.6)^2 + (z - 0.2)^2 < 1e-14": true,
		"x + y < 3": false, "x + y > 0": false, "x < 0.5 && y < 0.5": false, "(x - 0.5)*(y - 0.5) > 0": false,
		"max(abs(x - 0.5), abs(y - 0.5)) < 0.2": false, "sin(9*x)*sin(9*y) > 0": false, "abs(x - y)": false,
	} {
		if got := parse(t, text).Oblique(origin, ones); got != want {
			t.Errorf("%s: %v, want %v", text, got, want)
		}
	}
}

// matches reports whether got is within a width of want, and as wide to a factor of three.
func matches(got, want Spot) bool {
	for axis, w := range want.Width {
		if !(got.Width[axis] >= w/3 && got.Width[axis] <= 3*w && math.Abs(got.At[axis]-want.At[axis]) <= w) {
			return false
		}
	}
	return true
}

func TestSpots(t *testing.T) {
	inf := math.Inf(1)
	line := func(at, width float64) Spot { return Spot{[]float64{at, 0}, []float64{width, inf}} }
	dot := func(x, y, width float64) Spot { return Spot{[]float64{x, y}, []float64{width, width}} }
	for text, want := range map[string][]Spot{
		"exp(-1e12*((x-.3)^2+(y-.7)^2))":                   {dot(0.3, 0.7, 1e-6)},
		"exp(-1e20*((x-.3)^2+(y-.7)^2))":                   {dot(0.3, 0.7, 1e-10)},
		"exp(-1e6*sqrt((x-.3)^2+(y-.7)^2))":                {dot(0.3, 0.7, 1e-6)},
		"exp(-1e6*(abs(x-.3)+abs(y-.7)))":                  {dot(0.3, 0.7, 1e-6)},
		"exp(-1e12*(x+y-1)^2 - 1e10*(x-y+.4)^2)":           {dot(0.3, 0.7, 1e-6)},
		"1 + (x-.3)*(y-.7)*exp(-1e8*((x-.3)^2+(y-.7)^2))":  {dot(0.3, 0.7, 1e-4)},
		"max(0, 1 - 1e8*((x-.3)^2+(y-.7)^2))":              {dot(0.3, 0.7, 1e-4)},
		"exp(-1e8*(x^2+y^2)) + 1/(1e-12+(x-.5)^2+(y-1)^2)": {dot(0, 0, 1e-4), dot(0.5, 1, 1e-6)},
		"1/(1e-10+(x-.3)^2)":                               {line(0.3, 1e-5)},
		"(1e-10+(x-.3)^2)^-1.5":                            {line(0.3, 1e-5)},
		"1/cosh(1e6*(x-.2))^2":                             {line(0.2, 1e-6)},
		"sin(pi*y)*tanh(1e6*(x-.4))":                       {line(0.4, 1e-6)},
		"atan(1e5*(x-.4)) + erf(1e3*(x-.6))":               {line(0.4, 1e-5), line(0.6, 1e-3)},
		"1/(1 + exp(200*(x-.4)))":                          {line(0.4, 5e-3)},
		"1/(1 + exp(-1e7*(x-.4)))":                         {line(0.4, 1e-7)},
		"exp(-x/1e-7) + exp((x-1)/1e-4)":                   {line(0, 1e-7), line(1, 1e-4)},
		"sinh(300*x)/sinh(300)":                            {line(1, 1.0/300)},
		"tanh(1e30*(x-.4))":                                {line(0.4, 1e-15)},
		"1/(1e30*(x-.3)) + 1e-30/(1e30*(y^2-.3))":          nil,
		"x^5000":        {line(1, 2e-4)},
		"log(x + 1e-9)": {line(0, 1e-9)},
		"exp(-1e10*(x-.5)^2) + exp(-1e10*(x-.5001)^2)":      {line(0.5, 1e-5), line(0.5001, 1e-5)},
		"exp(-1e10*sin(2*pi*(x-.1))^2)":                     {line(0.1, 1.6e-6), line(0.6, 1.6e-6)},
		"exp(-1e12*(x-1.5)^2) + tanh(1e6*(x+1))":            nil,
		"exp(-200*((x-.4)^2+(y-.6)^2)) + exp(x+y)/(1+x^2)":  nil,
		"x^-1.3 + log(y) + sqrt(abs(x-.3)) + sqrt(x^2+y^2)": nil,
		"tanh(1e6*(x-y)) + exp(-1e8*(x^2+y^2-.3)^2)":        nil,
	} {
		got := parse(t, text).Spots(origin[:2], ones[:2])
		if !slices.EqualFunc(sorted(got), want, matches) {
			t.Errorf("%s: %v, want %v", text, got, want)
		}
	}
}

func sorted(spots []Spot) []Spot {
	return slices.SortedFunc(slices.Values(spots), func(a, b Spot) int { return slices.Compare(a.At, b.At) })
}

func TestSpotsFindsRandomPeaksInAnyBox(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 150 {
		var lo, hi []float64
		var want Spot
		radius := "0"
		for axis := range 1 + rng.IntN(3) {
			length := math.Pow(10, 8*rng.Float64()-4)
			lo = append(lo, length*(20*rng.Float64()-10))
			hi = append(hi, lo[axis]+length)
			want.At = append(want.At, lo[axis]+length*rng.Float64())
			want.Width = append(want.Width, length*math.Pow(10, -2.5-5*rng.Float64()))
			radius += fmt.Sprintf(" + ((%s - %v)/%v)^2", "xyz"[axis:axis+1], want.At[axis], want.Width[axis])
		}
		text := fmt.Sprintf([]string{"exp(-(%s))", "1/(1 + %s)", "1/cosh(sqrt(%s))", "2^(-(%s))"}[rng.IntN(4)], radius)
		if got := parse(t, text).Spots(lo, hi); len(got) != 1 || !matches(got[0], want) {
			t.Errorf("%s in %v to %v: %v, want %v", text, lo, hi, got, want)
		}
	}
}

func TestSpotsOnASide(t *testing.T) {
	got := parse(t, "exp(-1e10*((x-.3)^2 + (y-1)^2))").Spots([]float64{0, 1}, []float64{1, 1})
	if want := (Spot{[]float64{0.3, 1}, []float64{1e-5, math.Inf(1)}}); len(got) != 1 || !matches(got[0], want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestGoFunctionsAreScanned(t *testing.T) {
	lo, hi := []float64{0, -1}, []float64{2, 1}
	rough := Func(func(x []float64) float64 {
		bump := math.Exp(-1e5 * ((x[0]-1.5)*(x[0]-1.5) + (x[1]-0.6)*(x[1]-0.6)))
		return math.Sin(3*x[0]*x[1]) + math.Abs(x[0]-0.71) + math.Copysign(1, x[1]+0.3) + bump
	}, nil)
	for axis, want := range []float64{0.71, -0.3} {
		if got := rough.SampledBreaks(axis, lo, hi); len(got) != 1 || math.Abs(got[0]-want) > 1e-8 {
			t.Errorf("the breaks of axis %d are %v, want %v", axis, got, want)
		}
	}
	for axis, want := range []float64{1.5, 0.6} {
		if !slices.ContainsFunc(rough.Spots(lo, hi), func(s Spot) bool { return math.Abs(s.At[axis]-want) < 0.01 && s.Width[axis] < 0.01 }) {
			t.Errorf("no spot on axis %d among %v", axis, rough.Spots(lo, hi))
		}
	}
	for name, fn := range map[string]func([]float64) float64{
		"waves":  func(x []float64) float64 { return math.Sin(40*x[0]) * math.Exp(3*x[1]) },
		"circle": func(x []float64) float64 { return math.Copysign(1, math.Hypot(x[0]-1, x[1])-0.5) },
	} {
		if f := Func(fn, nil); f.Spots(lo, hi) != nil || f.SampledBreaks(0, lo, hi) != nil {
			t.Errorf("%s: found %v and %v", name, f.Spots(lo, hi), f.SampledBreaks(0, lo, hi))
		}
	}
}
