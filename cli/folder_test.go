package cli

import (
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

// savedRun returns the folder of a short run.
func savedRun(t *testing.T, args ...string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "runs", "first")
	vpinn(t, slices.Concat([]string{"--iterations", "3", "--out", dir}, args)...).exits(exitSuccess).prints(dir)
	return dir
}

func TestEarlierRunIsKept(t *testing.T) {
	dir := savedRun(t)
	before := contentsOf(t, dir)
	for _, name := range []string{
		solver.ModelFile, "result.json", "history.csv", "solution.csv", "solution.vtr", "report.html",
	} {
		if before[name] == "" {
			t.Errorf("%s was not written", name)
		}
	}
	vpinn(t, "--out", dir).exits(exitBadInput, "earlier run", "--force")
	vpinn(t, "--out", dir, "--force", "--problem", "nothing.toml").exits(exitBadInput)
	vpinn(t, "--out", dir, "--force", "--width", "1000000").exits(exitBadInput)
	vpinn(t, "--resume", dir, "--width", "9").exits(exitBadInput, "width")

	other := filepath.Join(t.TempDir(), "second")
	vpinn(t, "--resume", dir, "--iterations", "5", "--out", other).exits(exitSuccess).prints("completed 5 iterations")
	vpinn(t, "--resume", other, "--out", dir).exits(exitBadInput, "earlier run")
	if !maps.Equal(contentsOf(t, dir), before) {
		t.Error("the earlier run has changed")
	}
}

func TestUsersFileIsKept(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "solution.csv", "mine")
	vpinn(t, "--out", dir).exits(exitBadInput, "solution.csv would be overwritten")
}

func TestForceNeverMixesTwoRuns(t *testing.T) {
	dir := savedRun(t, "--seed", "7")
	put(t, dir, "notes.txt", "mine")
	put(t, dir, ".model.json.tmp123", "left by a killed run")

	// Each line of progress is a moment at which the process could be killed.
	watcher := writerFunc(func(string) error {
		model, err := solver.Load(dir)
		if err != nil {
			t.Fatal(err)
		}
		if files := contentsOf(t, dir); *model.Options.Seed == 8 && files["result.json"]+files["report.html"] != "" {
			t.Error("the new model lies beside the earlier report")
		}
		return nil
	})
	code := run(t.Context(), []string{
		"--iterations", "8", "--seed", "8", "--out", dir, "--force",
	}, nil, io.Discard, watcher)
	if code != exitSuccess {
		t.Fatalf("exit code %d", code)
	}
	files := contentsOf(t, dir)
	if files["notes.txt"] != "mine" || !strings.Contains(files["result.json"], `"seed": 8`) {
		t.Errorf("notes.txt is %q and result.json is %s", files["notes.txt"], files["result.json"])
	}
	for name := range files {
		if name != "notes.txt" && !slices.Contains(runFiles(), name) {
			t.Errorf("%s was left behind", name)
		}
	}
}

func TestRefusedRunLeavesNoFolder(t *testing.T) {
	parent := t.TempDir()
	vpinn(t, "--width", "1000000", "--out", filepath.Join(parent, "a", "b")).exits(exitBadInput)
	if entries, err := os.ReadDir(parent); err != nil || len(entries) > 0 {
		t.Errorf("found %v, %v", entries, err)
	}
}

func TestUnwritableFolderIsFoundBeforeTraining(t *testing.T) {
	file := put(t, t.TempDir(), "file", "")
	vpinn(t, "--out", file).exits(exitBadInput, "is a file")
	s := vpinn(t, "--out", filepath.Join(file, "run")).exits(exitFailure, "cannot save the run")
	if strings.Contains(s.stderr, "iteration") {
		t.Errorf("it trained first:\n%s", s.stderr)
	}
}

func TestResultIsPrintedWhenSavingFails(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	var stdout, stderr strings.Builder
	spoiler := writerFunc(func(text string) error {
		stderr.WriteString(text)
		if strings.HasPrefix(text, "iteration 8/8") {
			return os.MkdirAll(filepath.Join(dir, "report.html", "in-the-way"), 0o700)
		}
		return nil
	})
	code := run(t.Context(), []string{"--iterations", "8", "--out", dir}, nil, &stdout, spoiler)
	s := transcript{t, nil, code, stdout.String(), stderr.String()}.exits(exitFailure, "cannot save the run").
		prints("estimated error")
	if strings.Contains(s.stdout, "saved in") {
		t.Errorf("it claims to have saved:\n%s", s.stdout)
	}
}

// sameAsUnbroken checks the finished run in dir against one with those flags that was left alone.
func sameAsUnbroken(t *testing.T, dir string, args ...string) {
	t.Helper()
	alone := t.TempDir()
	vpinn(t, append(args, "--out", alone)...).exits(exitSuccess)
	got, want := contentsOf(t, dir), contentsOf(t, alone)
	if !slices.Equal(slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want))) {
		t.Errorf("the files are %v", slices.Sorted(maps.Keys(got)))
	}
	if got["solution.vtr"] != want["solution.vtr"] {
		t.Error("the solutions differ")
	}
	a, b := transcript{t: t, stdout: got["result.json"]}.object(), transcript{t: t, stdout: want["result.json"]}.
		object()
	for _, key := range []string{"status", "iterations", "loss", "estimated_error", "relative_error"} {
		if a[key] != b[key] {
			t.Errorf("%s is %v, and %v when left alone", key, a[key], b[key])
		}
	}
}

func TestInterruptedRunResumesToTheSameBits(t *testing.T) {
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var stdout, stderr strings.Builder
	interrupter := writerFunc(func(text string) error {
		stderr.WriteString(text)
		if strings.HasPrefix(text, "iteration 20/40") {
			cancel()
		}
		return nil
	})
	code := run(ctx, []string{"--iterations", "40", "--out", dir}, nil, &stdout, interrupter)
	transcript{t, nil, code, stdout.String(), stderr.String()}.exits(exitInterrupted, "vpinn --resume "+dir).
		prints("INTERRUPTED after 20 iterations")
	vpinnWith(t.Context(), t, "1\n", "eval", dir, "--at", "-").exits(exitSuccess, "warning", "is not finished")

	vpinn(t, "--resume", dir, "--threads", "1").exits(exitSuccess)
	sameAsUnbroken(t, dir, "--iterations", "40")
	vpinn(t, "--resume", filepath.Join(dir, solver.ModelFile), "--iterations", "60").exits(exitSuccess)
	sameAsUnbroken(t, dir, "--iterations", "60")
}

func TestResumeToASmallerTolerance(t *testing.T) {
	dir := t.TempDir()
	vpinn(t, "--tol", "1e-3", "--out", dir).exits(exitSuccess)
	result := vpinn(t, "--resume", dir, "--tol", "1e-9", "--json").exits(exitSuccess).object()
	if e, ok := result["relative_error"].(float64); !ok || e > 1e-8 || result["tol"] != 1e-9 {
		t.Errorf("got %v", result)
	}
}

func TestDamagedModelIsRefused(t *testing.T) {
	dir := savedRun(t)
	whole := contentsOf(t, dir)[solver.ModelFile]
	put(t, dir, solver.ModelFile, whole[:len(whole)/2])
	vpinn(t, "--resume", dir).exits(exitBadInput, solver.ModelFile)
	vpinn(t, "eval", dir, "--at", "-").exits(exitBadInput, solver.ModelFile)
}

func TestFailedCheckpointIsAWarningAndIsTriedAgain(t *testing.T) {
	run, err := solver.Load(savedRun(t))
	if err != nil {
		t.Fatal(err)
	}
	var warnings []string
	out := &folder{path: filepath.Join(t.TempDir(), "gone")}
	save := out.checkpoint(func(w string) { warnings = append(warnings, w) })
	if err := errors.Join(save(run), os.Mkdir(out.path, 0o777), save(run)); err != nil ||
		len(warnings) != 1 || isMissing(filepath.Join(out.path, solver.ModelFile)) {
		t.Errorf("got %v, and the warnings %q", err, warnings)
	}
}
