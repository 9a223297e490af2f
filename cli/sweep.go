package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/vpinn/vpinn/cli/internal/report"
	"github.com/vpinn/vpinn/cli/internal/sweep"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

const sweepAbout = `
Usage: vpinn sweep --problem NAME|FILE.toml --vary NAME=VALUES... --out DIR [flags]

Solve a problem for every combination of some parameters' values, on all cores, and write DIR/sweep.csv
and a plot. Each point is saved as it ends, and the same command again does only what is missing.
In a Slurm job array each task takes its own shard. The flags of a solve apply to each point.

It exits with 3 if some point has failed; its row says why.`

const sweepExamples = `
vpinn sweep --problem fin.toml --vary k=50,100,200 --vary h=10:100:10 --out study
vpinn sweep --problem fin.toml --vary h=1:1e4:41:log --out study --shard 0/4`

type sweepRequest struct {
	solveRequest
	axes  []sweep.Axis
	shard *sweep.Shard
}

func parseSweep(args []string, stdout io.Writer) (*sweepRequest, error) {
	q, flags := new(sweepRequest), newFlags("vpinn sweep", sweepAbout, sweepExamples)
	const varyUsage = "the values of a parameter, as `NAME=VALUES`: A,B,C or FROM:TO:COUNT or FROM:TO:COUNT:log; " +
		"may be repeated"
	flags.Func("vary", varyUsage, func(text string) error {
		axis, err := sweep.ParseAxis(text)
		q.axes = append(q.axes, axis)
		return err
	})
	const shardUsage = "solve only a part, given as `INDEX/COUNT` from 0/COUNT on; shards may share DIR"
	flags.Func("shard", shardUsage, func(text string) error {
		shard, err := sweep.ParseShard(text)
		q.shard = &shard
		return err
	})
	q.addFlags(flags, map[string]string{
		"problem":  "a built-in problem or a problem file, by `NAME`",
		"out":      "keep the sweep in `DIR`",
		"force":    "let --out replace another sweep",
		"json":     "print the counts of the points as one JSON object",
		"max-time": "stop each point after `TIME`, such as 30s",
	})
	if err := flags.parse(args, 0, stdout); err != nil {
		return nil, err
	}
	if q.problem == "" || q.axes == nil || q.out == "" {
		return nil, usageErrorf("sweep needs a problem, values and a folder, " +
			"as in vpinn sweep --problem P.toml --vary k=1,2,5 --out DIR")
	}
	if info, err := os.Stat(q.out); err == nil && !info.IsDir() {
		return nil, usageErrorf("--out %s is a file; name a folder", q.out)
	}
	if q.shard != nil {
		return q, nil
	}
	shard, err := sweep.SlurmShard(os.Getenv)
	q.shard = &shard
	if err != nil {
		return nil, usageError{err}
	}
	return q, nil
}

func (q *sweepRequest) open() (*sweep.Folder, error) {
	problem, err := problems.Load(q.problem, q.set)
	if err != nil {
		return nil, err
	}
	plan := &sweep.Plan{Problem: problem, Axes: q.axes, Options: q.options, Settings: q.options.Texts()}
	delete(plan.Settings, "threads")
	delete(plan.Settings, "max-time")
	if err := plan.Check(); err != nil {
		return nil, usageError{err}
	}
	folder, err := sweep.Open(q.out, plan, q.force)
	if is[*sweep.OccupiedError](err) {
		return nil, usageError{err}
	} else if err != nil {
		return nil, fmt.Errorf("cannot keep the sweep in %s: %w", q.out, err)
	}
	return folder, nil
}

func runSweep(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	q, err := parseSweep(args, stdout)
	if err != nil {
		return err
	}
	folder, err := q.open()
	if err != nil {
		return err
	}
	missing, own := folder.Missing(*q.shard)
	bar := &sweepBar{
		display: newDisplay(stderr, q.quiet, 0), began: time.Now(), all: own, done: own - len(missing),
		earlier: own - len(missing),
	}
	bar.show()
	errRun := folder.Run(ctx, missing, bar.add)
	all, errGather := folder.Gather(func(all []sweep.Point) error { return report.WriteSweep(folder, all) })
	bar.status("")
	if err := cmp.Or(errRun, errGather); err != nil {
		return err
	}
	if q.shard.Count == 1 && !slices.ContainsFunc(all, func(p sweep.Point) bool { return p.Status != sweep.Invalid }) {
		folder.Remove()
		return usageErrorf("no point of the sweep is valid: %s", all[0].Cause)
	}
	t := tallyOf(all, *q.shard)
	t.New, t.Seconds, t.Table = bar.done-bar.earlier, time.Since(bar.began).Seconds(), folder.File(sweep.TableFile)
	if err := t.print(stdout, folder.Problem.Name, q.json); err != nil && !isBrokenPipe(err) {
		return err
	}
	switch {
	case ctx.Err() != nil && t.New < len(missing):
		return interruption("interrupted; to go on, run the same command again")
	case t.ownFailed > 0:
		return fmt.Errorf("%w: %s failed, the first since %s",
			solver.ErrNotConverged, plural(t.ownFailed, "point"), t.firstCause)
	}
	return nil
}

// A tally counts the points of a sweep.
type tally struct {
	Points     int     `json:"points"`
	Solved     int     `json:"solved"`
	Failed     int     `json:"failed"`
	Pending    int     `json:"pending"`
	Warned     int     `json:"warned"`
	New        int     `json:"new"` // in this process
	Seconds    float64 `json:"seconds"`
	Table      string  `json:"table"`
	ownFailed  int     // in this shard
	firstCause string
}

func tallyOf(all []sweep.Point, shard sweep.Shard) tally {
	t := tally{Points: len(all)}
	for number, p := range all {
		t.Warned += min(1, len(p.Warnings))
		switch {
		case p.Status == sweep.Pending:
			t.Pending++
		case p.Solved():
			t.Solved++
		case number%shard.Count == shard.Index:
			t.Failed, t.ownFailed, t.firstCause = t.Failed+1, t.ownFailed+1, cmp.Or(t.firstCause, p.Cause)
		default:
			t.Failed++
		}
	}
	return t
}

func (t tally) print(w io.Writer, name string, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(t)
	}
	text := fmt.Sprintf("%s: %d of %s solved", name, t.Solved, plural(t.Points, "point"))
	for i, n := range []int{t.Failed, t.Pending, t.Warned} {
		if n > 0 {
			text += fmt.Sprintf(", %d %s", n, []string{"FAILED", "pending", "with warnings"}[i])
		}
	}
	_, err := fmt.Fprintf(w, "%s; this run did %d in %s\n  table  %s\n", text,
		t.New, duration(time.Duration(t.Seconds*float64(time.Second))), t.Table)
	return err
}

// A sweepBar shows how far a shard has got.
type sweepBar struct {
	*display
	began, drawn               time.Time
	all, done, earlier, failed int
}

func (b *sweepBar) add(p sweep.Point) {
	b.done++
	if !p.Solved() {
		b.failed++
	}
	wait := redrawInterval
	if b.columns == nil {
		wait = logInterval
	}
	if time.Since(b.drawn) >= wait || logParts*b.done/b.all > logParts*(b.done-1)/b.all {
		b.show()
	}
}

func (b *sweepBar) show() {
	text := fmt.Sprintf("%d/%d points", b.done, b.all)
	if b.failed > 0 {
		text += fmt.Sprintf("  %d failed", b.failed)
	}
	b.drawn = time.Now()
	if b.done > b.earlier && b.done < b.all {
		text += fmt.Sprintf("  %v left",
			(time.Since(b.began) / time.Duration(b.done-b.earlier) * time.Duration(b.all-b.done)).Round(time.Second))
	}
	switch {
	case b.quiet || b.all == b.earlier:
	case b.columns == nil:
		fmt.Fprintln(b.w, text)
	default:
		b.status(b.withBar(text, len("100000/100000 points  100 failed  10h00m00s left"),
			float64(b.done)/float64(b.all)))
	}
}
