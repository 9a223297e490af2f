package solver_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func checkConverged(t *testing.T, r *solver.Result) {
	t.Helper()
	ratio := r.EstimatedError / r.RelativeError
	sharp := !hasExact(r) || r.RelativeError <= 1e-12 || 1.0/3 <= ratio && ratio <= 3
	if r.Status != solver.Converged || !withinTolerance(r) || !sharp {
		t.Errorf("%s is %s at tol %g, with the estimate %g and the error %g",
			r.Problem.Name, r.Status, r.Options.Tol, r.EstimatedError, r.RelativeError)
	}
}

func TestCasesConverge(t *testing.T) {
	t.Parallel()
	for _, name := range solvableCases(t) {
		for seed := 1; seed <= sized(1, 3); seed++ {
			checkConverged(t, solve(t, load(t, name), fmt.Sprint("seed=", seed)))
		}
	}
}

var builtinTolerances = map[string]float64{
	"smooth1d": 1e-10, "highfreq1d": 1e-10, "singular1d": 1e-4, "smooth2d": 1e-8, "highfreq2d": 1e-7,
}

func TestBuiltinsConverge(t *testing.T) {
	t.Parallel()
	for name, tol := range builtinTolerances {
		for seed := 1; seed <= sized(1, 3); seed++ {
			checkConverged(t, solve(t, load(t, name), fmt.Sprint("tol=", tol, " seed=", seed)))
		}
	}
}

func TestEveryModeConverges(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"two-materials", "cooling-fin", "point-source", "advection-layer", "layered-wall",
		"all-neumann", "mixed2d"} {
		for _, mode := range []string{"backward", "ultraweak"} {
			checkConverged(t, solve(t, load(t, cases+name+".toml"), "tol=1e-6 mode="+mode))
		}
	}
}

func TestTorsionMatchesItsFourierSeries(t *testing.T) {
	t.Parallel()
	if u, _, _ := solve(t, load(t, cases+"torsion.toml"), "tol=1e-5").At(0.5, 0.5); !(math.Abs(u-0.073671353) <= 1e-6) {
		t.Errorf("u(0.5, 0.5) = %v", u)
	}
}

func TestTheExactSolutionIsNotUsedToSolve(t *testing.T) {
	t.Parallel()
	for _, run := range [][2]string{{cases + "interior-layer.toml", ""}, {cases + "all-neumann.toml", ""},
		{"smooth1d", "iterations=5"}} {
		blind := load(t, run[0])
		blind.Exact = problems.Field{}
		with, without := solve(t, load(t, run[0]), run[1]), solve(t, blind, run[1])
		if !slices.Equal(samples(t, with), samples(t, without)) || with.EstimatedError != without.EstimatedError ||
			!math.IsNaN(without.RelativeError) {
			t.Errorf("%v changes without its exact solution", run)
		}
	}
}

// line returns a problem on (0, 1) with zero end values.
func line(t *testing.T, equation, exact string) *problems.Problem {
	if exact != "" {
		exact = "[exact]\nu = '" + exact + "'"
	}
	return parse(t, "[domain]\nx = [0, 1]\n[boundary]\nall = { dirichlet = 0 }\n[equation]\n"+equation+"\n"+exact)
}

// A source of unit mass and a tiny width acts like a point load.
func TestSourceTooNarrowForTheFirstQuadrature(t *testing.T) {
	t.Parallel()
	const at = 0.3137
	formula, function := line(t, "source = '1 + exp(-((x - 0.3137)/1e-7)^2)/(1e-7*sqrt(pi))'", ""), line(t, "", "")
	function.Source = problems.Func(func(x []float64) float64 {
		return 1 + math.Exp(-1e10*(x[0]-at)*(x[0]-at))/(1e-5*math.SqrtPi)
	})
	for _, p := range []*problems.Problem{formula, function} {
		if u, _, _ := solve(t, p, "tol=1e-7").At(0.5); !(math.Abs(u-(0.125+at/2)) <= 1e-7) {
			t.Errorf("%v: u(0.5) = %v", p.Source, u)
		}
	}
}

func TestNarrowSourceAndJumpOfGoFunctionsIn2D(t *testing.T) {
	t.Parallel()
	const bump = "exp(-((x - 0.31)^2 + (y - 0.67)^2)/0.002^2)/0.002^2"
	p := parse(t, "[domain]\nx=[0,1]\ny=[0,1]\n[boundary]\nall={dirichlet=0}\n[equation]\n"+
		"diffusion='x < 0.77 ? 1 : 3'\nsource='"+bump+"'")
	plain := *p
	plain.Source = problems.Func(func(x []float64) float64 { return p.Source.At(x...) })
	plain.Diffusion = []problems.Field{problems.Func(func(x []float64) float64 { return p.Diffusion[0].At(x...) })}
	want, _, _ := solve(t, p, "tol=1e-2").At(0.5, 0.5)
	if got, _, _ := solve(t, &plain, "tol=1e-2").At(0.5, 0.5); !(math.Abs(got/want-1) <= 1e-2) {
		t.Errorf("functions give %v and formulas %v", got, want)
	}
}

func square(t testing.TB, equation string) *problems.Problem {
	return parse(t, "[domain]\nx=[0,1]\ny=[0,1]\n[boundary]\nall={neumann=0}\nxmin={dirichlet=0}\n"+
		"xmax={dirichlet=1}\n[equation]\n"+equation)
}

// No cell can follow these, and the first quadrature does not touch them.
func TestSlantingFeaturesAreNotOverlooked(t *testing.T) {
	for _, equation := range []string{
		"diffusion = '1e-4^exp(-((x + 0.1*y - 0.53)/1e-4)^2)'",
		"diffusion = '1e-8^exp(-((sqrt(x^2 + y^2) - 0.5)/1e-5)^2)'",
		"source = '1e3*exp(-((x + 0.1*y - 0.53)/1e-3)^2)'",
	} {
		r, _ := solver.Solve(t.Context(), square(t, equation), options(t, "max-time=1ms"))
		if r.Status != solver.NotConverged || !(r.EstimatedError >= 1e-2) {
			t.Errorf("%s is %s, with the estimate %g", equation, r.Status, r.EstimatedError)
		}
	}
}

func TestThinSourcesAreFollowedExactly(t *testing.T) {
	t.Parallel()
	for equation, total := range map[string]float64{
		"source = 'abs(x + 0.1*y - 0.53) < 1.1e-3 ? 1e3 : 0'":      2.2,
		"source = 'abs(x - 0.3) + abs(y - 0.7) < 0.001 ? 1e6 : 0'": 2,
		"source = 'abs(sqrt(x^2 + y^2) - 0.5) < 1e-5 ? 1e5 : 0'":   math.Pi / 2,
	} {
		if got := solve(t, square(t, equation), "tol=1e-2").Fields[0].Inflow; !(math.Abs(got+total) <= 1e-4) {
			t.Errorf("%s: %v flows in, want %v", equation, got, -total)
		}
	}
}

func TestHardProblemsInOneDimension(t *testing.T) {
	t.Parallel()
	for _, c := range [][3]string{
		{"source = 'abs(x - 0.5)^-0.5'", "4/3*(0.5^1.5 - abs(x - 0.5)^1.5)", "1e-6"},
		{"diffusion = 1e-8\nadvection = 1\nsource = 1", "x - exp((x - 1)/1e-8)", "1e-6"},
		{"reaction = '-3.1416^2'\nsource = '3.1416^2'", "cos(3.1416*(x - 0.5))/cos(3.1416/2) - 1", "1e-7"},
		{"diffusion = 1e-10\nreaction = 1\nsource = 1", "1 - exp(-1e5*x) - exp(1e5*(x - 1))", "1e-8"},
		{"source = 'manufactured'", "x^0.6*(1 - x)", "1e-3"},
		{"", "0", "1e-8"},
	} {
		checkConverged(t, solve(t, line(t, c[0], c[1]), "tol="+c[2]))
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	var widths []int
	for _, units := range []string{"L = 1\nT = 0\nk = 1", "L = 1e-3\nT = 300\nk = 1e-5", "L = 1e6\nT = -5\nk = 1e7"} {
		r := solve(t, parse(t, "[parameters]\n"+units+
			"\n[domain]\nx = ['L', '2*L']\ny = [0, '2*L']\n[equation]\ndiffusion = 'k'\nsource = 'manufactured'\n"+
			"[boundary]\nall = { dirichlet = 'T + sin(3*x*y/L^2)' }\nymin = { neumann = '-3*k*x/L^2' }\n[exact]\n"+
			"u = 'T + sin(3*x*y/L^2)'"), "tol=1e-7")
		checkConverged(t, r)
		widths = append(widths, r.Options.Width)
	}
	if slices.Max(widths) > slices.Min(widths)*5/4 {
		t.Errorf("the widths are %v", widths)
	}
}

func TestFailureIsReportedWithItsCause(t *testing.T) {
	unbalanced := parse(t, "[domain]\nx=[0,1]\n[equation]\nadvection=1\nsource='x - 0.41'\n[boundary]\nall={neumann=0}")
	upstream := parse(t, "[domain]\nx=[0,1]\n[equation]\nadvection=60\nsource=1\n[boundary]\nxmin={neumann=0}\n"+
		"xmax={dirichlet=0}")
	for _, c := range []struct {
		p               *problems.Problem
		settings, words string
	}{
		{line(t, "reaction = '-pi^2'\nsource = 1", ""), "", "no unique solution"},
		{line(t, "reaction = '-4*pi^2'\nsource = 'sin(pi*x)'", ""), "", "no unique solution"},
		{line(t, "reaction = '-4*pi^2'\nsource = 'sin(pi*x)'", ""), "tol=1e-2 max-time=1ns", "time limit"},
		{upstream, "", "no unique solution"},
		{line(t, "source = 'x^-1.6'", ""), "", "too rough"},
		{line(t, "source = '1e-170*sin(pi*x)'", ""), "", "range of float64"},
		{unbalanced, "", "do not balance"},
		{unbalanced, "iterations=5", "do not balance"},
		{load(t, "smooth1d"), "tol=1e-16", "rounding"},
		{load(t, "smooth1d"), "tol=1e-10 iterations=1", "rounds"},
		{load(t, cases+"torsion.toml"), "tol=1e-9 max-time=1ms", "--max-time"},
	} {
		r, err := solver.Solve(t.Context(), c.p, options(t, c.settings))
		if !errors.Is(err, solver.ErrNotConverged) || r.Status != solver.NotConverged ||
			!strings.Contains(r.Cause, c.words) || len(samples(t, r)) == 0 {
			t.Errorf("got %v, want %q", err, c.words)
		}
	}
}

func TestProblemsInTheDocsAreSolved(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"../README.md", "../docs/problem-file.md", "../docs/shapes.md",
		"../docs/equations.md", "../docs/time.md"} {
		text, err := os.ReadFile(page)
		blocks := regexp.MustCompile("(?s)```toml\r?\n(.*?)```").FindAllStringSubmatch(string(text), -1)
		if len(blocks) == 0 {
			t.Errorf("%s has no problems; %v", page, err)
		}
		for _, block := range blocks {
			checkConverged(t, solve(t, parse(t, block[1]), "tol=1e-2"))
		}
	}
}

// The first samples see only the far tail of the source, where its square underflows.
func TestSourceThatIsNearlyZeroAtEveryNode(t *testing.T) {
	t.Parallel()
	for _, width := range []string{"8e-4", "1e-3", "1.2e-3", "2e-3"} {
		u, _, _ := solve(t, line(t, "source = 'exp(-((x - 0.3137)/"+width+")^2)/"+width+"/sqrt(pi)'", ""), "").At(0.5)
		if !(math.Abs(u-0.3137/2) <= 1e-6) {
			t.Errorf("width %s: u(0.5) = %v", width, u)
		}
	}
}
