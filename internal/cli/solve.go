package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func runSolve(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	q, err := parseSolve(args, stdout)
	if err != nil {
		return err
	}
	if q.version {
		_, err := fmt.Fprintf(stdout, "vpinn %s (%s, %s/%s, %s kernels)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Active().Name())
		return err
	}
	problem, saved, err := q.load()
	if err != nil {
		return err
	}
	out, err := q.openFolder()
	if err != nil {
		return err
	}
	options := q.options
	if out != nil {
		defer out.close()
		options.Checkpoint = out.saveModel
	}
	if q.problem == "" && q.resume == "" && !q.quiet {
		fmt.Fprintf(stderr, "Solving the built-in problem %s. Run vpinn --help to see how to solve your own.\n", defaultProblem)
	}

	display := newDisplay(stderr, q.quiet, options.MaxTime)
	options.Progress, options.Warn = display.progress, display.warn
	display.status("starting")
	var result *solver.Result
	if saved != nil {
		result, err = solver.Resume(ctx, saved, options)
	} else {
		result, err = solver.Solve(ctx, problem, options)
	}
	if result == nil {
		display.status("")
		if q.json && errors.Is(err, context.Canceled) {
			_ = printJSON(stdout, notStarted(problem)) // The interruption is the failure to report.
		}
		return err
	}
	return q.finish(result, err, out, display, stdout)
}

// load returns the problem and, for --resume, the saved run.
func (q *solveRequest) load() (*problems.Problem, *solver.Result, error) {
	if q.resume == "" {
		problem, err := problems.Load(cmp.Or(q.problem, defaultProblem), q.set)
		return problem, nil, err
	}
	saved, err := solver.Load(q.resume)
	if err != nil {
		return nil, nil, err
	}
	return saved.Problem, saved, nil
}

// openFolder returns where the run is to be saved, or nil.
func (q *solveRequest) openFolder() (*folder, error) {
	home := q.resume // the folder of the run being resumed
	if filepath.Base(home) == solver.ModelFile && !isDir(home) {
		home = filepath.Dir(home)
	}
	switch {
	case q.out != "":
		return openFolder(q.out, q.force || sameFile(q.out, home))
	case home == "":
		return nil, nil
	case !isDir(home):
		return nil, usageErrorf("--resume %s is not the folder of a run; say where to save with --out DIR", q.resume)
	}
	return openFolder(home, true)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// notStarted describes a run that was interrupted before it had a network.
func notStarted(problem *problems.Problem) *solver.Result {
	nan := math.NaN()
	return &solver.Result{
		Status: solver.Interrupted, Problem: problem, Kernels: kernel.Active().Name(),
		Loss: nan, EstimatedError: nan, RelativeError: nan, RelativeL2Error: nan,
	}
}

// finish saves and prints a result. A failure to do either outranks the outcome,
// which is the solver's error, but the other is still done.
func (q *solveRequest) finish(r *solver.Result, outcome error, out *folder, display *display, stdout io.Writer) error {
	for _, warning := range r.Warnings {
		display.warn(warning)
	}
	var saveErr, printErr error
	savedIn := ""
	if out != nil {
		display.status("saving")
		if saveErr = out.saveAll(r); saveErr == nil {
			savedIn = out.path
		}
	}
	display.status("")
	if q.json {
		printErr = printJSON(stdout, r)
	} else {
		_, printErr = io.WriteString(stdout, summary(r, savedIn))
	}
	switch {
	case saveErr != nil:
		return saveErr
	case printErr != nil && !isBrokenPipe(printErr):
		return printErr
	case !errors.Is(outcome, context.Canceled):
		return outcome
	case out == nil:
		return interruption("interrupted; nothing was saved, since there was no --out")
	}
	return interruption("interrupted; to go on, run vpinn --resume " + shellWord(out.path))
}
