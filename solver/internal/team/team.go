// Package team runs numbered jobs on a fixed set of goroutines.
package team

import (
	"runtime"
	"sync/atomic"
	"time"
)

// patience is how long a worker polls before it sleeps. Waking a thread takes
// longer than a whole pass of a small problem.
const patience = 400 * time.Microsecond

// A Team is the calling goroutine, which is worker 0, and its helpers.
type Team struct {
	helpers []*helper
	current atomic.Pointer[batch]
}

type helper struct {
	asleep atomic.Bool
	wake   chan struct{}
}

type batch struct {
	do       func(worker, job int) // nil tells the helpers to leave
	taken    []atomic.Bool
	left     atomic.Int64
	panicked atomic.Pointer[any]
}

// New starts a team of n workers. Close it when done.
func New(n int) *Team {
	t := new(Team)
	for range n - 1 {
		t.helpers = append(t.helpers, &helper{wake: make(chan struct{}, 1)})
	}
	for i := range t.helpers {
		go t.serve(i + 1)
	}
	return t
}

// Size is the number of workers.
func (t *Team) Size() int { return len(t.helpers) + 1 }

// Close ends the helpers.
func (t *Team) Close() { t.publish(new(batch)) }

// Run calls do for each job below n, and waits. Which worker gets which job is
// not fixed, so a result must not depend on it. A panic in a job is passed on to the caller.
func (t *Team) Run(n int, do func(worker, job int)) {
	if n == 1 || len(t.helpers) == 0 {
		for job := range n {
			do(0, job)
		}
		return
	}
	b := &batch{do: do, taken: make([]atomic.Bool, n)}
	b.left.Store(int64(n))
	t.publish(b)
	t.work(0, b)
	for !poll(func() bool { return b.left.Load() == 0 }, 20*patience) {
		for b.left.Load() > 0 {
			time.Sleep(patience)
		}
	}
	if p := b.panicked.Load(); p != nil {
		panic(*p)
	}
}

// Split cuts 0…n into ranges of a fixed length and runs a job for each.
func (t *Team) Split(n, length int, do func(worker, lo, hi int)) {
	t.Run((n+length-1)/length, func(worker, job int) { do(worker, job*length, min(n, (job+1)*length)) })
}

// SplitIf is Split if the work is worth sharing, and else does the same ranges on the caller.
func (t *Team) SplitIf(worthwhile bool, n, length int, do func(worker, lo, hi int)) {
	if worthwhile {
		t.Split(n, length, do)
		return
	}
	for lo := 0; lo < n; lo += length {
		do(0, lo, min(n, lo+length))
	}
}

func (t *Team) publish(b *batch) {
	t.current.Store(b)
	for _, h := range t.helpers {
		if h.asleep.CompareAndSwap(true, false) {
			h.wake <- struct{}{}
		}
	}
}

func (t *Team) serve(worker int) {
	h := t.helpers[worker-1]
	var last *batch
	fresh := func() bool { return t.current.Load() != last }
	for {
		for !poll(fresh, patience) {
			h.asleep.Store(true)
			if !fresh() || !h.asleep.CompareAndSwap(true, false) {
				<-h.wake
			}
		}
		last = t.current.Load()
		if last.do == nil {
			return
		}
		t.work(worker, last)
	}
}

// work takes the worker's own share first, whose data its cache may still hold
// from the last batch, and then helps the others from the far end of theirs.
func (t *Team) work(worker int, b *batch) {
	n := len(b.taken)
	lo, hi := worker*n/t.Size(), (worker+1)*n/t.Size()
	for job := lo; job < hi; job++ {
		b.try(worker, job)
	}
	for i := 1; i <= n-(hi-lo); i++ {
		b.try(worker, (lo-i+n)%n)
	}
}

func (b *batch) try(worker, job int) {
	if b.taken[job].Load() || b.taken[job].Swap(true) {
		return
	}
	defer func() {
		if p := recover(); p != nil {
			b.panicked.Store(new(p))
		}
		b.left.Add(-1)
	}()
	b.do(worker, job)
}

func poll(ready func() bool, limit time.Duration) bool {
	for start := time.Now(); time.Since(start) < limit; runtime.Gosched() {
		for range 20000 {
			if ready() {
				return true
			}
		}
	}
	return false
}
