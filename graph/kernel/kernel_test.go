package kernel

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// random returns n numbers at an odd alignment.
func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n+1)[1:]
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func eachSet(t *testing.T, test func(t *testing.T, s *Set, rng *rand.Rand)) {
	for _, s := range Sets() {
		t.Run(s.Name(), func(t *testing.T) { test(t, s, rand.New(rand.NewPCG(1, 2))) })
	}
}

func TestGemmMatchesTripleLoop(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Set, rng *rand.Rand) {
		sizes := []int{1, 1, 2, 3, 5, 7, 8, 9, 13, 14, 17, 31, 33, 50, 67, 131}
		for trial := range 600 {
			m, n, k := sizes[rng.IntN(len(sizes))], sizes[rng.IntN(len(sizes))], sizes[rng.IntN(len(sizes))]
			if trial%100 == 0 {
				m = 391
			}
			view := func(rows, cols int) View {
				pad := rng.IntN(2)
				if rng.IntN(2) == 0 {
					return Rows(random(rng, (rows+pad)*cols), rows+pad).T()
				}
				return Rows(random(rng, rows*(cols+pad)), cols+pad)
			}
			a, b := view(m, k), view(k, n)
			c := Rows(random(rng, m*(n+3)), n+3) // three guard cells end each row
			start := []View{{}, c, Rows(random(rng, n), 0)}[trial%3]
			want := slices.Clone(c.Data)
			for i := range m {
				for j := range n {
					sum := 0.0
					if start.Data != nil {
						sum = start.From(i, j).Data[0]
					}
					for l := range k {
						sum += a.From(i, l).Data[0] * b.From(l, j).Data[0]
					}
					want[i*c.Row+j] = sum
				}
			}
			s.Gemm(m, n, k, c, start, a, b)
			if !floats.EqualApprox(c.Data, want, 1e-12) {
				t.Fatalf("trial %d: %d×%d×%d is wrong", trial, m, n, k)
			}
		}
	})
}

// exactTanh sums the series of expm1 in 300-bit arithmetic.
func exactTanh(x float64) float64 {
	z := new(big.Float).SetPrec(300).SetFloat64(2 * math.Abs(x))
	sum, term := new(big.Float).Copy(z), new(big.Float).Copy(z)
	for k := 2; k < 200; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, z), big.NewFloat(float64(k))))
	}
	y, _ := term.Quo(sum, z.Add(sum, big.NewFloat(2))).Float64()
	return math.Copysign(y, x)
}

func TestTanh(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Set, rng *rand.Rand) {
		x := []float64{5e-324, 1e-300, -1e-17, math.Ln2 / 4, 19, 21}
		for range 1500 {
			x = append(x, rng.NormFloat64(), 44*rng.Float64()-22, math.Pow(10, -12*rng.Float64()))
		}
		y := make([]float64, len(x))
		s.Tanh(y, x)
		for i := range x {
			want := exactTanh(x[i])
			if ulps := math.Abs((y[i] - want) / (want - math.Nextafter(want, 0))); !(ulps <= 4) {
				t.Fatalf("tanh(%g) is off by %g ulp", x[i], ulps)
			}
		}
		special := []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), 1e300, math.NaN()}
		s.Tanh(special, special)
		if got := fmt.Sprint(special); got != "[0 -0 1 -1 1 NaN]" {
			t.Errorf("special values give %s", got)
		}
	})
}

func TestElementwiseMatchesFormulas(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Set, rng *rand.Rand) {
		for n := 1; n < 140; n += 3 {
			h, x, y, z := random(rng, n), random(rng, n), random(rng, n), random(rng, n)
			check := func(name string, run func(dst []float64), want func(i int) float64) {
				dst := make([]float64, n+8)
				run(dst[:n])
				for i, got := range dst {
					if i >= n && got != 0 || i < n && math.Abs(got-want(i)) > 1e-13 {
						t.Fatalf("%s of %d elements: element %d is %g", name, n, i, got)
					}
				}
			}
			spare := make([]float64, n)
			slope := func(i int) float64 { return 1 - h[i]*h[i] }
			check("tanh", func(d []float64) { s.Tanh(d, x) }, func(i int) float64 { return math.Tanh(x[i]) })
			check("add", func(d []float64) { s.Add(d, x, y) }, func(i int) float64 { return x[i] + y[i] })
			check("slope", func(d []float64) { s.Slope(d, h, x) }, func(i int) float64 { return slope(i) * x[i] })
			check("curve", func(d []float64) { s.Curve(d, h, x, y) }, func(i int) float64 {
				return -2 * h[i] * x[i] * y[i]
			})
			check("pull", func(d []float64) { s.Pull(d, spare, h, x, y, z) }, func(i int) float64 {
				return slope(i)*y[i] - 2*h[i]*x[i]*z[i]
			})
			check("pull tangent", func(d []float64) { s.Pull(spare, d, h, x, y, z) }, func(i int) float64 {
				return slope(i) * z[i]
			})
		}
	})
}

func TestMix(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Set, rng *rand.Rand) {
		for trial := range 200 {
			m, n := 1+rng.IntN(9), 1+rng.IntN(35)
			ld := n * rng.IntN(2)
			var c, x [][]float64
			got, want := make([]float64, m*n+8), make([]float64, m*n+8)
			for j := range 1 + trial%4 {
				c, x = append(c, random(rng, m)), append(x, random(rng, m*n))
				for i := range m * n {
					want[i] += c[j][i/n] * x[j][i/n*ld+i%n]
				}
			}
			s.Mix(m, n, got, c, x, ld)
			if !floats.EqualApprox(got, want, 1e-13) {
				t.Fatalf("%d terms of %d×%d are wrong", len(c), m, n)
			}
		}
	})
}

func TestHarmonics(t *testing.T) {
	eachSet(t, func(t *testing.T, s *Set, rng *rand.Rand) {
		const n = 75
		amp, phi, theta := random(rng, 300), random(rng, n), random(rng, n)
		var sin0, cos0, sin1, cos1 [n]float64
		for k := range n {
			sin0[k], cos0[k] = math.Sincos(phi[k])
			sin1[k], cos1[k] = math.Sincos(theta[k])
		}
		dst := make([]float64, len(amp)*n)
		s.Harmonics(dst, amp, sin0[:], cos0[:], sin1[:], cos1[:])
		for i, got := range dst {
			if want := amp[i/n] * math.Sin(phi[i%n]+float64(i/n)*theta[i%n]); math.Abs(got-want) > 1e-12 {
				t.Fatalf("mode %d at point %d is %g, want %g", i/n, i%n, got, want)
			}
		}
	})
}

func TestChoose(t *testing.T) {
	if s, err := choose("portable"); err != nil || s.Name() != "portable" {
		t.Errorf("portable gives %v, %v", s, err)
	}
	if _, err := choose("sse9"); err == nil || !strings.Contains(err.Error(), "portable") {
		t.Errorf("an unknown set gives %v", err)
	}
}

func BenchmarkGemm(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][3]int{{512, 16, 16}, {384, 32, 32}, {256, 64, 64}, {192, 128, 128}, {128, 128, 128},
		{128, 1024, 1024}, {1024, 1024, 128}} {
		m, n, k := size[0], size[1], size[2]
		aligned := func(n int) []float64 { return append(Resize(nil, n)[:0], random(rng, n)...) }
		c, x, y := Rows(aligned(m*n), n), aligned(m*k), Rows(aligned(k*n), n)
		for i, a := range []View{Rows(x, k), Rows(x, m).T()} {
			b.Run(fmt.Sprintf("%dx%dx%d/transposed=%d", m, n, k, i), func(b *testing.B) {
				for b.Loop() {
					Active().Gemm(m, n, k, c, View{}, a, y)
				}
				b.ReportMetric(2*float64(m*n*k*b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
			})
		}
	}
}

func BenchmarkTanh(b *testing.B) {
	x, y := random(rand.New(rand.NewPCG(1, 2)), 2048), Resize(nil, 2048)
	for b.Loop() {
		Active().Tanh(y, x)
	}
}

func TestBlocksChangeNoBit(t *testing.T) {
	defer func(was caches) { blocking = was }(blocking)
	eachSet(t, func(t *testing.T, s *Set, rng *rand.Rand) {
		const m, n, k = 53, mostBreadth + 21, 512
		a, b, start := random(rng, m*k), random(rng, k*n), random(rng, m*n)
		turned := make([]float64, m*k)
		Transpose(m, k, Rows(turned, m), Rows(a, k))
		want := make([]float64, m*n)
		for i := range m { // a row at a time, which takes no blocks
			s.Gemm(1, n, k, Rows(want[i*n:], n), Rows(start[i*n:], n), Rows(a[i*k:], k), Rows(b, n))
		}
		for _, blocking = range []caches{{1, 1}, {48 << 10, 64 << 10}, {128 << 10, 16 << 20}} {
			for _, left := range []View{Rows(a, k), Rows(turned, m).T()} {
				got := make([]float64, m*n)
				s.Gemm(m, n, k, Rows(got, n), Rows(start, n), left, Rows(b, n))
				if !slices.Equal(got, want) {
					t.Errorf("with the caches %v the product differs", blocking)
				}
			}
		}
	})
}
