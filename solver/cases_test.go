package solver_test

import (
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A case is a problem file whose comments say what must come of it:
//
//	# expect u(0.5, 1) = 2 +- 1e-6
//	# expect an_output = 2 +- 1e-6
//	# expect exit 2 or 3: a word of the message
var (
	expectedValue   = regexp.MustCompile(`(?m)^# expect (.+) = (\S+) \+- (\S+)`)
	expectedFailure = regexp.MustCompile(`(?m)^# expect exit ([\d or]+)(?:: (.*))?`)
)

// slowCases are left to the benchmark, and longCases to the flag -long.
var (
	slowCases = []string{
		"cube-torsion", "slanted-front", "narrow-strip", "short-waves", "perforated", "pipe", "heat-sink", "cavity",
		"warm-holes", "taylor-green", "fine-pattern",
	}
	longCases = []string{
		"cylinder", "kovasznay", "blow-up", "thermal-bridge", "predators", "allen-cahn", "elliptic-membrane", "four-holes",
	}
)

func caseFiles(t testing.TB) map[string]string {
	paths, _ := filepath.Glob("../problems/testdata/*/*.toml")
	// see TestCasesConverge
	paths = slices.DeleteFunc(paths, func(path string) bool { return filepath.Base(filepath.Dir(path)) == "cases" })
	files := map[string]string{}
	for _, path := range paths {
		files[strings.TrimSuffix(filepath.Base(path), ".toml")] = path
	}
	if len(files) == 0 {
		t.Fatal("no cases")
	}
	return files
}

func number(t testing.TB, text string) float64 {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// checkCase solves a case, and holds the result against its comments.
func checkCase(t testing.TB, path string, seed uint64) (r *solver.Result) {
	text, _ := os.ReadFile(path) // Load reports the error.
	p, err := problems.Load(path, nil)
	if err == nil {
		r, err = solver.Solve(t.Context(), p, solver.Options{Seed: &seed, Threads: threads(t)})
	}
	if want := expectedFailure.FindStringSubmatch(string(text)); want != nil &&
		(err != nil || !strings.Contains(want[1], "0")) {
		code := map[bool]string{true: "3", false: "2"}[errors.Is(err, solver.ErrNotConverged)]
		if err == nil || !strings.Contains(want[1], code) || !strings.Contains(err.Error(), want[2]) {
			t.Errorf("got %v, and the file says %q", err, want[0])
		}
		return nil
	}
	if err != nil || !withinTolerance(r) {
		t.Fatalf("seed %d: %v; %v", seed, err, r)
	}
	for _, want := range expectedValue.FindAllStringSubmatch(string(text), -1) {
		if got := valueOf(t, r, want[1]); !(math.Abs(got-number(t, want[2])) <= number(t, want[3])) {
			t.Errorf("seed %d: got %v, and the file says %q", seed, got, want[0])
		}
	}
	return r
}

func valueOf(t testing.TB, r *solver.Result, what string) float64 {
	name, point, _ := strings.Cut(strings.TrimSuffix(what, ")"), "(")
	if point == "" {
		return r.Output(name).Value
	}
	var x []float64
	for text := range strings.SplitSeq(point, ",") {
		x = append(x, number(t, text))
	}
	name, axis, derived := strings.Cut(name, "_d")
	if derived {
		name = name[1:]
	}
	u, grad, err := r.FieldAt(name, x...)
	if err != nil {
		t.Fatal(err)
	}
	if derived {
		return grad[strings.Index("xyz"[:len(r.Problem.Domain)]+"t", axis)]
	}
	return u
}

func TestCasesMeetTheirComments(t *testing.T) {
	t.Parallel()
	for name, path := range caseFiles(t) {
		if !slices.Contains(slowCases, name) && (*long || !slices.Contains(longCases, name)) {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				checkCase(t, path, 1)
			})
		}
	}
}

// BenchmarkCases times and checks every case, with seeds 1 to 3 in turn.
func BenchmarkCases(b *testing.B) {
	files := caseFiles(b)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		b.Run(name, func(b *testing.B) {
			var seed uint64
			for b.Loop() {
				seed = seed%3 + 1
				if r := checkCase(b, files[name], seed); r != nil {
					b.ReportMetric(float64(len(r.Networks())), "cells")
					b.ReportMetric(-math.Log10(r.EstimatedError), "digits")
				}
			}
		})
	}
}
