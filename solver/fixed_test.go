package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func medianError(t *testing.T, name, settings string) float64 {
	var errs []float64
	for seed := 1; seed <= sized(3, 5); seed++ {
		errs = append(errs, solve(t, load(t, name), fmt.Sprint(settings, " seed=", seed)).RelativeError)
	}
	if slices.ContainsFunc(errs, math.IsNaN) {
		t.Fatalf("the errors are %v", errs)
	}
	slices.Sort(errs)
	return errs[len(errs)/2]
}

// The figures come from a plain NumPy version of the paper's iteration, started from the same weights.
func TestSmoothExampleOfThePaperMatchesItsTwin(t *testing.T) {
	t.Parallel()
	for i, twin := range []float64{0.0072, 0.0139, 0.0050, 0.0056, 0.0047}[:sized(1, 5)] {
		for _, mode := range []string{"forward", "ultraweak"} {
			if got := solve(t, load(t, "smooth1d"),
				fmt.Sprint("mode=", mode, " seed=", i+1)).RelativeError; !(math.Abs(got/twin-1) <= 0.03) {
				t.Errorf("seed %d, %s: the error is %g, and the twin's %g", i+1, mode, got, twin)
			}
		}
	}
	if adam := medianError(t, "smooth1d", "optimizer=adam"); !(adam >= 0.02) {
		t.Errorf("plain Adam has the error %g", adam)
	}
}

func TestSingularExampleOfThePaperSaysWhatLimitsIt(t *testing.T) {
	t.Parallel()
	r := solve(t, load(t, "singular1d"), "")
	if !(math.Abs(r.RelativeError-0.1925) <= 0.01) || !(math.Abs(r.EstimatedError/r.RelativeError-1) <= 0.1) ||
		!warns(r, "beyond the test space") {
		t.Errorf("error %g, estimate %g, warnings %q", r.RelativeError, r.EstimatedError, r.Warnings)
	}
}

func TestGaussNewtonOnThePapersNetwork(t *testing.T) {
	t.Parallel()
	e := medianError(t, "smooth1d", "optimizer=ls-gn quadrature=gauss tests=64 points=256 ridge=1e-20 iterations=100")
	if !(e <= 1e-6) {
		t.Errorf("the median error is %g", e)
	}
}

func solvableCases(t testing.TB) []string {
	files, _ := filepath.Glob(cases + "*.toml")
	files = slices.DeleteFunc(files, func(f string) bool { return strings.Contains(f, "refuse-") })
	if len(files) == 0 {
		t.Fatal("no cases")
	}
	return files
}

func TestEveryOptimizerAndModeTrainsOnEveryProblem(t *testing.T) {
	t.Parallel()
	for _, name := range slices.Concat(problems.Builtins(), solvableCases(t)) {
		p := load(t, name)
		sizes := " width=6 depth=2 quadrature=gauss " +
			[]string{"tests=16 points=128", "tests=6 points=32", "tests=3 points=12"}[len(p.Domain)-1]
		for _, optimizer := range []string{"adam", "ls-adam", "ls-gn"} {
			var losses []float64
			for _, mode := range []string{"forward", "backward", "ultraweak"} {
				o := options(t, "iterations=4 lr=1e-7 optimizer="+optimizer+" mode="+mode+sizes)
				ctx, stop := context.WithCancel(t.Context())
				var seen []float64
				o.Progress = func(at solver.Progress) {
					seen = append(seen, at.Loss)
					if at.Iteration == 4 {
						stop() // the estimate is not needed
					}
				}
				_, err := solver.Solve(ctx, p, o)
				stop()
				if len(seen) != 5 || !(seen[4] < seen[0] || seen[0] < 1e-7) {
					t.Fatalf("%s, %s, %s: the losses are %v; %v", p.Name, optimizer, mode, seen, err)
				}
				losses = append(losses, seen[0])
			}
			if !(math.Abs(losses[1]-losses[0]) <= 1e-6*losses[0]+1e-16) {
				t.Errorf("%s, %s: the modes start from the losses %v", p.Name, optimizer, losses)
			}
		}
	}
}

func TestFixedRunsEstimateTheirError(t *testing.T) {
	t.Parallel()
	for _, name := range solvableCases(t) {
		r := solve(t, load(t, name), "iterations=2 width=16")
		if ratio := r.EstimatedError / r.RelativeError; hasExact(r) && !(r.RelativeError <= 1e-11) &&
			!(ratio > 0.5 && ratio < 2) {
			t.Errorf("%s: the estimate is %g and the error %g", name, r.EstimatedError, r.RelativeError)
		}
	}
}

func TestSpreadStartWithGaussPointsNeedsNoTraining(t *testing.T) {
	t.Parallel()
	r := solve(t, load(t, "smooth1d"), "init=spread quadrature=gauss depth=1 width=64 tests=192 ridge=1e-24 iterations=0")
	if !(r.RelativeError <= 1e-8) {
		t.Errorf("the error is %g", r.RelativeError)
	}
}

func TestBitsDoNotDependOnThreads(t *testing.T) {
	t.Parallel()
	for _, run := range [][2]string{
		{"highfreq1d", "iterations=3"}, {"smooth2d", "iterations=3 mode=ultraweak"}, {
			"smooth1d", "iterations=3 optimizer=ls-gn",
		},
		{cases + "cube.toml", "iterations=2 optimizer=adam mode=backward width=8"}, {cases + "torsion.toml", ""},
		{cases + "interior-layer.toml", ""},
	} {
		want := solve(t, load(t, run[0]), run[1]+" threads=1")
		for _, threads := range []string{" threads=2", " threads=5"} {
			got := solve(t, load(t, run[0]), run[1]+threads)
			if !slices.Equal(samples(t, got), samples(t, want)) || got.Loss != want.Loss ||
				got.EstimatedError != want.EstimatedError {
				t.Errorf("%v differs with%s", run, threads)
			}
		}
	}
}

func TestConcurrentSolvesAndEvaluations(t *testing.T) {
	t.Parallel()
	p := load(t, cases+"mixed2d.toml")
	var group sync.WaitGroup
	for _, settings := range []string{"tol=1e-2", "iterations=2 width=8", "iterations=2 width=4 mode=backward"} {
		settings += " threads=2"
		alone := solve(t, p, settings)
		for range 2 {
			group.Go(func() {
				if r, err := solver.Solve(t.Context(), p, options(t, settings)); err != nil ||
					!slices.Equal(samples(t, r), samples(t, alone)) {
					t.Errorf("%s: differs from a solve on its own; %v", settings, err)
				}
			})
		}
	}
	group.Wait()
}

func TestIterationsAllocateNoLargeBuffers(t *testing.T) {
	var allocated []uint64
	o := options(t, "iterations=200 width=64 points=64x64")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	o.Progress = func(at solver.Progress) {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		allocated = append(allocated, stats.TotalAlloc)
		if at.Iteration == 7 {
			stop()
		}
	}
	_, _ = solver.Solve(ctx, load(t, "smooth2d"), o)
	const layer = 64 * 64 * 64 * 8 // the bytes of one layer's values
	if each := (allocated[7] - allocated[5]) / 2; each > layer/4 {
		t.Errorf("an iteration allocates %d bytes", each)
	}
}

func TestPoorSizesDrawWarnings(t *testing.T) {
	t.Parallel()
	for settings, words := range map[string]string{"tests=8": "fewer test functions", "points=64": "points are too few"} {
		if r := solve(t, load(t, "smooth1d"), "iterations=1 "+settings); !warns(r, words) {
			t.Errorf("%s: the warnings are %q", settings, r.Warnings)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	t.Parallel()
	circle := parse(t, "[domain]\nx=[0,1]\ny=[0,1]\n[equation]\ndiffusion='x^2+y^2<0.5 ? 1 : 2'\n[boundary]\n"+
		"all={dirichlet=0}")
	for _, c := range []struct {
		o     solver.Options
		words string
	}{
		{solver.Options{Width: 1e6}, "of memory"}, {solver.Options{Width: -1}, "from 1 up"}, {
			solver.Options{Mode: "sideways"}, "forward, backward or ultraweak",
		},
		{solver.Options{Tol: 1e-6, Depth: 2}, "leave out"}, {solver.Options{Tests: []int{4, 4, 4}}, "2D"}, {
			solver.Options{Mode: solver.Ultraweak, Width: 4}, "--mode forward",
		},
	} {
		if r, err := solver.Solve(t.Context(), circle, c.o); r != nil || !errors.Is(err, solver.ErrBadInput) ||
			!strings.Contains(err.Error(), c.words) {
			t.Errorf("%+v: got %v, want %q", c.o, err, c.words)
		}
	}
}

func TestLossThatIsNotFiniteDiverges(t *testing.T) {
	t.Parallel()
	r, err := solver.Solve(t.Context(), load(t, "smooth1d"), options(t, "optimizer=adam lr=1e300"))
	if !errors.Is(err, solver.ErrDiverged) || r.Status != solver.Diverged {
		t.Errorf("got %v", err)
	}
}

func TestSolvesLeaveNoMemoryBehind(t *testing.T) {
	heap := func() float64 {
		solve(t, load(t, "smooth2d"), "iterations=1")
		var stats runtime.MemStats
		for range 3 { // pools are emptied in two collections
			runtime.GC()
		}
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	if before, after := heap(), heap(); after-before > 2e6 {
		t.Errorf("the heap grew from %g to %g bytes", before, after)
	}
}

func TestHistoryHasTheEarlyIterations(t *testing.T) {
	t.Parallel()
	history := reloaded(t, solve(t, load(t, "smooth1d"), "iterations=300 width=4 tests=8 points=32")).History
	for i, rec := range history[:21] {
		if rec.Iteration != i || !(rec.RelativeError > 0 && rec.ValidationLoss > 0) {
			t.Errorf("record %d is %+v", i, rec)
		}
	}
	if last := history[len(history)-1]; last.Iteration != 300 || len(history) > 100 {
		t.Errorf("there are %d records, and the last is %+v", len(history), last)
	}
}
