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
		return nil, badInput("%d threads need %s of memory and there are %s", o.Threads, host.Size(need), host.Size(host.Memory()))
	}
	if o.Threads < runtime.GOMAXPROCS(0) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(o.Threads))
	}

	sets := kernel.Sets()
	advance := o.counter(len(sets) + len(loads)*(len(sets)+1))
	var rows []KernelRow
	var peak float64
	for _, set := range sets {
		gflops, err := fmaPeak(ctx, set, o.Threads, o.Time)
		if err != nil {
			return rows, err
		}
		if gflops > 0 {
			rows, peak = append(rows, KernelRow{Kernel: "fma", Set: set.Name(), Threads: o.Threads, GFLOPS: gflops}), max(peak, gflops)
		}
		advance()
	}
	for i := range rows {
		rows[i].OfPeak = ifFinite(rows[i].GFLOPS / peak)
	}
	for _, load := range loads {
		var reference float64
		for _, set := range append([]*kernel.Set{nil}, sets...) {
			row := KernelRow{Kernel: load.kernel, Size: load.size, Set: load.reference, Threads: o.Threads}
			if row.GFLOPS, err = load.speed(ctx, set, o); err != nil {
				return rows, err
			}
			if set == nil {
				reference = row.GFLOPS
			} else {
				row.Set = set.Name()
			}
			row.OfPeak, row.Speedup = ifFinite(row.GFLOPS/peak), ifFinite(row.GFLOPS/reference)
			rows = append(rows, row)
			advance()
		}
	}
	return rows, nil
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

// speed returns the median GFLOP/s over batches of calls, each long enough that starting the threads does not count.
func (w workload) speed(ctx context.Context, set *kernel.Set, o Options) (float64, error) {
	calls := make([]func(), o.Threads)
	together(o.Threads, func(i int) { calls[i] = w.prepare(set) })
	batch := 1
	run := func() {
		together(o.Threads, func(i int) {
			for range batch {
				calls[i]()
			}
		})
	}
	for ; ctx.Err() == nil; batch *= 2 {
		start := time.Now()
		if run(); time.Since(start) >= o.Time/50 {
			break
		}
	}
	seconds, err := repeat(ctx, o.Time, run)
	if err != nil {
		return 0, err
	}
	return float64(o.Threads*batch) * w.flops / median(seconds) / 1e9, nil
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
