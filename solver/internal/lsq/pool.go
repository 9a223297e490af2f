package lsq

import (
	"slices"
	"sync"

	"github.com/vpinn/vpinn/internal/host"
)

// A pool lends out the arrays of updates that have been added to their parents. The nil pool has none.
// Memory that is new to the process costs a page fault for every 512 numbers.
type pool struct {
	sync.Mutex
	free [][]float64 // by rising capacity
}

const (
	// leastPooled is the length below which the allocator is as quick.
	leastPooled = 1024
	// mostPooled bounds the number of idle arrays, and so the memory that a plan does not count.
	mostPooled = 32
)

func byCapacity(a []float64, n int) int { return cap(a) - n }

// get returns n numbers that are undefined.
func (p *pool) get(n int) (a []float64) {
	if p == nil {
		return host.Floats(n)
	}
	p.Lock()
	if i, _ := slices.BinarySearchFunc(p.free, n, byCapacity); i < len(p.free) && cap(p.free[i]) <= n+n/2 {
		a = p.free[i][:n]
		p.free = slices.Delete(p.free, i, i+1)
	}
	p.Unlock()
	if a == nil {
		a = host.Floats(n)
	}
	return a
}

func (p *pool) put(a []float64) {
	if cap(a) < leastPooled {
		return
	}
	p.Lock()
	defer p.Unlock()
	i, _ := slices.BinarySearchFunc(p.free, cap(a), byCapacity)
	p.free = slices.Insert(p.free, i, a)
	if len(p.free) > mostPooled {
		p.free = slices.Delete(p.free, 0, 1)
	}
}
