// Package kernel holds the float64 loops that vpinn spends its time in: the
// matrix product, tanh and its derivatives, and tables of sines. They work on
// plain slices and exist four times: in AVX-512, in AVX2 with FMA, in NEON, and in
// portable Go.
//
// Within one [Set], an element of a result depends only on the inputs that
// define it, not on the sizes around it, so work can be cut into tiles freely
// without changing a bit.
package kernel

//go:generate go -C gen run . -out ../vector_amd64.s -stubs ../stubs_amd64.go -pkg kernel -neon ../vector_arm64.s

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"unsafe"
)

// A Set is one implementation of every kernel.
type Set struct {
	name string
	simd *simd // nil in the portable set
}

// simd lists the assembly routines of one instruction set. Counts are positive,
// and whole vectors unless noted.
type simd struct {
	lanes     int
	unmasked  bool                                 // the product takes whole vectors only
	gemm      [len(blockRows)][4]func(block *byte) // by height and by number of vectors
	dots      func(dst, a *float64, ld int, x *float64, k int)
	axpys     func(y, a *float64, ld int, c *float64, n int)
	turn      func(dst *float64, ldDst int, src *float64, ldSrc, n int) // transposes four rows; n is a multiple of 4
	tanh      func(dst, src *float64, n int)                            // n is a multiple of lanes²
	add       func(dst, x, y *float64, n int)
	slope     func(dst, h, x *float64, n int)
	curve     func(dst, h, x, y *float64, n int)
	pull      func(dz, dzt, h, t, dh, dt *float64, n int)
	mix       [4]func(dst *float64, ld int, c, x *[4]*float64, ldx, rows, n int)
	harmonics func(dst *float64, ld int, amp *float64, m int, sin0, cos0, sin1, cos1 *float64) // lanes²/2 points
	peak      func(n int)
}

// Name is "avx512", "avx2", "neon" or "portable".
func (s *Set) Name() string { return s.name }

var (
	sets              = append(vectorSets(), &Set{name: "portable"})
	active, errChoice = choose(os.Getenv("VPINN_KERNELS"))
)

// Sets returns the sets that this processor can run, fastest first.
func Sets() []*Set { return append([]*Set(nil), sets...) }

// Active returns the set that the environment variable VPINN_KERNELS names, or
// else the fastest one.
func Active() *Set { return active }

// Check reports whether VPINN_KERNELS names a set that cannot run here.
func Check() error { return errChoice }

func choose(name string) (*Set, error) {
	var names []string
	for _, s := range sets {
		if name == "" || strings.EqualFold(name, s.name) {
			return s, nil
		}
		names = append(names, s.name)
	}
	return sets[0], fmt.Errorf("VPINN_KERNELS=%s is not available: this machine can run %s", name,
		strings.Join(names, ", "))
}

// Spin executes independent fused multiply-adds on registers, and returns the
// number of floating-point operations done. Timing it gives a core's peak. The
// portable set has no such loop and returns 0.
func (s *Set) Spin(rounds int) float64 {
	if s.simd == nil || rounds < 1 {
		return 0
	}
	s.simd.peak(rounds)
	return float64(rounds) * 12 * 2 * float64(s.simd.lanes)
}

// Resize returns n elements that start on a cache line, where the kernels run
// fastest. It reuses buf, with its contents, if that is large enough, and
// returns zeros otherwise.
func Resize(buf []float64, n int) []float64 {
	if cap(buf) >= n {
		return buf[:n]
	}
	buf = make([]float64, n+7)
	skip := int(-uintptr(unsafe.Pointer(&buf[0]))%64) / 8
	return buf[skip : skip+n]
}

// scratch is working memory that the assembly reads. Since the routines are
// called through function values, it would otherwise escape to the heap on every call.
type scratch struct {
	block block
	c, x  [4]*float64
	small [256]float64
	// These hold copies of the two factors, and of the last columns of the result.
	left, right, edge []float64
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}
