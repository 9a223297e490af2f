package solver

import (
	"github.com/vpinn/vpinn/solver/internal/errs"
)

// Errors to test for with [errors.Is].
var (
	// ErrBadInput marks a problem, option, point or saved model that cannot be used.
	ErrBadInput = errs.ErrBadInput
	// ErrNotConverged and ErrDiverged come with a result, whose Cause says more.
	ErrNotConverged = errs.ErrNotConverged
	ErrDiverged     = errs.ErrDiverged
)
