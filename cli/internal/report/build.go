package report

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/export"
	"github.com/vpinn/vpinn/cli/internal/report/figure"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

// A builder makes the files of a run in memory, the most useful first, for as long as there is time.
type builder struct {
	result   *solver.Result
	aliases  figure.Aliases
	progress func(stage string, done, all int)

	files    contents
	drawings []figure.Drawing // in the order of the page
	slides   []figure.Slide
}

func newBuilder(r *solver.Result, progress func(stage string, done, all int)) *builder {
	if progress == nil {
		progress = func(string, int, int) {}
	}
	return &builder{result: r, aliases: figure.AliasesOf(r.Problem), progress: progress, files: contents{}}
}

// A task makes something on a goroutine of its own, which may be abandoned, and so must change nothing.
// It returns the step that hands its work to the builder.
type task func() (keep func(), err error)

// run does the tasks of a stage, and keeps the work of those that ended in time, in their order.
func (b *builder) run(ctx context.Context, stage string, tasks []task) error {
	made, finished := make([]func(), len(tasks)), []int(nil)
	err := host.Jobs{
		N: len(tasks),
		Do: func(i int) (err error) {
			made[i], err = tasks[i]()
			return err
		},
		Done: func(i int) {
			finished = append(finished, i)
			b.progress(stage, len(finished), len(tasks))
		},
	}.Run(ctx)
	slices.Sort(finished)
	for _, i := range finished {
		made[i]()
	}
	return err
}

// file returns the task that makes one.
func (b *builder) file(name string, write func(io.Writer) error) task {
	return func() (func(), error) {
		var out bytes.Buffer
		err := write(&out)
		return func() { b.files[name] = fixed(out.Bytes()) }, err
	}
}

// plots returns the tasks that draw some.
func (b *builder) plots(plots ...*figure.Plot) (tasks []task) {
	for _, p := range plots {
		tasks = append(tasks, func() (func(), error) {
			picture, err := b.aliases.Apply(p.Figure).Draw()
			return func() {
				b.files[p.File] = fixed(picture.PNG)
				b.drawings = append(b.drawings, figure.Drawing{Plot: p, Picture: picture})
			}, err
		})
	}
	return tasks
}

func (b *builder) build(ctx context.Context) error {
	r := b.result
	var tasks []task
	if r.Fit != nil {
		b.files[fitCSV] = func(w io.Writer) error { return export.Readings(w, r) }
		tasks = b.plots(figure.Fit(r))
	}
	last, own, errSample := b.solution(ctx)
	if r.Status == solver.Diverged {
		errSample = nil // Such a run may have no network to show.
	} else if errSample != nil {
		errSample = fmt.Errorf("evaluating the solution: %w", errSample)
	}
	err := b.run(ctx, "tables and pictures", slices.Concat(tasks, own, b.outputs(), b.plots(figure.Training(r)...)))
	if err == nil && last != nil && r.Course != nil {
		err = b.series(ctx, last)
	}
	return cmp.Or(errSample, err)
}

// solution samples a steady run, or the last moment of one in time, and returns the tasks that show it. The
// snapshot is nil if the problem has no space, or the run has not left its first moment.
func (b *builder) solution(ctx context.Context) (*sample.Snapshot, []task, error) {
	r := b.result
	if r.Course != nil && !sample.Advanced(r) {
		return nil, nil, nil
	}
	if len(r.Problem.Domain) == 0 {
		fields, err := sample.Lumped(r)
		if err != nil {
			return nil, nil, err
		}
		b.files[solutionCSV] = func(w io.Writer) error { return export.Curves(w, fields) }
		return nil, b.plots(figure.Lumped(fields)), nil
	}
	s, err := host.Abandonable(ctx, func() (*sample.Snapshot, error) { return sample.Take(r) })
	if err != nil {
		return nil, nil, err
	}
	tasks := []task{
		b.file(solutionCSV, func(w io.Writer) error { return export.Solution(w, s) }),
		b.file(solutionVTK, func(w io.Writer) error { return export.Grid(w, s) }),
	}
	if s.Mesh != nil {
		tasks = append(tasks, b.file(solutionMesh, func(w io.Writer) error { return export.Mesh(w, s.Mesh) }))
	}
	return s, append(tasks, b.plots(figure.Solution(s)...)...), nil
}

// outputs returns the tasks that show them over time, if the run has recorded them.
func (b *builder) outputs() []task {
	if b.result.Course == nil || !sample.Advanced(b.result) {
		return nil
	}
	outputs := sample.Outputs(b.result)
	if outputs == nil {
		return nil
	}
	b.files[outputsCSV] = func(w io.Writer) error { return export.Curves(w, outputs) }
	return b.plots(figure.Outputs(outputs))
}

// series shows a run at several moments, given its last snapshot. The meshes and the slides are each kept
// only if they are complete.
func (b *builder) series(ctx context.Context, last *sample.Snapshot) error {
	times := sample.FrameMoments(b.result)
	frames, meshes := make([]*sample.Snapshot, len(times)), make([]bytes.Buffer, len(times))
	var tasks []task
	for i, t := range times {
		tasks = append(tasks, func() (func(), error) {
			frame, err := sample.Frame(b.result, t, last)
			if err != nil {
				return nil, err
			}
			err = export.Mesh(&meshes[i], frame.Mesh)
			frame.Mesh = nil // Its packed form is much smaller.
			return func() { frames[i] = frame }, err
		})
	}
	if err := b.run(ctx, "moments", tasks); err != nil {
		return err
	}
	for i := range meshes {
		b.files[frameFile(i)] = fixed(meshes[i].Bytes())
	}
	b.files[seriesFile] = func(w io.Writer) error { return export.Collection(w, times, frameFile) }

	slides := figure.Slides(frames)
	tasks = []task{func() (func(), error) { return b.overview(frames) }}
	for i, slide := range slides {
		tasks = append(tasks, func() (func(), error) {
			picture, err := b.aliases.Apply(slide.Figure).JPEG()
			return func() { slides[i].JPEG = picture }, err
		})
	}
	if err := b.run(ctx, "slides", tasks); err != nil {
		return err
	}
	b.slides = slides
	return nil
}

// overview is the task that draws all of a run in one picture, which goes first on the page.
func (b *builder) overview(frames []*sample.Snapshot) (keep func(), err error) {
	var p *figure.Plot
	if len(b.result.Problem.Domain) == 1 {
		fields, err := sample.SpaceTime(b.result)
		if err != nil {
			return nil, err
		}
		p = figure.SpaceTime(fields)
	} else {
		p = figure.Moments(frames)
	}
	picture, err := b.aliases.Apply(p.Figure).Draw()
	return func() {
		b.files[p.File] = fixed(picture.PNG)
		b.drawings = slices.Insert(b.drawings, 0, figure.Drawing{Plot: p, Picture: picture})
	}, err
}
