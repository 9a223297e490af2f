package solver_test

import (
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const cases = "../problems/testdata/cases/"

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

// options reads settings such as "width=8 tests=16x4".
func options(t testing.TB, settings string) (o solver.Options) {
	t.Helper()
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
