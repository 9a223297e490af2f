package model_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/saved"
)

// plate returns exp(−5t)·sin(x + 2y) up to t = 0.2, on the unit square with a hole round (0.45, 0.55).
func plate(t *testing.T) *model.Model {
	t.Helper()
	r, err := saved.Read("../../testdata/v3-cut-time.json")
	if err != nil {
		t.Fatal(err)
	}
	return r.Model
}

func TestPointsOfMixedMomentsKeepTheirOrder(t *testing.T) {
	m, coords := plate(t), [][]float64{{0.1, 0.9, 1, 0.8}, {0.2, 0.3, 1, 0.9}, {0.2, 0.05, 0.2, 0.1}}
	u, grad, err := m.Eval("", coords)
	if err != nil {
		t.Fatal(err)
	}
	for k, got := range u {
		sin, cos := math.Sincos(coords[0][k] + 2*coords[1][k])
		size := math.Exp(-5 * coords[2][k])
		for part, want := range []float64{size * cos, 2 * size * cos, -5 * size * sin} {
			if !(math.Abs(got-size*sin) <= 1e-3 && math.Abs(grad[part][k]-want) <= 1e-2) {
				t.Errorf("point %d has the value %v and the derivative %v, want %v and %v", k, got, grad[part][k],
					size*sin, want)
			}
		}
		frozen, _, err := m.Frozen(coords[2][k]).Eval("u", coords[:2])
		if err != nil || frozen[k] != got {
			t.Errorf("frozen, point %d has %v, want %v; %v", k, frozen, got, err)
		}
	}
}

func TestContainsAgreesWithEval(t *testing.T) {
	m := plate(t)
	for _, c := range []struct {
		x       []float64
		refusal string
	}{
		{[]float64{1 + 1e-12, 0, 0.2 + 1e-13}, ""},
		{[]float64{1.001, 0, 0.1}, "x = 1.001 is outside"},
		{[]float64{0.45, 0.55, 0.1}, "outside the domain"},
		{[]float64{0.1, 0.1, 0.21}, "outside the solution"},
		{[]float64{0.1, math.NaN(), 0.1}, "outside the domain"},
	} {
		_, _, err := m.Eval("", slices.Collect(slices.Chunk(c.x, 1)))
		inside := c.refusal == ""
		refused := errors.Is(err, errs.ErrBadInput) && strings.Contains(err.Error(), c.refusal)
		if refused == inside || m.Contains(c.x) != inside {
			t.Errorf("%v gives %v", c.x, err)
		}
	}
}

func TestNoModelIsAnError(t *testing.T) {
	var m *model.Model
	_, _, err := m.Eval("", [][]float64{{0}})
	if !errors.Is(err, errs.ErrBadInput) || m.Contains([]float64{0}) || m.Networks() != nil || m.Parts() != nil {
		t.Errorf("got %v", err)
	}
}
