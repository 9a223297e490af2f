package sweep

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vpinn/vpinn/internal/figure"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
	"golang.org/x/sync/errgroup"
)

// The statuses that a point can have beside those of a run.
const (
	Pending solver.Status = "pending" // it is yet to be solved
	Invalid solver.Status = "invalid" // its values make the problem bad input
)

// A Point is what has come of one. A figure that is not known is nil.
type Point struct {
	Status   solver.Status `json:"status"`
	Cause    string        `json:"cause,omitempty"`
	Warnings []string      `json:"warnings,omitempty"`
	Estimate *float64      `json:"estimated_error"`
	// Outputs has the value and the error of each of [Plan.Outputs], or is empty.
	Outputs [][2]*float64 `json:"outputs"`
	Seconds *float64      `json:"seconds"`
	// Limit is the time limit, if that ended the solve. A longer one solves it again.
	Limit time.Duration `json:"limit_ns,omitempty"`
}

// Solved reports whether the point has an answer to trust.
func (p Point) Solved() bool { return p.Status == solver.Converged || p.Status == solver.Completed }

// Outputs names what each point reports: the problem's outputs, or if it has none, each field's extremes and mean.
func (p *Plan) Outputs() (names []string) {
	for _, o := range p.Problem.Outputs {
		names = append(names, o.Name)
	}
	for _, field := range p.Problem.Fields() {
		if len(p.Problem.Outputs) == 0 {
			names = append(names, "maximum_"+field, "minimum_"+field, "mean_"+field)
		}
	}
	return names
}

func (p *Plan) solve(ctx context.Context, number, threads int) (point Point) {
	set, o, began := map[string]string{}, p.Options, time.Now()
	for i, v := range p.Values(number) {
		set[p.Axes[i].Name] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	var r *solver.Result
	problem, err := p.Problem.With(set)
	o.Threads = threads
	if err == nil {
		r, err = solver.Solve(ctx, problem, o)
	}
	point.Seconds = figure.IfFinite(math.Round(1e6*time.Since(began).Seconds()) / 1e6)
	switch {
	case r == nil && errors.Is(err, solver.ErrNotConverged):
		point.Status, point.Cause, point.Limit = solver.NotConverged, err.Error(), o.MaxTime
		return point
	case r == nil:
		point.Status, point.Cause = Invalid, err.Error()
		return point
	}
	point.Status = r.Status
	point.Cause = r.Cause
	point.Warnings = r.Warnings
	point.Estimate = figure.IfFinite(r.EstimatedError)
	if !point.Solved() && r.Options.MaxTime > 0 && r.Elapsed >= r.Options.MaxTime {
		point.Limit = r.Options.MaxTime
	}
	readings := r.Outputs
	for _, f := range r.Fields {
		if len(p.Problem.Outputs) == 0 {
			readings = append(readings, f.Maximum, f.Minimum, f.Mean)
		}
	}
	for _, reading := range readings {
		point.Outputs = append(point.Outputs, [2]*float64{
			figure.IfFinite(reading.Value), figure.IfFinite(reading.Error),
		})
	}
	return point
}

// Missing returns the points of a shard that are yet to be solved, and counts all that it has.
func (f *Folder) Missing(s Shard) (numbers []int, all int) {
	for number := s.Index; number < f.Points(); number, all = number+min(s.Count, f.Points()), all+1 {
		if p := f.Load(number); p.Status == Pending || p.Limit > 0 && f.Options.MaxTime > p.Limit {
			numbers = append(numbers, number)
		}
	}
	return numbers, all
}

// Run solves some points side by side, and saves each as it ends. done is told of each, by one goroutine at a time.
func (f *Folder) Run(ctx context.Context, numbers []int, done func(Point)) error {
	const savers = 8 // so that no worker waits for the disk
	// Small problems keep so little that the collector would run all the time, and stop all workers
	// each time. This is never touched.
	ballast := make([]byte, int(min(32<<20, host.Memory()/50)))
	defer runtime.KeepAlive(ballast)
	threads := cmp.Or(f.Options.Threads, runtime.GOMAXPROCS(0))
	workers := max(1, min(threads, len(numbers)))
	defer host.Share(workers)()
	saving, ctx := errgroup.WithContext(ctx)
	saving.SetLimit(savers)
	var solving sync.WaitGroup
	var next atomic.Int64
	var telling sync.Mutex
	for range workers {
		solving.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(numbers) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				point := f.solve(ctx, numbers[i], threads/workers)
				if ctx.Err() != nil && !point.Solved() {
					return
				}
				saving.Go(func() error {
					err := f.save(numbers[i], point)
					telling.Lock()
					defer telling.Unlock()
					done(point)
					return err
				})
			}
		})
	}
	solving.Wait()
	return saving.Wait()
}
