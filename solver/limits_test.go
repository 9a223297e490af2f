package solver_test

import (
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// slowStarts are runs that would take minutes before their first iteration or round.
func slowStarts(t testing.TB) map[string]*problems.Problem {
	var pieces []string
	for i := range 900 {
		pieces = append(pieces, fmt.Sprintf("(x > %v)*sin(%d*y)", (float64(i)+0.5)/900, i%7))
	}
	return map[string]*problems.Problem{
		"tests=3000 test-space=polynomial": load(t, "smooth1d"),
		"points=2000000000":                load(t, "smooth1d"),
		"tol=1e-12":                        square(t, "source = '"+strings.Join(pieces, " + ")+"'"),
	}
}

// How soon they stop is left to BenchmarkTimeLimit.
func TestTimeLimitEndsSlowStarts(t *testing.T) {
	for settings, p := range slowStarts(t) {
		if _, err := solver.Solve(t.Context(), p, options(t, settings+" max-time=50ms")); !errors.Is(err,
			solver.ErrNotConverged) || !strings.Contains(err.Error(), "time limit") {
			t.Errorf("%s: got %v", settings, err)
		}
	}
}

// BenchmarkTimeLimit reports by how much runs overstay their MaxTime.
func BenchmarkTimeLimit(b *testing.B) {
	runs := slowStarts(b)
	runs["tol=1e-6"] = load(b, "../problems/testdata/boxes/cube-torsion.toml")
	for settings, p := range runs {
		b.Run(settings, func(b *testing.B) {
			for b.Loop() {
				_, _ = solver.Solve(b.Context(), p, options(b, settings+" max-time=2s")) // It cannot succeed.
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)-2, "s-late")
		})
	}
}

func TestMemoryLimitIsTheCauseAndLeavesAnAnswer(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(60 << 20))
	r, err := solver.Solve(t.Context(), load(t, "../problems/testdata/boxes/cube-torsion.toml"), solver.Options{})
	if !errors.Is(err, solver.ErrNotConverged) || !strings.Contains(r.Cause, "memory") || !(r.EstimatedError < 0.1) {
		t.Errorf("got %v", err)
	}
}
