package problems

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

const stokes = `u = "dx(p) = lap(u)"
v = "dy(p) = lap(v)"
p = "div([u, v]) = 0"`

func TestBadEquationsNameThePlaceAndTheFix(t *testing.T) {
	var many []string
	for i := range form.MostFields + 1 {
		many = append(many, fmt.Sprintf(`f%d = "lap(f%[1]d) = 0"`, i))
	}
	const poisson = `T = "lap(T) = 1"`
	for _, c := range [][]string{
		{file(2, `T = "dx(dy(T)) = 1"`, fixed), "p.toml:6: equation.T", "only mixed"},
		{file(2, `T = "lap(T) + 1"`, fixed), "p.toml:6: equation.T", `no "="`},
		{file(2, `sorce = "x + 1"`, fixed), `did you mean "source"`},
		{file(2, `T = "lap(T) = u"`, fixed), "p.toml:6: equation.T", "no field u; the fields are T"},
		{file(2, `T = "lap(T) = grad(T)"`, fixed), "p.toml:6", "vector, where a number belongs"},
		{file(2, `x = "lap(x) = 1"`, fixed), "x is a coordinate"},
		{file(2, poisson+"\nsource = 1", fixed), "both coefficients and equations"},
		{file(2, `a = "lap(b) = 1"`+"\n"+`b = "lap(a) = 1"`, fixed), "equation.a", "none of a; put each equation under the name of the field whose second derivatives it has, so exchange the keys a and b"},
		{file(2, poisson+"\n"+`q = "T = 1"`, fixed), "equation.q", "no equation has q"},
		{file(2, `T = "dx(dx(T)) = 2*dy(dy(T))"`, fixed), "equation.T", "wrong sign"},
		{file(2, `T = "lap(T) = log(x - 2)"`, fixed), "equation.T", "NaN"},
		{file(2, strings.Join(many, "\n"), fixed), "13 fields, and the limit is 12"},
		{file(2, stokes, "all = { dirichlet = { u = 0 } }"), "p.toml:10: boundary.all", "v has no condition"},
		{file(2, stokes, "xmin = { dirichlet = 0 }"), "boundary at x = ", "no condition"},
		{file(2, stokes, "all = { dirichlet = { u = 0, v = 0, p = 0 } }"), "p takes no condition"},
		{file(2, stokes, "all = { dirichlet = { u = 0, w = 0 } }"), `unknown field "w"`},
		{file(2, stokes, "all = { dirichlet = { u = 0, v = 0 }, neumann = { v = 0 } }"), "v has two conditions"},
		{file(2, stokes+"\npoint_sources = [{ at = [0.5, 0.5], strength = 1 }]", fixed), `field = "u"`},
		{file(2, stokes, fixed) + "[outputs]\nq = 'flux(p, all)'", "outputs.q", "p has no second derivative"},
		{file(2, poisson, `all = { dirichlet = "T^2" }`), "boundary.all", "cannot use the fields"},
		{file(2, poisson, `all = { neumann = "dx(T)" }`), "not their derivatives"},
		{file(2, poisson, fixed) + "[initial]\nT = 'T + 1'", "p.toml:10: initial.T", "cannot depend on the solution"},
		{file(2, poisson, fixed) + "[initial]\nu = 1", `unknown field "u"`},
		{file(2, poisson, fixed) + "[definitions]\na = 'b'\nb = '2*c'", "p.toml:11: definitions.b", `unknown name "c"`},
		{file(2, poisson, fixed) + "[outputs]\nq = 'mean(lap(T))'", "outputs.q", "second derivatives"},
		{file(2, `source = "lap(u)"`, fixed), "equation.source", "second derivatives"},
	} {
		_, err := validate(c[0])
		t.Run(c[len(c)-1], func(t *testing.T) { wantError(t, err, c[1:]...) })
	}
}

func TestFloatingFieldsAreFound(t *testing.T) {
	for _, c := range []struct {
		equation, boundary string
		want               []bool
	}{
		{stokes, fixed, []bool{false, false, true}},
		{stokes, fixed + "\nxmax = { neumann = 0 }", []bool{false, false, false}},
		{stokes, fixed + "\nxmax = { dirichlet = { u = 0 }, neumann = { v = 0 } }", []bool{false, false, true}},
		{strings.Replace(stokes, ") = 0", ") = -p/1e9", 1), fixed, []bool{false, false, false}},
		{`a = "lap(a) = b"` + "\n" + `b = "lap(b) = dx(a)"`, insulated, []bool{true, false}},
		{`T = "lap(T) = 1"`, `all = { neumann = "-T^4" }`, []bool{false}},
	} {
		s, _, err := mustParse(t, file(2, c.equation, c.boundary), nil).check()
		for i, want := range c.want {
			if err != nil || s.Unknowns[i].NullSpace != want {
				t.Errorf("field %d of %v is wrong; %v", i, c, err)
			}
		}
	}
}

func TestTangentsMatchFiniteDifferences(t *testing.T) {
	s, err := mustParse(t, file(2, `T = "div(k(T)*grad(T)/sqrt(1 + dot(grad(c), grad(c)))) + exp(-2/T)*c^1.5*dx(T) = 0"
c = "T*x*lap(c) + abs(c - 1)*dy(T) = max(T, c)"`, `all = { neumann = { T = "1 - T^4*c" }, robin = { c = "sin(T*c)" }, value = { c = "T" } }`)+
		"[tables]\nk = { points = [[0, 1], [1, 3], [2, 4]] }", nil).state()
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
			return formula.Compile(f.Node().Substitute(func(i int) *formula.Node { return formula.Const(jet[i] + map[int]float64{moved: by}[i]) })).At([]float64{0.3, 0.8})
		}
		check := func(whole field.Field, input int, slope float64) {
			if want := (at(whole, input, h) - at(whole, input, -h)) / (2 * h); math.Abs(slope-want) > 1e-7*(1+math.Abs(want)) {
				t.Errorf("%v, input %d: the tangent has %v, want %v", whole, input, slope, want)
			}
		}
		for _, whole := range s.Terms {
			for input := form.Solution; input < len(jet) && whole.From == form.Given; input++ {
				slope := 0.0
				for _, term := range s.Terms {
					if term.In == whole.In && term.To == whole.To && term.From != form.Given && form.Jet(term.Of, term.From) == input {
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
