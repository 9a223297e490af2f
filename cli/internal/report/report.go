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
	"os"
	"path/filepath"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/export"
	"github.com/vpinn/vpinn/cli/internal/report/figure"
	"github.com/vpinn/vpinn/cli/internal/report/page"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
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

// Options say how [Write] is to work. Each may be left out.
type Options struct {
	// Modes has the permissions of files that are not to keep their own.
	Modes map[string]fs.FileMode
	// Progress is told how many of the pieces of a stage, such as "slides", have been made.
	Progress func(stage string, done, all int)
}

// Write puts the files that describe r into dir, which it makes if need be. It
// removes those of [Files] that r has nothing for, so that none is left from an
// earlier run. A file that fails does not keep the others from being written.
//
// All that is slow is made in memory first. If ctx ends meanwhile, what has been made by then is written, with
// the result, the history and the page, and the error of ctx is returned.
func Write(ctx context.Context, dir string, r *solver.Result, o Options) error {
	b := newBuilder(r, o.Progress)
	b.files[resultFile] = func(w io.Writer) error { return writeJSON(w, r) }
	b.files[historyCSV] = func(w io.Writer) error { return export.History(w, r.History) }
	err := b.build(ctx)
	b.files[pageFile] = func(w io.Writer) error { return page.Write(w, r, b.drawings, b.slides) }
	errRemove := removeOthers(dir, b.files)
	return cmp.Or(b.files.write(dir, o.Modes), errRemove, err)
}

// removeOthers removes those of [Files] that are not among the given ones.
func removeOthers(dir string, files contents) (err error) {
	for _, name := range Files() {
		if _, e := os.Lstat(filepath.Join(dir, name)); files[name] == nil && e == nil {
			err = errors.Join(err, atomicfile.Remove(filepath.Join(dir, name)))
		}
	}
	if info, e := os.Lstat(filepath.Join(dir, SeriesFolder)); e == nil && info.IsDir() && files[seriesFile] == nil {
		_ = os.Remove(filepath.Join(dir, SeriesFolder)) // This fails, as it should, unless it is empty.
	}
	return err
}
