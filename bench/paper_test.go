package bench

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// For these problems ‖∇u*‖² is ∫ f u*.
func TestSquaredNorms(t *testing.T) {
	for _, e := range experiments {
		p, err := problems.Load(e.problem, nil)
		if err != nil {
			t.Fatal(err)
		}
		work := func(x ...float64) float64 { return p.Source.At(x...) * p.Exact.At(x...) }
		line := func(x float64) float64 { return work(x) }
		if len(p.Domain) == 2 {
			line = func(x float64) float64 {
				return quad.Fixed(func(y float64) float64 { return work(x, y) }, 0, math.Pi, 30, nil, 0)
			}
		}
		// x = πs⁵ takes the singularity away.
		want := quad.Fixed(func(s float64) float64 {
			return 5 * math.Pi * math.Pow(s, 4) * line(math.Pi*math.Pow(s, 5))
		}, 0, 1, 400, nil, 0)
		if !near(e.squaredNorm, want, 1e-8) {
			t.Errorf("%s: got %v, want %v", e.name, e.squaredNorm, want)
		}
	}
}

func TestSmoothExperimentAgreesWithThePaper(t *testing.T) {
	rows, err := Paper(t.Context(), PaperOptions{Experiments: []string{"smooth1d"}, Seeds: []uint64{1}})
	if err != nil || len(rows) != 2 || *rows[0].Paper != 0.0272 || *rows[1].Paper != 0.0019 {
		t.Fatal(rows, err)
	}
	for i, r := range rows {
		if r.Optimizer != optimizers[i] || *r.Median < *r.Paper/4 || *r.Median > *r.Paper*4 {
			t.Errorf("%s reaches %v, and the paper %v", r.Optimizer, *r.Median, *r.Paper)
		}
	}
}

func TestStoppedPaperGoesOn(t *testing.T) {
	o := PaperOptions{
		Experiments: []string{"singular1d-64", "smooth1d-ultraweak"}, Seeds: []uint64{1, 2}, Iterations: 3,
	}
	want, err := Paper(t.Context(), o)
	if err != nil || want[0].Runs[0].Result.Options.Mode != solver.Ultraweak ||
		!slices.Equal(want[2].Runs[0].Result.Options.Points, []int{2048}) {
		t.Fatal(want, err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	finished := 0
	o.Dir, o.Progress = t.TempDir(), func(PaperRun) {
		finished++
		if finished == 5 {
			cancel()
		}
	}
	if rows, err := Paper(ctx, o); !errors.Is(err, context.Canceled) || len(rows) != 2 {
		t.Fatalf("a stop in the second experiment gives %d rows and %v", len(rows), err)
	}

	// Of the five that were kept, one is cut short and one is another run's.
	path := func(run string) string { return filepath.Join(o.Dir, "smooth1d-ultraweak_"+run+".json") }
	other, err := os.ReadFile(path("adam_3_seed1"))
	if err := errors.Join(err, os.WriteFile(path("adam_3_seed2"), other, 0o600),
		os.Truncate(path("ls-adam_3_seed1"), 100)); err != nil {
		t.Fatal(err)
	}
	var expected [2]int
	o.Progress, o.Expect = nil, func(runs, kept int, _ time.Duration) { expected = [2]int{runs, kept} }
	got, err := Paper(t.Context(), o)
	if err != nil || expected != [2]int{8, 3} || !got[0].Runs[0].Reused || got[0].Runs[1].Reused {
		t.Fatal(got, expected, err)
	}
	for i, w := range want {
		if g := got[i]; *g.Min != *w.Min || *g.Max != *w.Max || *g.Median != (*w.Min+*w.Max)/2 || g.Paper != nil ||
			len(g.Runs[0].Result.History) != len(w.Runs[0].Result.History) || len(g.Runs[0].Result.Spectra) != 1 {
			t.Errorf("got %+v, want %+v", g, w)
		}
	}
}

func TestDivergedRunsCountAsTheWorst(t *testing.T) {
	plan, err := newPlan(PaperOptions{})
	if err != nil {
		t.Fatal(err)
	}
	diverged, good, poor := PaperRun{}, PaperRun{RelativeError: new(0.1)}, PaperRun{RelativeError: new(0.3)}
	rows := plan[0].rows([2][]PaperRun{{diverged, good, poor}, {diverged, diverged, good}})
	if *rows[0].Min != 0.1 || *rows[0].Median != 0.3 || rows[0].Max != nil || rows[1].Median != nil {
		t.Errorf("got %+v", rows)
	}
}
