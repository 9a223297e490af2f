package host

import (
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// Parallel runs n jobs on all cores, until ctx ends.
func Parallel(ctx context.Context, n int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return do(i)
		})
	}
	return group.Wait()
}
