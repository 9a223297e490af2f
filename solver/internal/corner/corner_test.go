package corner

import (
	"fmt"
	"math"
	"testing"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/hp"
	"github.com/vpinn/vpinn/solver/internal/legendre"
)

const (
	plane  = "[domain]\nx = [-1, 1]\ny = [-1, 1]\n"
	lShape = plane + "inside = 'x < 0 || y < 0'\n"
	// elastic is plane strain, with ν = 0.3.
	elastic = "[definitions]\nsxx = '3.5e11*dx(u) + 1.5e11*dy(v)'\nsyy = '3.5e11*dy(v) + 1.5e11*dx(u)'\n" +
		"sxy = '1e11*(dy(u) + dx(v))'\n[equation]\nu = 'div([sxx, sxy]) = 0'\nv = 'div([sxy, syy]) = 0'\n" +
		"[boundary]\nall = { neumann = 0 }\nxmin = { dirichlet = 0 }\n"
)

// finder returns that of a problem whose fields are all one formula.
func finder(t *testing.T, text, u string) *Finder {
	t.Helper()
	p := celltest.Problem(t, text).Form
	tree := hp.EvenTree(p, []int{1, 1, 1}[:p.Dims], legendre.Isotropic(p.Dims, 4))
	f := celltest.Field(t, u)
	evaluate := func(jet *graph.Matrix, _, _ int, coords [][]float64, _ bool) {
		jet.Resize(1+len(coords), len(coords[0]), 1)
		field.NewSampler(f).Points(coords, jet.Part(0))
		for axis := range coords {
			field.NewSampler(f.Derivative(axis, nil)).Points(coords, jet.Part(1+axis))
		}
	}
	return NewFinder(p, mesh.New(p.Layout, tree, geometry.InTurn), 0, [2]Evaluator{evaluate, evaluate})
}

func TestExponentsAreThoseOfTheLiterature(t *testing.T) {
	const stokes = "[equation]\nu = '-lap(u) + dx(p) = y'\nv = '-lap(v) + dy(p) = 0'\np = '%s = 0'\n" +
		"[boundary]\nall = { dirichlet = 0 }\n"
	// This and 0.9085 are the roots of sin(3πλ/2) = ±λ (Williams, J. Appl. Mech. 19, 1952).
	const williams = 0.5444837368
	for _, c := range []struct {
		text string
		want float64
	}{
		{lShape + celltest.Zero, 2.0 / 3},
		{plane + "z = [-1, 1]\ninside = 'x < 0 || z < 0'\n" + celltest.Zero, 2.0 / 3},
		{lShape + celltest.Zero + "diffusion = [1, 4]", 2.0 / 3}, // Stretching an axis keeps a right angle.
		{plane + "inside = 'y < 0 || y < tan(pi/18)*x'\n" + celltest.Zero, 18.0 / 19},
		{plane + "inside = 'y < 0'\n[boundary]\nall = { neumann = 0 }\na = { where = 'x > 0', dirichlet = 0 }", 0.5},
		{plane + celltest.Zero + "diffusion = 'x*y > 0 ? 161.4476387975881 : 1'", 0.1}, // Kellogg's checkerboard
		{lShape + elastic, williams},
		{lShape + fmt.Sprintf(stokes, "dx(u) + dy(v)"), williams},
		{lShape + fmt.Sprintf(stokes, "div([u, v])"), williams},
	} {
		f := finder(t, c.text, "0")
		modes, _ := newPencil(f.freeze(f.wedgeAt(geometry.Point{}), 0)).modes(false)
		least := math.Inf(1)
		for _, m := range modes {
			least = min(least, real(m.exponent))
		}
		if !(math.Abs(least-c.want) < 1e-4) {
			t.Errorf("the least exponent is %v, want %v:\n%s", least, c.want, c.text)
		}
	}
}

func TestTheIntensityIsExtractedFromAmongRegularTerms(t *testing.T) {
	const mode = "(x^2 + y^2)^(1/3)*cos(2/3*atan2(x - y, -x - y))"
	const regular = "3 + 2*x - y + x*y"
	text := lShape + "[boundary]\nall = { dirichlet = '" + regular + "' }"
	if s := finder(t, text, regular).At(geometry.Point{}); s != nil {
		t.Errorf("a regular solution has the terms %v", s.Rays[0].Terms)
	}
	s := finder(t, text, regular+" + 0.05*"+mode).At(geometry.Point{})
	if s == nil {
		t.Fatal("the mode was not found")
	}
	for _, ray := range s.Rays {
		jet := ray.Terms[0].Jets[0]
		if got := math.Hypot(jet[1], jet[2]); len(ray.Terms) != 1 || !(math.Abs(got-0.05*2/3) < 1e-4) {
			t.Fatalf("along %v the terms are %v", ray.Direction, ray.Terms)
		}
	}
}
