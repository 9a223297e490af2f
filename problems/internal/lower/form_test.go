package lower_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

func checked(t *testing.T, text string) *form.Problem {
	t.Helper()
	f, _, err := problemtest.Parse(t, text, nil).Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestSpellingsHaveTheSameCoefficientsAndPlanes(t *testing.T) {
	const robin = "all = { robin = 'x < 0.25 ? 1 : 2', value = 'y' }"
	const flux = "all = { neumann = { T = 'y - (x < 0.25 ? 1 : 2)*T' } }"
	const x, y = 0.7, 0.4
	for _, c := range [][2]string{
		{"diffusion = '1 + x*y'\nadvection = ['y', 0]\nreaction = 3\nsource = 'y < 0.5'", robin},
		{"diffusion = '1 + x*y'\nsource = '(y < 0.5) - 3*u - y*dx(u)'", robin},
		{"T = 'div((1 + x*y)*grad(T)) + (y < 0.5) = 3*T + y*dx(T)'", flux},
		{"T = '3*T - (1 + x*y)*lap(T) = x*dy(T) + (y < 0.5)'", flux},
	} {
		f := checked(t, problemtest.File(2, c[0], c[1]))
		if !f.FitsOneNetwork() || fmt.Sprint(f.Planes) != "[[0 0.25 1] [0 0.5 1]]" {
			t.Fatalf("%s: planes %v, and one network takes it: %v", c[0], f.Planes, f.FitsOneNetwork())
		}
		k, side := f.Coefficients(f.Data), f.OnSide(1, 0).Conditions[0]
		var got []float64
		for _, datum := range []field.Field{
			k.Diffusion[0][0], k.Diffusion[0][1], k.Diffusion[1][1], k.Advection[0], k.Advection[1],
			k.Reaction, k.Source, side.Film(0), side.Value,
		} {
			got = append(got, datum.At([]float64{x, y}))
		}
		if want := []float64{1 + x*y, 0, 1 + x*y, y, 0, 3, 1, 2, y}; !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%s: %v, want %v", c[0], got, want)
		}
	}
}

func TestGoFunctionsReachTheFormThemselves(t *testing.T) {
	function := func() problems.Field { return problems.Func(func(x []float64) float64 { return 1 + x[0] }) }
	a, b, c, source, h, g := function(), function(), function(), function(), function(), function()
	p := &problems.Problem{
		Domain: []problems.Interval{{Min: 1, Max: 2}}, Symmetry: problems.Cylindrical,
		Diffusion: []problems.Field{a}, Advection: []problems.Field{b}, Reaction: c, Source: source,
		Boundary: map[problems.Side]problems.Condition{problems.All: problems.Robin(h, g)},
	}
	f, err := p.Internal().Form()
	if err != nil {
		t.Fatal(err)
	}
	k, weighted, side := f.Coefficients(f.Data), f.Weighted(f.Data), f.OnSide(0, 1).Conditions[0]
	for i, got := range []field.Field{k.Diffusion[0][0], k.Advection[0], k.Reaction, k.Source} {
		if got != field.Field([]problems.Field{a, b, c, source}[i]) {
			t.Errorf("coefficient %d is %v, and not the function that was given", i, got)
		}
	}
	for i, datum := range []field.Field{weighted.Diffusion[0][0], weighted.Source, side.Film(0), side.Value} {
		if got := datum.At([]float64{2}); !(math.Abs(got-12*math.Pi) < 1e-13) {
			t.Errorf("datum %d is %v, want 2πx(1 + x)", i, got)
		}
	}
}
