package formula

import (
	"math"
	"slices"
	"testing"
)

func parsed(t *testing.T, text string) *Node {
	t.Helper()
	n, err := Parse(text, Scope{Axes: 2})
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestRemovableSingularitiesAreSmooth(t *testing.T) {
	// Each has a value and a slope along x at (at, 0).
	for text, c := range map[string]struct{ at, value, slope float64 }{
		"sin(x)/x":                              {0, 1, 0},
		"(exp(x) - 1)/x":                        {0, 1, 0.5},
		"x/(exp(x) - 1)":                        {0, 1, -0.5},
		"(1 - cos(x))/x^2":                      {0, 0.5, 0},
		"(2^x - 1)*x^-1":                        {0, math.Ln2, math.Ln2 * math.Ln2 / 2},
		"(y + 3)*sin(1e9*x)/(2e9*x)":            {0, 1.5, 0},
		"sin(x)*tan(y)/(x*y)":                   {0, 1, 0},
		"1/tanh(x) - 1/x":                       {0, 0, 1.0 / 3},
		"(sin(x)/x - 1)/x^2":                    {0, -1.0 / 6, 0},
		"log(x)/(x - 1)":                        {1, 1, -0.5},
		"sin(pi*x)/(x*(1 - x))":                 {1, math.Pi, -math.Pi},
		"(sqrt(1 + x) - 1)/atan(x)":             {0, 0.5, -0.125},
		"(erf(x - 0.3) - asin(x - 0.3))/(x-.3)": {0.3, 2/math.SqrtPi - 1, 0},
		"(x^2 - 4)/(x - 2)":                     {2, 4, 1},
		"sin(sqrt(x^2 + y^2))/sqrt(x^2 + y^2)":  {0, 1, 0},
		"(1 - cos(sqrt(x^2+y^2)))/(x^2 + y^2)":  {0, 0.5, 0},
		"(1 - exp(-2*x^2 - y^2*2))/(x^2 + y^2)": {0, 2, 0},
	} {
		n := parsed(t, text)
		whole := Rewrite([]*Node{n}, func(_, m *Node) *Node { return m.written() })[0]
		value, slope := Compile(n).At([]float64{c.at, 0}), Compile(n.Derivative(0)).At([]float64{c.at, 0})
		if !(math.Abs(value-c.value) <= 1e-14 && math.Abs(slope-c.slope) <= 1e-13) {
			t.Errorf("%s is %v with the slope %v, want %v", text, value, slope, c)
		}
		for h := 0.003; h < 0.7; h *= 1.3 {
			x := []float64{c.at + h, h / 2}
			if got, want := Compile(n).At(x), Compile(whole).At(x); !(math.Abs(got-want) <= 1e-10) {
				t.Errorf("%s is %v at %v, want %v", text, got, x, want)
			}
		}
		e := NewEncloser(n).Enclose([3]float64{c.at - 1e-12, -1e-12}, [3]float64{c.at + 1e-12, 1e-12}, 6)
		if !(e.Width() < 1e-3 && e.Lo <= value && value <= e.Hi) {
			t.Errorf("%s has the enclosure %v", text, e)
		}
	}
}

func TestOtherSingularitiesStay(t *testing.T) {
	for _, text := range []string{
		"cos(x)/x", "sin(x)/x^2", "(1e-12 + sin(x))/x", "abs(x)/x", "sin(x)/x^0.3", "sin(1/x)*x/x", "sin(y)/x",
		"x*y/(x^2 + y^2)", "sin(x)/(x + 1e-20)", "1/x - 1.000001/sin(x)",
	} {
		if slices.ContainsFunc(parsed(t, text).Nodes(), func(n *Node) bool { return n.Op == OpPatch }) {
			t.Errorf("%s has a series", text)
		}
	}
}

func TestASeriesHidesNoFeature(t *testing.T) {
	for text, want := range map[string]float64{
		"(sin(x) + x*exp(-1e6*(x - 0.02)^2))/x":  math.Sin(0.02)/0.02 + 1,
		"(sin(x) + x*exp(-1e12*(x - 0.02)^2))/x": math.Sin(0.02)/0.02 + 1,
		"(x + x*(50*x)^30*(50*x)^30)/x":          2,
	} {
		if got := Compile(parsed(t, text)).At([]float64{0.02}); !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}
