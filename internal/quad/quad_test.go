package quad

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func integrate(n *Nodes, f func(float64) float64) (sum float64) {
	for k, x := range n.X {
		sum += n.W[k] * f(x)
	}
	return sum
}

func TestGaussIsExactUpToItsDegree(t *testing.T) {
	for n := 1; n <= 300; n++ {
		nodes, weights := Gauss(n)
		sums, p := make([]float64, 2*n), make([]float64, 2*n)
		for k, x := range nodes {
			Legendre(p, 2*x-1)
			floats.AddScaled(sums, weights[k], p)
		}
		sums[0]--
		if floats.Norm(sums, math.Inf(1)) > 1e-14 {
			t.Errorf("%d points: an integral is off by %g", n, floats.Norm(sums, math.Inf(1)))
		}
	}
}

var gradings = [][2]bool{{false, false}, {true, false}, {false, true}, {true, true}}

func TestRandomRuleIsExactForPiecewiseLinearFunctions(t *testing.T) {
	f := func(x float64) float64 { return 3*math.Abs(x-1) - x + 2 }
	for _, graded := range gradings {
		rule := New([]float64{0, 1, 4},
			slices.Concat(Spread(0, 0, 1, 64, false, graded), Spread(1, 0, 1, 32, false, graded)))
		for draw := range uint64(5) {
			if got := integrate(rule.All(draw), f); rule.Len() != 96 || math.Abs(got-15) > 1e-13 {
				t.Errorf("graded %v: %d points give %v, want 96 and 15", graded, rule.Len(), got)
			}
		}
	}
}

func TestRandomRuleIsUnbiased(t *testing.T) {
	for _, graded := range gradings {
		rule, samples := New([]float64{0, 3}, Spread(0, 0, 1, 16, false, graded)), make([]float64, 20000)
		for draw := range samples {
			samples[draw] = integrate(rule.All(Hash(1, uint64(draw))), math.Exp)
		}
		mean, deviation := stat.MeanStdDev(samples, nil)
		if off := mean - math.Expm1(3); deviation == 0 ||
			math.Abs(off) > 4*stat.StdErr(deviation, float64(len(samples))) {
			t.Errorf("graded %v: the mean is off by %g, with a deviation of %g", graded, off, deviation)
		}
	}
}

func TestAnyRunOfNodesIsPartOfTheWhole(t *testing.T) {
	for _, gauss := range []bool{false, true} {
		rule := New([]float64{-1, 2}, Spread(0, 0, 1, 100, gauss, [2]bool{true, false}))
		all, part := rule.All(9), new(Nodes)
		for lo := 0; lo+7 <= rule.Len(); lo += 3 {
			rule.Fill(part, lo, lo+7, 9)
			if !slices.Equal(part.X, all.X[lo:lo+7]) || !slices.Equal(part.W, all.W[lo:lo+7]) {
				t.Fatalf("gauss %v: the nodes from %d differ", gauss, lo)
			}
		}
	}
}
