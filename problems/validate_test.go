package problems

import (
	"errors"
	"math"
	"strings"
	"testing"
)

// file writes a problem on the unit box. Its [equation] starts on line 6 and,
// if that has one line, its [boundary] on line 8.
func file(axes int, equation, boundary string, exact ...string) string {
	domain := []string{"x = [0, 1]", "", ""}
	copy(domain[1:axes], []string{"y = [0, 1]", "z = [0, 1]"})
	text := "[domain]\n" + strings.Join(domain, "\n") + "\n[equation]\n" + equation + "\n[boundary]\n" + boundary + "\n"
	for _, u := range exact {
		text += "[exact]\nu = \"" + u + "\"\n"
	}
	return text
}

const (
	fixed     = "all = { dirichlet = 0 }"
	insulated = "all = { neumann = 0 }"
)

func validate(text string) ([]string, error) {
	p, err := Parse("p.toml", []byte(text), nil)
	if err != nil {
		return nil, err
	}
	return p.Validate()
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if bad := (*Error)(nil); !errors.As(err, &bad) {
		t.Fatalf("got %v, want an *Error with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestValidateRefuses(t *testing.T) {
	for name, c := range map[string][]string{
		"negative diffusion":   {file(1, `diffusion = -1`, fixed), "p.toml:6: equation.diffusion", "positive"},
		"diffusion in a layer": {file(2, `diffusion = [1, "abs(y - 0.3) < 1e-7 ? 0 : 1"]`, fixed), "is 0 at", "y = 0.2999"},
		"diffusion in a spot":  {file(2, `diffusion = "1 - 2*exp(-1e10*((x-0.3)^2 + (y-0.6)^2))"`, fixed), "positive"},
		"NaN":                  {file(1, `source = "sqrt(0.9 - x)"`, fixed), "p.toml:6: equation.source", "NaN at x = 0.90"},
		"NaN in a condition":   {file(1, `source = "log(x - 0.5) < 0 ? 1 : 2"`, fixed), "NaN"},
		"overflow":             {file(1, `reaction = "exp(1000*x)"`, fixed), "+Inf"},
		"pole":                 {file(2, `source = "y/(x - 0.5)"`, fixed), "infinite at x = 0.5"},
		"NaN on a side":        {file(1, ``, `all = { dirichlet = "log(x)" }`), "p.toml:8: boundary.all", "-Inf at x = 0"},
		"NaN at a corner":      {file(2, ``, insulated+"\nymin = { dirichlet = \"x*log(x)\" }"), "NaN at x = 0, y = 0"},
		"NaN exact":            {file(1, `source = "manufactured"`, fixed, "sqrt(x - 2)"), "p.toml:10: exact.u"},
		"too many breaks":      {file(1, `source = "sin(2e4*x) > 0"`, fixed), "more than 1000"},
		"far too many breaks":  {file(1, `source = "sin(1e8*x) > 0"`, fixed), "more than 1000"},
		"flux of wrong sign":   {file(1, `source = 2`, `all = { neumann = 1 }`), "do not balance", "in 2 and the sides 2"},
		"slight imbalance":     {file(3, `source = 6.001`, `all = { robin = 0, value = -1 }`), "do not balance"},
		"narrow imbalance":     {file(2, `source = "exp(-1e12*((x-0.3)^2 + (y-0.7)^2))"`, insulated), "3.14159"},
		"disc imbalance":       {file(2, `source = "x^2 + y^2 < 0.5"`, insulated), "do not balance"},
		"point imbalance":      {file(1, `point_sources = [{ at = [1], strength = 2 }]`, insulated), "do not balance"},
		"manufactured kink":    {file(1, `source = "manufactured"`, fixed, "min(x, 1 - x)"), "p.toml:6", "drops by 2 at x = 0.5"},
		"oblique kink":         {file(2, `source = "manufactured"`, fixed, "abs(x - y)"), "the flux a du/dn of the exact solution jumps"},
		"oblique jump":         {file(2, `source = "manufactured"`, fixed, "x < y"), "the exact solution jumps"},
		"manufactured jump":    {file(1, `source = "manufactured"`, insulated, "x < 0.5 ? 300 : 300.001"), "jumps from 300 to 300.001"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := validate(c[0])
			wantError(t, err, c[1:]...)
		})
	}
}

func TestValidateRefusesTheCaseWithoutASolution(t *testing.T) {
	p, err := Load("testdata/cases/refuse-no-solution.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	_, err = p.Validate()
	wantError(t, err, ".toml:9: boundary", "source and fluxes do not balance")
}

// An overlooked jump would leave the run to converge in a norm that is infinite.
func TestJumpsOfBoundaryValuesAreFound(t *testing.T) {
	step := Func(func(x []float64) float64 { return 50*x[0] + 0.01*math.Floor(x[0]+0.7) })
	all := map[string]*Problem{"a Go function": {Domain: []Interval{{0, 1}, {0, 1}}, Boundary: map[Side]Condition{All: Dirichlet(step)}}}
	for name, text := range map[string]string{
		"corner on an offset": file(2, ``, "all = { dirichlet = 300 }\nxmin = { dirichlet = 300.0001 }"),
		"tiny corner":         file(2, ``, fixed+"\nxmin = { dirichlet = 1e-20 }"),
		"edge":                file(3, ``, fixed+"\nzmax = { dirichlet = \"sin(pi*x)\" }"),
		"step on a side":      file(2, ``, insulated+"\nymax = { dirichlet = \"x < 0.25 ? 3 : 7\" }"),
		"step at a corner":    file(2, ``, `all = { dirichlet = "y == 1 ? 100 : 0" }`),
		"oblique step":        file(2, ``, `all = { dirichlet = "x + y < 0.5" }`),
		"disc on a side":      file(3, ``, fixed+"\nzmin = { dirichlet = \"(x-0.4)^2 + (y-0.4)^2 < 1e-6\" }"),
	} {
		all[name], _ = Parse(name, []byte(text), nil)
	}
	for name, p := range all {
		if s, _, err := p.check(); err != nil || len(s.Jumps) == 0 {
			t.Errorf("%s: no jump; %v", name, err)
		}
	}
}

func TestValidateAccepts(t *testing.T) {
	const derived = `source = "manufactured"`
	for name, text := range map[string]string{
		"singular ends":           file(1, `source = "log(x) + (1 - x)^-1.3"`+"\n"+`diffusion = "x"`, fixed),
		"integrable inside":       file(1, `source = "abs(x - 0.5)^-0.5"`, fixed),
		"removable":               file(1, `source = "sin(x - 0.5)/(x - 0.5) + (1 - cos(x - 0.3))/(x - 0.3)^2"`, fixed),
		"removable with rounding": file(1, `source = "(exp(x - 0.3) - 0.7 - x)/(x - 0.3)^2 + (sin(x - 0.6) - x + 0.6)/(x - 0.6)^3"`, fixed),
		"guarded root":            file(1, `source = "x > 0.5 ? sqrt(x - 0.5) : 0"`, fixed),
		"sum of indicators":       file(1, `diffusion = "(x < 0.5) + 2*(x > 0.5)"`, fixed),
		"rounding at a corner":    file(2, ``, fixed+"\nymax = { dirichlet = \"1e9*sin(pi*x)\" }"),
		"rounding alone":          file(2, ``, fixed+"\nymax = { dirichlet = \"sin(pi*y)\" }\nxmin = { dirichlet = \"sin(pi)\" }"),
		"rounding on 300":         file(2, ``, "all = { dirichlet = 300.3 }\nymax = { dirichlet = \"300.1 + 0.2 + 1e-6*x*(1 - x)\" }"),
		"steep sides":             file(2, ``, `all = { dirichlet = "x^0.1 + tanh(1e9*(y - 0.5)) + abs(x - 0.5)" }`),
		"branches on a side":      file(2, ``, `all = { dirichlet = "y == 1 ? x*(1 - x) : 0" }`),
		"balanced":                file(3, `source = 6`, `all = { neumann = -1 }`),
		"balanced by rounding":    file(1, ``, `all = { neumann = "sin(pi*x)" }`),
		"balanced spot":           file(2, `source = "1e12/pi*exp(-1e12*((x-0.3)^2 + (y-0.7)^2)) - 1"`, insulated),
		"balanced disc":           file(2, `source = "(x^2 + y^2 < 0.5) - pi/8"`, insulated),
		"balanced small disc":     file(2, `source = "((x-0.3)^2 + (y-0.3)^2 < 1e-8)*1e8 - pi"`, insulated),
		"balanced singularity":    file(1, `source = "x^-0.95 - 20"`, insulated),
		"balanced waves":          file(2, `source = "cos(400*pi*x)"`, insulated),
		"level set by Robin":      file(1, `source = 1`, `all = { robin = 1, value = 0 }`),
		"constant added":          file(1, `source = "pi^2*cos(pi*x)"`, insulated, "cos(pi*x) + 1e6"),
		"harmonic":                file(2, ``, `all = { dirichlet = "exp(9*x)*sin(9*y)" }`, "exp(9*x)*sin(9*y)"),
		"identically one":         file(1, ``, `all = { dirichlet = 1 }`, "sin(x)^2 + cos(x)^2"),
		"tiny":                    file(1, "diffusion = 1e-30\nsource = 2e-50", fixed, "1e-20*x*(1 - x)"),
		"front":                   file(1, `source = "2e12*tanh(1e6*(x-0.4))/cosh(1e6*(x-0.4))^2"`, `all = { dirichlet = "2*x - 1" }`, "tanh(1e6*(x-0.4))"),
		"source on a side":        file(1, `point_sources = [{ at = [1], strength = 2 }]`, fixed+"\nxmax = { neumann = 1 }", "3*x"),
		"flux into a layer":       file(1, derived, fixed+"\nxmin = { neumann = 1e9 }", "exp(-1e9*x)"),
		"round inclusion": file(2, derived+"\ndiffusion = \"x^2 + y^2 < 0.5 ? 1 : 4\"", insulated+"\nxmax = { neumann = 2 }\nymax = { neumann = 2 }",
			"x^2 + y^2 < 0.5 ? x^2 + y^2 : 0.375 + (x^2 + y^2)/4"),
		"smooth oblique join": file(2, derived, `all = { dirichlet = "max(x - y, 0)^2" }`, "max(x - y, 0)^2"),
		"weak kink":           file(1, derived, `all = { dirichlet = "0.5^1.2" }`, "abs(x - 0.5)^1.2"),
		"kink with its load":  file(1, derived+"\npoint_sources = [{ at = 0.5, strength = 2 }]", fixed, "min(x, 1 - x)"),
		"everything": file(3, derived+"\ndiffusion = [\"1 + x\", \"y < 0.5 ? 1 : 4\", 2]\nadvection = [1, \"z\", 0]\nreaction = \"x*y\"",
			"all = { dirichlet = \"exp(x + z)*min(4*y, y + 1.5)\" }\nymax = { robin = 2, value = \"9*exp(x + z)\" }", "exp(x + z)*min(4*y, y + 1.5)"),
	} {
		t.Run(name, func(t *testing.T) {
			if warnings, err := validate(text); err != nil || len(warnings) > 0 {
				t.Errorf("warnings %q, error %v", warnings, err)
			}
		})
	}
}

func TestValidateWarns(t *testing.T) {
	for name, c := range map[string][]string{
		"sign of f":         {file(1, `source = -2`, fixed, "x*(1 - x)"), "p.toml:10: exact.u", "is 2 but the source is -2", "wrong sign"},
		"sign of b":         {file(1, "source = -1\nadvection = 1", `all = { dirichlet = "x" }`, "x"), "equation"},
		"f in a thin layer": {file(1, `source = "abs(x - 0.3) < 1e-6"`, fixed, "0"), "equation"},
		"on an offset":      {file(1, `source = -2e-3`, `all = { dirichlet = 300 }`, "300 + 1e-3*x*(1 - x)"), "wrong sign"},
		"Dirichlet":         {file(2, ``, `all = { dirichlet = "-y" }`, "y"), "condition on xmin"},
		"inward normal":     {file(1, ``, `all = { neumann = 1 }`+"\nxmax = { dirichlet = 1 }", "x"), "a du/dn is -1 but the condition says 1"},
		"Robin":             {file(1, ``, fixed+"\nxmax = { robin = 2, value = 1 }", "x"), "is 3 but"},
		"point source":      {file(1, `point_sources = [{ at = 0.5, strength = -2 }]`, fixed, "min(x, 1 - x)"), "drops by 2", "supply -2"},
		"forgotten jump":    {file(1, `diffusion = "x < 0.5 ? 1 : 2"`, `all = { dirichlet = "x" }`, "x"), "drops by -1"},
		"manufactured":      {file(1, `source = "manufactured"`, fixed, "cos(x)"), "condition on xmin"},
	} {
		t.Run(name, func(t *testing.T) {
			warnings, err := validate(c[0])
			if err != nil || len(warnings) != 1 {
				t.Fatalf("warnings %q, error %v; want one warning", warnings, err)
			}
			wantError(t, &Error{message: warnings[0]}, c[1:]...)
		})
	}
}

// opaque returns p with each field hidden in a Go function, times sign in the source.
func opaque(p *Problem, sign float64) *Problem {
	q := p.snapshot()
	s, _ := newSurvey(p)
	q.Interfaces = s.edges
	hide := func(f Field) Field {
		if isZero(f) {
			return f
		}
		return Func(func(x []float64) float64 { return f.At(x...) })
	}
	for i := range q.Diffusion {
		q.Diffusion[i] = hide(q.Diffusion[i])
	}
	for side, c := range q.Boundary {
		q.Boundary[side] = Condition{c.Kind, hide(c.Value), hide(c.Robin)}
	}
	q.Source = Func(func(x []float64) float64 { return sign * p.Source.At(x...) })
	q.Reaction, q.Exact = hide(q.Reaction), hide(q.Exact)
	return &q
}

func TestValidateSeesThroughGoFunctions(t *testing.T) {
	for _, name := range solvable(t) {
		p, err := Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		if warnings, err := opaque(p, 1).Validate(); err != nil || len(warnings) > 0 {
			t.Errorf("%s: warnings %q, error %v", name, warnings, err)
		}
		if p.Exact == (Field{}) || isZero(p.Source) {
			continue
		}
		if warnings, err := opaque(p, -1).Validate(); err != nil || len(warnings) != 1 {
			t.Errorf("%s with the source negated: warnings %q, error %v", name, warnings, err)
		}
	}
}

func TestValidateRefusesProblemsBuiltInGo(t *testing.T) {
	for want, change := range map[string]func(*Problem){
		"domain: there are 0 intervals":   func(p *Problem) { p.Domain = nil },
		"not finite":                      func(p *Problem) { p.Domain[0].Max = math.NaN() },
		"no condition on xmin, xmax":      func(p *Problem) { p.Boundary = nil },
		"no valid Kind":                   func(p *Problem) { p.Boundary[XMin] = Condition{} },
		`did you mean "xmin"`:             func(p *Problem) { p.Boundary["Xmin"] = p.Boundary[All] },
		"diffusion must be positive":      func(p *Problem) { p.Diffusion = make([]Field, 2) },
		"equation.reaction":               func(p *Problem) { p.Reaction = Constant(math.Inf(1)) },
		"y = 2 is outside":                func(p *Problem) { p.Interfaces = [][]float64{nil, {2}} },
		"a 1D problem takes PointSources": func(p *Problem) { p.PointSources = []PointSource{{0.5, 1}} },
	} {
		p := &Problem{Domain: []Interval{{0, 1}, {0, 1}}, Boundary: map[Side]Condition{All: Dirichlet(Field{})}}
		change(p)
		_, err := p.Validate()
		wantError(t, err, want)
	}
}

func BenchmarkValidate(b *testing.B) {
	for _, name := range []string{"smooth1d", "smooth2d", "testdata/cases/peak2d.toml", "testdata/cases/cube.toml"} {
		b.Run(strings.TrimPrefix(name, "testdata/cases/"), func(b *testing.B) {
			for b.Loop() {
				p, err := Load(name, nil)
				if err == nil {
					_, err = p.Validate()
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
