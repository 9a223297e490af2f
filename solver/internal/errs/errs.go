// Package errs has the kinds of error that a solve returns, for the packages below solver to mark theirs with.
package errs

import (
	"errors"
	"fmt"
)

// Package solver exports these under the same names.
var (
	ErrBadInput     = errors.New("bad input")
	ErrNotConverged = errors.New("not converged")
	ErrDiverged     = errors.New("training diverged")
)

// inputError is an [ErrBadInput] that reads as its cause alone.
type inputError struct{ error }

func (e inputError) Unwrap() []error { return []error{ErrBadInput, e.error} }

// Input marks an error as an [ErrBadInput], and leaves its text as it is.
func Input(err error) error { return inputError{error: err} }

// BadInput is [fmt.Errorf] for an [ErrBadInput].
func BadInput(format string, args ...any) error { return Input(fmt.Errorf(format, args...)) }
