package bench

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/internal/nullable"
)

// A KernelRow is the speed of one implementation of a kernel, summed over the threads.
type KernelRow struct {
	Kernel string `json:"kernel"` // "fma", "gemm" or "tanh"
	Size   string `json:"size"`   // "MxNxK" for gemm, and the elements for tanh
	// Set is "avx512", "avx2", "neon" or "portable", or the reference: "gonum" for gemm, "math" for tanh.
	Set     string  `json:"set"`
	Threads int     `json:"threads"`
	GFLOPS  float64 `json:"gflops"`
	// OfPeak is GFLOPS over those of the fastest "fma" row. There is none without vector kernels.
	OfPeak *float64 `json:"of_peak"`
	// BestOfPeak is the same for the fastest batch of calls, as the peak is, where GFLOPS are the median's. It is
	// steadier on a shared machine.
	BestOfPeak *float64 `json:"best_of_peak"`
	// Speedup is GFLOPS over those of the reference.
	Speedup *float64 `json:"speedup"`
}

// A workload is a kernel at one size.
type workload struct {
	kernel, size, reference string
	flops                   float64
	// prepare returns one call of the kernel on data of its own. A nil set means the reference.
	prepare func(set *kernel.Set) func()
}

// Kernels measures the peak of fused multiply-adds, and then the matrix product
// and tanh of each set of kernels that the processor can run, beside gonum's
// product and math.Tanh. Each thread has data of its own. To hold gonum to the
// same threads, it sets GOMAXPROCS while it runs.
func Kernels(ctx context.Context, o Options) ([]KernelRow, error) {
	o, err := o.resolve(Options{Time: time.Second})
	if err != nil {
		return nil, err
	}
	// A tile of points through layers of three widths, and then square matrices.
	loads := []workload{product(256, 16, 16), product(128, 64, 64), product(128, 128, 128), product(512, 512, 512)}
	side := 512.0
	if o.Full {
		loads, side = append(loads, product(1024, 1024, 1024), product(2048, 2048, 2048)), 2048
	}
	loads = append(loads, tanh(2048))
	if need := 3 * 8 * side * side * float64(o.Threads); need > host.Memory() {
		return nil, badInput("%d threads need %s of memory and there are %s",
			o.Threads, host.Size(need), host.Size(host.Memory()))
	}
	if o.Threads < runtime.GOMAXPROCS(0) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(o.Threads))
	}

	var trials []*kernelTrial
	for _, set := range kernel.Sets() {
		if flops := set.Spin(spinRounds); flops > 0 {
			spin := workload{
				kernel: "fma", flops: flops,
				prepare: func(*kernel.Set) func() { return func() { set.Spin(spinRounds) } },
			}
			trials = append(trials, &kernelTrial{workload: spin, set: set})
		}
	}
	for _, load := range loads {
		for _, set := range append([]*kernel.Set{nil}, kernel.Sets()...) {
			trials = append(trials, &kernelTrial{workload: load, set: set})
		}
	}
	advance := o.counter(kernelTurns * len(trials))
	for range kernelTurns {
		for _, t := range trials {
			if err := t.measure(ctx, o.Threads, o.Time/kernelTurns); err != nil {
				return kernelRows(trials, o.Threads), err
			}
			advance()
		}
	}
	return kernelRows(trials, o.Threads), nil
}

const (
	kernelTurns = 5       // so that a slow spell of the machine does not fall on one kernel, or on the peak, alone
	spinRounds  = 1 << 18 // under a millisecond
)

// A kernelTrial gathers the speeds of a workload in one set of kernels, or in the reference.
type kernelTrial struct {
	workload
	set    *kernel.Set
	gflops []float64
}

// kernelRows sums up the trials that have been measured. Those of the peak come first, and a
// reference before its kernels.
func kernelRows(trials []*kernelTrial, threads int) (rows []KernelRow) {
	var peak, reference float64
	for _, t := range trials {
		if t.kernel == "fma" && t.gflops != nil {
			peak = max(peak, slices.Max(t.gflops))
		}
	}
	for _, t := range trials {
		if t.gflops == nil {
			break
		}
		row := KernelRow{Kernel: t.kernel, Size: t.size, Set: t.reference, Threads: threads, GFLOPS: median(t.gflops)}
		best := slices.Max(t.gflops)
		if t.kernel == "fma" {
			row.GFLOPS = best
		}
		if t.set == nil {
			reference = row.GFLOPS
		} else {
			row.Set = t.set.Name()
		}
		row.OfPeak = nullable.IfFinite(row.GFLOPS / peak)
		row.BestOfPeak = nullable.IfFinite(best / peak)
		row.Speedup = nullable.IfFinite(row.GFLOPS / reference)
		rows = append(rows, row)
	}
	return rows
}

// fmaPeak returns the best GFLOP/s seen in multiply-adds on registers, or 0 for the portable set.
func fmaPeak(ctx context.Context, set *kernel.Set, threads int, budget time.Duration) (float64, error) {
	const rounds = 1 << 22 // some milliseconds
	flops := set.Spin(rounds)
	if flops == 0 {
		return 0, nil
	}
	seconds, err := repeat(ctx, budget, func() { together(threads, func(int) { set.Spin(rounds) }) })
	if err != nil {
		return 0, err
	}
	return float64(threads) * flops / slices.Min(seconds) / 1e9, nil
}

// measure times batches of calls, each long enough that starting the threads does not count.
func (t *kernelTrial) measure(ctx context.Context, threads int, budget time.Duration) error {
	calls := make([]func(), threads)
	together(threads, func(i int) { calls[i] = t.prepare(t.set) })
	batch := 1
	run := func() {
		together(threads, func(i int) {
			for range batch {
				calls[i]()
			}
		})
	}
	run() // touches the memory
	for ; ctx.Err() == nil; batch *= 2 {
		start := time.Now()
		run()
		if time.Since(start) >= budget/20 {
			break
		}
	}
	seconds, err := repeat(ctx, budget, run)
	for _, s := range seconds {
		t.gflops = append(t.gflops, float64(threads*batch)*t.flops/s/1e9)
	}
	return err
}

func product(m, n, k int) workload {
	prepare := func(set *kernel.Set) func() {
		a, b, c := normal(m*k), normal(k*n), normal(m*n)
		if set == nil {
			return func() { gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, m, n, k, 1, a, k, b, n, 0, c, n) }
		}
		return func() { set.Gemm(m, n, k, kernel.Rows(c, n), kernel.View{}, kernel.Rows(a, k), kernel.Rows(b, n)) }
	}
	return workload{"gemm", fmt.Sprintf("%dx%dx%d", m, n, k), "gonum", float64(2 * m * n * k), prepare}
}

// tanh counts 38 operations for an element whatever computes it, as [graph.Machine] does.
func tanh(n int) workload {
	prepare := func(set *kernel.Set) func() {
		dst, src := normal(n), normal(n)
		if set == nil {
			return func() {
				for i, v := range src {
					dst[i] = math.Tanh(v)
				}
			}
		}
		return func() { set.Tanh(dst, src) }
	}
	return workload{"tanh", fmt.Sprint(n), "math", float64(38 * n), prepare}
}

func normal(n int) []float64 {
	values, rng := kernel.Resize(nil, n), rand.New(rand.NewPCG(5, 6))
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}
