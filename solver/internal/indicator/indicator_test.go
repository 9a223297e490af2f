package indicator_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

// of returns the indicator of the top modes of a function on [0, 1], and the squared error of its projection.
func of(t *testing.T, text string) (v indicator.Indicator, square float64) {
	t.Helper()
	e, _ := celltest.Equation(t, celltest.Line+"t = [0, 1]\n"+celltest.Zero+"diffusion = 1\n[initial]\nu = '"+text+"'",
		1, 2)
	s := celltest.Space(t, e, &mesh.Tree{Degree: legendre.Degree{10}})
	x, err := s.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	off, _ := celltest.Distance(s.Function(x, 0), celltest.Field(t, text))
	return indicator.Truncation(1, &s.Elements[0].Cell, 1, []indicator.Function{{Weights: x, Unit: 1}}), off * off
}

// The Legendre coefficients of 1/(a − ξ) on [−1, 1] fall by a − √(a² − 1) with each degree.
func TestDecayIsThatOfTheNearestPole(t *testing.T) {
	v, square := of(t, "1/(1.25 - (2*x - 1))")
	if !(math.Abs(v.Decay[0]-0.5) < 0.02) || !(v.Total() > square/2 && v.Total() < 2*square) {
		t.Errorf("the decay is %v, and the indicator %g for %g", v.Decay[0], v.Total(), square)
	}
}

func TestSkewPointsAtTheSingularEnd(t *testing.T) {
	for text, want := range map[string]float64{"sqrt(x)": -1, "sqrt(1 - x)": 1, "1/(1 + 50*(x - 0.5)^2)": 0} {
		if v, _ := of(t, text); !(math.Abs(v.Skew[0]-want) < 0.05) {
			t.Errorf("%s: the skew is %v", text, v.Skew[0])
		}
	}
}

func TestOnlyTheTopModesOfAResidualAreLocal(t *testing.T) {
	var low, top indicator.Indicator
	low.AddResidual(legendre.Degree{8, 8}, []legendre.Mode{{1, 0}}, []float64{3}, [3]float64{2, 2}, nil)
	top.AddResidual(legendre.Degree{8, 8}, []legendre.Mode{{0, 9}}, []float64{3}, [3]float64{2, 2}, nil)
	got := []float64{low.Residual, low.Total(), top.Residual, top.Local[0], top.Local[1]}
	if !floats.EqualApprox(got, []float64{18, 0, 18, 0, 18}, 1e-4) {
		t.Errorf("got %v", got)
	}
}

func TestOscillationThatIsNoNumberIsInfinite(t *testing.T) {
	var v indicator.Indicator
	v.AddOscillation(oscillation.Term{}, math.NaN())
	if !math.IsInf(v.Total(), 1) {
		t.Errorf("got %v", v.Total())
	}
}
