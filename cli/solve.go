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
	"time"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func runSolve(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	q, err := parseSolve(args, stdout)
	if err != nil {
		return err
	}
	if q.version {
		_, err := fmt.Fprintf(stdout, "vpinn %s (%s, %s/%s, %s kernels)\n", version(),
			runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Active().Name())
		return err
	}
	saving, cancel := q.savingContext(ctx)
	defer cancel()
	loaded, err := host.Abandonable(saving, q.load)
	if errors.Is(err, context.Canceled) && ctx.Err() == nil {
		return fmt.Errorf("%w: the time limit came while the input was still being read; raise --max-time",
			solver.ErrNotConverged)
	}
	if err != nil {
		return err
	}
	out, err := q.openFolder()
	if err != nil {
		return err
	}
	options, display := q.options, newDisplay(stderr, q.quiet, q.options.MaxTime)
	if out != nil {
		defer out.close()
		options.Checkpoint = out.checkpoint(display.warn)
	}
	if q.problem == "" && q.resume == "" && !q.quiet {
		fmt.Fprintf(stderr, "Solving the built-in problem %s. Run vpinn --help to see how to solve your own.\n",
			defaultProblem)
	}

	options.Progress, options.Warn = display.progress, display.warn
	display.wait(patience)
	var result *solver.Result
	if q.resume != "" {
		result, err = solver.Resume(ctx, loaded, options)
	} else {
		result, err = solver.Solve(ctx, loaded.Problem, options)
	}
	display.hush()
	if result == nil {
		display.status("")
		if q.json && (errors.Is(err, context.Canceled) || errors.Is(err, solver.ErrNotConverged)) {
			_ = printJSON(stdout, notStarted(loaded.Problem, err)) // err is the failure to report.
		}
		return err
	}
	return q.finish(saving, result, err, out, display, stdout)
}

// lastCall is how long after a signal, or after --max-time, tables and pictures may still be made.
// The rest of a second is for writing them.
const lastCall = 750 * time.Millisecond

// savingContext returns a context that ends at the last call.
func (q *solveRequest) savingContext(ctx context.Context) (context.Context, context.CancelFunc) {
	saving, cancel := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(lastCall, cancel) })
	if limit := q.options.MaxTime; limit > 0 && limit < math.MaxInt64-lastCall {
		time.AfterFunc(limit+lastCall, cancel)
	}
	return saving, cancel
}

// load returns the saved run for --resume, and otherwise one that has only its problem.
func (q *solveRequest) load() (*solver.Result, error) {
	if q.resume != "" {
		return solver.Load(q.resume)
	}
	problem, err := problems.Load(cmp.Or(q.problem, defaultProblem), q.set)
	return &solver.Result{Problem: problem}, err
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

// notStarted describes a run that was stopped before it had a network.
func notStarted(problem *problems.Problem, why error) *solver.Result {
	nan := math.NaN()
	r := &solver.Result{
		Status: solver.Interrupted, Problem: problem, Kernels: kernel.Active().Name(),
		Loss: nan, EstimatedError: nan, RelativeError: nan, RelativeL2Error: nan,
	}
	if errors.Is(why, solver.ErrNotConverged) {
		r.Status, r.Cause = solver.NotConverged, why.Error()
	}
	return r
}

// finish saves and prints a result. A failure to do either outranks the outcome,
// which is the solver's error, but the other is still done.
func (q *solveRequest) finish(
	ctx context.Context, r *solver.Result, outcome error, out *folder, display *display, stdout io.Writer,
) error {
	for _, warning := range r.Warnings {
		display.warn(warning)
	}
	var saveErr, printErr error
	saved := ""
	if out != nil {
		began := time.Now()
		saveErr = out.saveAll(ctx, r, display)
		if saveErr == nil {
			saved = fmt.Sprintf("%s (open report.html); saving took %s", out.path, duration(time.Since(began)))
		}
	}
	display.status("")
	if q.json {
		printErr = printJSON(stdout, r)
	} else {
		_, printErr = io.WriteString(stdout, summary(r, saved))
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
	case r.Fit != nil:
		return interruption("interrupted; the best values so far are saved in " +
			out.path + ", and a new fit can start from them with --set")
	}
	return interruption("interrupted; to go on, run vpinn --resume " + shellWord(out.path))
}
