package bench

import (
	"context"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/nullable"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A ScalingRow is the cost of one LS/Adam iteration of a built-in problem.
type ScalingRow struct {
	// Series is what varies from row to row: "threads" or "points".
	Series  string  `json:"series"`
	Problem string  `json:"problem"`
	Threads int     `json:"threads"`
	Points  int     `json:"points"`
	FLOPs   float64 `json:"flops"`
	Seconds float64 `json:"seconds"`
	Bytes   float64 `json:"bytes"`

	// The ratios are to the row before in the same series.
	FLOPsRatio *float64 `json:"flops_ratio"`
	TimeRatio  *float64 `json:"time_ratio"`
	BytesRatio *float64 `json:"bytes_ratio"`

	// The rest is for "threads". The peak is that of the active kernels on as many
	// threads. OfPeak compares the counted FLOPs with it, and NominalOfPeak the 39
	// GFLOP that an iteration of highfreq2d is reckoned to need however it is done.
	PeakGFLOPS    *float64 `json:"peak_gflops"`
	OfPeak        *float64 `json:"of_peak"`
	NominalOfPeak *float64 `json:"nominal_of_peak"`
}

// A scalingCase is a built-in problem at some numbers of points for each axis.
type scalingCase struct {
	problem string
	points  [][]int
	nominal float64 // FLOPs
}

// Scaling measures highfreq2d on one thread and on all, against the processor's
// peak, and smooth2d at 1, 10 and 100 times its quadrature points, and at 1,000
// times with Full.
func Scaling(ctx context.Context, o Options) ([]ScalingRow, error) {
	points := [][]int{{128, 128}, {1280, 128}, {1280, 1280}}
	if o.Full {
		points = append(points, []int{12800, 1280})
	}
	return scaling(ctx, o, scalingCase{"highfreq2d", [][]int{{512, 128}}, 39e9},
		scalingCase{problem: "smooth2d", points: points})
}

func scaling(ctx context.Context, o Options, byThreads, byPoints scalingCase) ([]ScalingRow, error) {
	o, err := o.resolve(Options{Time: time.Second})
	if err != nil {
		return nil, err
	}
	var threads, points []*trial
	for _, n := range slices.Compact([]int{1, o.Threads}) {
		threads = append(threads, &trial{scalingCase: byThreads, sizes: byThreads.points[0], threads: n})
	}
	for _, sizes := range byPoints.points {
		points = append(points, &trial{scalingCase: byPoints, sizes: sizes, threads: o.Threads})
	}
	advance := o.counter(scalingRounds * (len(threads) + len(points)))
	rows, err := series(ctx, "threads", threads, o.Time, advance)
	if err != nil {
		return nil, err
	}
	more, err := series(ctx, "points", points, o.Time, advance)
	return append(rows, more...), err
}

// The trials of a series take turns, so that a slow spell of the machine does not fall on one alone.
const scalingRounds = 3

// A trial gathers the measurements for one row.
type trial struct {
	scalingCase
	sizes   []int
	threads int

	cost    solver.Cost
	seconds []float64
	peak    float64
}

func series(
	ctx context.Context, name string, trials []*trial, budget time.Duration, advance func(),
) (rows []ScalingRow, err error) {
	for range scalingRounds {
		for _, t := range trials {
			if err := t.measure(ctx, budget); err != nil {
				return nil, err
			}
			advance()
		}
	}
	for i, t := range trials {
		row := ScalingRow{
			Series: name, Problem: t.problem, Threads: t.threads, Points: 1,
			FLOPs: t.cost.FLOPs, Seconds: median(t.seconds), Bytes: t.cost.Bytes,
		}
		for _, n := range t.sizes {
			row.Points *= n
		}
		if i > 0 {
			last := rows[i-1]
			row.FLOPsRatio = nullable.IfFinite(row.FLOPs / last.FLOPs)
			row.TimeRatio = nullable.IfFinite(row.Seconds / last.Seconds)
			row.BytesRatio = nullable.IfFinite(row.Bytes / last.Bytes)
		}
		if t.peak > 0 {
			possible := 1e9 * t.peak * row.Seconds
			row.PeakGFLOPS, row.OfPeak, row.NominalOfPeak = &t.peak, new(row.FLOPs/possible), new(t.nominal/possible)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (t *trial) measure(ctx context.Context, budget time.Duration) error {
	p, err := problems.Load(t.problem, nil)
	if err != nil {
		return err
	}
	t.cost, err = iterationCost(ctx, p, solver.Options{Points: t.sizes, Threads: t.threads}, budget)
	if err != nil {
		return err
	}
	t.seconds = append(t.seconds, t.cost.Time.Seconds())
	if t.nominal == 0 {
		return nil
	}
	peak, err := fmaPeak(ctx, kernel.Active(), t.threads, budget/4)
	t.peak = max(t.peak, peak)
	return err
}
