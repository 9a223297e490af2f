package report

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"html"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const (
	rod   = "[domain]\nx = [0, 2]\n[boundary]\nxmin = { dirichlet = 1 }\nxmax = { robin = 2, value = 3 }\n"
	plate = "[domain]\nx = [1, 3]\ny = [0, 0.5]\n[equation]\nsource = \"manufactured\"\n" +
		"[boundary]\nall = { dirichlet = \"sin(x) + x*y^2\" }\n[exact]\nu = \"sin(x) + x*y^2\"\n"
)

// solve trains a small network for a few iterations.
func solve(t *testing.T, name, text string) *solver.Result {
	t.Helper()
	p, err := problems.Parse(name, []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := solver.Solve(t.Context(), p, solver.Options{Width: 8, Depth: 1, Iterations: new(2)})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// written returns what Write leaves in dir, by name.
func written(t *testing.T, dir string, r *solver.Result) map[string]string {
	t.Helper()
	if err := Write(t.Context(), dir, r, Options{}); err != nil {
		t.Fatal(err)
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		if err != nil || !slices.Contains(Files(), e.Name()) {
			t.Fatalf("%s is unreadable or not listed: %v", e.Name(), err)
		}
		files[e.Name()] = string(data)
	}
	return files
}

// numbers reads CSV that must be all numbers below its header.
func numbers(t *testing.T, text string) (header string, rows [][]float64) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		row := make([]float64, len(record))
		for i, cell := range record {
			row[i], err = strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
		}
		rows = append(rows, row)
	}
	return strings.Join(records[0], ","), rows
}

func contains(t *testing.T, page string, texts ...string) {
	t.Helper()
	page = html.UnescapeString(page)
	for _, text := range texts {
		if !strings.Contains(page, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
}

func TestFilesHoldTheResult(t *testing.T) {
	r := solve(t, "plate.toml", plate)
	r.ExactOffset = 0.25
	files := written(t, filepath.Join(t.TempDir(), "new"), r)

	header, rows := numbers(t, files[solutionCSV])
	if header != "x,y,u,du_dx,du_dy,exact,error" || !slices.Equal(rows[0][:2], []float64{1, 0}) ||
		!slices.Equal(rows[len(rows)-1][:2], []float64{3, 0.5}) {
		t.Errorf("solution.csv has %s from %v to %v", header, rows[0], rows[len(rows)-1])
	}
	for k := 0; k < len(rows); k += 997 {
		x, y := rows[k][0], rows[k][1]
		u, grad, err := r.At(x, y)
		exact := r.Problem.Exact.At(x, y) + 0.25
		if want := []float64{x, y, u, grad[0], grad[1], exact, u - exact}; err != nil || !slices.Equal(rows[k], want) {
			t.Fatalf("row %d is %v, want %v (%v)", k, rows[k], want, err)
		}
	}

	header, rows = numbers(t, files[historyCSV])
	last := r.History[len(r.History)-1]
	if !strings.HasPrefix(header, "iteration,width,loss,validation_loss,relative_error,") ||
		len(rows) != len(r.History) ||
		!slices.Equal(rows[len(rows)-1][:5], []float64{2, 8, last.Loss, last.ValidationLoss, last.RelativeError}) {
		t.Errorf("history.csv has %s: %v", header, rows)
	}

	var summary struct{ Loss float64 }
	if err := json.Unmarshal([]byte(files[resultFile]), &summary); err != nil || summary.Loss != r.Loss {
		t.Errorf("result.json has the loss %v, want %v (%v)", summary.Loss, r.Loss, err)
	}
	page := files[pageFile]
	contains(t, page, "−Δu = f", "u = sin(x) + x*y^2", "Completed 2 iterations", "0.25 is added")
	n := strings.Count(page, `src="data:image/png;base64,`)
	if n != 4 || strings.Count(page, "src=") != n || strings.Contains(page, "href") {
		t.Errorf("the page has %d pictures of its own, want 4 and no links", n)
	}
}

func TestFailedRunsReplaceGoodOnes(t *testing.T) {
	dir, nan := t.TempDir(), math.NaN()
	good := solve(t, "rod", rod+"[exact]\nu = \"1 + x/5\"\n")
	if files := written(t, dir, good); files["error.png"] == "" || files["spectrum.png"] == "" {
		t.Error("a good run lacks pictures")
	}

	stopped := solve(t, "rod", rod)
	stopped.Status, stopped.Spectra, stopped.EstimatedError = solver.Interrupted, nil, nan
	stopped.History = []solver.Record{{Loss: 0, ValidationLoss: math.Inf(1), RelativeError: nan, EstimatedError: nan}}
	files := written(t, dir, stopped)
	contains(t, files[pageFile], "Interrupted after 2 iterations", "the error is not known")
	if files["error.png"] != "" || files["spectrum.png"] != "" ||
		files["solution.png"] == "" || files["history.png"] == "" {
		t.Error("an interrupted run has the wrong pictures")
	}

	diverged := &solver.Result{
		Status: solver.Diverged, Problem: good.Problem, Cause: "lower --lr", Loss: nan, RelativeError: nan,
	}
	files = written(t, dir, diverged)
	contains(t, files[pageFile], "is not a solution", "lower --lr")
	if len(files) != 3 {
		t.Errorf("a run without a network leaves %d files, want the result, the history and the page", len(files))
	}

	diverged.Status = solver.Completed
	if err := Write(t.Context(), dir, diverged, Options{}); err == nil {
		t.Error("a completed run that cannot be evaluated is no error")
	}
}

func TestFailureToWriteIsReported(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, solutionCSV), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := Write(t.Context(), dir, solve(t, "rod", rod), Options{}); err == nil ||
		!strings.Contains(err.Error(), solutionCSV) {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(filepath.Join(dir, resultFile)); err != nil {
		t.Error(err)
	}
}

func TestCellsAreDrawn(t *testing.T) {
	for _, text := range []string{rod, plate, strings.Replace(plate, "[equation]", "z = [0, 1]\n[equation]", 1)} {
		p, err := problems.Parse("cells", []byte(text), nil)
		if err != nil {
			t.Fatal(err)
		}
		r, err := solver.Solve(t.Context(), p, solver.Options{Tol: 1e-3})
		if err != nil {
			t.Fatal(err)
		}
		files := written(t, t.TempDir(), r)
		if !strings.HasPrefix(files["cells.png"], "\x89PNG") || !strings.Contains(files[pageFile], "neurons in all") {
			t.Errorf("%dD: no cells are shown", len(p.Domain))
		}
	}
}

// Whenever the time ends, the folder must hold whole files, and a page and a series that need no others.
func TestWhatIsMadeInTimeIsWritten(t *testing.T) {
	p, err := problems.Parse("p", []byte("[domain]\nx = [0, 1]\nt = [0, 1]\n[boundary]\nall = { dirichlet = 't' }\n"+
		"[equation]\n'温度' = 'dt(温度) = lap(温度) + 1'\n[initial]\n'温度' = 0"), nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := solver.Solve(t.Context(), p, solver.Options{Tol: 1e-2})
	if err != nil {
		t.Fatal(err)
	}
	for stage, want := range map[string][3]bool{"": {}, "moments": {true}, "slides": {true, true}} {
		dir := t.TempDir()
		ctx, cancel := context.WithCancel(t.Context())
		if stage == "" {
			cancel()
		}
		err := Write(ctx, dir, r, Options{Progress: func(now string, _, _ int) {
			if now == stage {
				cancel()
			}
		}})
		cancel()
		has := func(name string) bool { _, err := os.Stat(filepath.Join(dir, name)); return err == nil }
		page, errPage := os.ReadFile(filepath.Join(dir, pageFile))
		got := [3]bool{has("solution.png"), has(seriesFile), strings.Contains(string(page), "image/jpeg")}
		if !errors.Is(err, context.Canceled) || errPage != nil || got != want || has(frameFile(0)) != got[1] {
			t.Errorf("stopped at %q: %v, %v; picture, series and slides are there: %v", stage, err, errPage, got)
		}
		contains(t, string(page), "field1 is 温度")
	}
}
