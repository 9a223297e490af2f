package problems

import (
	"errors"

	"github.com/vpinn/vpinn/problems/internal/statement"
)

// An Error reports bad input: a problem that cannot be read, or that has no
// solution to find. Every error from this package is an *Error.
type Error struct{ fault statement.Error }

// Error returns the file, line and key as far as they are known, then the
// cause and, where there is one, the fix.
func (e *Error) Error() string { return e.fault.Error() }

// Unwrap returns the error from the file system, if that was the cause.
func (e *Error) Unwrap() error { return e.fault.Cause }

func refusal(message string) error { return &Error{statement.Error{Message: message}} }

// public returns an error of the internal packages as an *Error, and nil for nil.
func public(err error) error {
	if fault, ok := errors.AsType[*statement.Error](err); ok {
		return &Error{*fault}
	}
	return err
}
