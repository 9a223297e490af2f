package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/report"
)

const paperAbout = `
Usage: vpinn paper [EXPERIMENT...] [flags]

Repeats the experiments of arXiv:2407.20417 with Adam and with LS/Adam from the same start, and
prints the paper's errors beside ours. It first says how long that should take. With no names it
runs them all; highfreq2d takes most of the time.

Experiments:
`

const paperExamples = `
vpinn paper smooth1d singular1d --seeds 5    two experiments, with seeds 1 to 5
vpinn paper --out paper                      all, with plots; run it again to go on after a stop
vpinn paper smooth2d --iterations 50 --json  a quick look, for a script`

func runPaper(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var o bench.PaperOptions
	var out benchOutput
	f := newFlags("vpinn paper", paperAbout+"  "+strings.Join(bench.Experiments(), "\n  "), paperExamples)
	seeds := f.String("seeds", "", "`N` for the seeds 1 to N, or a list such as 1,4,9 or 5-8 (default 3)")
	f.IntVar(&o.Iterations, "iterations", 0, "train for `N` iterations in place of the paper's")
	f.IntVar(&o.Threads, "threads", 0, "use `N` threads (default: all cores); the errors are the same")
	out.addFlags(f, "write CSV and plots into `DIR`, and keep finished runs there to be reused")
	err := f.parse(args, len(args), stdout)
	if err != nil {
		return err
	}
	if err := refuseBelowOne(f, "iterations", "threads"); err != nil {
		return err
	}
	o.Seeds, err = parseSeeds(*seeds)
	if err != nil {
		return err
	}
	for _, arg := range f.Args() {
		o.Experiments = append(o.Experiments, strings.Split(arg, ",")...)
	}
	if out.dir != "" {
		o.Dir = filepath.Join(out.dir, "runs")
		if err := cmp.Or(prepareBenchFolder(out.dir), prepareBenchFolder(o.Dir)); err != nil {
			return err
		}
	}
	if !out.quiet {
		followPaper(&o, stderr)
	}

	rows, err := bench.Paper(ctx, o)
	if errors.Is(err, context.Canceled) && out.dir != "" {
		err = interruption("interrupted; finished runs are kept in " +
			o.Dir + ", and the same command goes on from there")
	}
	if len(rows) == 0 {
		return err
	}
	return cmp.Or(deliverRows(out, "paper", rows, err, paperTable, report.WritePaper, stdout), err)
}

// parseSeeds reads a count, or a list of seeds and ranges. It returns nil for "".
func parseSeeds(text string) (seeds []uint64, err error) {
	const most = 1000 // A longer list is taken for a slip of the hand.
	bad := usageErrorf("--seeds: %q is not allowed; use a count from 1 to %d, or a list such as 1,4,9 or 5-8",
		text, most)
	if text == "" {
		return nil, nil
	}
	if !strings.ContainsAny(text, ",-") {
		text = "1-" + text
	}
	for part := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(strings.TrimSpace(part), "-")
		if !isRange {
			to = from
		}
		first, err1 := strconv.ParseUint(from, 10, 64)
		last, err2 := strconv.ParseUint(to, 10, 64)
		if err1 != nil || err2 != nil || last < first || last-first >= uint64(most-len(seeds)) {
			return nil, bad
		}
		for k := range last - first + 1 {
			seeds = append(seeds, first+k)
		}
	}
	return seeds, nil
}

// followPaper has the expected time, and then a line for each run that is made, written to w.
func followPaper(o *bench.PaperOptions, w io.Writer) {
	var done, total int
	o.Expect = func(runs, kept int, wait time.Duration) {
		done, total = kept, runs
		text := plural(runs-kept, "run") + " to make"
		if kept > 0 {
			text += fmt.Sprintf(", and %d to reuse from %s", kept, o.Dir)
		}
		const long = 90 * time.Second // a wait that is told in minutes
		if wait >= long {
			text += fmt.Sprintf("; expect about %.0f minutes", wait.Minutes())
		} else if kept < runs {
			text += "; expect about " + plural(max(int(wait.Seconds()+0.5), 1), "second")
		}
		if wait >= long && o.Dir == "" {
			text += "; with --out, finished runs would outlast a stop"
		}
		fmt.Fprintln(w, text)
	}
	o.Progress = func(r bench.PaperRun) {
		if !r.Reused {
			done++
			fmt.Fprintf(w, "[%d/%d] %s, %s, seed %d: %s in %s\n", done, total, r.Experiment,
				r.Optimizer, r.Seed, paperError(r.RelativeError), timeCell(r.Seconds))
		}
	}
}

// paperError writes a relative error as the paper does, with more digits if it is small.
func paperError(e *float64) string {
	switch {
	case e == nil:
		return "diverged"
	case *e < 1e-3:
		return fmt.Sprintf("%.2g%%", 100**e)
	}
	return fmt.Sprintf("%.2f%%", 100**e)
}

func paperTable(rows []bench.PaperRow) string {
	t := benchTable{{"experiment", "iterations", "optimizer", "paper", "median", "range", "seeds", "mean time"}}
	for _, r := range rows {
		var seconds float64
		for _, run := range r.Runs {
			seconds += run.Seconds / float64(len(r.Runs))
		}
		paper := optionalCell(r.Paper, func(e float64) string { return paperError(&e) })
		t.add(r.Experiment, r.Iterations, r.Optimizer, paper, paperError(r.Median),
			paperError(r.Min)+" to "+paperError(r.Max), len(r.Runs), timeCell(seconds))
	}
	return "Relative error of the gradient. Each of the paper's figures is one run.\n\n" + t.String()
}
