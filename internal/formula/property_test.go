package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/num/hyperdual"
)

type dual = hyperdual.Number

// A sample is a random formula twice: as text, and as Go code on gonum's
// hyperdual numbers, which carry exact first and second derivatives.
type sample struct {
	text string
	eval func(x []dual) dual
}

func constant(v float64) dual { return dual{Real: v} }

// lifted and squashed bring a number into the domains of log and of asin.
func lifted(a dual) dual   { return hyperdual.Add(constant(1.5), hyperdual.Sin(a)) }
func squashed(a dual) dual { return hyperdual.Scale(0.8, hyperdual.Cos(a)) }

func quotient(a, b dual) dual { return hyperdual.Mul(a, hyperdual.Inv(b)) }

func pick(first bool, a, b dual) dual {
	if first {
		return a
	}
	return b
}

func erf(a dual) dual {
	slope := 2 / math.SqrtPi * math.Exp(-a.Real*a.Real)
	return dual{Real: math.Erf(a.Real), E1mag: slope * a.E1mag, E2mag: slope * a.E2mag,
		E1E2mag: slope * (a.E1E2mag - 2*a.Real*a.E1mag*a.E2mag)}
}

var forms = []struct {
	text string // a format with two operands
	eval func(a, b dual) dual
}{
	{"(%s + %s)", hyperdual.Add},
	{"(%s - %s)", hyperdual.Sub},
	{"(%s * %s)", hyperdual.Mul},
	{"(%s / (1.5 + sin(%s)))", func(a, b dual) dual { return quotient(a, lifted(b)) }},
	{"(%s / (2*cosh(%s)^2))", func(a, b dual) dual {
		return quotient(a, hyperdual.Scale(2, hyperdual.Mul(hyperdual.Cosh(b), hyperdual.Cosh(b))))
	}},
	{"(%s / (2 + 3*exp(%s)))", func(a, b dual) dual {
		return quotient(a, hyperdual.Add(constant(2), hyperdual.Scale(3, hyperdual.Exp(b))))
	}},
	{"(%s / exp(%s))", func(a, b dual) dual { return quotient(a, hyperdual.Exp(b)) }},
	{"(-%s^2 + %s**3/9)", func(a, b dual) dual {
		return hyperdual.Sub(hyperdual.Scale(1.0/9, hyperdual.Mul(b, hyperdual.Mul(b, b))), hyperdual.Mul(a, a))
	}},
	{"((1.5 + sin(%s))^cos(%s))", func(a, b dual) dual { return hyperdual.Pow(lifted(a), hyperdual.Cos(b)) }},
	{"((1.5 + sin(%s))^-1.3 + (1.5 + sin(%s))^-2)", func(a, b dual) dual {
		return hyperdual.Add(hyperdual.PowReal(lifted(a), -1.3), hyperdual.PowReal(lifted(b), -2))
	}},
	{"(log(1.5 + sin(%s)) * sqrt(1.5 + sin(%s)))", func(a, b dual) dual {
		return hyperdual.Mul(hyperdual.Log(lifted(a)), hyperdual.Sqrt(lifted(b)))
	}},
	{"(asin(0.8*cos(%s)) - acos(0.8*cos(%s)))", func(a, b dual) dual {
		return hyperdual.Sub(hyperdual.Asin(squashed(a)), hyperdual.Acos(squashed(b)))
	}},
	{"(tan(0.8*cos(%s)) + sinh(0.8*cos(%s)))", func(a, b dual) dual {
		return hyperdual.Add(hyperdual.Tan(squashed(a)), hyperdual.Sinh(squashed(b)))
	}},
	{"(tanh(%s) - erf(%s))", func(a, b dual) dual { return hyperdual.Sub(hyperdual.Tanh(a), erf(b)) }},
	{"(atan(%s) * abs(%s))", func(a, b dual) dual {
		return hyperdual.Mul(hyperdual.Atan(a), pick(b.Real < 0, hyperdual.Scale(-1, b), b))
	}},
	{"atan2(%s, 1.5 + sin(%s))", func(a, b dual) dual { return hyperdual.Atan(quotient(a, lifted(b))) }},
	{"min(%s, %s)", func(a, b dual) dual { return pick(a.Real < b.Real, a, b) }},
	{"max(%s, %s)", func(a, b dual) dual { return pick(a.Real > b.Real, a, b) }},
	{"(%[1]s > 0.123 ? log(%[1]s) : %[2]s)", func(a, b dual) dual { return pick(a.Real > 0.123, hyperdual.Log(a), b) }},
}

func randomSample(rng *rand.Rand, depth int) sample {
	if depth == 0 || rng.IntN(6) == 0 {
		if axis := rng.IntN(MaxAxes + 2); axis < MaxAxes {
			return sample{AxisNames[axis], func(x []dual) dual { return x[axis] }}
		}
		v := []float64{1, 2, rng.Float64()}[rng.IntN(3)]
		return sample{fmt.Sprint(v), func([]dual) dual { return constant(v) }}
	}
	form, a, b := forms[rng.IntN(len(forms))], randomSample(rng, depth-1), randomSample(rng, depth-1)
	return sample{fmt.Sprintf(form.text, a.text, b.text), func(x []dual) dual {
		return form.eval(a.eval(x), b.eval(x))
	}}
}

func randomCoordinates(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 3*rng.Float64() - 1.5
	}
	return x
}

func TestValuesAndDerivativesMatchHyperdualNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		s, x := randomSample(rng, 3), randomCoordinates(rng, MaxAxes)
		i, j := rng.IntN(MaxAxes), rng.IntN(MaxAxes)
		seeded := []dual{constant(x[0]), constant(x[1]), constant(x[2])}
		seeded[i].E1mag, seeded[j].E2mag = 1, 1
		want, n := s.eval(seeded), mustParse(t, s.text)
		for order, expected := range []float64{want.Real, want.E1mag, want.E1E2mag} {
			if got := Compile(n).At(x); !(math.Abs(got-expected) <= 1e-10*(1+math.Abs(expected))) {
				t.Fatalf("%s at %v: derivative %d along axes %d, %d is %v, want %v",
					s.text, x, order, i, j, got, expected)
			}
			n = n.Derivative([]int{i, j, 0}[order])
		}
	}
}

func TestBatchesGiveTheBitsOfSinglePoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, shape := range [][]int{{1}, {300}, {1, 131}, {129, 1}, {130, 131}, {3, 5, 7}, {2, 1, 260},
		{1, 140, 3}, {4, 0}} {
		var axes [][]float64
		size := 1
		for _, n := range shape {
			axes, size = append(axes, randomCoordinates(rng, n)), size*n
		}
		coords := make([][]float64, len(shape))
		for i := range size {
			for axis, rest := len(shape)-1, i; axis >= 0; axis, rest = axis-1, rest/shape[axis] {
				coords[axis] = append(coords[axis], axes[axis][rest%shape[axis]])
			}
		}
		formulas := []*Node{Const(7), Var(0), New(OpSin, Var(len(shape)-1))}
		for range 4 {
			n := mustParse(t, randomSample(rng, 3).text)
			for axis := len(shape); axis < MaxAxes; axis++ {
				n = n.Fix(axis, 0.4)
			}
			formulas = append(formulas, n, n.Derivative(0))
		}
		var onGrid, onPoints [][]float64
		for range formulas {
			onGrid, onPoints = append(onGrid, make([]float64, size)), append(onPoints, make([]float64, size))
		}
		batch := Compile(formulas...).NewBatch()
		batch.Grid(axes, onGrid)
		batch.Points(coords, onPoints)
		for k, n := range formulas {
			single, x := Compile(n), make([]float64, len(shape))
			for i := range size {
				for axis := range x {
					x[axis] = coords[axis][i]
				}
				if want := single.At(x); !sameBits(onGrid[k][i], want) || !sameBits(onPoints[k][i], want) {
					t.Fatalf("shape %v, formula %d at %v: grid %v, points %v, want %v",
						shape, k, x, onGrid[k][i], onPoints[k][i], want)
				}
			}
		}
	}
}

func TestDerivativesStayFinite(t *testing.T) {
	for _, text := range []string{
		"tanh(1e3*x)", "1/cosh(1e3*x)", "1/cosh(1e3*x)^2", "cosh(1e3*x)^-2", "1/(1 + exp(1e3*x))", "exp(-1e6*x^2)",
		"max(x, 0)^1.5", "sqrt(max(x, 0))", "x > 0 ? x^0.7 : 0", "x > 0 ? exp(-1/x) : 0", "erf(1e3*x)",
	} {
		n := mustParse(t, text)
		for order := 1; order <= 3; order++ {
			n = n.Derivative(0)
			p := Compile(n)
			for x := -1.0; x < 1; x += 0.00037 {
				if v := p.At([]float64{x}); math.IsNaN(v) || math.IsInf(v, 0) {
					t.Errorf("derivative %d of %s is %v at %v", order, text, v, x)
					break
				}
			}
		}
	}
}

func TestSincosAndPowMatchTheLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 100_000 {
		x := (2*rng.Float64() - 1) * math.Pow(10, 17*rng.Float64()-10)
		sin, cos := sincos(x)
		if math.Abs(sin-math.Sin(x)) > 4e-16*min(1, math.Abs(x)) || math.Abs(cos-math.Cos(x)) > 4e-16 {
			t.Fatalf("sincos(%v) = %v, %v; want %v, %v", x, sin, cos, math.Sin(x), math.Cos(x))
		}
		y := 10*rng.Float64() - 5
		if got, want := pow(x, y), math.Pow(x, y); !sameBits(got, want) && !(math.Abs(got-want) < 4e-15*want) {
			t.Fatalf("pow(%v, %v) = %v, want %v", x, y, got, want)
		}
	}
	// The float64 nearest to π falls short of it by this much.
	if sin, _ := sincos(math.Pi); math.Abs(sin/1.2246467991473532e-16-1) > 1e-15 {
		t.Errorf("sin(π) = %v", sin)
	}
}
