package field

import (
	"math"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/internal/formula"
)

func parse(t testing.TB, text string) Field {
	t.Helper()
	n, err := formula.Parse(text, formula.Scope{Axes: 3})
	if err != nil {
		t.Fatal(err)
	}
	return Formula(n, text)
}

func TestConstantsAreRecognised(t *testing.T) {
	for want, f := range map[float64]Field{
		0:  {},
		7:  parse(t, "4 + 7*y + sin(x)").Derivative(1, nil),
		-2: parse(t, "x*(1 - x)").Derivative(0, nil).Derivative(0, nil),
		3:  parse(t, "x < 1 ? 3*y : 3*y + 1").Derivative(1, nil),
	} {
		if got, ok := f.Constant(); !ok || got != want || f.DependsOn(0) || f.At([]float64{1, 2}) != want {
			t.Errorf("%v: Constant gives %v, %v; want %v", f, got, ok, want)
		}
	}
}

func TestFiniteDifferences(t *testing.T) {
	for _, c := range []struct {
		text      string
		edges     []float64
		tolerance float64 // of the largest slope
	}{
		{"exp(x)*sin(3*x)", []float64{0, 1}, 1e-11},
		{"sin(40*x)*sin(x/2)", []float64{0, math.Pi}, 1e-11},
		{"sin(400*x)", []float64{0, math.Pi}, 1e-10},
		{"atan(30*(x - 1.3))", []float64{0, 3}, 1e-11},
		{"exp(-1e4*(x - 0.5)^2)", []float64{0, 1}, 1e-10},
		{"300 + cos(2e3*x)", []float64{0, 1e-3}, 1e-9},
		{"sin(x/1e3)", []float64{5e3, 9e3}, 1e-11},
		{"x < 0.3 ? x^2 : 5 - sin(x)", []float64{0, 0.3, 1}, 1e-11},
	} {
		exact, lo, hi := parse(t, c.text), c.edges[0], c.edges[len(c.edges)-1]
		numeric := Func(func(x []float64) float64 {
			if x[0] <= lo || x[0] >= hi {
				t.Errorf("%s: called at %v", c.text, x[0])
			}
			return exact.At(x)
		}, nil).Derivative(0, c.edges)
		at := append(Scatter(lo, hi, 300), c.edges...)
		for _, edge := range c.edges[1:] {
			at = append(at, edge-1e-12*(hi-lo), edge-1e-7*(hi-lo), edge-1e-3*(hi-lo))
		}
		got, want := numeric.OnGrid([][]float64{at}), exact.Derivative(0, nil).OnGrid([][]float64{at})
		size := max(slices.Max(want), -slices.Min(want))
		for i := range at {
			if !(math.Abs(got[i]-want[i]) <= c.tolerance*size) {
				t.Errorf("%s at %v: %v, want %v", c.text, at[i], got[i], want[i])
				break
			}
		}
	}
}

func TestFiniteDifferencesNearASingularEnd(t *testing.T) {
	slope := Func(func(x []float64) float64 { return math.Pow(x[0], 0.7) }, nil).Derivative(0, []float64{0, 1})
	for x := 0.9; x > 1e-14; x /= 7 {
		if got, want := slope.At([]float64{x}), 0.7*math.Pow(x, -0.3); !(math.Abs(got/want-1) < 1e-10) {
			t.Errorf("at %v: %v, want %v", x, got, want)
		}
	}
}

func TestSamplerMixesFormulasAndFunctions(t *testing.T) {
	fn := Func(func(x []float64) float64 { return x[0] - x[1] }, func(x, grad []float64) { grad[1] = 100 * x[0] })
	s := NewSampler(fn, parse(t, "x*y"), Field{}, fn.Derivative(1, nil))
	want := [][]float64{{-2, -3, -4, -1, -2, -3}, {3, 4, 5, 6, 8, 10}, {0, 0, 0, 0, 0, 0},
		{100, 100, 100, 200, 200, 200}}
	axes, coords := [][]float64{{1, 2}, {3, 4, 5}}, [][]float64{{1, 1, 1, 2, 2, 2}, {3, 4, 5, 3, 4, 5}}
	for name, sample := range map[string]func(out ...[]float64){
		"Grid":   func(out ...[]float64) { s.Grid(axes, out...) },
		"Points": func(out ...[]float64) { s.Points(coords, out...) },
	} {
		out := make([][]float64, len(want))
		for k := range out {
			out[k] = slices.Repeat([]float64{math.NaN()}, 6)
		}
		sample(out...)
		if !slices.EqualFunc(out, want, slices.Equal) {
			t.Errorf("%s gives %v, want %v", name, out, want)
		}
	}
}

func TestSamplerDoesNotAllocate(t *testing.T) {
	s := NewSampler(parse(t, "sin(x)*y^0.3"), Func(func(x []float64) float64 { return x[0] }, nil))
	x, a, b := Scatter(0, 1, 20), make([]float64, 400), make([]float64, 400)
	if n := testing.AllocsPerRun(10, func() {
		s.Grid([][]float64{x, x}, a, b)
		s.Points([][]float64{x, x}, a, b)
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkSampler(b *testing.B) {
	line, side := Scatter(0, 3, 512), Scatter(0, 3, 128)
	for _, c := range []struct {
		name, text string
		axes       [][]float64
	}{
		{"smooth1d", "16.25*sin(4*x)*sin(x/2) - 4*cos(4*x)*cos(x/2)", [][]float64{line}},
		{"singular1d", "x^-1.3*(0.21*pi + 1.19*x)", [][]float64{line}},
		{"smooth2d", "exp(x/2)*exp(y/2)*(7.5*sin(2*x)*sin(2*y) - 2*cos(2*x)*sin(2*y) - 2*sin(2*x)*cos(2*y))",
			[][]float64{side[:4], side}},
	} {
		b.Run(c.name, func(b *testing.B) {
			s, out := NewSampler(parse(b, c.text)), make([]float64, 512)
			for b.Loop() {
				s.Grid(c.axes, out)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(512*b.N), "ns/point")
		})
	}
}
