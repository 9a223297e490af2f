package host

import "context"

// Abandonable runs work that cannot be told to stop, and waits for it only until
// ctx ends. It then returns the error of ctx, and the work runs on to its end
// unheeded, so it must change nothing that the caller uses. A panic is passed on.
func Abandonable[T any](ctx context.Context, work func() (T, error)) (T, error) {
	type outcome struct {
		value    T
		err      error
		panicked any
	}
	done := make(chan outcome, 1)
	go func() {
		var out outcome
		defer func() {
			out.panicked = recover()
			done <- out
		}()
		out.value, out.err = work()
	}()
	select {
	case out := <-done:
		if out.panicked != nil {
			panic(out.panicked)
		}
		return out.value, out.err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}
