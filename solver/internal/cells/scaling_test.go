package cells

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// BenchmarkScaling solves on ever more cells of degree 8, which share no matrix, and
// reports the heap's peak. The last mesh has a million neurons.
func BenchmarkScaling(b *testing.B) {
	e := poisson(2, field.Const(1), field.Const(0))
	e.Data[1] = celltest.Field(b, "1 + x*y")
	for _, n := range []int{12, 38, 120} {
		b.Run(fmt.Sprint(n*n, "cells"), func(b *testing.B) {
			crew := team.New(runtime.GOMAXPROCS(0))
			defer crew.Close()
			for b.Loop() {
				peak := watchHeap()
				s, err := NewSolver(crew, e, Config{Seed: 1, Memory: 8e9}).Solve(b.Context(), evenTree(e, n, 8), Request{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(peak()/1e6, "peak-MB")
				b.ReportMetric(s.Bytes/1e6, "planned-MB")
				b.ReportMetric(float64(s.Neurons()), "neurons")
			}
		})
	}
}

// watchHeap returns a function that gives the most heap, garbage included, that was in use since.
func watchHeap() (peak func() float64) {
	runtime.GC()
	stop, most := make(chan struct{}), make(chan uint64)
	go func() {
		sample, seen := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for {
			metrics.Read(sample)
			seen = max(seen, sample[0].Value.Uint64())
			select {
			case <-stop:
				most <- seen
				return
			case <-time.After(time.Millisecond):
			}
		}
	}()
	return func() float64 { close(stop); return float64(<-most) }
}
