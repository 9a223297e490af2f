package solver

import (
	"context"
	"strconv"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/inverse"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// A Measurement is one reading of a field.
type Measurement struct {
	At    []float64 // as for [Result.At]
	Field string    // or "" for the first
	Value float64
	// Sigma is its standard deviation. It is 0 for all readings, or for none.
	Sigma float64
	// Where says where it came from, as in "data.csv: row 7", for messages. It may be "".
	Where string
}

// A Family is a problem with some parameters left open.
type Family struct {
	Names []string
	Guess []float64 // one for each name; it may be some ten times off
	// At returns the problem for some values. An error from it, or a problem that is not valid, only makes the
	// fit try nearer values.
	At func(values []float64) (*problems.Problem, error)
}

// FamilyOf leaves some of a problem file's [parameters] open. Their values there are the guess.
func FamilyOf(p *problems.Problem, names ...string) (Family, error) {
	if err := p.Internal().CheckParameters(names); err != nil {
		return Family{}, errs.Input(err)
	}
	guess := slice.Map(names, func(name string) float64 { return p.Parameters()[name] })
	return Family{names, guess, func(values []float64) (*problems.Problem, error) {
		set := map[string]string{}
		for j, name := range names {
			set[name] = strconv.FormatFloat(values[j], 'g', -1, 64)
		}
		return p.With(set)
	}}, nil
}

// Fitted is what a [Fit] has found.
type Fitted struct {
	// Parameters have their standard errors, and Correlations a row for each. What the readings do not fix is NaN.
	Parameters   []Reading
	Correlations [][]float64
	// Data are the readings, and Model has the solution's value at each.
	Data  []Measurement
	Model []float64
	// Misfit is the root mean square of their differences. ChiSquare is the sum of the squares in units of Sigma,
	// or NaN without those.
	Misfit, ChiSquare float64
	// Steps counts those of the parameters, and Solves the problems that were solved to a tolerance.
	Steps, Solves int
}

// Fit finds the parameters with which the solution comes nearest to some readings, in the sense of least squares.
// It returns the solution for those, with [Result.Fit] set. The errors are as for [Solve]: it is [ErrNotConverged]
// too if the readings do not fix the parameters.
//
// The options are those of a run to a tolerance, but Iterations limits the steps of the parameters, by default to 100,
// and MaxTime all of the fit, by default to ten minutes. Unless Tol is set, the problem's own is tightened if it would
// bias the result. Progress has the misfit as its Loss.
func Fit(ctx context.Context, family Family, data []Measurement, o Options) (*Result, error) {
	out, err := inverse.Fit(ctx, inverse.Family(family), slice.Map(data, Measurement.inner), o.settings(),
		o.callbacks())
	return resultOf(out), err
}
