package form_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems"
)

const (
	square = "[domain]\nx = [0, 1]\ny = [0, 1]\n"
	fixed  = "\n[boundary]\nall = { dirichlet = 0 }\n"
)

func checked(t *testing.T, text string) *form.Problem {
	t.Helper()
	p, err := problems.Parse("p.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	f, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestWhatTheSolverCanExploit(t *testing.T) {
	const none, scalar, separable, oneNetwork = 0, 1, 2, 3 // each has those before it
	const poisson = "[equation]\nT = 'lap(T) = 1'"
	for text, want := range map[string]int{
		poisson + fixed: oneNetwork,
		"[equation]\ndiffusion = [[1, 0], [0, 2]]" + fixed:                                       oneNetwork,
		poisson + fixed + "xmin = { neumann = '1 - T' }":                                         oneNetwork,
		poisson + fixed + "xmin = { dirichlet = 1 }":                                             separable,
		"[equation]\nT = 'div(grad(T) + [T, 0]) = 1'" + fixed:                                    separable,
		"[equation]\nT = 'div(grad(T) + [x, 0]) = 1'" + fixed:                                    separable,
		"[equation]\nT = 'lap(T) + dx(dy(T)) = 1'" + fixed:                                       scalar,
		poisson + "\npoint_sources = [{ at = [0.5, 0.5], strength = 1 }]" + fixed:                scalar,
		poisson + fixed + "xmin = { neumann = 'nx' }":                                            scalar,
		poisson + fixed + "left = { on = 'xmin', where = 'y < 0.5', neumann = 0 }":               scalar,
		"periodic = ['x']\n" + poisson + fixed:                                                   scalar,
		"symmetry = 'cylindrical'\n" + poisson + fixed:                                           scalar,
		"inside = 'x + y < 1'\n" + poisson + fixed:                                               scalar,
		"[shapes]\ns = { x = [0, 0.5] }\n[equation]\nsource = 's'" + fixed:                       scalar,
		"[shapes]\ns = { polygon = [[0, 0], [1, 0], [0, 1]] }\n[equation]\nsource = 's'" + fixed: scalar,
		"[equation]\nT = 'dx(dx(T)) = dy(T)'" + fixed:                                            none,
		"[equation]\nT = 'lap(T) = T^2'" + fixed:                                                 none,
		poisson + fixed + "xmin = { neumann = '-T^4' }":                                          none,
		poisson + "\nc = 'lap(c) = T'" + fixed:                                                   none,
		"t = [0, 1]\n[initial]\nu = 0" + fixed:                                                   none,
	} {
		f := checked(t, square+text)
		got := [...]bool{f.Scalar(), f.Separable(), f.FitsOneNetwork()}
		if got != [...]bool{want >= scalar, want >= separable, want >= oneNetwork} {
			t.Errorf("scalar, separable and for one network: %v, for\n%s", got, text)
		}
	}
}

func TestNullSpaceOfOneField(t *testing.T) {
	for equation, want := range map[string]bool{
		"advection = [1, 0]":                                true,
		"reaction = 'x - 0.5'":                              false,
		"reaction = 'exp(-1e12*(x - 0.3141)^2)'":            false,
		"u = 'div(grad(u) + [u, 0]) = 0'":                   false,
		"u = 'div(grad(u) + [x*(1 - x)*u, 0]) = 0'":         false,
		"u = 'div(grad(u) + x*(1 - x)*[u, 0]) = u - 2*x*u'": true,
	} {
		f := checked(t, square+"[boundary]\nall = { neumann = 0 }\n[equation]\n"+equation)
		if f.Unknowns[0].NullSpace != want {
			t.Errorf("%s: a constant can be added: %v", equation, !want)
		}
	}
}

func TestWithStartLeavesItsProblemAlone(t *testing.T) {
	f := checked(t, square+"[boundary]\nall = { neumann = 0 }")
	before := *f
	before.Start, before.Unknowns = nil, []form.Unknown{{Name: "u"}}
	if after := before.WithStart(f.Start); !after.Unknowns[0].NullSpace || before.Unknowns[0].NullSpace ||
		before.Start != nil {
		t.Errorf("the null space is %v, and was %v", after.Unknowns[0].NullSpace, before.Unknowns[0].NullSpace)
	}
}

// The first problem has only terms, and the second has F and S as formulas.
func TestFluxAndProduction(t *testing.T) {
	const equation = "symmetry = 'cylindrical'\n[equation]\nu = '-div([2*dx(u) + y*dy(u) + 3*u + x, dy(u)]) + 5*u + dx(u) = y'\n"
	const x, y, u, ux, uy, nx, ny = 0.3, 0.6, 7, 11, 13, 0.6, 0.8
	const flux, solid = 2*ux + y*uy + 3*u + x, 2 * math.Pi * x
	for _, more := range []string{"", "v = 'lap(v) = 0'"} {
		f := checked(t, square+equation+more+fixed)
		m, points := f.Start.Parts[0].Material, geometry.OnePoint(2, geometry.Point{x, y})
		inputs := make([][]float64, form.Inputs+len(m.Data))
		inputs[form.Normal], inputs[form.Normal+1] = []float64{nx}, []float64{ny}
		copy(inputs[form.Jet(0, form.Value):], [][]float64{{u}, {ux}, {uy}})
		for _, term := range f.Terms {
			inputs[form.Inputs+term.Datum] = points.Sample(m.Data[term.Datum])
		}
		at := func(n *formula.Node) float64 {
			return n.Substitute(func(i int) *formula.Node { return formula.Const(inputs[i][0]) }).Fix(0,
				x).Fix(1, y).Value
		}
		got := []float64{f.SampleFlux(m, 0, 0, points, inputs)[0], at(f.NormalFlux(m, 0)), at(f.Production(m, 0))}
		if want := []float64{flux, solid * (flux*nx + uy*ny), solid * (y - 5*u - ux)}; !floats.EqualApprox(got,
			want, 1e-13) {
			t.Errorf("with %d fields: %v, want %v", len(f.Unknowns), got, want)
		}
	}
}
