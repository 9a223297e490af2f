// Package solved is what a result shows to the program's own pictures and files, beyond the public methods of
// package solver: its fields on each part of the body, and its moments in time. Both sides import it, so that
// neither has to export the form or the geometry.
package solved

import (
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// Access opens a result. R is the result's own type, which this package lies below and so cannot name.
type Access[R any] struct {
	// Parts returns the solution part by part, or nil if it has no parts to draw.
	Parts func() *Parts
	// Frozen returns a run in time at one of its moments, as if that were a steady run.
	Frozen func(t float64) R
}

// Parts is a solution on the parts of its body. It is for one goroutine.
type Parts struct {
	*form.Problem
	Body *geometry.Body
	// In returns a field and its gradient at points of one of the body's parts. Its result lasts until the next call.
	// In time, the numbers after the fields' stand for their rates.
	In func(field, part int, coords [][]float64) (jet [][]float64)
	// Time is the moment that In shows, and Moments returns about
	// n that show the whole run. Both are zero if it is steady.
	Time    float64
	Moments func(n int) []float64
}
