package solver_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// BenchmarkTolerance times whole runs to a tolerance, over seeds 1 to 3, and reports the worst error.
func BenchmarkTolerance(b *testing.B) {
	run := func(name string, tol float64) {
		b.Run(strings.TrimSuffix(filepath.Base(name), ".toml"), func(b *testing.B) {
			var seed uint64
			var worst float64
			var width int
			for b.Loop() {
				p, err := problems.Load(name, nil)
				if err != nil {
					b.Fatal(err)
				}
				seed = seed%3 + 1
				r, err := solver.Solve(b.Context(), p, solver.Options{Tol: tol, Seed: &seed})
				if err != nil {
					b.Fatal(err)
				}
				worst, width = max(worst, r.RelativeError), max(width, r.Options.Width)
				b.ReportMetric(-math.Log10(r.Options.Tol), "digits-asked")
			}
			b.ReportMetric(-math.Log10(worst), "digits")
			b.ReportMetric(float64(width), "neurons")
		})
	}
	for _, name := range solvableCases(b) {
		run(name, 0)
	}
	for _, name := range problems.Builtins() {
		run(name, builtinTolerances[name])
	}
}
