package solver_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

func reloaded(t *testing.T, r *solver.Result) *solver.Result {
	t.Helper()
	path := filepath.Join(t.TempDir(), solver.ModelFile)
	if err := r.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded, err := solver.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestSavedModelEvaluatesToTheSameBits(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"all-neumann", "advection-layer", "layered-wall", "cooling-fin", "cube"} {
		for _, settings := range []string{"", "iterations=2 width=8"} {
			if r := solve(t, load(t, cases+name+".toml"), settings); !slices.Equal(samples(t, reloaded(t, r)),
				samples(t, r)) {
				t.Errorf("%s with %q differs", name, settings)
			}
		}
	}
}

func TestLongListsOfWeightsComeBack(t *testing.T) {
	t.Parallel()
	r := solve(t, load(t, "smooth1d"), "optimizer=adam width=330 depth=2 tests=4 points=16 iterations=1")
	a, errA := solver.Resume(t.Context(), r, options(t, "iterations=2"))
	b, errB := solver.Resume(t.Context(), reloaded(t, r), options(t, "iterations=2"))
	if errA != nil || errB != nil || !slices.Equal(samples(t, a), samples(t, b)) {
		t.Errorf("they differ; %v, %v", errA, errB)
	}
}

// stopped returns a run that was cancelled after that many iterations or rounds.
func stopped(t *testing.T, name, settings string, after int) *solver.Result {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	o := options(t, settings)
	o.Progress = func(at solver.Progress) {
		if at.Iteration == after {
			stop()
		}
	}
	r, err := solver.Solve(ctx, load(t, name), o)
	if !errors.Is(err, context.Canceled) || r.Status != solver.Interrupted {
		t.Fatalf("got %v", err)
	}
	return reloaded(t, r)
}

func TestFixedRunResumesToTheSameBits(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"smooth1d", cases + "all-neumann.toml"} {
		for _, optimizer := range []string{"adam", "ls-adam", "ls-gn"} {
			settings := "width=8 iterations=9 optimizer=" + optimizer
			want := samples(t, solve(t, load(t, name), settings))
			for _, saved := range []*solver.Result{stopped(t, name, settings, 0), stopped(t, name, settings, 4),
				reloaded(t, solve(t, load(t, name), settings+" iterations=5"))} {
				if r, err := solver.Resume(t.Context(), saved, options(t, "iterations=9")); err != nil ||
					!slices.Equal(samples(t, r), want) {
					t.Errorf("%s, %s, from iteration %d: differs; %v", name, optimizer, saved.Iterations, err)
				}
			}
		}
	}
}

func TestRunToAToleranceResumes(t *testing.T) {
	t.Parallel()
	const name = cases + "interior-layer.toml"
	for _, saved := range []*solver.Result{stopped(t, name, "", 1), reloaded(t, solve(t, load(t, name), "tol=1e-3")),
		reloaded(t, solve(t, load(t, name), "iterations=3"))} {
		r, err := solver.Resume(t.Context(), saved, options(t, "tol=1e-8"))
		if err != nil {
			t.Fatal(err)
		}
		checkConverged(t, r)
	}
}

// These files are never to be written again: every release must open them.
func TestModelsOfFormatVersion1(t *testing.T) {
	t.Parallel()
	layers, err := solver.Load("testdata/v1-tolerance.json")
	if err != nil {
		t.Fatal(err)
	}
	u, grad, _ := layers.At(0.7, 0.4)
	if sin, cos := math.Sincos(0.7); !(math.Abs(u-(300+2*sin*1.16)) <= 1e-5) ||
		!(math.Abs(grad[0]-2*cos*1.16) <= 1e-4) || layers.Status != solver.Converged || len(layers.History) == 0 {
		t.Errorf("u = %v, ∇u = %v, status %s", u, grad, layers.Status)
	}

	if r, err := solver.Resume(t.Context(), layers, options(t, "tol=1e-9")); err != nil || !(r.RelativeError <= 1e-9) ||
		r.Options.Optimizer != solver.LS {
		t.Errorf("it does not resume to a smaller tolerance; %v", err)
	}

	fixed, err := solver.Load("testdata/v1-fixed.json")
	if err != nil {
		t.Fatal(err)
	}
	if u, _, _ := fixed.At(1); !(math.Abs(u-(-0.3998389918561005)) <= 1e-9) || fixed.Iterations != 20 {
		t.Errorf("u(1) = %v after %d iterations", u, fixed.Iterations)
	}
	if r, err := solver.Resume(t.Context(), fixed, options(t, "iterations=400")); err != nil ||
		!(r.RelativeError <= fixed.RelativeError/2) {
		t.Errorf("training does not go on; %v", err)
	}
}

// TestReleasedRunsGiveTheirValues checks its values.
func TestModelOfFormatVersion2Resumes(t *testing.T) {
	t.Parallel()
	r, err := solver.Load("testdata/v2-cells.json")
	if err != nil {
		t.Fatal(err)
	}
	if r, err := solver.Resume(t.Context(), r, options(t, "tol=1e-5")); err != nil || !(r.EstimatedError <= 1e-5) {
		t.Errorf("it does not resume; %v", err)
	}
}

func TestResultsMarshalAndTheirOptionsSolveAgain(t *testing.T) {
	t.Parallel()
	for _, settings := range []string{"tol=1e-4", "iterations=2"} {
		r := solve(t, load(t, "smooth1d"), settings)
		if text, err := json.Marshal(*r); err != nil || !strings.Contains(string(text), `"cells":`) {
			t.Errorf("%s: got %s, %v", settings, text, err)
		}
		if again, err := solver.Solve(t.Context(), r.Problem, r.Options); err != nil ||
			!slices.Equal(samples(t, again), samples(t, r)) {
			t.Errorf("%s: a second solve differs; %v", settings, err)
		}
	}
}
