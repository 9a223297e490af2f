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

// integrate returns the integral of f by the midpoint rule with many points on
// each of its tiles, and the bound on what is unseen.
func integrate(f Field, dims int, b Box) (sum, unseen float64) {
	const n = 24
	tiles, unseen := f.NewExplorer(dims, b).Tiles(b, nil, 6, 1e-30, 3000)
	for _, tile := range tiles {
		axes := make([][]float64, dims)
		for axis := range axes {
			for i := range n {
				axes[axis] = append(axes[axis], tile.Lo[axis]+tile.Length(axis)*(float64(i)+0.5)/n)
			}
		}
		for _, v := range f.OnGrid(axes) {
			sum += v * tile.Measure() / float64(GridSize(axes))
		}
	}
	return sum, unseen
}

func TestTilesFindNarrowFeaturesHoweverTheyAreWritten(t *testing.T) {
	for text, want := range map[string]float64{
		"exp(-1e12*((x-.3)^2+(y-.7)^2))":                math.Pi * 1e-12,
		"exp(-1e6*sqrt((x-.3)^2+(y-.7)^2))":             2 * math.Pi * 1e-12,
		"exp(-1e6*(abs(x-.3)+abs(y-.7)))":               4e-12,
		"exp(-1e10*(x*x - .6*x + .09))":                 math.SqrtPi * 1e-5,
		"max(0, 1 - 1e8*((x-.3)^2+(y-.7)^2))":           math.Pi / 2 * 1e-8,
		"1/(1e-10+(x-.3)^2)":                            math.Pi * 1e5,
		"1/cosh(1e6*(x-.2))^2":                          2e-6,
		"tanh(1e7*(x-.4)) - tanh(1e7*(x-.400001))":      2e-6,
		"exp(-(x/.3147)^1000) - exp(-(x/.3137)^1000)":   1e-3,
		"(((((((1 - (x-.3)^2)^8)^8)^8)^8)^8)^8)^8":      math.SqrtPi / math.Pow(8, 3.5),
		"2^(-1e10*(y-.9)^2)":                            math.Sqrt(math.Pi/math.Ln2) * 1e-5,
		"sin(pi*x)^1e8":                                 math.Sqrt(2/math.Pi) * 1e-4,
		"atan2(1e-7, x-.3) - atan2(1e-7, x-.29999)":     math.Pi * 1e-5,
		"erf(1e9*(x-.6))*erf(1e9*(.6000001-x)) + 1":     2e-7,
		"1/(1 + exp(1e8*(x-.4)))/(1 + exp(1e8*(.4-x)))": 1e-8,
		"(x-.3)^2 + (y-.6)^2 < 1e-12":                   math.Pi * 1e-12,
	} {
		if got, unseen := integrate(parse(t, text), 2, NewBox(origin[:2], ones[:2])); math.Abs(got/want-1) > 0.01 ||
			unseen > 0.1*want {
			t.Errorf("%s: the integral is %g with a bound of %g, want %g", text, got, unseen, want)
		}
	}
}

func TestTilesFindRandomPeaksInAnyBox(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 40 {
		var b Box
		radius, want, dims := "0", 1.0, 1+rng.IntN(2)
		for axis := range dims {
			length := math.Pow(10, 8*rng.Float64()-4)
			b.Lo[axis] = length * (20*rng.Float64() - 10)
			b.Hi[axis] = b.Lo[axis] + length
			width := length * math.Pow(10, -2.5-5*rng.Float64())
			radius += fmt.Sprintf(" + ((%c - %v)/%v)^2", "xy"[axis], b.Lo[axis]+length*(0.1+0.8*rng.Float64()), width)
			want *= width * math.SqrtPi
		}
		if got, _ := integrate(parse(t, "exp(-("+radius+"))"), dims, b); math.Abs(got/want-1) > 0.01 {
			t.Errorf("%s in %v: the integral is %g, want %g", radius, b, got, want)
		}
	}
}

func TestSmoothFieldsAreOneTileAndARidgeStaysInDoubt(t *testing.T) {
	square := NewBox(origin[:2], ones[:2])
	for _, text := range []string{"exp(x+y)/(1+x^2)", "sin(2*x)*y^5 + tanh(1e6*(x+1))", "x < 2 ? y : 1/y",
		"abs(x) + exp(-1e12*(x-1.5)^2)"} {
		if tiles, unseen := parse(t, text).NewExplorer(2, square).Tiles(square, nil, 6, 1, 100); len(tiles) != 1 ||
			unseen != 0 {
			t.Errorf("%s has %d tiles and a bound of %g", text, len(tiles), unseen)
		}
	}
	if _, unseen := parse(t, "exp(-1e12*(x-0.9*y)^2)").NewExplorer(2, square).Tiles(square, nil, 6, 1,
		100); unseen < 1e-6 {
		t.Errorf("the bound of %g does not cover the ridge", unseen)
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
		spots := rough.scanned(2, NewBox(lo, hi)).spots
		if !slices.ContainsFunc(spots,
			func(s spot) bool { return s.axis == axis && math.Abs(s.at-want) < 0.01 && s.width < 0.01 }) {
			t.Errorf("no spot on axis %d among %v", axis, spots)
		}
	}
	for name, fn := range map[string]func([]float64) float64{
		"waves":  func(x []float64) float64 { return math.Sin(40*x[0]) * math.Exp(3*x[1]) },
		"circle": func(x []float64) float64 { return math.Copysign(1, math.Hypot(x[0]-1, x[1])-0.5) },
	} {
		if found := Func(fn, nil).scanned(2, NewBox(lo, hi)); found.spots != nil || found.breaks[0] != nil {
			t.Errorf("%s: found %v", name, found)
		}
	}
}
