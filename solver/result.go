package solver

import (
	"encoding/json"
	"math"
	"time"

	"github.com/vpinn/vpinn/problems"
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

	// Course is nil unless the problem is in time. Its Outputs and Fields are then those at the end, and its errors are as [Options.Tol] means them.
	Course *Course

	// Fit is nil unless the result is that of [Fit].
	Fit *Fitted

	// History has up to about a hundred records, in order.
	History []Record
	// Spectra has one entry for each axis. It is empty if the run was interrupted or
	// diverged, or if a fixed run had no time or memory left for it.
	Spectra []Spectrum

	model *model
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

// number is a float64 that is null in JSON when it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !finite(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func (n *number) UnmarshalJSON(data []byte) error {
	*n = number(math.NaN()) // null leaves it so
	return json.Unmarshal(data, (*float64)(n))
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// MarshalJSON writes the summary that the program prints for --json. It does not hold the network: see [Result.Save].
func (r Result) MarshalJSON() ([]byte, error) {
	o, tol := r.Options, math.NaN()
	if o.Tol > 0 {
		tol = o.Tol
	}
	if o.Cells != nil {
		o.Width = 0
		for _, n := range r.Networks() {
			o.Width += n.Width
		}
	}
	var name string
	var set map[string]string
	if r.Problem != nil {
		name = r.Problem.Name
		_, set, _ = r.Problem.Origin()
	}
	return json.Marshal(struct {
		Status          Status            `json:"status"`
		Cause           string            `json:"cause,omitempty"`
		Problem         string            `json:"problem"`
		Set             map[string]string `json:"set,omitempty"`
		Optimizer       Optimizer         `json:"optimizer"`
		Mode            Mode              `json:"mode"`
		Seed            *uint64           `json:"seed"`
		Cells           int               `json:"cells"`
		Width           int               `json:"width"`
		Depth           int               `json:"depth"`
		TestSpace       TestSpace         `json:"test_space"`
		Tests           []int             `json:"tests"`
		Points          []int             `json:"points"`
		Tol             number            `json:"tol"`
		Iterations      int               `json:"iterations"`
		Kernels         string            `json:"kernels"`
		Threads         int               `json:"threads"`
		Loss            number            `json:"loss"`
		RelativeError   number            `json:"relative_error"`
		RelativeL2Error number            `json:"relative_l2_error"`
		EstimatedError  number            `json:"estimated_error"`
		Seconds         number            `json:"seconds"`
		MsPerIteration  number            `json:"ms_per_iteration"`
		Warnings        []string          `json:"warnings"`
		Time            object            `json:"time,omitempty"`
		fitJSON
		answersJSON
	}{
		r.Status, r.Cause, name, set, o.Optimizer, o.Mode, o.Seed, len(r.Networks()), o.Width, o.Depth, o.TestSpace, o.Tests, o.Points,
		number(tol), r.Iterations, r.Kernels, o.Threads,
		number(r.Loss), number(r.RelativeError), number(r.RelativeL2Error), number(r.EstimatedError),
		number(r.Elapsed.Seconds()), number(1e3 * r.PerIteration.Seconds()), append([]string{}, r.Warnings...), r.courseJSON(), r.Fit.summary(), r.answersJSON(),
	})
}
