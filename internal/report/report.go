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

	"github.com/vpinn/vpinn/internal/atomicfile"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/internal/report/chart"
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
	pageFile     = "report.html"
)

// Files returns the names of the files that [Write] may write.
func Files() []string {
	return []string{
		resultFile, historyCSV, solutionCSV, solutionVTK, solutionMesh,
		solutionPlot, detailPlot, errorPlot, cellsPlot, historyPlot, spectrumPlot, pageFile,
	}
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
	var plots []*plot
	v, err := host.Abandonable(ctx, func() (*scene, error) { return look(r) })
	switch {
	case err == nil:
		files[solutionCSV], files[solutionVTK] = v.writeCSV, v.writeVTK
		if v.mesh != nil {
			files[solutionMesh] = v.mesh.write
		}
		plots = v.plots()
	case r.Status == solver.Diverged:
		err = nil // such a run may have no network to show
	default:
		err = fmt.Errorf("evaluating the solution: %w", err)
	}
	plots = append(plots, trainingPlots(r)...)
	for _, p := range plots {
		files[p.file] = p.write
	}
	files[pageFile] = func(w io.Writer) error { return writePage(w, r, plots) }

	for _, name := range Files() {
		if files[name] == nil {
			if e := os.Remove(filepath.Join(dir, name)); !errors.Is(e, fs.ErrNotExist) {
				err = errors.Join(err, e)
			}
		}
	}
	if e := files.write(dir, modes); e != nil {
		return e
	}
	return err
}

// write writes all the files at once, and returns one of the errors.
func (c contents) write(dir string, modes map[string]fs.FileMode) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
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
