package formula

import (
	"math"
	"strings"
	"testing"
)

// testScope has parameters named like the keywords and built-ins of expr, each with the value 3.
var testScope = Scope{
	Axes:       2,
	Parameters: []string{"kappa", "e", "in", "not", "let", "len", "sum", "count", "if", "nil", "true", "v0", "μ"},
	Value:      func(string) (float64, error) { return 3, nil },
}

func mustParse(t testing.TB, text string) *Node {
	t.Helper()
	scope := testScope
	scope.Axes = MaxAxes
	n, err := Parse(text, scope)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return n
}

func TestGrammar(t *testing.T) {
	for text, want := range map[string]float64{ // at x = 2, y = 5
		"-x^2": -4, "-x**2": -4, "(-x)^2": 4, "2^-x": 0.25, "2^3^2": 512, "2^-x*8": 2, "2^-x^2": 1.0 / 16, "-2^2": -4,
		"1e-3": 0.001, "1E+3": 1000, ".5": 0.5, "5.": 5, "5.e1": 50, "1/2": 0.5, "010": 10,
		"100000000000000000000": 1e20, "4611686018427387904*4": 0x1p64,
		"y - x - 1": 2, "20/x/y": 2, "y/x*4": 10, "x - -y": 7, "+x": 2, "x*-y": -10, "x\n+\ty": 7,
		"1 < x < 3": 1, "1 < y < 3": 0, "6 > y >= x > 2": 0, "x <= 2": 1, "x >= 3": 0, "x == 2": 1, "x != 2": 0,
		"x < 1 && y < 1 || y > 4": 1, "x + 1 < y ? 7 : 8": 7, "x < 1 ? 1 : x < 3 ? 2 : 3": 2, "x>1?.5:1": 0.5,
		"x > 1 ? y > 9 ? 1 : 2 : 3": 2, "3*(x < y)": 3, "x > 0 ? 1 : log(-x)": 1, "x < 0 && log(-x) < 1": 0,
		"min(y, 4, x)": 2, "max(x, y, 1)": 5, "atan2(0, -x)": math.Pi, "sin(pi)": 0, "cos(pi/2)": 0,
		"sin(1e-20)": 1e-20,
		"e + in + not + let + len + sum + count + if + nil + true + v0": 33, "2*e-1": 5,
		"−π × x": -2 * math.Pi, "x² · y": 20, "x⁻¹": 0.5, "x\u00a0≤ 2": 1, "µ": 3,
	} {
		if got := Compile(mustParse(t, text)).At([]float64{2, 5}); got != want {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestErrorsSayWhatToWrite(t *testing.T) {
	for text, want := range map[string]string{
		"": "empty", "2x": "2*x", "2π": "2*π", "2(x)": "2*(", "(x)(y)": ")*(", "x(1 - x)": "x*(...)", "xy": "x*y",
		"sin x": "sin(x)", "sin": "needs parentheses", "np.sin(x)": "write sin", "np.arctan(x)": "write atan",
		"math.pi": "write pi",
		"ln(x)":   "write log", "Sin(x)": `"sin"`, "kapa": `"kappa"`, "PI": `"pi"`, "speed": "[parameters]",
		"mean(x)": "the functions are",
		"len(x)":  "not a function", "z": "2D problem", "t": "time", "u^2": "cannot use",
		"sin(x, y)": "one argument", "sin()": "missing", "max(x)": "two or more", "atan2(x)": "two arguments",
		"x % 2": "remainder", "x | abs": "abs(...)", `"x"`: "quotes", "x[0]": "round brackets",
		"u = x":  "right-hand side",
		"x // 2": "missing", "x /* c */": "missing", "x ?? 1": "missing", "x ?: 1": "missing", "1..3": "stray dot",
		"x.^2": "without a dot",
		"x; y": "';'", "0x10": "missing", "0,5": "0.5", "x < 1 and y < 1": "&&", "3!": "factorial", "not x": "write !",
		"1 if x else 2": "? a : b",
		"(x":            "never closed", "x)": `no "("`, "x +": "final", "x ? 1": `no ":"`, "(x ? 1) : 2": `no ":"`,
		"x : 1": `no "?"`, "1e999": "too large",

		strings.Repeat("(", MaxNesting+1) + "x": "nested more than 200",
		strings.Repeat("-", 20_000) + "x":       "nested too deeply",
		strings.Repeat("x+", MaxLength/2) + "x": "limit is 50000",
	} {
		if _, err := Parse(text, testScope); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one with %q", Shorten(text), err, want)
		}
	}
}

func TestFormulasAtTheLimits(t *testing.T) {
	chained := "x"
	for range MaxNesting {
		chained = "(0 < " + chained + " < 2)" // Each level is used twice.
	}
	for text, want := range map[string]float64{chained: 1, strings.Repeat("x+", MaxLength/2-1) + "x": MaxLength / 2} {
		out := []float64{0}
		Compile(mustParse(t, text)).NewBatch().Points([][]float64{{1}}, [][]float64{out})
		if out[0] != want {
			t.Errorf("%s = %v, want %v", Shorten(text), out[0], want)
		}
	}
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// FuzzParse checks that no text causes a panic, and that whatever is accepted
// has the same value and derivatives in a Batch as at a single point.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"-x^2 + 2**-y", "x < pi/2 ? sin(2*x) : cos(2*x)/2", "0 < x <= 1 && y != 0 || e", "max(abs(x), y, .5)^1.5",
		"1/(1 + 2*exp(-kappa*x))", "atan2(y, x)*log(sqrt(x² − π))", "erf(tanh(x))/cosh(y)^-2", "np.sin(2x)", "x^y",
	} {
		f.Add(seed, 0.3, -2.0)
	}
	f.Fuzz(func(t *testing.T, text string, x, y float64) {
		n, err := Parse(text, testScope)
		if err != nil {
			return
		}
		formulas := []*Node{n, n.Derivative(0), n.Derivative(0).Derivative(1), n.Fix(1, y)}
		out := [][]float64{{0}, {0}, {0}, {0}}
		Compile(formulas...).NewBatch().Grid([][]float64{{x}, {y}}, out)
		for i, g := range formulas {
			if want := Compile(g).At([]float64{x, y}); !sameBits(out[i][0], want) {
				t.Errorf("formula %d: the batch gives %v, the point %v", i, out[i][0], want)
			}
		}
	})
}
