package solver_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver"
)

// The models in testdata were saved by releases, and are never rewritten. For each of them, the file of the same
// name in testdata/values holds what the release of commit 0d41b67 made of it on x86-64.
type released struct {
	Summary any         // as --json prints it
	Points  [][]float64 // in the domain
	// Values has, for each set of kernels, the rows of vpinn eval at the points: each field and then its derivatives.
	Values map[string][][]float64
}

func readJSON(t *testing.T, path string, into any) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func forEachReleasedRun(t *testing.T, test func(t *testing.T, path string, r *solver.Result, want released)) {
	paths, _ := filepath.Glob("testdata/v*.json") // The pattern is well formed.
	if len(paths) == 0 {
		t.Fatal("no saved runs")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			var want released
			readJSON(t, filepath.Join("testdata", "values", filepath.Base(path)), &want)
			r, err := solver.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			test(t, path, r, want)
		})
	}
}

// lost returns the first part of a JSON value that another lacks or has otherwise, or "". The other may have more keys.
func lost(path string, want, got any) string {
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for key, member := range want {
			// Any point of a cut cell serves as its witness.
			if loss := lost(path+"."+key, member, object[key]); loss != "" && key != "witness" {
				return loss
			}
		}
	case []any:
		list, _ := got.([]any)
		if len(list) != len(want) {
			return fmt.Sprintf("%s has %d entries, want %d", path, len(list), len(want))
		}
		for i := range want {
			if loss := lost(fmt.Sprintf("%s[%d]", path, i), want[i], list[i]); loss != "" {
				return loss
			}
		}
	default:
		if want != got {
			return fmt.Sprintf("%s is %.60v, want %.60v", path, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
	return ""
}

func TestReleasedRunsOpenWhole(t *testing.T) {
	forEachReleasedRun(t, func(t *testing.T, path string, r *solver.Result, want released) {
		var summary any
		text, err := json.Marshal(r)
		if err == nil {
			err = json.Unmarshal(text, &summary)
		}
		if loss := lost("summary", want.Summary, summary); err != nil || loss != "" {
			t.Errorf("%s; %v", loss, err)
		}

		var before, after struct{ Model map[string]any }
		again := filepath.Join(t.TempDir(), solver.ModelFile)
		if err := r.Save(again); err != nil {
			t.Fatal(err)
		}
		readJSON(t, path, &before)
		readJSON(t, again, &after)
		delete(before.Model["optimizer"].(map[string]any), "keep") // Only version 1 has it, and nothing reads it.
		if loss := lost("model", before.Model, after.Model); loss != "" {
			t.Errorf("saved again, %s", loss)
		}
	})
}

// furthest returns the largest difference of two tables like [released.Values], as a share of the largest of its kind:
// the field's values, its derivatives in space, or its rates. It is NaN if any entry is.
func furthest(r *solver.Result, got, want [][]float64) (worst float64) {
	type kind struct{ field, part int }
	dims, perField := len(r.Problem.Domain), len(want[0])/len(r.Problem.Fields())
	differences, sizes := map[kind]float64{}, map[kind]float64{}
	for i, row := range want {
		for j, v := range row {
			k := kind{j / perField, j % perField}
			if k.part <= dims {
				k.part = min(k.part, 1)
			}
			differences[k], sizes[k] = max(differences[k], math.Abs(got[i][j]-v)), max(sizes[k], math.Abs(v))
		}
	}
	for k, difference := range differences {
		worst = max(worst, difference/sizes[k])
	}
	return worst
}

func TestReleasedRunsGiveTheirValues(t *testing.T) {
	const (
		// With the same kernels, only the mathematical library may round differently, as for a point source's field.
		sameKernels = 1e-13
		// These are the bounds between sets of kernels in docs/results.md.
		shareOfTol, fixedRun = 1e-2, 1e-10
	)
	forEachReleasedRun(t, func(t *testing.T, _ string, r *solver.Result, want released) {
		got := make([][]float64, len(want.Points))
		for i, x := range want.Points {
			for _, name := range r.Problem.Fields() {
				u, grad, err := r.FieldAt(name, x...)
				if err != nil {
					t.Fatal(err)
				}
				got[i] = append(append(got[i], u), grad...)
			}
		}
		for _, kernels := range []string{"avx512", "avx2", "portable"} {
			limit := cmp.Or(shareOfTol*r.Options.Tol, fixedRun)
			if kernels == kernel.Active().Name() && runtime.GOARCH == "amd64" {
				limit = sameKernels
			}
			if off := furthest(r, got, want.Values[kernels]); !(off <= limit) {
				t.Errorf("the values are %.1e from the release's with the %s kernels, and may be %.1e", off, kernels, limit)
			}
		}
	})
}
