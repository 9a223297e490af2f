package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/bench"
	"github.com/vpinn/vpinn/cli/internal/gallery"
	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/solver"
)

func orNaN(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}

func distinct(values []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// AD maps each mode's cost over d and N, in FLOPs and in time.
func AD(rows []bench.ADRow) chart.Figure {
	ds := distinct(column(rows, func(r bench.ADRow) float64 { return float64(r.D) }))
	ns := distinct(column(rows, func(r bench.ADRow) float64 { return float64(r.N) }))
	maps := func(label string, ratio func(bench.ADRow) float64) (panels []chart.Panel) {
		colors := chart.Rising(chart.Axis{
			Label: label + " of gradients / of values", Log: true, Include: []float64{1},
		}, column(rows, ratio))
		for _, mode := range groups(rows, func(r bench.ADRow) solver.Mode { return r.Mode }) {
			values := slices.Repeat([]float64{math.NaN()}, len(ds)*len(ns))
			for _, r := range mode {
				values[slices.Index(ns, float64(r.N))*len(ds)+slices.Index(ds, float64(r.D))] = ratio(r)
			}
			panels = append(panels, chart.Map{
				Title: fmt.Sprintf("%s, %s mode", label, mode[0].Mode), Xs: ds, Ys: ns, Values: values, Colors: colors,
				X:      chart.Axis{Label: "inputs d", Log: true, Ticks: ds},
				Y:      chart.Axis{Label: "outputs N", Log: true, Ticks: ns},
				Blocks: true, Bar: mode[0].Mode == solver.Backward,
			})
		}
		return panels
	}
	return chart.Figure{
		maps("FLOPs", func(r bench.ADRow) float64 { return r.FLOPsRatio }),
		maps("Time", func(r bench.ADRow) float64 { return r.TimeRatio }),
	}
}

// Iteration sets the cost of an LS/Adam iteration against the width.
func Iteration(rows []bench.StepRow) chart.Figure {
	n := func(r bench.StepRow) float64 { return float64(r.N) }
	x := chart.Axis{Label: "spanning functions N", Log: true, Ticks: distinct(column(rows, n))}
	y := chart.Axis{Label: "LS/Adam iteration / Adam iteration", Log: true}
	flops, times := chart.Lines{Title: "FLOPs", X: x, Y: y}, chart.Lines{Title: "Time", X: x, Y: y}
	for i, mode := range groups(rows, func(r bench.StepRow) solver.Mode { return r.Mode }) {
		line := func(of func(bench.StepRow) float64) chart.Series {
			return chart.Series{
				Name: string(mode[0].Mode), X: column(mode, n), Y: column(mode, of), Color: chart.Color(i),
				Style: chart.Marked,
			}
		}
		paper := line(func(r bench.StepRow) float64 { return orNaN(r.PaperFLOPsRatio) })
		paper.Name, paper.Style = "", chart.Rings
		flops.Series = append(flops.Series, line(func(r bench.StepRow) float64 { return r.FLOPsRatio }), paper)
		times.Series = append(times.Series, line(func(r bench.StepRow) float64 { return r.TimeRatio }))
	}
	if slices.ContainsFunc(rows, func(r bench.StepRow) bool { return r.PaperFLOPsRatio != nil }) {
		flops.Series = append(flops.Series, chart.Series{Name: "paper", Color: chart.Black, Style: chart.Rings})
	}
	return chart.Figure{{flops, times}}
}

// Kernels shows the speed of each set of kernels.
func Kernels(rows []bench.KernelRow) chart.Figure {
	panel := chart.Lines{
		Title: fmt.Sprintf("Kernels (threads: %d)", rows[0].Threads),
		X:     chart.Axis{Include: []float64{-0.5}}, Y: chart.Axis{Label: "GFLOP/s", Include: []float64{0}},
	}
	for _, r := range rows {
		if r.Kernel == "fma" && orNaN(r.OfPeak) == 1 {
			panel.Rules = []chart.Rule{{Name: "FMA peak", At: r.GFLOPS, Horizontal: true}}
		}
	}
	rows = slices.DeleteFunc(slices.Clone(rows), func(r bench.KernelRow) bool { return r.Kernel == "fma" })
	name := func(r bench.KernelRow) string { return r.Kernel + "\n" + r.Size }
	for i, load := range groups(rows, name) {
		panel.X.Ticks, panel.X.Names = append(panel.X.Ticks, float64(i)), append(panel.X.Names, name(load[0]))
	}
	panel.X.Include = append(panel.X.Include, float64(len(panel.X.Ticks))-0.5)
	sets := groups(rows, func(r bench.KernelRow) string { return r.Set })
	for i, set := range sets {
		place := func(r bench.KernelRow) float64 {
			return float64(slices.Index(panel.X.Names, name(r))) + 0.06*float64(i-len(sets)/2)
		}
		panel.Series = append(panel.Series, chart.Series{
			Name: set[0].Set, X: column(set, place),
			Y:     column(set, func(r bench.KernelRow) float64 { return r.GFLOPS }),
			Color: chart.Color(i), Style: chart.Dots,
		})
	}
	return chart.Figure{{panel}}
}

// Scaling sets the cost of an iteration against the threads and the points.
func Scaling(rows []bench.ScalingRow) chart.Figure {
	type row = bench.ScalingRow
	var panels []chart.Panel
	for _, series := range groups(rows, func(r row) string { return r.Series }) {
		first := series[0]
		x := column(series, func(r row) float64 { return float64(r.Points) / float64(first.Points) })
		if first.Series == "threads" {
			x = column(series, func(r row) float64 { return float64(r.Threads) })
		}
		line := func(name string, color chart.Color, of func(row) float64) chart.Series {
			return chart.Series{Name: name, X: x, Y: column(series, of), Color: color, Style: chart.Marked}
		}
		if first.Series == "threads" {
			panels = append(panels, chart.Lines{
				Title: first.Problem, X: chart.Axis{Label: "threads", Ticks: x},
				Y: chart.Axis{Label: "GFLOP/s", Include: []float64{0}},
				Series: []chart.Series{
					line("counted", chart.Blue, func(r row) float64 { return r.FLOPs / r.Seconds / 1e9 }),
					line("FMA peak", chart.Black, func(r row) float64 { return orNaN(r.PeakGFLOPS) }),
				},
			})
			continue
		}
		panels = append(panels, chart.Lines{
			Title: first.Problem, X: chart.Axis{Label: "quadrature points, relative", Log: true, Ticks: x},
			Y: chart.Axis{Label: "cost, relative", Log: true},
			Series: []chart.Series{
				line("time", chart.Blue, func(r row) float64 { return r.Seconds / first.Seconds }),
				line("memory", chart.Orange, func(r row) float64 { return r.Bytes / first.Bytes }),
				{Name: "linear", X: x, Y: x, Color: chart.Black, Style: chart.Dashed},
			},
		})
	}
	return chart.Figure{panels}
}

// Gallery sets each output's error and its estimate against the time of its problem.
func Gallery(rows []gallery.Row) chart.Figure {
	seconds := column(rows, func(r gallery.Row) float64 { return r.Seconds })
	return chart.Figure{{chart.Lines{
		X: chart.Axis{Label: "seconds", Log: true}, Y: chart.Axis{Label: "relative error of an output", Log: true},
		Series: []chart.Series{
			{
				Name: "against the reference", X: seconds,
				Y: column(rows, func(r gallery.Row) float64 { return orNaN(r.Error) }), Style: chart.Dots,
			},
			{
				Name: "estimated", X: seconds,
				Y: column(rows, func(r gallery.Row) float64 { return orNaN(r.Estimate) }), Color: chart.Orange,
				Style: chart.Rings,
			},
		},
	}}}
}
