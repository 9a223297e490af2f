package calculus

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

func reader(solid *formula.Node) *Reader {
	scope := formula.Scope{Axes: 2, Name: func(string) (*formula.Node, error) { return nil, nil }}
	definitions := map[string]string{"w": "[u, v]", "k": "1 + x*u^2", "a": "b", "b": "2*a"}
	return NewReader(scope, []string{"u", "v", "p"}, definitions, solid, func(s formula.Scope) formula.Scope {
		return s
	})
}

// values returns the source and the flux of u's equation in a flow, at one point and for one jet.
func values(t *testing.T, solid *formula.Node, text string) (out []float64) {
	t.Helper()
	r := reader(solid)
	var laws []Law
	for _, text := range []string{text, "dy(p) = lap(v)", "div(w) = 0"} {
		l, err := r.Law(text)
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		laws = append(laws, l)
	}
	if orders := r.Orders(laws); !slices.Equal(orders, []form.Order{form.Second, form.Second, form.None}) {
		t.Errorf("%s: the orders are %v", text, orders)
	}
	for _, n := range []*formula.Node{laws[0].Source, laws[0].Flux[0], laws[0].Flux[1]} {
		n = n.Substitute(func(input int) *formula.Node {
			of, part := form.OfJet(input)
			return formula.Const(float64(2 + 4*of + int(part)))
		})
		out = append(out, formula.Compile(n).At([]float64{0.5, 3}))
	}
	return out
}

// There x = 0.5, y = 3; u, dx(u) and dy(u) are 2, 3 and 4; v, dx(v) and dy(v) are 6, 7 and 8; and p is 10.
func TestSpellingsGiveOneLaw(t *testing.T) {
	for _, c := range []struct {
		want      []float64
		spellings []string
	}{
		{[]float64{30, -4, 8}, []string{
			"u*dx(u) + v*dy(u) + dx(p) = 2*lap(u)", "dot(w, grad(u)) = div(2*grad(u) - [p, 0])",
			"u*dx(u) + v*dy(u) - dx(2*dx(u) - p) - 2*dy(dy(u)) = 0", "dx(u^2/2) + v*dy(u) + dx(4*p)/4 = lap(2*u)",
		}},
		{[]float64{0, 9, 12},
			[]string{"0 = div(k*grad(u))", "-k*lap(u) - dot(grad(k), grad(u)) = 0", "-dx(k*dx(u)) = dy(k*dy(u))"}},
		{[]float64{0, 14, 4}, []string{"0 = lap(u) + dx(div(w))", "0 = 2*dx(dx(u)) + dy(dy(u)) + dx(dy(v))"}},
		{[]float64{10, -2, 4}, []string{"x*dx(p) + 2*p = lap(u)"}},
	} {
		for _, text := range c.spellings {
			if got := values(t, formula.Const(1), text); !floats.EqualApprox(got, c.want, 1e-13) {
				t.Errorf("%s: got %v, want %v", text, got, c.want)
			}
		}
	}
	for _, text := range []string{"0 = lap(u)", "0 = dx(dx(u)) + dx(u)/x + dy(dy(u))",
		"0 = dx(x*dx(u))/x + dy(dy(u))"} {
		if got := values(t, formula.Var(0), text); !floats.EqualApprox(got, []float64{0, 3, 4}, 1e-13) {
			t.Errorf("%s about an axis: got %v", text, got)
		}
	}
}

func TestErrorsPointAtThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"lap(u) + 1":                      `there is no "="`,
		"u_xx + u_yy = 1":                 "write dx(dx(u))",
		"-Δu = 1":                         "write lap(u)",
		"laplacian(u) = 1":                "write lap",
		"∇²u = 1":                         "lap(u)",
		"lap(u) == 1":                     `"==" compares`,
		"lap(u) = v = 1":                  "more than one",
		"lap(u) = q":                      `right side: unknown name "q"`,
		"grad(u) = 0":                     "left side: this is a vector",
		"lap(u) = 2*sin(grad(v)) + 1":     `at "sin(grad(v))": this is a vector`,
		"lap(u) = (1 + w)*2":              `at "1 + w": this is a vector`,
		"lap(u) = w*grad(u)":              `at "w*grad(u)": vectors cannot be multiplied`,
		"div(u) = 0":                      `at "div(u)": div takes a vector`,
		"div([u, v, p]) = 0":              "2 here and not 3",
		"1 + lap(lap(u)) = 0":             `at "lap(lap(u))": a third or fourth derivative must be split`,
		"dx(dx(dx(u))) = 0":               `m = "lap(m) = f"`,
		"dx(dx(u))*dy(dy(u)) = 1":         "divergence form, since dx(dx(u)) does not enter linearly",
		"(1 + dx(u)^2)*dy(dy(u)) = 0":     "dy(dy(u)) is multiplied by a derivative",
		"(x < 1 ? 1 : 2)*lap(u) = 0":      "something that jumps",
		"(dx(dx(u)) > 0) + dy(dy(u)) = 0": "does not enter linearly",
		"dz(u) = 0":                       "z is not a coordinate",
		"dt(u) = lap(u)":                  "this problem is steady",
		"lap(u) = a":                      "circle: a -> b -> a",
		"lap(u) = w[0]":                   "cannot be indexed",
		"div([u, v) = 0":                  "brackets do not match",
	} {
		if _, err := reader(formula.Const(1)).Law(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestDefinitionsCannotExplode(t *testing.T) {
	r := reader(formula.Const(1))
	r.definitions["d0"] = "sin(x*y)"
	for i := range 60 {
		r.definitions[fmt.Sprint("d", i+1)] = fmt.Sprintf("dx(d%d*d%[1]d)", i)
	}
	if _, err := r.Law("lap(u) = d60"); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

// FuzzLaw checks that no equation causes a panic, or leaves a derivative
// undone, and that what is printed of it can be read.
func FuzzLaw(f *testing.F) {
	for _, text := range []string{"dot(w, grad(u)) + dx(p) = div(k*grad(u)/(1 + v^2))",
		"-dx((x < 1 ? 2 : u)*dx(u)) = [1, 2]", "lap(u*v) - abs(dy(p))^-2 = !x && y"} {
		f.Add(text, false)
	}
	f.Fuzz(func(t *testing.T, text string, radial bool) {
		r := reader(map[bool]*formula.Node{false: formula.Const(1), true: formula.Var(0)}[radial])
		l, err := r.Law(text)
		if err != nil {
			return
		}
		laws := []Law{l, l, l}
		r.Orders(laws)
		for _, n := range append(laws[0].Flux[:], laws[0].Source) {
			printed := r.Format(n, nil)
			if r.firstOuter(n) >= 0 {
				t.Fatalf("%s has a derivative that was not carried out", printed)
			}
			if _, err := formula.Parse(printed, r.Scope); err != nil && !strings.ContainsAny(printed, "…IN") &&
				!strings.Contains(err.Error(), "nested") {
				t.Errorf("%s cannot be read: %v", printed, err)
			}
		}
	})
}
