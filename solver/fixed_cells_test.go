package solver_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

func TestTrainingOnCellsHalvesTheErrorInEachMode(t *testing.T) {
	t.Parallel()
	p := load(t, "../problems/testdata/shapes/round-core.toml")
	for _, mode := range []string{"forward", "backward", "ultraweak"}[:sized(1, 3)] {
		const sizes = " cells=2x2 width=10 depth=2 optimizer=ls-adam mode="
		first, last := solve(t, p, "iterations=0"+sizes+mode), solve(t, p, "iterations=300"+sizes+mode)
		if !(last.EstimatedError < first.EstimatedError/2) {
			t.Errorf("%s: the error goes from %v to %v", mode, first.EstimatedError, last.EstimatedError)
		}
	}
}

func TestEveryOptimizerTrainsNonlinearSystemsAndResumes(t *testing.T) {
	t.Parallel()
	p := load(t, equations+"kovasznay.toml")
	for optimizer, n := range map[string]int{"adam": 20, "ls-adam": 20, "ls-gn": 4} {
		settings := "width=10 tests=9 lr=3e-3 optimizer=" + optimizer + " iterations="
		half, whole := solve(t, p, fmt.Sprint(settings, n/2)), solve(t, p, fmt.Sprint(settings, n))
		if ratio := whole.EstimatedError / whole.RelativeError; !(whole.Loss < half.Loss && math.Abs(ratio-1) < 0.2) ||
			len(whole.Networks()) != 4 {
			t.Errorf("%s: the loss goes from %v to %v, and the estimate is %v times the error", optimizer, half.Loss,
				whole.Loss, ratio)
		}
		r, err := solver.Resume(t.Context(), reloaded(t, half), options(t, fmt.Sprint("iterations=", n)))
		if err != nil || r.Loss != whole.Loss {
			t.Errorf("%s: resumed, the loss is %v and not %v; %v", optimizer, r.Loss, whole.Loss, err)
		}
	}
}

func TestCellsRefuseWhatTheyLack(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"cells=2 tol=1e-3": "leave out either", "cells=200": "limit", "cells=2 test-space=sine": "polynomials",
		"cells=2 tests=40": "use more cells",
		"cells=2x2x2":      "2D problem", "cells=100 width=100000": "memory",
	} {
		if _, err := solver.Solve(t.Context(), load(t, "smooth2d"), options(t, settings)); !errors.Is(err,
			solver.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", settings, err)
		}
	}
}

// BenchmarkTraining asks whether training the hidden weights pays. It trains networks on cells, and then lets
// the loop to a tolerance, which does not train, reach the same error. It reports how many times faster that is.
func BenchmarkTraining(b *testing.B) {
	for _, name := range []string{"slanted-front", "short-waves"} {
		p := load(b, "../problems/testdata/boxes/"+name+".toml")
		for _, settings := range []string{"optimizer=ls-adam cells=8 width=32 iterations=200 lr=1e-2",
			"optimizer=ls-gn cells=3 width=32 depth=1 iterations=20"} {
			b.Run(name+"/"+strings.Fields(settings)[0], func(b *testing.B) {
				for b.Loop() {
					trained, err := solver.Solve(b.Context(), p, options(b, settings))
					if err != nil {
						b.Fatal(err)
					}
					refined, err := solver.Solve(b.Context(), p, solver.Options{Tol: min(trained.EstimatedError, 0.5)})
					if err != nil {
						b.Fatal(err)
					}
					b.ReportMetric(trained.EstimatedError, "error")
					b.ReportMetric(float64(trained.Iterations)*trained.PerIteration.Seconds()/refined.Elapsed.Seconds(),
						"times")
				}
			})
		}
	}
}
