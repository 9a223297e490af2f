package system

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// chain returns two blocks with one unknown each, and one that
// they share. The rows are differences, and pin times the first.
func chain(pin float64) Matrix {
	parts := []lsq.Part{{Own: 1, Links: []int{0}}, {Own: 1, Links: []int{0}}}
	block := func(data ...float64) *lsq.Block {
		return &lsq.Block{Own: 1, Links: []int{1}, Strips: []lsq.Strip{{Columns: []int{0, 1}, Data: data}}}
	}
	plan := lsq.NewPlan(parts, []lsq.Link{{Parts: [2]int{0, 1}, Width: 1}})
	return Matrix{Plan: plan, Blocks: []*lsq.Block{block(-1, 1, pin, 0), block(1, -1, 2, -2)}, Bytes: 1}
}

func newSystem(m Matrix) *System { return New(team.New(1), &Budget{Memory: 1e9}, m) }

func TestUnreachableLoadIsTakenOutAndMeasured(t *testing.T) {
	m := chain(1)
	m.Unreachable = []Vector{{{0, 0}, {0, 1}}}
	loads := func() Vector { return Vector{{1, 3}, {2, 4 + 0.5}} } // those of x = 3, 4, 6, and half of that load
	solved, err := newSystem(m).Solve(t.Context(), loads())
	followed, other := newSystem(m).Follow(t.Context(), nil, loads(), 1e-14)
	for _, got := range []Minimum{solved, followed} {
		if err != nil || other != nil || !floats.EqualApprox(slices.Concat(got.X[0], got.X[1], got.Excess),
			[]float64{3, 4, 6, 4, 0.5}, 1e-12) {
			t.Errorf("got %+v; %v, %v", got, err, other)
		}
	}
}

// The smallest singular vector is constant. Its two own unknowns have the size √2, and its rows the norm pin.
// Cholesky's method factorises the second matrix without complaint, but rounding has taken the pin's digits.
func TestStabilityBeyondTheNormalEquationsIsFoundByQR(t *testing.T) {
	for pin, method := range map[float64]lsq.Method{1e-3: lsq.Cholesky, 1e-5: lsq.QR, 1e-12: lsq.QR} {
		s := newSystem(chain(pin))
		got, err := s.Stability(t.Context(), Vector{{1}, {1}}, func(x Vector) (square float64, _ error) {
			for i := range x {
				r := s.residual(i, x[i], []float64{0, 0})
				square += floats.Dot(r, r)
			}
			return square, nil
		})
		if err != nil || s.Method() != method || !(math.Abs(got*pin/math.Sqrt2-1) < 1e-3) {
			t.Errorf("pin %g: got %g by method %v; %v", pin, got, s.Method(), err)
		}
	}
}

func TestFactorsThatDoNotFitAreRefused(t *testing.T) {
	s := New(team.New(1), &Budget{Memory: 0.5}, chain(1))
	if _, err := s.Solve(t.Context(), Vector{{1, 3}, {2, 4}}); !errors.Is(err, ErrMemory) {
		t.Errorf("got %v", err)
	}
}
