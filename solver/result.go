package solver

import (
	"math"
	"slices"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/summary"
)

// A Status says why a run stopped.
type Status string

// The statuses.
const (
	Completed    Status = "completed"     // a fixed run did all its iterations
	Converged    Status = "converged"     // the error is estimated to be below the tolerance
	NotConverged Status = "not-converged" // out of time, stalled, or no unique solution
	Diverged     Status = "diverged"      // the loss stopped being finite
	Interrupted  Status = "interrupted"   // cancelled, or a checkpoint
)

// A Result is a solution and what is known about it. Its methods are
// safe for concurrent use. A figure that is not known is NaN.
type Result struct {
	Status Status
	// Cause explains a status of NotConverged or Diverged, and says what to try.
	Cause    string
	Warnings []string

	Problem *problems.Problem
	// Options are what ran, with the defaults filled in and no callbacks. After a
	// run to a tolerance, Width counts the neurons of all cells, and Tests and Points
	// the most that a line along each axis can meet. They can be given to [Solve] again.
	Options    Options
	Iterations int    // or rounds, done
	Kernels    string // "avx512", "avx2", "neon" or "portable"

	// Loss is rᵀG⁻¹r. For Poisson's equation it approaches ‖∇(u − u*)‖² from below.
	Loss float64
	// EstimatedError is the estimate of RelativeError, made without the exact solution.
	EstimatedError float64
	// RelativeError is ‖∇(u − u*)‖/‖∇u*‖ and RelativeL2Error is ‖u − u*‖/‖u*‖, if the problem has an exact solution.
	RelativeError, RelativeL2Error float64
	// ExactOffset is added to the exact solution before the comparison. It gives
	// zero mean to one that is fixed only up to a constant, and is 0 otherwise.
	ExactOffset float64

	// Outputs are those that the problem asks for, in its order, and Fields sum up the solution. Both
	// are empty if the run was interrupted or diverged, has no unique solution, or had no time left.
	Outputs []Reading
	Fields  []Field

	// Elapsed is the whole run, resumed parts included. PerIteration is the median iteration, without validation.
	Elapsed, PerIteration time.Duration

	// Course is nil unless the problem is in time. Its Outputs and Fields are then those at the end, and its errors are
	// as [Options.Tol] means them.
	Course *Course

	// Fit is nil unless the result is that of [Fit].
	Fit *Fitted

	// History has up to two hundred records, in order, with all of the first twenty iterations or rounds.
	History []Record
	// Spectra has one entry for each axis. It is empty if the run was interrupted or
	// diverged, or if a fixed run had no time or memory left for it.
	Spectra []Spectrum

	model *model.Model
}

// A Record is the state of a run after some iterations.
type Record struct {
	Iteration, Width int
	// Loss is on the training points, and ValidationLoss on independent ones. A
	// run to a tolerance has no ValidationLoss, and a RelativeError in only some rounds.
	Loss, ValidationLoss          float64
	RelativeError, EstimatedError float64
	Elapsed                       time.Duration
}

// A Spectrum is the final residual against the test functions of one axis and
// those that would follow them, summed over the other axes. After a run to a
// tolerance it is by degree, summed over the cells, and none follow.
type Spectrum struct {
	// Squares are the squared coefficients, by rising frequency or degree, in the units of the loss.
	Squares []float64
	// Cutoff is how many of them training saw.
	Cutoff int
}

// A Course is what a run in time has beside the rest of its [Result].
type Course struct {
	// Until is the last moment at which the solution can be evaluated, and Good the one up to which its error is
	// within the tolerance. Both are the end of the interval if the run has converged.
	Until, Good float64
	Steps       int
	// Moments rise from the start to Until, and Series has for each output its value at each of them. Both are empty if
	// there are no outputs, or if the run was interrupted.
	Moments []float64
	Series  [][]float64
}

// A Reading is a number taken from a solution. Error estimates how far Value is
// from the true one. Either is NaN if it is not known, or if the true one is infinite.
type Reading struct {
	Name         string
	Value, Error float64
	At           []float64 // for an extreme, where it is
	// Unbounded is nil unless the number has no finite value, as the gradient in a sharp inner corner has none. It is
	// then the place that makes it so, Value is infinite or NaN, and Error is NaN.
	Unbounded []float64
}

// A Field sums up one of a solution's fields.
type Field struct {
	Name                   string
	Minimum, Maximum, Mean Reading // the extreme at a point source is infinite
	// Flows has ∮F·n, the flow into the domain, for each named boundary. A field that does not diffuse has none.
	Flows []Reading
	// Inflow is their sum, and Source the net of all that the equation adds inside. The two should cancel.
	Inflow, Source float64
	// ExactOffset is [Result.ExactOffset] for this field.
	ExactOffset float64
}

// Output returns the one of that name. Its numbers are NaN if the result has none.
func (r *Result) Output(name string) Reading {
	if i := slices.IndexFunc(r.Outputs, func(o Reading) bool { return o.Name == name }); i >= 0 {
		return r.Outputs[i]
	}
	return Reading{Name: name, Value: math.NaN(), Error: math.NaN()}
}

// MarshalJSON writes the summary that the program prints for --json. It does not hold the network: see [Result.Save].
func (r Result) MarshalJSON() ([]byte, error) { return summary.Marshal(r.outcome()) }
