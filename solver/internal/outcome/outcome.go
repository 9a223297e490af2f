// Package outcome is what a run has found, as plain data. The runs fill it in, and the packages saved and summary
// write it out. Package solver copies it into its public Result, whose documentation says what each figure means.
package outcome

import (
	"time"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

// A Status says why a run stopped.
type Status string

// The statuses.
const (
	Completed    Status = "completed"
	Converged    Status = "converged"
	NotConverged Status = "not-converged"
	Diverged     Status = "diverged"
	Interrupted  Status = "interrupted"
)

// An Outcome is a solution and what is known about it. A figure that is not known is NaN.
type Outcome struct {
	Status   Status
	Cause    string
	Warnings []string

	Problem    *problems.Problem
	Settings   settings.Settings // what ran, with the defaults filled in
	Iterations int
	Kernels    string

	Loss, EstimatedError                        float64
	RelativeError, RelativeL2Error, ExactOffset float64

	Outputs []Reading
	Fields  []Field

	Elapsed, PerIteration time.Duration

	Course  *Course // or nil if the problem is steady
	Fit     *Fitted // or nil if the run is not that of a fit
	History []Record
	Spectra []Spectrum

	Model *model.Model
}

// A Reading is a number taken from a solution, with an estimate of its error.
type Reading struct {
	Name         string
	Value, Error float64
	At           []float64
	Unbounded    []float64
}

// A Field sums up one of a solution's fields.
type Field struct {
	Name                        string
	Minimum, Maximum, Mean      Reading
	Flows                       []Reading
	Inflow, Source, ExactOffset float64
}

// A Course is what a run in time has beside the rest.
type Course struct {
	Until, Good float64
	Steps       int
	Moments     []float64
	Series      [][]float64
}

// A Spectrum is the final residual against the test functions of one axis.
type Spectrum struct {
	Squares []float64
	Cutoff  int
}

// Frozen returns a run in time at one moment, as if it were a steady one. It has the outputs and the fields only at
// the end.
func (r *Outcome) Frozen(t float64) *Outcome {
	out, problem := *r, *r.Problem
	out.Problem, out.Course, out.Model = &problem, nil, r.Model.Frozen(t)
	problem.Exact, problem.ExactFields = problems.Field{}, map[string]problems.Field{}
	for _, u := range r.Model.Form.Unknowns {
		if u.Exact.Given() && (!u.NullSpace || t == r.Course.Until) { // since only the last offset is kept
			problem.ExactFields[u.Name] = problems.Field(form.FieldAt(u.Exact, t))
		}
	}
	if t != r.Course.Until {
		out.Outputs, out.Fields = nil, nil
	}
	return &out
}
