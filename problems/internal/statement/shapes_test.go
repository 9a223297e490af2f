package statement_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

// shaped returns a problem in the unit square.
func shaped(domain, shapes, boundary string, more ...string) string {
	return "[domain]\nx = [0, 1]\ny = [0, 1]\n" + domain + "\n[shapes]\n" + shapes + "\n[boundary]\n" + boundary +
		"\n" + strings.Join(more, "\n")
}

const (
	hole    = "hole = { center = [0.5, 0.5], radius = 0.2 }"
	drilled = `inside = "!hole"`
)

func TestBadShapesNameTheKeyAndTheCause(t *testing.T) {
	outputs := func(formula string) string {
		return shaped(drilled, hole, problemtest.Fixed, "[outputs]", "q = '"+formula+"'")
	}
	for _, c := range [][]string{
		{shaped(`inside = "x > 2"`, "", problemtest.Fixed), "p.toml:4: domain.inside", "empty"},
		{shaped("", "w = { polygon = [[0, 0], [1, 1], [1, 0], [0, 1]] }", problemtest.Fixed), "p.toml:6: shapes.w",
			"crosses itself"},
		{shaped("", "w = { polygon = [[0, 0], [1, 1]] }", problemtest.Fixed), "shapes.w", "three"},
		{shaped("", "w = { polygon = ["+strings.Repeat("[0, 1], ", 5001)+"] }", problemtest.Fixed), "shapes",
			"vertices, and the limit"},
		{shaped("", "w = ["+strings.Repeat("{ x = [0, 1] }, ", 5001)+"]", problemtest.Fixed), "shapes", "limit"},
		{shaped("", "w = { center = [0, 0], radius = -1 }", problemtest.Fixed), "shapes.w", "positive"},
		{shaped("", "w = { center = [0, 0] }", problemtest.Fixed), "shapes.w", "radius"},
		{shaped("", hole, problemtest.Fixed+"\nhole = { dirichlet = 1 }"), "p.toml:9: boundary.hole",
			"touches no part"},
		{shaped(drilled, hole, "hole = { dirichlet = 1 }"), "boundary at x = ", "no condition"},
		{shaped("", "", problemtest.Fixed+"\na = { where = 'x < 0.6', neumann = 1 }\nb = { where = 'x > 0.4', neumann = 2 }"), "boundary at x = 0.", "two conditions, a and b"},
		{shaped(`inside = "abs(x - 0.5) > 0.1"`, "", problemtest.Insulated+"\nxmin = { dirichlet = 0 }"),
			"separate pieces", "holds x = 0."},
		{shaped(`periodic = ["x"]`, "", problemtest.Fixed+"\nxmin = { dirichlet = 0 }"), "xmin", "periodic"},
		{shaped(`symmetry = "spherical"`, "", problemtest.Fixed), "domain.symmetry"},
		{strings.Replace(shaped(`symmetry = "cylindrical"`, "", problemtest.Fixed), "x = [0,", "x = [-1,", 1),
			"radius"},
		{strings.Replace(shaped("", "", problemtest.Fixed), "x = [0, 1]", "x = [0, inf]", 1), "infinite domain",
			"cut it off"},
		{strings.Replace(shaped(drilled, hole, problemtest.Fixed), "x = [0, 1]\ny = [0, 1]", "", 1), "infinite domain"},
		{shaped("", "", problemtest.Fixed, "[equation]", "diffusion = [[1, 2], [2, 1]]"), "equation.diffusion",
			"not positive definite"},
		{shaped(drilled, hole, problemtest.Fixed, "[equation]", "point_sources = [{ at = [0.5, 0.5], strength = 1 }]"),
			"x = 0.5, y = 0.5 is outside"},
		{outputs("at(u, 0.5, 0.5)"), "p.toml:10: outputs.q", "x = 0.5, y = 0.5 is outside"},
		{outputs("at(u, 0.5)"), "outputs.q"},
		{outputs("flux(u, hol)"), `did you mean "hole"`},
		{outputs("u + 1"), "outputs.q", "at("},
		{shaped("", "", problemtest.Fixed, "[tables]", "k = { points = [[0, 0, 1], [1, 0, 2], [0, 1, 3]] }"),
			"tables.k", "grid"},
		{shaped("", "", problemtest.Fixed, "[tables]", "k = { file = 'absent.csv' }"), "tables.k", "absent.csv"},
		{shaped("", "", problemtest.Fixed, "[tables]", "k = { points = [[0, 1], [1, 2]] }", "[equation]",
			"source = 'k(x, y)'"), "equation.source", "k takes"},
	} {
		_, err := problemtest.Validate(c[0])
		t.Run(c[len(c)-1], func(t *testing.T) { problemtest.WantError(t, err, c[1:]...) })
	}
}

func TestShapesAndTablesAreFormulas(t *testing.T) {
	p := problemtest.Parse(t, shaped("", hole+`
oval = { center = [0, 0], radius = [0.5, 0.1], y = [0, 1] }
pair = [{ x = [0, 0.1] }, { polygon = [[1, 0], [0.8, 0], [1, 0.2]] }]`, problemtest.Fixed, `[tables]
k = { points = [[2, 20], [0, 10]] }
s = { points = [[0, 0, 1], [1, 0, 2], [0, 1, 3], [1, 1, 8]] }
n = { points = [[0, 1], [1, 5]], interpolation = "nearest" }`), nil)
	for _, c := range []struct {
		formula    string
		x, y, want float64
	}{
		{"hole", 0.6, 0.6, 1}, {"!hole", 0.7, 0.6, 1}, {"oval", 0.4, 0.05, 1}, {"oval", 0.4, -0.05, 0},
		{"oval", 0.4, 0.07, 0},
		{"pair", 0.05, 0.9, 1}, {"pair", 0.95, 0.1, 1}, {"pair", 0.85, 0.1, 0},
		{"k(x)", 0.5, 0, 12.5}, {"k(x - 1) + k(x + 9)", 0, 0, 30}, {"s(x, y)", 0.5, 0.25, 2.5}, {"n(x)", 0.49, 0, 1},
		{"n(x)", 0.51, 0, 5},
	} {
		if f, err := p.Formula(c.formula); err != nil || f.At(c.x, c.y) != c.want {
			t.Errorf("%+v: got %v, %v", c, f.At(c.x, c.y), err)
		}
	}
}

func TestTableFilesAsPeopleSaveThem(t *testing.T) {
	for name, text := range map[string]string{
		"plain":     "0,0,1\n1,0,2\n0,1,3\n1,1,8\n",
		"reordered": "Soil survey\r\nsigma;Y (m);X (m)\r\n1,0;0;0\r\n2,0;0;1\r\n3,0;1;0\r\n8,0;1;1\r\n\r\n",
		"pandas":    "\ufeff,x,y,k\n0,1,1,8\n1,0,1,3\n2,1,0,2\n3,0,0,1",
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, "p.toml")
		problem := shaped("", "", problemtest.Fixed, "[tables]", "s = { file = 's.csv' }", "[equation]",
			"source = 's(x, y)'")
		if err := errors.Join(os.WriteFile(path, []byte(problem), 0o600),
			os.WriteFile(filepath.Join(dir, "s.csv"), []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
		if p, err := problems.Load(path, nil); err != nil || p.Source.At(0.5, 0.25) != 2.5 {
			t.Errorf("%s is misread: %v", name, err)
		}
	}
}

func TestJumpsAreFoundOnCurvesAndAcrossPeriodicSides(t *testing.T) {
	for text, want := range map[string]int{
		"[domain]\ninside = 'x^2 + y^2 < 1'\n[boundary]\nall = { dirichlet = 'y > 0' }":            2,
		"[domain]\ninside = 'x^2 + y^2 < 1'\n[boundary]\nall = { dirichlet = 'abs(y)' }":           0,
		shaped(`periodic = ["x"]`, "", problemtest.Fixed+"\nymax = { dirichlet = 'x' }"):           2,
		shaped(`periodic = ["x"]`, "", problemtest.Fixed+"\nymax = { dirichlet = 'sin(2*pi*x)' }"): 0,
	} {
		s, _, err := problemtest.Parse(t, text, nil).Internal().Checked()
		places := map[float64]bool{}
		for _, j := range s.Jumps {
			places[j.Bounds.Lo[0]] = true
		}
		if err != nil || len(places) != want {
			t.Errorf("the jumps are at %v; %v:\n%s", places, err, text)
		}
	}
}
