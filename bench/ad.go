package bench

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

// An ADRow is the cost of N spanning functions and their gradients in d
// dimensions, at a batch of points. The base is that of their values alone.
type ADRow struct {
	D           int         `json:"d"`
	N           int         `json:"n"`
	Mode        solver.Mode `json:"mode"`
	HiddenWidth int         `json:"hidden_width"`
	Points      int         `json:"points"`
	Threads     int         `json:"threads"`
	Comparison
}

// A Comparison sets a cost against a base. Bytes are those held on the heap.
type Comparison struct {
	FLOPsRatio  float64 `json:"flops_ratio"`
	TimeRatio   float64 `json:"time_ratio"`
	FLOPs       float64 `json:"flops"`
	Seconds     float64 `json:"seconds"`
	Bytes       float64 `json:"bytes"`
	BaseFLOPs   float64 `json:"base_flops"`
	BaseSeconds float64 `json:"base_seconds"`
	BaseBytes   float64 `json:"base_bytes"`
}

func compare(c, base solver.Cost) Comparison {
	return Comparison{
		FLOPsRatio: c.FLOPs / base.FLOPs, TimeRatio: c.Time.Seconds() / base.Time.Seconds(),
		FLOPs: c.FLOPs, Seconds: c.Time.Seconds(), Bytes: c.Bytes,
		BaseFLOPs: base.FLOPs, BaseSeconds: base.Time.Seconds(), BaseBytes: base.Bytes,
	}
}

// tilePoints is the batch of each thread.
const tilePoints = 48

// AD measures forward and backward mode for each d and N, by default the powers
// of two up to 512. The hidden layers are 256 wide, or 1024 with Full.
func AD(ctx context.Context, o Options) ([]ADRow, error) {
	defaults := Options{
		Inputs: doubling(1, 512), Outputs: doubling(1, 512), HiddenWidth: 256, Threads: 1, Time: 50 * time.Millisecond,
	}
	if o.Full {
		defaults.HiddenWidth = paperWidth
	}
	o, err := o.resolve(defaults)
	if err != nil {
		return nil, err
	}
	if need := adBytes(o); need > host.Memory() {
		return nil, badInput("these sizes need about %s of memory and there are %s; use fewer inputs, "+
			"outputs or threads",
			host.Size(need), host.Size(host.Memory()))
	}
	var rows []ADRow
	advance := o.counter(len(o.Inputs) * len(o.Outputs))
	for _, d := range o.Inputs {
		for _, n := range o.Outputs {
			w := randomWeights(d, o.HiddenWidth, n)
			var costs [3]solver.Cost
			for _, mode := range []graph.Mode{graph.Forward, graph.Ultraweak, graph.Backward} {
				costs[mode], err = spanCost(ctx, w, mode, o)
				if err != nil {
					return rows, err
				}
			}
			row := func(name solver.Mode, mode graph.Mode) ADRow {
				return ADRow{
					d, n, name, o.HiddenWidth, o.Threads * tilePoints, o.Threads,
					compare(costs[mode], costs[graph.Ultraweak]),
				}
			}
			rows = append(rows, row(solver.Forward, graph.Forward), row(solver.Backward, graph.Backward))
			advance()
		}
	}
	return rows, nil
}

// adBytes estimates the memory of the largest case: the weights, twice, and a few jets for each thread.
func adBytes(o Options) float64 {
	d, n, width := float64(slices.Max(o.Inputs)), float64(slices.Max(o.Outputs)), float64(o.HiddenWidth)
	weights := width * (d + (hiddenLayers-1)*width + n)
	jets := (hiddenLayers + d) * tilePoints * (d + 2*width + 2*n)
	return 8 * (2*weights + float64(o.Threads)*jets)
}

// randomWeights returns the paper's network with Glorot's weights.
func randomWeights(d, width, n int) *graph.Weights {
	sizes := slices.Concat([]int{d}, slices.Repeat([]int{width}, hiddenLayers), []int{n})
	w, rng := graph.NewWeights(sizes...), rand.New(rand.NewPCG(1, 2))
	for l := range w.Depth() {
		matrix, _ := w.Layer(l)
		limit := math.Sqrt(6 / float64(sizes[l]+sizes[l+1]))
		for i := range matrix {
			matrix[i] = limit * (2*rng.Float64() - 1)
		}
	}
	w.Changed()
	return w
}

// A spanner evaluates the spanning functions on one tile of points.
type spanner struct {
	machine graph.Machine
	network *graph.Network
	tile    graph.Tile
}

func newSpanner(w *graph.Weights, mode graph.Mode) *spanner {
	d := w.Sizes()[0]
	directions := d
	switch mode {
	case graph.Ultraweak:
		directions = 0
	case graph.Backward:
		// A sweep gives all d derivatives. The network then multiplies them by the
		// inputs' own Jacobian, here the identity. For hundreds of directions that
		// product would outweigh the sweep, so it gets no more than a problem has.
		directions = min(d, 3)
	}
	s := new(spanner)
	s.network = graph.NewNetwork(&s.machine, w.Depth(), directions, mode)
	x, xi := &s.tile.X, &s.tile.Xi
	x.Resize(1+directions, tilePoints, d)
	xi.Resize(1+directions, tilePoints, 1)
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range x.Part(0) {
		x.Data[i] = 2*rng.Float64() - 1
	}
	for k := range tilePoints {
		xi.Data[k] = 1
		for i := range directions {
			x.Part(1 + i)[k*d+i] = 1
		}
	}
	return s
}

// spanCost measures one evaluation on every thread, after one that builds the graphs and the buffers.
func spanCost(ctx context.Context, w *graph.Weights, mode graph.Mode, o Options) (solver.Cost, error) {
	if err := ctx.Err(); err != nil {
		return solver.Cost{}, err
	}
	before := host.LiveHeap()
	spanners := make([]*spanner, o.Threads)
	for i := range spanners {
		spanners[i] = newSpanner(w, mode)
	}
	evaluate := func() {
		together(o.Threads, func(i int) { spanners[i].network.Span(w, &spanners[i].tile) })
	}
	evaluate()
	cost := solver.Cost{Bytes: max(host.LiveHeap()-before, 0)}
	for _, s := range spanners {
		cost.FLOPs += s.machine.FLOPs
	}
	seconds, err := repeat(ctx, o.Time, evaluate)
	if err != nil {
		return cost, err
	}
	cost.Time = time.Duration(math.Ceil(median(seconds) * 1e9))
	return cost, nil
}
