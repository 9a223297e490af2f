// Package report decides which files describe a run, a sweep or a benchmark, and puts them into a folder.
//
// The packages below it make their contents. Each imports only those after it:
//
//	page      the page of HTML
//	figure    what the pictures show
//	export    CSV and VTK
//	describe  results in words
//	sample    values on grids and meshes
//	chart     the drawing of curves and maps
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/export"
	"github.com/vpinn/vpinn/cli/internal/report/figure"
	"github.com/vpinn/vpinn/cli/internal/report/page"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

// The files of a run, but for its plots.
const (
	resultFile   = "result.json"
	historyCSV   = "history.csv"
	solutionCSV  = "solution.csv"
	solutionVTK  = "solution.vtr"
	solutionMesh = "solution.vtu"
	outputsCSV   = "outputs.csv"
	fitCSV       = "fit.csv"
	seriesFile   = "solution.pvd"
	pageFile     = "report.html"
)

// SeriesFolder holds the meshes of a run in time.
const SeriesFolder = "series"

func frameFile(i int) string { return fmt.Sprintf("%s/%02d.vtu", SeriesFolder, i) }

// Files returns the names of the files that [Write] may write, with a slash after a folder.
func Files() []string {
	tables := []string{resultFile, historyCSV, solutionCSV, solutionVTK, solutionMesh, outputsCSV, seriesFile, fitCSV}
	names := slices.Concat(tables, figure.Files(), []string{pageFile})
	for i := range sample.MostFrames {
		names = append(names, frameFile(i))
	}
	return names
}

// Write puts the files that describe r into dir, which it makes if need be. It
// removes those of [Files] that r has nothing for, so that none is left from an
// earlier run. A file that fails does not keep the others from being written.
//
// modes has the permissions of files that are not to keep their own, and may be nil. If ctx ends
// before the solution has been sampled, only the files that need no samples are written, and its error is returned.
func Write(ctx context.Context, dir string, r *solver.Result, modes map[string]fs.FileMode) error {
	rep := report{files: contents{
		resultFile: func(w io.Writer) error { return writeJSON(w, r) },
		historyCSV: func(w io.Writer) error { return export.History(w, r.History) },
	}}
	if r.Fit != nil {
		rep.files[fitCSV] = func(w io.Writer) error { return export.Readings(w, r) }
		rep.plots = append(rep.plots, figure.Fit(r))
	}
	err := rep.addSolution(ctx, r)
	if r.Status == solver.Diverged {
		err = nil // Such a run may have no network to show.
	} else if err != nil {
		err = fmt.Errorf("evaluating the solution: %w", err)
	}
	rep.plots = append(rep.plots, figure.Training(r)...)
	for _, p := range rep.plots {
		rep.files[p.File] = png(p.Draw)
	}
	rep.files[pageFile] = func(w io.Writer) error { return page.Write(w, r, rep.plots, rep.slides) }
	err = errors.Join(err, removeOthers(dir, rep.files))
	return cmp.Or(rep.files.write(dir, modes), err)
}

// removeOthers removes those of [Files] that are not among the given ones.
func removeOthers(dir string, files contents) (err error) {
	for _, name := range Files() {
		if _, e := os.Lstat(filepath.Join(dir, name)); files[name] == nil && e == nil {
			err = errors.Join(err, os.Remove(filepath.Join(dir, name)))
		}
	}
	if info, e := os.Lstat(filepath.Join(dir, SeriesFolder)); e == nil && info.IsDir() && files[seriesFile] == nil {
		_ = os.Remove(filepath.Join(dir, SeriesFolder)) // This fails, as it should, unless it is empty.
	}
	return err
}

// A report is the files that show a solution, and the pictures on its page.
type report struct {
	files  contents
	plots  []*figure.Plot
	slides []figure.Slide
}

// addSolution adds what there is time to show of a solution. The files of a steady run show the last moment of
// one in time.
func (rep *report) addSolution(ctx context.Context, r *solver.Result) error {
	if r.Course != nil {
		if !sample.Advanced(r) {
			return nil
		}
		defer rep.addOutputs(sample.Outputs(r))
		if len(r.Problem.Domain) == 0 {
			return rep.addLumped(r)
		}
	}
	last, err := host.Abandonable(ctx, func() (*sample.Snapshot, error) { return sample.Take(r) })
	if err != nil {
		return err
	}
	defer rep.addSnapshot(last)
	if r.Course == nil {
		return nil
	}
	series, err := host.Abandonable(ctx, func() (*report, error) { return newSeries(ctx, r, last) })
	if err != nil {
		return err
	}
	maps.Copy(rep.files, series.files)
	rep.plots, rep.slides = append(rep.plots, series.plots...), series.slides
	return nil
}

func (rep *report) addSnapshot(s *sample.Snapshot) {
	rep.files[solutionCSV] = func(w io.Writer) error { return export.Solution(w, s) }
	rep.files[solutionVTK] = func(w io.Writer) error { return export.Grid(w, s) }
	if s.Mesh != nil {
		rep.files[solutionMesh] = func(w io.Writer) error { return export.Mesh(w, s.Mesh) }
	}
	rep.plots = append(rep.plots, figure.Solution(s)...)
}

func (rep *report) addOutputs(outputs *sample.Curves) {
	if outputs != nil {
		rep.files[outputsCSV] = func(w io.Writer) error { return export.Curves(w, outputs) }
		rep.plots = append(rep.plots, figure.Outputs(outputs))
	}
}

// addLumped shows the fields of a problem with no space.
func (rep *report) addLumped(r *solver.Result) error {
	fields, err := sample.Lumped(r)
	if err != nil {
		return err
	}
	rep.files[solutionCSV] = func(w io.Writer) error { return export.Curves(w, fields) }
	rep.plots = append(rep.plots, figure.Lumped(fields))
	return nil
}

// newSeries returns what shows a run at several moments, given its last snapshot.
func newSeries(ctx context.Context, r *solver.Result, last *sample.Snapshot) (*report, error) {
	frames, err := sample.Frames(ctx, r, last)
	if err != nil {
		return nil, err
	}
	rep, times := &report{files: contents{}}, make([]float64, len(frames))
	for i, f := range frames {
		rep.files[frameFile(i)], times[i] = func(w io.Writer) error { return export.Mesh(w, f.Mesh) }, f.Time
	}
	rep.files[seriesFile] = func(w io.Writer) error { return export.Collection(w, times, frameFile) }
	if len(r.Problem.Domain) == 1 {
		fields, err := sample.SpaceTime(r)
		if err != nil {
			return nil, err
		}
		rep.plots = []*figure.Plot{figure.SpaceTime(fields)}
	} else {
		rep.plots = []*figure.Plot{figure.Moments(frames)}
	}
	rep.slides, err = figure.Slides(ctx, frames)
	return rep, err
}
