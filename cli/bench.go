package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/gallery"
	"github.com/vpinn/vpinn/cli/internal/report"
	"github.com/vpinn/vpinn/internal/suggest"
)

const benchHelp = `Usage: vpinn bench ad|step|kernels|scaling|gallery [flags]

Measures FLOPs, time and memory on the code that the solver runs. Each takes a minute or less,
and needs an idle machine. For its flags, see vpinn bench NAME --help.

  ad        gradients of the spanning functions against their values, in forward and backward mode
  step      an LS/Adam iteration in each mode against a plain Adam iteration, beside the paper
  kernels   each set of kernels beside gonum and the processor's peak
  scaling   an iteration against the number of threads and of quadrature points
  gallery   the error and the time of each standard problem, against an independent value

Examples:
  vpinn bench step
  vpinn bench ad --out costs
  vpinn bench kernels --json
`

// A benchmark is a subcommand of vpinn bench.
type benchmark[Row any] struct {
	name, about, examples string
	full, threads         string // for the help: what --full does, and the default of --threads
	once                  bool   // it has one size and repeats nothing, so it takes neither --full nor --time
	sizes                 func(*flagSet, *bench.Options)
	measure               func(context.Context, bench.Options) ([]Row, error)
	table                 func([]Row) string
	write                 func(dir string, rows []Row) error
}

var adBenchmark = benchmark[bench.ADRow]{
	name: "ad",
	about: `Measures the cost of N spanning functions with their gradients in d dimensions, over the cost of
their values alone, in forward and in backward mode. The network has five hidden layers.`,
	examples: `
vpinn bench ad --d 1,2,3 --n 16,128    a few sizes
vpinn bench ad --full --out costs      the paper's sizes, with costs/ad.csv and costs/ad.png`,
	full:    "use the paper's hidden layers of 1024, which takes many minutes",
	threads: "1",
	sizes: func(f *flagSet, o *bench.Options) {
		f.IntSliceVar(&o.Inputs, "d", nil, "input dimensions, as a `LIST` (default 1,2,4,...,512)")
		f.IntSliceVar(&o.Outputs, "n", nil, "numbers of spanning functions, as a `LIST` (default 1,2,4,...,512)")
		f.IntVar(&o.HiddenWidth, "hidden-width", 0, "give each hidden layer `N` neurons (default 256)")
	},
	measure: bench.AD, table: adTable, write: report.WriteAD,
}

var stepBenchmark = benchmark[bench.StepRow]{
	name: "step",
	about: `Measures an LS/Adam iteration in each mode, over a plain Adam iteration in backward mode. As in
the paper, there are five hidden layers, N spanning functions, 5N test functions and 10N points.`,
	examples: `
vpinn bench step --json                for a script
vpinn bench step --n 512               one size
vpinn bench step --full --out costs    the paper's sizes, with costs/step.csv and costs/step.png`,
	full:    "go on to the paper's N = 512, which takes many minutes",
	threads: "all cores",
	sizes: func(f *flagSet, o *bench.Options) {
		f.IntSliceVar(&o.Outputs, "n", nil, "numbers of spanning functions, as a `LIST` (default 2,4,...,64)")
		f.IntVar(&o.HiddenWidth, "hidden-width", 0, "give each hidden layer `N` neurons (default 1024, the paper's)")
	},
	measure: bench.Step, table: stepTable, write: report.WriteStep,
}

var kernelsBenchmark = benchmark[bench.KernelRow]{
	name: "kernels",
	about: `Measures the processor's peak in fused multiply-adds, and the matrix product and tanh of each
set of kernels that it can run, beside gonum's product and math.Tanh.`,
	examples: `
vpinn bench kernels --threads 1        one core
vpinn bench kernels --out costs        with costs/kernels.csv and costs/kernels.png`,
	full:    "add square matrices of 1024 and 2048",
	threads: "all cores",
	measure: bench.Kernels, table: kernelsTable, write: report.WriteKernels,
}

var scalingBenchmark = benchmark[bench.ScalingRow]{
	name: "scaling",
	about: `Measures an iteration of highfreq2d on one thread and on all, against the processor's peak, and
one of smooth2d with 1, 10 and 100 times its quadrature points.`,
	examples: `
vpinn bench scaling --threads 2        one thread against two
vpinn bench scaling --out costs        with costs/scaling.csv and costs/scaling.png`,
	full:    "add 1,000 times the points",
	threads: "all cores",
	measure: bench.Scaling, table: scalingTable, write: report.WriteScaling,
}

func galleryBenchmark() benchmark[gallery.Row] {
	var names []string
	return benchmark[gallery.Row]{
		name: "gallery",
		about: `Solves the standard problems of the gallery, each to the tolerance of its file, and prints each one's
time and the error of its answer against an independent value.`,
		examples: `
vpinn bench gallery --cases cable,burgers    two of them
vpinn bench gallery --out costs              all, with costs/gallery.csv and costs/gallery.png`,
		threads: "all cores", once: true,
		sizes: func(f *flagSet, _ *bench.Options) {
			f.StringSliceVar(&names, "cases", nil, "solve only this `LIST` of "+strings.Join(gallery.Names(), ", "))
		},
		measure: func(ctx context.Context, o bench.Options) ([]gallery.Row, error) {
			return gallery.Solve(ctx, names, o.Threads, o.Progress)
		},
		table: galleryTable, write: report.WriteGallery,
	}
}

func runBench(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	names := []string{"ad", "step", "kernels", "scaling", "gallery"}
	commands := []func(context.Context, []string, io.Writer, io.Writer) error{
		adBenchmark.run, stepBenchmark.run, kernelsBenchmark.run, scalingBenchmark.run, galleryBenchmark().run,
	}
	if len(args) > 0 && slices.Contains(names, args[0]) {
		return commands[slices.Index(names, args[0])](ctx, args[1:], stdout, stderr)
	}
	if slices.Contains(args, "--help") || slices.Contains(args, "-help") || slices.Contains(args, "-h") {
		_, err := io.WriteString(stdout, benchHelp)
		return err
	}
	choice := "choose from " + strings.Join(names, ", ")
	if len(args) == 0 || strings.HasPrefix(args[0], "-") {
		return usageErrorf("name a benchmark first, as in vpinn bench step; %s", choice)
	}
	if near := suggest.Nearest(args[0], names); near != "" {
		choice = fmt.Sprintf("did you mean %q?", near)
	}
	return usageErrorf("unknown benchmark %q; %s", args[0], choice)
}

func (b benchmark[Row]) run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	var o bench.Options
	var out benchOutput
	command := "vpinn bench " + b.name
	f := newFlags(command, "Usage: "+command+" [flags]\n\n"+b.about, b.examples)
	if !b.once {
		f.BoolVar(&o.Full, "full", false, b.full)
		f.DurationVar(&o.Time, "time", 0, "repeat each measurement for about this `TIME`, such as 3s")
	}
	if b.sizes != nil {
		b.sizes(f, &o)
	}
	f.IntVar(&o.Threads, "threads", 0, "use `N` threads (default: "+b.threads+")")
	out.addFlags(f, fmt.Sprintf("write %s.csv and %[1]s.png into `DIR`", b.name))
	force := f.Bool("force", false, "replace those files if they are there")
	if err := f.parse(args, 0, stdout); err != nil {
		return err
	}
	if err := refuseBelowOne(f, "hidden-width", "threads", "time"); err != nil {
		return err
	}
	if err := prepareBenchFolder(out.dir); err != nil {
		return err
	}
	for _, name := range []string{b.name + ".csv", b.name + ".png"} {
		if path := filepath.Join(out.dir, name); out.dir != "" && !*force && !isMissing(path) {
			return usageErrorf("%s would be overwritten; allow that with --force, or choose another --out", path)
		}
	}

	display := newDisplay(stderr, out.quiet, 0)
	o.Progress = func(done, total int) {
		text := fmt.Sprintf("%s: measured %d of %d", b.name, done, total)
		display.status(text)
		if display.columns == nil && !out.quiet && (done == 0 || logParts*done/total > logParts*(done-1)/total) {
			fmt.Fprintln(stderr, text)
		}
	}
	rows, err := b.measure(ctx, o)
	display.status("")
	if len(rows) == 0 {
		return err
	}
	return cmp.Or(deliverRows(out, b.name, rows, err, b.table, b.write, stdout), err)
}
