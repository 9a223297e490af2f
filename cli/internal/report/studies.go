package report

import (
	"io"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/gallery"
	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/export"
	"github.com/vpinn/vpinn/cli/internal/report/figure"
	"github.com/vpinn/vpinn/cli/internal/sweep"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
)

// WriteSweep replaces a sweep's table and its plot.
func WriteSweep(f *sweep.Folder, all []sweep.Point) error {
	table := func(w io.Writer) error { return export.Sweep(w, f.Plan, all) }
	if err := atomicfile.Write(f.File(sweep.TableFile), table); err != nil {
		return err
	}
	return atomicfile.Write(f.File(sweep.PlotFile), png(figure.Sweep(f.Plan, all)))
}

// WriteAD writes ad.csv and ad.png into dir. Like the other writers of benchmarks, it needs at least one row.
func WriteAD(dir string, rows []bench.ADRow) error {
	return writeBench(dir, "ad", rows, figure.AD(rows))
}

// WriteStep writes step.csv and step.png into dir.
func WriteStep(dir string, rows []bench.StepRow) error {
	return writeBench(dir, "step", rows, figure.Iteration(rows))
}

// WriteKernels writes kernels.csv and kernels.png into dir.
func WriteKernels(dir string, rows []bench.KernelRow) error {
	return writeBench(dir, "kernels", rows, figure.Kernels(rows))
}

// WriteScaling writes scaling.csv and scaling.png into dir.
func WriteScaling(dir string, rows []bench.ScalingRow) error {
	return writeBench(dir, "scaling", rows, figure.Scaling(rows))
}

// WriteGallery writes gallery.csv and gallery.png into dir.
func WriteGallery(dir string, rows []gallery.Row) error {
	return writeBench(dir, "gallery", rows, figure.Gallery(rows))
}

// WritePaper writes into dir the rows, which must not be empty, as paper.csv and
// paper.png, their runs as runs.csv, and a picture named after each experiment.
func WritePaper(dir string, rows []bench.PaperRow) error {
	var runs []bench.PaperRun
	for _, row := range rows {
		runs = append(runs, row.Runs...)
	}
	experiments := figure.Experiments(rows)
	files := contents{"runs.csv": func(w io.Writer) error { return export.Rows(w, runs) }}
	for _, e := range experiments {
		f, err := figure.Experiment(e)
		if err != nil {
			return err
		}
		files[e[0].Experiment+".png"] = png(f)
	}
	if err := files.write(dir, nil); err != nil {
		return err
	}
	return writeBench(dir, "paper", rows, figure.Paper(experiments))
}

func writeBench[Row any](dir, name string, rows []Row, f chart.Figure) error {
	return contents{
		name + ".csv": func(w io.Writer) error { return export.Rows(w, rows) },
		name + ".png": png(f),
	}.write(dir, nil)
}
