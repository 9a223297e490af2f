package solver_test

import (
	"flag"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const cases = "../problems/testdata/cases/"

var long = flag.Bool("long", false, "use more seeds and random problems, and run the tests that take many seconds")

func needLong(t *testing.T) {
	t.Helper()
	if !*long {
		t.Skip("it needs -long")
	}
}

// sized returns the size of a sample: one that is quick, or a full one under -long.
func sized(quick, full int) int {
	if *long {
		return full
	}
	return quick
}

// The tests run in parallel, but for those that measure the process's memory or set a short time limit.
func TestMain(m *testing.M) {
	debug.SetGCPercent(400) // Thousands of small solves on a small heap would keep the collector busy.
	os.Exit(m.Run())
}

func hasExact(r *solver.Result) bool {
	s, err := r.Problem.Internal().Form()
	return err != nil || slices.ContainsFunc(s.Unknowns, func(u form.Unknown) bool { return u.Exact.Given() })
}

// withinTolerance reports whether the estimate keeps its promise, and the true error too if the problem has an exact
// solution. A NaN does not.
func withinTolerance(r *solver.Result) bool {
	return r.EstimatedError <= r.Options.Tol && (!hasExact(r) || r.RelativeError <= 1.5*r.Options.Tol)
}

func parse(t testing.TB, text string) *problems.Problem {
	t.Helper()
	p, err := problems.Parse("test.toml", []byte(text), nil)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return p
}

func load(t testing.TB, name string) *problems.Problem {
	t.Helper()
	p, err := problems.Load(name, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// threads returns those of a solve. Tests that run side by side are cheapest with one each, and the long runs use all.
func threads(t testing.TB) int {
	if _, benchmark := t.(*testing.B); benchmark || *long || *randomCount > 0 {
		return 0
	}
	return 1
}

// options reads settings such as "width=8 tests=16x4".
func options(t testing.TB, settings string) (o solver.Options) {
	t.Helper()
	o.Threads = threads(t)
	for setting := range strings.FieldsSeq(settings) {
		key, value, _ := strings.Cut(setting, "=")
		if err := o.Set(key, value); err != nil {
			t.Fatal(err)
		}
	}
	return o
}

func solve(t *testing.T, p *problems.Problem, settings string) *solver.Result {
	t.Helper()
	r, err := solver.Solve(t.Context(), p, options(t, settings))
	if err != nil {
		t.Fatalf("%s with %s: %v", p.Name, settings, err)
	}
	return r
}

// samples returns u and ∇u along the diagonal of the box.
func samples(t *testing.T, r *solver.Result) (values []float64) {
	t.Helper()
	for i := range 21 {
		var x []float64
		for _, axis := range r.Problem.Domain {
			x = append(x, axis.Min+(axis.Max-axis.Min)*float64(i)/20)
		}
		u, grad, err := r.At(x...)
		if err != nil {
			t.Fatal(err)
		}
		values = append(append(values, u), grad...)
	}
	return values
}

func warns(r *solver.Result, words string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), words)
}
