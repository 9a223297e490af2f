// Package report writes results for people and for other programs: CSV, VTK,
// plots and a page of HTML.
package report

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

const (
	resultFile   = "result.json"
	historyCSV   = "history.csv"
	solutionCSV  = "solution.csv"
	solutionVTK  = "solution.vtr"
	solutionMesh = "solution.vtu"
	solutionPlot = "solution.png"
	detailPlot   = "detail.png"
	errorPlot    = "error.png"
	cellsPlot    = "cells.png"
	historyPlot  = "history.png"
	spectrumPlot = "spectrum.png"
	coursePlot   = "course.png"
	outputsCSV   = "outputs.csv"
	outputsPlot  = "outputs.png"
	fitCSV       = "fit.csv"
	fitPlot      = "fit.png"
	seriesFile   = "solution.pvd"
	pageFile     = "report.html"
)

// SeriesFolder holds the meshes of a run in time.
const SeriesFolder = "series"

func frameFile(i int) string { return fmt.Sprintf("%s/%02d.vtu", SeriesFolder, i) }

// Files returns the names of the files that [Write] may write, with a slash after a folder.
func Files() []string {
	names := []string{
		resultFile, historyCSV, solutionCSV, solutionVTK, solutionMesh, outputsCSV, seriesFile, fitCSV, fitPlot,
		solutionPlot, detailPlot, errorPlot, cellsPlot, historyPlot, spectrumPlot, coursePlot, outputsPlot, pageFile,
	}
	for i := range mostFrames {
		names = append(names, frameFile(i))
	}
	return names
}

// An exhibit is the files that show a solution, and what the page has of them.
type exhibit struct {
	files  contents
	plots  []*plot
	slides []slide
}

func (e *exhibit) addScene(s *scene) {
	e.files[solutionCSV], e.files[solutionVTK] = s.writeCSV, s.writeVTK
	if s.mesh != nil {
		e.files[solutionMesh] = s.mesh.write
	}
	e.plots = append(e.plots, s.plots()...)
}

// add adds what there is time to show of a solution.
func (e *exhibit) add(ctx context.Context, r *solver.Result) error {
	if r.Course != nil {
		return e.addCourse(ctx, r)
	}
	s, err := host.Abandonable(ctx, func() (*scene, error) { return look(r) })
	if err == nil {
		e.addScene(s)
	}
	return err
}

// contents write files, by name.
type contents map[string]func(io.Writer) error

// Write puts the files that describe r into dir, which it makes if need be. It
// removes those of [Files] that r has nothing for, so that none is left from an
// earlier run. A file that fails does not keep the others from being written.
//
// modes has the permissions of files that are not to keep their own, and may be nil. If ctx ends
// before the solution has been sampled, only the files that need no samples are written, and its error is returned.
func Write(ctx context.Context, dir string, r *solver.Result, modes map[string]fs.FileMode) error {
	files := contents{
		resultFile: func(w io.Writer) error { return writeJSON(w, r) },
		historyCSV: func(w io.Writer) error { return writeHistory(w, r.History) },
	}
	shown := exhibit{files: files}
	if r.Fit != nil {
		shown.addFit(r)
	}
	err := shown.add(ctx, r)
	if r.Status == solver.Diverged {
		err = nil // such a run may have no network to show
	} else if err != nil {
		err = fmt.Errorf("evaluating the solution: %w", err)
	}
	shown.plots = append(shown.plots, trainingPlots(r)...)
	for _, p := range shown.plots {
		files[p.file] = p.write
	}
	files[pageFile] = func(w io.Writer) error { return writePage(w, r, shown) }
	for _, name := range Files() {
		if _, e := os.Lstat(filepath.Join(dir, name)); files[name] == nil && e == nil {
			err = errors.Join(err, os.Remove(filepath.Join(dir, name)))
		}
	}
	if info, e := os.Lstat(filepath.Join(dir, SeriesFolder)); e == nil && info.IsDir() && files[seriesFile] == nil {
		_ = os.Remove(filepath.Join(dir, SeriesFolder)) // This fails, as it should, unless it is empty.
	}
	if e := files.write(dir, modes); e != nil {
		return e
	}
	return err
}

// write writes all the files at once, and returns one of the errors.
func (c contents) write(dir string, modes map[string]fs.FileMode) error {
	for name := range c {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777); err != nil {
			return err
		}
	}
	failures := make(chan error, len(c))
	var wg sync.WaitGroup
	for name, write := range c {
		wg.Go(func() {
			path := filepath.Join(dir, name)
			if err := atomicfile.WriteAs(path, cmp.Or(modes[name], atomicfile.Mode(path)), write); err != nil {
				failures <- err
			}
		})
	}
	wg.Wait()
	close(failures)
	return <-failures
}

func writeJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(v)
}

// A plot is a figure that is drawn once, for its own file and for the page.
type plot struct {
	file, title, caption string
	draw                 func() (chart.Picture, error)
}

func newPlot(file, title, caption string, f chart.Figure) *plot {
	return &plot{file, title, caption, sync.OnceValues(f.Draw)}
}

func (p *plot) write(w io.Writer) error {
	picture, err := p.draw()
	if err == nil {
		_, err = w.Write(picture.PNG)
	}
	return err
}
