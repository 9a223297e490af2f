package solver_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A spelled is −∇·(a∇u) + b·∇u + c u = f on the unit box, as formulas that can be put together in several ways.
type spelled struct {
	dims     int
	a, c, f  string
	b        []string
	sides    []spelledSide // xmin, xmax, ymin and so on
	pointAt  string        // the coordinates of a unit point source, or ""
	geometry string        // more lines for [domain]
}

// A spelledSide is u = value, or else a ∂u/∂n + robin·u = value.
type spelledSide struct {
	dirichlet    bool
	robin, value string
}

// file writes the problem with some lines for [equation]. Unless the field is u, the conditions name it.
func (s spelled) file(name, equation string) string {
	var b strings.Builder
	b.WriteString("[domain]\n")
	for _, axis := range "xyz"[:s.dims] {
		fmt.Fprintf(&b, "%c = [0, 1]\n", axis)
	}
	fmt.Fprintf(&b, "%s\n[boundary]\n", s.geometry)
	for i, side := range s.sides {
		fmt.Fprintf(&b, "%c%s = ", "xyz"[i/2], [...]string{"min", "max"}[i%2])
		switch {
		case side.dirichlet && name == "u":
			fmt.Fprintf(&b, "{ dirichlet = %q }\n", side.value)
		case side.dirichlet:
			fmt.Fprintf(&b, "{ dirichlet = { %s = %q } }\n", name, side.value)
		case name == "u" && side.robin == "0":
			fmt.Fprintf(&b, "{ neumann = %q }\n", side.value)
		case name == "u":
			fmt.Fprintf(&b, "{ robin = %q, value = %q }\n", side.robin, side.value)
		default:
			fmt.Fprintf(&b, "{ neumann = { %s = \"%s - %s*%[1]s\" } }\n", name, side.value, side.robin)
		}
	}
	fmt.Fprintf(&b, "[outputs]\nflow = \"flux(%s, xmax)\"\n[equation]\n", name)
	if s.pointAt != "" {
		fmt.Fprintf(&b, "point_sources = [{ at = [%s], strength = 1 }]\n", s.pointAt)
	}
	return b.String() + equation + "\n"
}

// sum adds up a format for each axis, whose arguments are the axis, a and the component of b.
func (s spelled) sum(format string) string {
	var terms []string
	for axis, b := range s.b {
		terms = append(terms, fmt.Sprintf(format, "xyz"[axis], s.a, b))
	}
	return strings.Join(terms, " + ")
}

func (s spelled) coefficients(reaction, source string) string {
	const format = "diffusion = %q\nadvection = [\"%s\"]\nreaction = %q\nsource = %q"
	return s.file("u", fmt.Sprintf(format, s.a, strings.Join(s.b, `", "`), reaction, source))
}

// others returns the problem's files by spelling, but for that with its five coefficients.
func (s spelled) others() map[string]string {
	b := "[" + strings.Join(s.b, ", ") + "]"
	// This flux is 0 on the sides that it crosses, so the conditions keep their meaning.
	given := "[x*(1 - x)" + strings.Repeat(", 0", s.dims-1) + "]"
	all := map[string]string{
		"a source that has u": s.coefficients("0", fmt.Sprintf("(%s) - (%s)*u", s.f, s.c)),
		"as in a book": s.file("u",
			fmt.Sprintf(`u = "-div((%s)*grad(u)) + dot(%s, grad(u)) + (%s)*u = %s"`, s.a, b, s.c, s.f)),
		"negated, by axes": s.file("T", fmt.Sprintf(`T = "(%s) + %s = T*(%s) + %s"`,
			s.f, s.sum("d%[1]c((%[2]s)*d%[1]c(T))"), s.c, s.sum("(%[3]s)*d%[1]c(T)"))),
		"with definitions": s.file("w", fmt.Sprintf(
			"w = '0 = gain - div(q)'\n[definitions]\nk = %q\nq = '-k*grad(w)'\ngain = '(%s) - (%s)*w - dot(grad(w), %s)'",
			s.a, s.f, s.c, b)),
		"with a given flux": s.file("u", fmt.Sprintf(
			`u = "div((%s)*grad(u) + %s) + (%s) = dot(%s, grad(u)) + (%s)*u + %s"`,
			s.a, given, s.f, b, s.c, s.divergenceOfGiven())),
	}
	if s.geometry != "" {
		delete(all, "negated, by axes") // With a symmetry, a sum of derivatives is not the divergence.
	}
	switch s.dims { // Beyond 1D a solve is dear, and the spellings that do not differ by the axes are left out.
	case 2:
		delete(all, "a source that has u")
		delete(all, "with definitions")
	case 3:
		return map[string]string{"negated, by axes": all["negated, by axes"]}
	}
	constant := !strings.ContainsAny(b, "xyz") && s.geometry == ""
	if constant && !slices.ContainsFunc(s.sides, func(side spelledSide) bool { return !side.dirichlet }) {
		all["in conservation form"] = s.file("u",
			fmt.Sprintf(`u = "div(%s*u - (%s)*grad(u)) + (%s)*u = %s"`, b, s.a, s.c, s.f))
	}
	return all
}

func (s spelled) divergenceOfGiven() string {
	if strings.Contains(s.geometry, "cylindrical") {
		return "2 - 3*x"
	}
	return "1 - 2*x"
}

// plainSpelled returns Poisson's equation with one condition on all sides.
func plainSpelled(dims int, f string, side spelledSide) spelled {
	return spelled{
		dims: dims, a: "1", c: "0", f: f,
		b: slices.Repeat([]string{"0"}, dims), sides: slices.Repeat([]spelledSide{side}, 2*dims),
	}
}

func randomSpelled(random *rand.Rand, dims int) spelled {
	number := func(lo, hi float64) string { return fmt.Sprintf("%.2f", lo+(hi-lo)*random.Float64()) }
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	last := string("xyz"[dims-1])
	s := spelled{
		dims: dims,
		a:    pick(number(0.5, 2), "1 + "+number(0, 2)+"*x*"+last, "x < "+number(0.2, 0.4)+" ? 1 : "+number(2, 9)),
		c:    pick("0", number(0, 9), number(-1, 0)+"*x"),
		f:    pick(number(1, 5), "exp("+number(-2, 2)+"*"+last+")", last+" > "+number(0.2, 0.8)),
	}
	for range dims {
		s.b = append(s.b, pick("0", number(-2, 2), number(-2, 2), number(0, 2)+"*"+last))
	}
	fixed, allFixed := number(0, 300)+" + x*"+last, random.IntN(3) == 0
	for i := range 2 * dims {
		side := spelledSide{dirichlet: true, value: fixed}
		if i > 0 && !allFixed && random.IntN(3) > 0 {
			side = spelledSide{robin: pick("0", number(0, 3)), value: number(-1, 1)}
		}
		s.sides = append(s.sides, side)
	}
	if dims < 3 && random.IntN(2) == 0 {
		s.pointAt = strings.Join([]string{number(0.5, 0.8), number(0.2, 0.8)}[:dims], ", ")
	}
	return s
}

// A spelledRun is what must not depend on the spelling.
type spelledRun struct {
	status        string
	cells         int
	values, slope []float64
	flow          solver.Reading
	warnings      int
}

func runSpelled(t *testing.T, p *problems.Problem, settings string) spelledRun {
	t.Helper()
	r, err := solver.Solve(t.Context(), p, options(t, settings+" threads=1"))
	if _, refused := errors.AsType[*problems.Error](err); refused {
		for _, cause := range []string{"do not balance", "has no integral", "diffusion"} {
			if strings.Contains(err.Error(), cause) {
				return spelledRun{status: "refused: " + cause}
			}
		}
	}
	if r == nil {
		t.Fatal(err)
	}
	run := spelledRun{status: strings.TrimSpace(string(r.Status) + " " + r.Cause), warnings: len(r.Warnings)}
	if err != nil {
		return run
	}
	run.cells, run.flow = len(r.Networks()), r.Outputs[0]
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		x := []float64{random.Float64(), random.Float64(), random.Float64()}[:len(p.Domain)]
		u, gradient, err := r.At(x...)
		if err != nil {
			t.Fatal(err)
		}
		run.values, run.slope = append(run.values, u), append(run.slope, gradient...)
	}
	return run
}

// agree holds a run against that of the five coefficients. Each may be off by the tolerance.
func (want spelledRun) agree(got spelledRun, tol float64) error {
	limit := 2 * tol * floats.Norm(want.slope, 2)
	switch {
	case got.status != want.status || got.warnings != want.warnings:
		return fmt.Errorf("%q with %d warnings, want %q with %d", got.status, got.warnings, want.status, want.warnings)
	case max(got.cells, want.cells) > min(got.cells, want.cells)*3/2+2:
		return fmt.Errorf("%d cells, want about %d", got.cells, want.cells)
	case !(floats.Distance(got.slope, want.slope, 2) <= limit && floats.Distance(got.values, want.values, 2) <= limit):
		return fmt.Errorf("the gradients differ by %g and the values by %g, and the limit is %g",
			floats.Distance(got.slope, want.slope, 2), floats.Distance(got.values, want.values, 2), limit)
	}
	return nil
}

// checkSpellings solves a problem in each spelling, and wants a status that begins with some words.
func checkSpellings(t *testing.T, s spelled, tol float64, status string) {
	t.Helper()
	settings, text := fmt.Sprint("tol=", tol), s.coefficients(s.c, s.f)
	want := runSpelled(t, parse(t, text), settings)
	if !strings.HasPrefix(want.status, status) {
		t.Fatalf("%q, want %q, for\n%s", want.status, status, text)
	}
	for name, text := range s.others() {
		got := runSpelled(t, parse(t, text), settings)
		if name == "in conservation form" {
			// Its flux has what is carried along too. A pole leaves milder data there, which need fewer cells.
			got.flow, got.cells = want.flow, max(got.cells, want.cells)
		}
		err := want.agree(got, tol)
		allowed := want.flow.Error + got.flow.Error + tol*math.Abs(want.flow.Value)
		if !(math.Abs(got.flow.Value-want.flow.Value) <= allowed) {
			err = cmp.Or(err, fmt.Errorf("the flow is %v, want %v", got.flow, want.flow))
		}
		if err != nil {
			t.Errorf("%s: %v, for\n%s", name, err, text)
		}
	}
}

func TestSpellingsOfRandomProblemsAgree(t *testing.T) {
	t.Parallel()
	for i, c := range []struct {
		count int
		tol   float64
	}{{6, 1e-6}, {2, 3e-2}, {1, 2e-1}} {
		for seed := range c.count {
			t.Run(fmt.Sprintf("%dD/%d", i+1, seed), func(t *testing.T) {
				random := rand.New(rand.NewPCG(uint64(seed), uint64(i)))
				checkSpellings(t, randomSpelled(random, i+1), c.tol, "converged")
			})
		}
	}
}

func TestSpellingsOfSpecialProblemsAgree(t *testing.T) {
	t.Parallel()
	fixed, insulated := spelledSide{dirichlet: true, value: "0"}, spelledSide{robin: "0", value: "0"}
	with := func(s spelled, change func(*spelled)) spelled {
		change(&s)
		return s
	}
	for name, c := range map[string]struct {
		spelled
		tol    float64
		status string
	}{
		"a point source in a cube": {
			with(plainSpelled(3, "0", fixed), func(s *spelled) { s.pointAt = "0.5, 0.5, 0.5" }), 1e-1, "converged"},
		"a point source in a stream": {
			with(plainSpelled(2, "0", fixed), func(s *spelled) { s.pointAt, s.b[0] = "0.5, 0.4", "2" }), 3e-2,
			"converged"},
		"a point source and a sink": {
			with(plainSpelled(2, "-1", insulated), func(s *spelled) { s.pointAt = "0.3, 0.6" }), 1e-2, "converged"},
		"waves": {with(plainSpelled(1, "1", fixed), func(s *spelled) { s.c = "-1e4" }), 1e-6, "converged"},
		"a cylinder": {with(plainSpelled(2, "1", fixed), func(s *spelled) {
			s.geometry, s.sides[0] = `symmetry = "cylindrical"`, insulated
		}), 1e-3, "converged"},
		"a resonance": {
			with(plainSpelled(1, "1", fixed), func(s *spelled) { s.c = "-pi^2" }), 1e-4,
			"not-converged the problem has no unique"},
		"fluxes that do not balance": {plainSpelled(2, "1", insulated), 1e-3, "refused: do not balance"},
		"a point source with no sink": {with(plainSpelled(2, "0", insulated), func(s *spelled) {
			s.pointAt = "0.3, 0.6"
		}),
			1e-3, "not-converged the source and the fluxes do not balance"},
		"a source with no integral":          {plainSpelled(2, "1/(x - 0.5)", fixed), 1e-3, "refused: has no integral"},
		"fluxes that balance to five digits": {plainSpelled(1, "sin(pi*x) - 0.63662", insulated), 1e-3, "converged"},
		"a reaction with a pole": {
			with(plainSpelled(1, "1", fixed), func(s *spelled) { s.c = "2/(x - 0.5)^2" }), 1e-3, "converged"},
		"a value with only a limit at a corner": {with(plainSpelled(2, "0", insulated), func(s *spelled) {
			s.sides[2] = spelledSide{dirichlet: true, value: "x*log(x)"}
		}), 1e-1, "converged"},
		"no diffusion in a layer": {with(plainSpelled(1, "1", fixed), func(s *spelled) { s.a = "abs(x - 0.3) > 1e-6" }),
			1e-3, "refused: diffusion"},
	} {
		t.Run(name, func(t *testing.T) { checkSpellings(t, c.spelled, c.tol, c.status) })
	}
}

func TestSpellingsInGoAgree(t *testing.T) {
	t.Parallel()
	s := plainSpelled(2, "exp(x)", spelledSide{robin: "1 + y", value: "x"})
	s.a, s.b[1], s.c = "1 + x*y", "x", "2 - y"
	p := parse(t, s.coefficients(s.c, s.f))
	want := runSpelled(t, p, "tol=1e-2")
	hide := func(f problems.Field) problems.Field {
		return problems.Func(func(x []float64) float64 { return f.At(x...) })
	}
	p.Diffusion[0], p.Advection[1] = hide(p.Diffusion[0]), hide(p.Advection[1])
	p.Reaction, p.Source = hide(p.Reaction), hide(p.Source)
	for side, c := range p.Boundary {
		p.Boundary[side] = problems.Robin(hide(c.Robin), hide(c.Value))
	}
	if err := want.agree(runSpelled(t, p, "tol=1e-2"), 1e-2); err != nil {
		t.Error(err)
	}
}

// The paper's single network takes a written equation as it does the coefficients.
func TestSpellingsAgreeInAFixedRun(t *testing.T) {
	t.Parallel()
	s := randomSpelled(rand.New(rand.NewPCG(0, 0)), 1)
	const settings = "optimizer=ls-adam iterations=3 width=8"
	want := runSpelled(t, parse(t, s.coefficients(s.c, s.f)), settings)
	for _, name := range []string{"a source that has u", "as in a book", "negated, by axes", "with definitions"} {
		if err := want.agree(runSpelled(t, parse(t, s.others()[name]), settings), 1e-6); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// A mixed derivative may stand in either component of the flux, so that the diffusion is no symmetric matrix.
func TestSpellingsOfAMixedDerivativeAgree(t *testing.T) {
	t.Parallel()
	s := plainSpelled(2, "0", spelledSide{dirichlet: true, value: "0"})
	s.pointAt = "0.5, 0.4"
	want := runSpelled(t, parse(t, s.file("u", "diffusion = [[2, 0.5], [0.5, 1]]")), "tol=1e-2")
	got := runSpelled(t, parse(t, s.file("u", `u = "2*dx(dx(u)) + dx(dy(u)) + dy(dy(u)) = 0"`)), "tol=1e-2")
	if err := want.agree(got, 1e-2); err != nil {
		t.Error(err)
	}
	if !(math.Abs(got.flow.Value-want.flow.Value) <= got.flow.Error+want.flow.Error) {
		t.Errorf("the flow is %v, want %v", got.flow, want.flow)
	}
}

// Where the flux has the field's value, insulated sides leave a multiple of exp(x) free, and not a constant.
// A solver that took the field for one that only diffuses would pin it in a cell, and report success.
func TestADriftingFieldIsNotPinned(t *testing.T) {
	t.Parallel()
	s := plainSpelled(1, "0", spelledSide{robin: "0", value: "0"})
	got := runSpelled(t, parse(t, s.file("u", `u = "-dx(dx(u) - u) = cos(pi*x)"`)), "tol=1e-4")
	if !strings.Contains(got.status, "no unique solution") {
		t.Errorf("the status is %q", got.status)
	}
}
