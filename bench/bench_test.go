package bench

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*want }

func TestForwardGrowsWithInputsAndBackwardWithOutputs(t *testing.T) {
	rows, err := AD(t.Context(), Options{
		Inputs: []int{16, 1}, Outputs: []int{1, 16}, HiddenWidth: 256, Threads: 2, Time: time.Microsecond,
	})
	if err != nil || len(rows) != 8 || rows[0].D != 1 {
		t.Fatal(rows, err)
	}
	for _, r := range rows {
		want := 1 + float64(map[solver.Mode]int{solver.Forward: r.D, solver.Backward: r.N}[r.Mode])
		products := float64(r.Points * 2 * 256 * (r.D + 4*256 + r.N))
		if !near(r.FLOPsRatio, want, 0.1) || !near(r.BaseFLOPs, products, 0.1) || r.Seconds <= 0 || r.Bytes <= 0 {
			t.Errorf("%+v: want a ratio near %v and a base near %v", r, want, products)
		}
	}
}

func TestBothModesComputeTheSameGradients(t *testing.T) {
	w := randomWeights(5, 12, 4)
	forward, backward := newSpanner(w, graph.Forward), newSpanner(w, graph.Backward)
	want, got := forward.network.Span(w, &forward.tile), backward.network.Span(w, &backward.tile)
	if want.Parts != 6 || got.Parts != 4 || !floats.EqualApprox(got.Data, want.Data[:len(got.Data)], 1e-13) ||
		floats.Norm(got.Part(3), 2) < 0.1 {
		t.Errorf("the jets of %d and %d parts differ or vanish", want.Parts, got.Parts)
	}
}

func TestIterationsCostWhatThePaperFoundOrLess(t *testing.T) {
	var last [2]int
	rows, err := Step(t.Context(), Options{
		Outputs: []int{4, 16}, HiddenWidth: 128, Time: time.Microsecond,
		Progress: func(done, total int) { last = [2]int{done, total} },
	})
	if err != nil || len(rows) != 6 || last != [2]int{8, 8} {
		t.Fatal(rows, last, err)
	}
	for _, r := range rows {
		lo, hi := 0.4, 0.73
		switch r.Mode {
		case solver.Forward:
			lo, hi = 0.9, 1.4
		case solver.Backward:
			lo, hi = float64(r.N)/7, 1.4+float64(r.N)/5
		}
		if r.FLOPsRatio < lo || r.FLOPsRatio > hi || r.PaperFLOPsRatio != nil {
			t.Errorf("%+v: want a ratio from %v to %v, and none of the paper's for another network", r, lo, hi)
		}
	}
}

func TestKernelsCoverEverySet(t *testing.T) {
	rows, err := Kernels(t.Context(), Options{Threads: 1, Time: time.Microsecond})
	if err != nil {
		t.Fatal(err)
	}
	want := [][2]string{{"gemm", "gonum"}, {"tanh", "math"}}
	for _, set := range kernel.Sets() {
		want = append(want, [2]string{"gemm", set.Name()}, [2]string{"tanh", set.Name()})
	}
	hasPeak := len(kernel.Sets()) > 1
	for _, w := range want {
		if !slices.ContainsFunc(rows, func(r KernelRow) bool {
			return w == [2]string{r.Kernel, r.Set} && r.GFLOPS > 0 && r.Speedup != nil && (r.OfPeak != nil) == hasPeak
		}) {
			t.Errorf("no row for %v", w)
		}
	}
}

func TestScalingComparesEachRowWithTheLast(t *testing.T) {
	rows, err := scaling(t.Context(), Options{Threads: 2, Time: time.Microsecond},
		scalingCase{"smooth1d", [][]int{{1024}}, 1e6}, scalingCase{
			problem: "smooth2d", points: [][]int{{32, 32}, {320, 32}},
		})
	if err != nil || len(rows) != 4 {
		t.Fatal(rows, err)
	}
	if r := rows[1]; r.Threads != 2 || *r.TimeRatio != r.Seconds/rows[0].Seconds || !near(*r.FLOPsRatio, 1, 0.01) ||
		r.OfPeak != nil && !near(*r.NominalOfPeak / *r.OfPeak, 1e6/r.FLOPs, 1e-12) {
		t.Errorf("two threads: %+v", r)
	}
	if r := rows[3]; rows[2].TimeRatio != nil || r.Points != 10240 || *r.FLOPsRatio < 8 || *r.FLOPsRatio > 10.1 {
		t.Errorf("ten times the points: %+v with %v times the FLOPs", r, *r.FLOPsRatio)
	}
}

func TestCancellingKeepsFinishedRows(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rows, err := AD(ctx, Options{HiddenWidth: 8, Time: time.Microsecond, Progress: func(done, _ int) {
		if done == 2 {
			cancel()
		}
	}})
	if len(rows) != 4 || !errors.Is(err, context.Canceled) {
		t.Errorf("got %d rows and %v", len(rows), err)
	}
}

func TestBadSizesAreRefused(t *testing.T) {
	for _, o := range []Options{
		{Outputs: []int{4, 0}}, {Threads: -1}, {Time: -1}, {HiddenWidth: largest}, {Outputs: []int{math.MaxInt}},
	} {
		_, adErr := AD(t.Context(), o)
		_, stepErr := Step(t.Context(), o)
		if !errors.Is(adErr, solver.ErrBadInput) || !errors.Is(stepErr, solver.ErrBadInput) {
			t.Errorf("%+v: got %v and %v", o, adErr, stepErr)
		}
	}
}

func TestOnlyThePapersNetworksHaveItsQuotient(t *testing.T) {
	if q := paperQuotient(2, 1024, solver.Forward); q == nil || *q != 1.9904 {
		t.Errorf("got %v", q)
	}
	if paperQuotient(3, 1024, solver.Forward) != nil || paperQuotient(2, 8, solver.Forward) != nil {
		t.Error("another network has one")
	}
}
