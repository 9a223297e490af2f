package solver

import (
	"errors"
	"fmt"
)

// Errors to test for with [errors.Is].
var (
	// ErrBadInput marks a problem, option, point or saved model that cannot be used.
	ErrBadInput = errors.New("bad input")
	// ErrNotConverged and ErrDiverged come with a result, whose Cause says more.
	ErrNotConverged = errors.New("not converged")
	ErrDiverged     = errors.New("training diverged")
)

// inputError is an [ErrBadInput] that reads as its cause alone.
type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{ErrBadInput, e.error} }

func badInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
