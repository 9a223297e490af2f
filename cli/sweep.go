package cli

import (
	"cmp"
	"context"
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

It exits with 3 if some point has failed, whose row says why, or if a job array leaves some pending.`

const sweepExamples = `
vpinn sweep --problem fin.toml --vary k=50,100,200 --vary h=10:100:10 --out study
vpinn sweep --problem fin.toml --vary h=1:1e4:41:log --out study --shard 0/4`

type sweepRequest struct {
	solveRequest
	axes  []sweep.Axis
	shard *sweep.Shard // nil if none is given
	task  *sweep.Task  // of Slurm, if that is to choose the shard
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
		"force":    "let --out replace another sweep, and try again the points that ran out of time or memory",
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
	task, err := sweep.SlurmTask(os.Getenv)
	if err != nil {
		return nil, usageError{err}
	}
	q.task = task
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
	return q.run(ctx, stdout, stderr)
}

func (q *sweepRequest) run(ctx context.Context, stdout, stderr io.Writer) error {
	folder, err := q.open()
	if err != nil {
		return err
	}
	shard, member, err := q.join(folder, stderr)
	if err != nil {
		return err
	}
	missing, own := folder.Missing(shard, q.force)
	bar := newSweepBar(newDisplay(stderr, q.quiet, 0), own, own-len(missing))
	errRun := folder.Run(ctx, missing, bar.add)
	interrupted := ctx.Err() != nil && bar.done < own
	var lastTask bool
	if member != nil && errRun == nil && !interrupted {
		lastTask, errRun = member.Leave() // before the points are gathered, so that the last task sees all
	}
	all, errGather := folder.Gather(func(all []sweep.Point) error { return report.WriteSweep(folder, all) })
	bar.status("")
	if err := cmp.Or(errRun, errGather); err != nil {
		return err
	}
	if shard.Count == 1 && !slices.ContainsFunc(all, func(p sweep.Point) bool { return p.Status != sweep.Invalid }) {
		folder.Remove()
		return usageErrorf("no point of the sweep is valid: %s", all[0].Cause)
	}
	t := tallyOf(all, shard)
	t.New, t.Seconds, t.Table = bar.done-bar.earlier, time.Since(bar.began).Seconds(), folder.File(sweep.TableFile)
	if err := t.print(stdout, folder.Problem.Name, q.json); err != nil && !isBrokenPipe(err) {
		return err
	}
	switch {
	case bar.crash != "":
		return fmt.Errorf("a point has crashed, and the others are saved; this is a bug in vpinn %s: %s",
			version(), bar.crash)
	case interrupted:
		return interruption("interrupted; to go on, run the same command again")
	case lastTask && t.Pending > 0:
		return unfinished(fmt.Sprintf("the job array has ended with %s pending; to finish, submit it again with "+
			"--array=%s", plural(t.Pending, "point"), member.Unfinished(all)))
	case t.ownFailed > 0:
		return fmt.Errorf("%w: %s failed, the first since %s",
			solver.ErrNotConverged, plural(t.ownFailed, "point"), t.firstCause)
	}
	return nil
}

// join returns the shard to solve. In a Slurm job array it also returns the task, and says what that means, even
// with --quiet: nothing on the command line has asked for a shard.
func (q *sweepRequest) join(folder *sweep.Folder, stderr io.Writer) (sweep.Shard, *sweep.Member, error) {
	if q.task == nil {
		return *cmp.Or(q.shard, &sweep.Whole), nil, nil
	}
	m, err := folder.Join(*q.task)
	if err != nil {
		return sweep.Shard{}, nil, fmt.Errorf("cannot keep the sweep in %s: %w", q.out, err)
	}
	if m.Shard != sweep.Whole {
		fmt.Fprintf(stderr, "vpinn: as task %d of a Slurm job array, this run solves only the shard %v; "+
			"--shard 0/1 solves all points\n", m.ID, m.Shard)
	}
	return m.Shard, m, nil
}

// unfinished is the error of a sweep that has points which nothing is going to solve.
type unfinished string

func (u unfinished) Error() string { return string(u) }
func (unfinished) Unwrap() error   { return solver.ErrNotConverged }
