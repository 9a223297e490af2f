package team

import "context"

// RunUntil is Run, but starts no job once ctx has ended. It returns the error of ctx.
func (t *Team) RunUntil(ctx context.Context, n int, do func(worker, job int)) error {
	t.Run(n, func(worker, job int) {
		if ctx.Err() == nil {
			do(worker, job)
		}
	})
	return ctx.Err()
}

// Each returns RunUntil for a caller that knows neither workers nor contexts. That reports whether all jobs were done.
func (t *Team) Each(ctx context.Context) func(n int, do func(job int)) bool {
	return func(n int, do func(job int)) bool {
		return t.RunUntil(ctx, n, func(_, job int) { do(job) }) == nil
	}
}
