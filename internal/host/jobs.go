package host

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// Jobs is work in N independent pieces.
type Jobs struct {
	N       int
	Workers int // 0 stands for one on each core
	Do      func(i int) error
	// Done, if it is set, is told of each piece that has succeeded, on the goroutine that called Run.
	Done func(i int)
}

// Run does the pieces side by side, from the first on, and returns the first error after all have ended.
// A panic is passed on.
//
// When ctx ends it returns that error at once. The pieces in hand then run on unheeded, so the caller
// may use only what Done was told of.
func (j Jobs) Run(ctx context.Context) (first error) {
	outcomes := make(chan pieceOutcome, j.N)
	var next atomic.Int64
	for range min(j.N, cmp.Or(j.Workers, runtime.GOMAXPROCS(0))) {
		go func() {
			for i := int(next.Add(1)) - 1; i < j.N && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				outcomes <- j.attempt(i)
			}
		}()
	}
	for range j.N {
		select {
		case <-ctx.Done():
			return cmp.Or(first, ctx.Err())
		case out := <-outcomes:
			if out.panicked != "" {
				panic(out.panicked)
			}
			if out.err == nil && j.Done != nil {
				j.Done(out.piece)
			}
			first = cmp.Or(first, out.err)
		}
	}
	return first
}

type pieceOutcome struct {
	piece    int
	err      error
	panicked string // with the stack, which the caller's would not show
}

func (j Jobs) attempt(i int) (out pieceOutcome) {
	defer func() {
		if cause := recover(); cause != nil {
			out.panicked = fmt.Sprintf("%v\n%s", cause, debug.Stack())
		}
	}()
	return pieceOutcome{piece: i, err: j.Do(i)}
}
