package lower_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

func TestLinearisationMatchesFiniteDifferences(t *testing.T) {
	s, err := problemtest.Parse(t, problemtest.File(2, `T = "div(k(T)*grad(T)/sqrt(1 + dot(grad(c), grad(c)))) + exp(-2/T)*c^1.5*dx(T) = 0"
c = "T*x*lap(c) + abs(c - 1)*dy(T) = max(T, c)"`, `all = { neumann = { T = "1 - T^4*c" }, robin = { c = "sin(T*c)" }, value = { c = "T" } }`)+
		"[tables]\nk = { points = [[0, 1], [1, 3], [2, 4]] }", nil).Internal().Form()
	if err != nil {
		t.Fatal(err)
	}
	const h = 1e-6
	random := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		jet := make([]float64, form.Jet(2, 0))
		for i := range jet {
			jet[i] = 0.2 + 2*random.Float64()
		}
		at := func(f field.Field, moved int, by float64) float64 {
			return formula.Compile(f.Node().Substitute(func(i int) *formula.Node {
				return formula.Const(jet[i] +
					map[int]float64{moved: by}[i])
			})).At([]float64{0.3, 0.8})
		}
		check := func(whole field.Field, input int, slope float64) {
			if want := (at(whole, input, h) - at(whole, input,
				-h)) / (2 * h); math.Abs(slope-want) > 1e-7*(1+math.Abs(want)) {
				t.Errorf("%v, input %d: the linearisation has %v, want %v", whole, input, slope, want)
			}
		}
		for _, whole := range s.Terms {
			for input := form.Solution; input < len(jet) && whole.From == form.Given; input++ {
				slope := 0.0
				for _, term := range s.Terms {
					if term.In == whole.In && term.To == whole.To && term.From != form.Given &&
						form.Jet(term.Of, term.From) == input {
						slope += at(s.Data[term.Datum], 0, 0)
					}
				}
				check(s.Data[whole.Datum], input, slope)
			}
		}
		for _, c := range s.Boundaries[0].Conditions {
			for of, robin := range c.Robin {
				check(c.Value, form.Jet(of, form.Value), -at(robin, 0, 0))
			}
		}
	}
}
