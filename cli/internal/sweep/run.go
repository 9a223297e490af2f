package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/internal/nullable"
	"github.com/vpinn/vpinn/solver"
	"golang.org/x/sync/errgroup"
)

// The statuses that a point can have beside those of a run.
const (
	Pending solver.Status = "pending" // it is yet to be solved
	Invalid solver.Status = "invalid" // its values make the problem bad input
	Crashed solver.Status = "crashed" // a bug has ended its solve; it is tried again every time
)

// A Point is what has come of one. A figure that is not known is nil.
type Point struct {
	Status   solver.Status `json:"status"`
	Cause    string        `json:"cause,omitempty"`
	Warnings []string      `json:"warnings,omitempty"`
	Estimate *float64      `json:"estimated_error"`
	// Outputs has the value and the error of each of [Plan.Outputs], or is empty.
	Outputs [][2]*float64 `json:"outputs"`
	// Unbounded has the place of each of those that has no finite value, by its name.
	Unbounded map[string][]float64 `json:"unbounded,omitempty"`
	Seconds   *float64             `json:"seconds"`
	// Limit is the time limit, if that ended the solve. A longer one solves it again.
	Limit time.Duration `json:"limit_ns,omitempty"`
	// Memory is the bytes that it had, if those were too few. With more it is solved again.
	Memory float64 `json:"memory_bytes,omitempty"`
	// Stack is where it crashed.
	Stack string `json:"-"`
}

// Solved reports whether the point has an answer to trust.
func (p Point) Solved() bool { return p.Status == solver.Converged || p.Status == solver.Completed }

// outOfMemory reports whether the point has failed for lack of it. The solver says so only in words.
func (p Point) outOfMemory() bool { return !p.Solved() && strings.Contains(p.Cause, "B of memory") }

// attempt solves a point. A panic ends that point alone.
func (p *Plan) attempt(ctx context.Context, number, threads int) (point Point) {
	began := time.Now()
	defer func() {
		if cause := recover(); cause != nil {
			first, _, _ := strings.Cut(fmt.Sprint(cause), "\n")
			point = Point{
				Status: Crashed, Cause: "this is a bug in vpinn: " + first,
				Stack: fmt.Sprintf("%v\n%s", cause, debug.Stack()),
			}
		}
		point.Seconds = nullable.IfFinite(time.Since(began).Round(time.Microsecond).Seconds())
	}()
	point = p.solve(ctx, number, threads)
	if point.outOfMemory() {
		point.Memory = host.Memory()
	}
	return point
}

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
	set, o := map[string]string{}, p.Options
	for i, v := range p.Values(number) {
		set[p.Axes[i].Name] = strconv.FormatFloat(v, 'g', -1, 64)
	}
	var r *solver.Result
	problem, err := p.Problem.With(set)
	o.Threads = threads
	if err == nil {
		r, err = solver.Solve(ctx, problem, o)
	}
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
	point.Estimate = nullable.IfFinite(r.EstimatedError)
	if !point.Solved() && r.Options.MaxTime > 0 && r.Elapsed >= r.Options.MaxTime {
		point.Limit = r.Options.MaxTime
	}
	readings := r.Outputs
	for _, f := range r.Fields {
		if len(p.Problem.Outputs) == 0 {
			readings = append(readings, f.Maximum, f.Minimum, f.Mean)
		}
	}
	names := p.Outputs()
	point.Unbounded = map[string][]float64{}
	for i, reading := range readings {
		if reading.Unbounded != nil {
			point.Unbounded[names[i]] = reading.Unbounded
		}
		point.Outputs = append(point.Outputs, [2]*float64{
			nullable.IfFinite(reading.Value), nullable.IfFinite(reading.Error),
		})
	}
	return point
}

// workers returns the threads that there are, and how many of some points are solved side by side.
func (p *Plan) workers(points int) (threads, workers int) {
	threads = cmp.Or(p.Options.Threads, runtime.GOMAXPROCS(0))
	return threads, max(1, min(threads, points))
}

// Missing returns the points of a shard that are yet to be solved, and counts all that it has. One that ran out of
// time or memory is missing if it would now have more, or if force is set.
func (f *Folder) Missing(s Shard, force bool) (numbers []int, all int) {
	const more = 1.02        // What a limit on addresses leaves differs a little from run to run.
	had := map[int]float64{} // the memory of those that ran out of it
	for number := s.Index; number < f.Points(); number, all = number+min(s.Count, f.Points()), all+1 {
		switch p := f.Load(number); {
		case p.Status == Pending, p.Status == Crashed, p.Limit > 0 && (force || f.Options.MaxTime > p.Limit):
			numbers = append(numbers, number)
		case p.outOfMemory():
			had[number] = p.Memory
		}
	}
	_, workers := f.workers(len(numbers) + len(had))
	for number, bytes := range had {
		if force || host.Memory()/float64(workers) > more*bytes {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, all
}

// Run solves some points side by side, and saves each as it ends. done is told of each, by one goroutine at a time.
func (f *Folder) Run(ctx context.Context, numbers []int, done func(Point)) error {
	const savers = 8 // so that no worker waits for the disk
	// Small problems keep so little that the collector would run all the time, and stop all workers
	// each time. This is never touched.
	ballast := make([]byte, int(min(32<<20, host.Memory()/50)))
	defer runtime.KeepAlive(ballast)
	threads, workers := f.workers(len(numbers))
	defer host.Share(workers)()
	saving, ctx := errgroup.WithContext(ctx)
	saving.SetLimit(savers)
	var solving sync.WaitGroup
	var next atomic.Int64
	var telling sync.Mutex
	for range workers {
		solving.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(numbers) && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				point := f.attempt(ctx, numbers[i], threads/workers)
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
