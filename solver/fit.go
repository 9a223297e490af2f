package solver

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/fit"
	"gonum.org/v1/gonum/floats"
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
	// At returns the problem for some values. An error from it, or a problem that is not valid, only makes the fit try nearer values.
	At func(values []float64) (*problems.Problem, error)
}

// FamilyOf leaves some of a problem file's [parameters] open. Their values there are the guess.
func FamilyOf(p *problems.Problem, names ...string) (Family, error) {
	if err := p.Internal().CheckParameters(names); err != nil {
		return Family{}, inputError{err}
	}
	guess := mapped(names, func(name string) float64 { return p.Parameters()[name] })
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
	// Misfit is the root mean square of their differences. ChiSquare is the sum of the squares in units of Sigma, or NaN without those.
	Misfit, ChiSquare float64
	// Steps counts those of the parameters, and Solves the problems that were solved to a tolerance.
	Steps, Solves int
}

const (
	// mostParameters limits those of a fit.
	mostParameters = 100
	// These are the defaults of a whole fit.
	defaultFitSteps, defaultFitTime = 100, 10 * time.Minute
	// mostTightening is by how much a fit may tighten a tolerance that it was not given, down to leastFitTol.
	mostTightening, leastFitTol = 100, 1e-10
)

// Fit finds the parameters with which the solution comes nearest to some readings, in the sense of least squares.
// It returns the solution for those, with [Result.Fit] set. The errors are as for [Solve]: it is [ErrNotConverged]
// too if the readings do not fix the parameters.
//
// The options are those of a run to a tolerance, but Iterations limits the steps of the parameters, by default to 100, and MaxTime all of the
// fit, by default to ten minutes. Unless Tol is set, the problem's own is tightened if it would bias the result. Progress has the misfit as its Loss.
func Fit(ctx context.Context, family Family, data []Measurement, o Options) (*Result, error) {
	f, err := newFitRun(ctx, family, data, o)
	if err != nil {
		return nil, err
	}
	defer f.close()
	return f.finish(fit.Run(f.working, f.problem()))
}

// checkFit refuses what is wrong whatever the problem is.
func checkFit(family Family, data []Measurement, o Options) error {
	switch n := len(family.Names); {
	case n == 0 || n != len(family.Guess) || family.At == nil || !finite(floats.Sum(family.Guess)):
		return badInput("a fit needs the names of its parameters, a finite guess for each, and a problem for any values")
	case n > mostParameters:
		return badInput("a fit of %d parameters is beyond the limit of %d", n, mostParameters)
	case len(data) < n:
		return badInput("there are fewer readings (%d) than unknowns (%s); add readings, or fit fewer parameters", len(data), strings.Join(family.Names, ", "))
	case o.withoutReport().fixedBy(true) != "":
		return badInput("a fit solves to a tolerance, which chooses the networks itself; leave out %s", o.fixedBy(true))
	}
	for i, m := range data {
		switch {
		case !finite(m.Value) || !finite(floats.Sum(m.At)):
			return badInput("%s: it is not a finite number at a finite place", m.name(i))
		case (m.Sigma != 0) != (data[0].Sigma != 0) || m.Sigma < 0 || !finite(m.Sigma):
			return badInput("%s: sigma is %v; give a positive one for every reading, or for none", m.name(i), m.Sigma)
		}
	}
	return nil
}

// name is that of measurement number i in messages.
func (m Measurement) name(i int) string { return cmp.Or(m.Where, fmt.Sprint("reading ", i+1)) }
