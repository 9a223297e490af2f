package cli

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/gallery"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

// A benchTable is lines of cells, aligned to the right.
type benchTable [][]any

func (t *benchTable) add(cells ...any) { *t = append(*t, cells) }

func (t benchTable) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range t {
		for _, cell := range cells {
			fmt.Fprint(w, cell, "\t")
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // A Builder does not fail.
	return text.String()
}

// ratioCell writes about three digits, without an exponent.
func ratioCell(v float64) string {
	switch {
	case v >= 99.95:
		return fmt.Sprintf("%.0f", v)
	case v >= 9.995:
		return fmt.Sprintf("%.1f", v)
	}
	return fmt.Sprintf("%.2f", v)
}

func shareCell(v float64) string { return fmt.Sprintf("%.0f%%", 100*v) }

func timeCell(seconds float64) string { return duration(time.Duration(seconds * 1e9)) }

func gigaCell(v float64) string { return fmt.Sprintf("%.4g", v/1e9) }

// optionalCell writes a dash for a figure that does not exist.
func optionalCell(v *float64, cell func(float64) string) string {
	if v == nil {
		return "-"
	}
	return cell(*v)
}

func benchSetting(threads int) string {
	return plural(threads, "thread") + ", " + kernel.Active().Name() + " kernels"
}

// adTable has a grid over d and N for each mode and each kind of cost.
func adTable(rows []bench.ADRow) string {
	text := fmt.Sprintf("Values and gradients of N spanning functions in d dimensions, over their values alone.\n"+
		"Five hidden layers of %d, %d points, %s.\n", rows[0].HiddenWidth,
		rows[0].Points, benchSetting(rows[0].Threads))
	costs := []struct {
		name string
		of   func(bench.ADRow) string
	}{
		{"FLOPs ratio", func(r bench.ADRow) string { return ratioCell(r.FLOPsRatio) }},
		{"Time ratio", func(r bench.ADRow) string { return ratioCell(r.TimeRatio) }},
		{"Memory in MB, without the weights", func(r bench.ADRow) string { return ratioCell(r.Bytes / 1e6) }},
	}
	for _, cost := range costs {
		for _, mode := range []solver.Mode{solver.Forward, solver.Backward} {
			t, d := benchTable{{`d \ N`}}, 0
			for _, r := range rows {
				if r.Mode != mode {
					continue
				}
				if r.D == rows[0].D {
					t[0] = append(t[0], r.N)
				}
				if r.D != d {
					d = r.D
					t.add(d)
				}
				t[len(t)-1] = append(t[len(t)-1], cost.of(r))
			}
			text += fmt.Sprintf("\n%s, %s mode\n%v", cost.name, mode, t)
		}
	}
	return text
}

func stepTable(rows []bench.StepRow) string {
	t := benchTable{{"N", "optimizer", "mode", "FLOPs ratio", "paper", "time ratio", "GFLOP", "time", "memory"}}
	for i, r := range rows {
		if i == 0 || r.N != rows[i-1].N {
			t.add(r.N, solver.Adam, solver.Backward, "1.00", "1.00", "1.00",
				gigaCell(r.BaseFLOPs), timeCell(r.BaseSeconds), host.Size(r.BaseBytes))
		}
		t.add("", solver.LSAdam, r.Mode, ratioCell(r.FLOPsRatio), optionalCell(r.PaperFLOPsRatio, ratioCell),
			ratioCell(r.TimeRatio),
			gigaCell(r.FLOPs), timeCell(r.Seconds), host.Size(r.Bytes))
	}
	return fmt.Sprintf("One iteration with N spanning functions, 5N test functions and 10N points.\n"+
		"Five hidden layers of %d, %s. The paper's ratio is of FLOPs.\n\n%v",
		rows[0].HiddenWidth, benchSetting(rows[0].Threads), t)
}

func kernelsTable(rows []bench.KernelRow) string {
	t := benchTable{{"kernel", "size", "set", "GFLOP/s", "of peak", "at best", "speed-up"}}
	for _, r := range rows {
		t.add(r.Kernel, r.Size, r.Set, ratioCell(r.GFLOPS), optionalCell(r.OfPeak, shareCell),
			optionalCell(r.BestOfPeak, shareCell), optionalCell(r.Speedup, ratioCell))
	}
	return fmt.Sprintf("Kernels on %s. The fastest fma is the peak, and a tanh counts as 38 operations.\n"+
		"The solver uses %s.\n\n%v", plural(rows[0].Threads, "thread"), kernel.Active().Name(), t)
}

func scalingTable(rows []bench.ScalingRow) string {
	threads := benchTable{
		{"threads", "time", "speed-up", "GFLOP", "GFLOP/s", "FMA peak", "of peak", "39 GFLOP of peak"},
	}
	points := benchTable{{"points", "time", "time ratio", "GFLOP", "FLOPs ratio", "memory", "memory ratio"}}
	for _, r := range rows {
		if r.Series == "threads" {
			threads.add(r.Threads, timeCell(r.Seconds), ratioCell(rows[0].Seconds/r.Seconds), gigaCell(r.FLOPs),
				ratioCell(r.FLOPs/r.Seconds/1e9),
				optionalCell(r.PeakGFLOPS, ratioCell), optionalCell(r.OfPeak, shareCell),
				optionalCell(r.NominalOfPeak, shareCell))
		} else {
			points.add(r.Points, timeCell(r.Seconds), optionalCell(r.TimeRatio, ratioCell), gigaCell(r.FLOPs),
				optionalCell(r.FLOPsRatio, ratioCell),
				host.Size(r.Bytes), optionalCell(r.BytesRatio, ratioCell))
		}
	}
	text := fmt.Sprintf("One iteration of %s, %s kernels.\n\n%v", rows[0].Problem, kernel.Active().Name(), threads)
	if i := slices.IndexFunc(rows, func(r bench.ScalingRow) bool { return r.Series == "points" }); i >= 0 {
		text += fmt.Sprintf("\nOne iteration of %s, %s. Ratios are to the line before.\n\n%v",
			rows[i].Problem, benchSetting(rows[i].Threads), points)
	}
	return text
}

func galleryTable(rows []gallery.Row) string {
	digits := func(v float64) string { return fmt.Sprintf("%.10g", v) }
	size := func(v float64) string { return fmt.Sprintf("%.1e", v) }
	t := benchTable{{"problem", "tolerance", "time", "output", "value", "reference", "from", "error", "estimate"}}
	for i, r := range rows {
		run := []any{r.Problem, fmt.Sprintf("%.0e", r.Tol), timeCell(r.Seconds)}
		if r.Status != solver.Converged {
			run[1] = "NOT REACHED"
		}
		if i > 0 && r.Problem == rows[i-1].Problem {
			run = []any{"", "", ""}
		}
		t.add(append(run, r.Output, optionalCell(r.Value, digits), digits(r.Reference),
			r.Source, optionalCell(r.Error, size), optionalCell(r.Estimate, size))...)
	}
	return fmt.Sprintf("The gallery on %s. An output's error and vpinn's estimate of it are relative.\n\n%v",
		benchSetting(rows[0].Threads), t)
}
