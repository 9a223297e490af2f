package run

import (
	"context"
	"runtime"
	"time"

	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole"
)

// A Cost is that of one training iteration.
type Cost struct {
	FLOPs float64       // counted by the ops as they execute, least squares included
	Time  time.Duration // the median
	Bytes float64       // of heap that training holds
}

// Measure runs the iterations of a fixed run, with no validation and no
// estimate, and returns the cost of one. Other work in the process disturbs Time and Bytes.
func Measure(ctx context.Context, p *problems.Problem, o settings.Settings, c Callbacks) (Cost, error) {
	r, err := Start(ctx, p, o, c)
	if err != nil {
		return Cost{}, err
	}
	if r.Settings.Tol > 0 || r.Settings.Cells != nil || *r.Settings.Iterations == 0 {
		return Cost{}, errs.BadInput("only a fixed run on the whole box, of one iteration or more, can be measured")
	}
	defer r.open()()
	empty := host.LiveHeap()
	config := r.wholeConfig()
	d, err := host.Abandonable(ctx, func() (*whole.Discretisation, error) { return whole.New(r.pde, config) })
	if err != nil {
		return Cost{}, err
	}
	n := config.Start(r.pde, *r.Settings.Seed, r.Settings.Init == settings.Spread, 1)
	t := train.New(ctx, r.team, d.Residual(ctx, r.team, n), n.Weights, r.trainConfig())
	var cost Cost
	var durations []time.Duration
	for i := 0; i < *r.Settings.Iterations && ctx.Err() == nil; i++ {
		begin, flops := time.Now(), t.FLOPs()
		t.Step(i, t.Fit(i))
		durations, cost.FLOPs = append(durations, time.Since(begin)), t.FLOPs()-flops
	}
	// The first iteration is left out, since it builds graphs and buffers.
	cost.Time, cost.Bytes = median(durations[min(1, len(durations)/2):]), host.LiveHeap()-empty
	runtime.KeepAlive(t)
	return cost, ctx.Err()
}
