package check_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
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
		{problemtest.File(2, `T = "dx(dy(T)) = 1"`, problemtest.Fixed), "p.toml:6: equation.T", "only mixed"},
		{problemtest.File(2, `T = "lap(T) + 1"`, problemtest.Fixed), "p.toml:6: equation.T", `no "="`},
		{problemtest.File(2, `sorce = "x + 1"`, problemtest.Fixed), `did you mean "source"`},
		{problemtest.File(2, `T = "lap(T) = u"`, problemtest.Fixed), "p.toml:6: equation.T",
			"no field u; the fields are T"},
		{problemtest.File(2, `T = "lap(T) = grad(T)"`, problemtest.Fixed), "p.toml:6",
			"vector, where a number belongs"},
		{problemtest.File(2, `x = "lap(x) = 1"`, problemtest.Fixed), "x is a coordinate"},
		{problemtest.File(2, poisson+"\nsource = 1", problemtest.Fixed), "both coefficients and equations"},
		{problemtest.File(2, `a = "lap(b) = 1"`+"\n"+`b = "lap(a) = 1"`, problemtest.Fixed), "equation.a",
			"none of a; put each equation under the name of the field whose second derivatives it has, so exchange the keys a and b"},
		{problemtest.File(2, poisson+"\n"+`q = "T = 1"`, problemtest.Fixed), "equation.q", "no equation has q"},
		{problemtest.File(2, `T = "dx(dx(T)) = 2*dy(dy(T))"`, problemtest.Fixed), "equation.T", "wrong sign"},
		{problemtest.File(2, `T = "lap(T) = log(x - 2)"`, problemtest.Fixed), "equation.T", "NaN"},
		{problemtest.File(2, strings.Join(many, "\n"), problemtest.Fixed), "13 fields, and the limit is 12"},
		{problemtest.File(2, stokes, "all = { dirichlet = { u = 0 } }"), "p.toml:10: boundary.all",
			"v has no condition"},
		{problemtest.File(2, stokes, "xmin = { dirichlet = 0 }"), "boundary at x = ", "no condition"},
		{problemtest.File(2, stokes, "all = { dirichlet = { u = 0, v = 0, p = 0 } }"), "p takes no condition"},
		{problemtest.File(2, stokes, "all = { dirichlet = { u = 0, w = 0 } }"), `unknown field "w"`},
		{problemtest.File(2, stokes, "all = { dirichlet = { u = 0, v = 0 }, neumann = { v = 0 } }"),
			"v has two conditions"},
		{problemtest.File(2, stokes+"\npoint_sources = [{ at = [0.5, 0.5], strength = 1 }]", problemtest.Fixed),
			`field = "u"`},
		{problemtest.File(2, stokes, problemtest.Fixed) + "[outputs]\nq = 'flux(p, all)'", "outputs.q",
			"p has no second derivative"},
		{problemtest.File(2, poisson, `all = { dirichlet = "T^2" }`), "boundary.all", "cannot use the fields"},
		{problemtest.File(2, poisson, `all = { neumann = "dx(T)" }`), "not their derivatives"},
		{problemtest.File(2, poisson, problemtest.Fixed) + "[initial]\nT = 'T + 1'", "p.toml:10: initial.T",
			"cannot depend on the solution"},
		{problemtest.File(2, poisson, problemtest.Fixed) + "[initial]\nu = 1", `unknown field "u"`},
		{problemtest.File(2, poisson, problemtest.Fixed) + "[definitions]\na = 'b'\nb = '2*c'",
			"p.toml:11: definitions.b", `unknown name "c"`},
		{problemtest.File(2, poisson, problemtest.Fixed) + "[outputs]\nq = 'mean(lap(T))'", "outputs.q",
			"second derivatives"},
		{problemtest.File(2, `source = "lap(u)"`, problemtest.Fixed), "equation.source", "second derivatives"},
	} {
		_, err := problemtest.Validate(c[0])
		t.Run(c[len(c)-1], func(t *testing.T) { problemtest.WantError(t, err, c[1:]...) })
	}
}

func TestNullSpacesAreFound(t *testing.T) {
	for _, c := range []struct {
		equation, boundary string
		want               []bool
	}{
		{stokes, problemtest.Fixed, []bool{false, false, true}},
		{stokes, problemtest.Fixed + "\nxmax = { neumann = 0 }", []bool{false, false, false}},
		{stokes, problemtest.Fixed + "\nxmax = { dirichlet = { u = 0 }, neumann = { v = 0 } }",
			[]bool{false, false, true}},
		{strings.Replace(stokes, ") = 0", ") = -p/1e9", 1), problemtest.Fixed, []bool{false, false, false}},
		{`a = "lap(a) = b"` + "\n" + `b = "lap(b) = dx(a)"`, problemtest.Insulated, []bool{true, false}},
		{`T = "lap(T) = 1"`, `all = { neumann = "-T^4" }`, []bool{false}},
	} {
		s, _, err := problemtest.Parse(t, problemtest.File(2, c.equation, c.boundary), nil).Internal().Checked()
		for i, want := range c.want {
			if err != nil || s.Unknowns[i].NullSpace != want {
				t.Errorf("field %d of %v is wrong; %v", i, c, err)
			}
		}
	}
}

func TestWrittenEquationsAreCheckedLikeCoefficients(t *testing.T) {
	for _, c := range [][]string{
		{`T = "lap(T) = 1"`, problemtest.Insulated, "boundary", "do not balance", "puts in -1"},
		{`T = "div(grad(T) + [T, x]) = 1"`, problemtest.Insulated, "do not balance"},
		{`T = "lap(T) = 1/(y - 0.5)"`, problemtest.Fixed, "p.toml:6: equation.T", "infinite at y = 0.5"},
		{`T = "div((x < 0.5)*grad(T)) = 1"`, problemtest.Fixed, "equation.T", "is 0 at"},
		{`T = "div((x < 0.5)*grad(T)) = 1"`, "all = { dirichlet = 'nx' }", "equation.T", "is 0 at"},
		{`diffusion = [[1, 1.5], [1.5, 1]]`, problemtest.Fixed, "equation.diffusion", "not positive definite"},
		{`diffusion = [0, 0]`, problemtest.Fixed, "equation.diffusion", "must be positive"},
	} {
		_, err := problemtest.Validate(problemtest.File(2, c[0], c[1]))
		t.Run(c[0], func(t *testing.T) { problemtest.WantError(t, err, c[2:]...) })
	}
}

// Released files with such an equation have been solved, so they may not be refused.
func TestWrittenEquationOfMixedTypeIsLeftToTheSolver(t *testing.T) {
	if _, err := problemtest.Validate(problemtest.File(2, `T = "lap(T) + 3*dx(dy(T)) = 1"`, problemtest.Fixed)); err != nil {
		t.Error(err)
	}
}

func TestExactSolutionsOfWrittenEquations(t *testing.T) {
	for equation, want := range map[string]int{
		`u = "lap(u) = 2"`: 0, `u = "lap(u) = -2"`: 1, `u = "div(grad(u) + [u]) = 2 + 2*x"`: 0,
		`u = "div(grad(u) + [x]) = 2"`: 1,
	} {
		warnings, err := problemtest.Validate(problemtest.File(1, equation, "all = { dirichlet = 'x' }", "x^2"))
		if err != nil || len(warnings) != want {
			t.Errorf("%s: warnings %q, error %v; want %d", equation, warnings, err, want)
		}
	}
}

func TestALongTableIsNotRefusedForItsKinks(t *testing.T) {
	var rows strings.Builder
	for i := range 1200 {
		fmt.Fprintf(&rows, "[%g, %d], ", float64(i)/1199, i%3)
	}
	text := problemtest.File(1, `source = "q(x)"`, problemtest.Fixed) + "[tables]\nq = { points = [" +
		rows.String() + "] }"
	if _, err := problemtest.Validate(text); err != nil {
		t.Error(err)
	}
}

func TestAFormulaOfMoreAxesIsRefused(t *testing.T) {
	p := problemtest.Parse(t, problemtest.File(2, `source = "y"`, problemtest.Fixed), nil)
	p.Domain = p.Domain[:1]
	_, err := p.Validate()
	problemtest.WantError(t, err, "uses y, which is not a coordinate of this 1D problem")
}
