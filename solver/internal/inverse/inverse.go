// Package inverse fits a problem's parameters to readings of its fields. Package fit takes the steps and makes the
// statistics, for any model. This one is the model: it solves the problem for each trial, reads the solution at the
// readings' places, takes derivatives on that solve's own cells and steps, and says how far to trust the result.
package inverse

import (
	"context"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/fit"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/run"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

// A Family is a problem with some parameters left open, as solver.Family is.
type Family struct {
	Names []string
	Guess []float64
	At    func(values []float64) (*problems.Problem, error)
}

const (
	// mostParameters limits those of a fit, each of which costs a solve at every step.
	mostParameters = 100
	// These are the defaults of a whole fit.
	defaultFitSteps, defaultFitTime = 100, 10 * time.Minute
	// mostTightening is by how much a fit may tighten a tolerance that it was not given, down to leastFitTol.
	// Beyond that the solves would cost far more than were asked for, or end in rounding.
	mostTightening, leastFitTol = 100, 1e-10
	// lastFitTol is the limit where readings are more exact than those solves, as the least of many decades are.
	lastFitTol = 1e-12
)

// Fit returns the solution for the parameters that fit the readings best. solver.Fit gives the contract.
func Fit(ctx context.Context, family Family, data []outcome.Measurement, o settings.Settings,
	c run.Callbacks) (*outcome.Outcome, error) {
	f, err := newStudy(ctx, family, data, o, c)
	if err != nil {
		return nil, err
	}
	defer f.close()
	return f.finish(fit.Run(f.working, f.problem()))
}

// check refuses what is wrong whatever the problem is.
func check(family Family, data []outcome.Measurement, o settings.Settings) error {
	switch n := len(family.Names); {
	case n == 0 || n != len(family.Guess) || family.At == nil || !finite(floats.Sum(family.Guess)):
		return errs.BadInput("a fit needs the names of its parameters, a finite guess for each, " +
			"and a problem for any values")
	case n > mostParameters:
		return errs.BadInput("a fit of %d parameters is beyond the limit of %d", n, mostParameters)
	case len(data) < n:
		return errs.BadInput("there are fewer readings (%d) than unknowns (%s); add readings, or fit fewer parameters",
			len(data), strings.Join(family.Names, ", "))
	case o.WithoutReport().FixedBy(true) != "":
		return errs.BadInput("a fit solves to a tolerance, which chooses the networks itself; leave out %s",
			o.FixedBy(true))
	}
	for i, m := range data {
		switch {
		case !finite(m.Value) || !finite(floats.Sum(m.At)):
			return errs.BadInput("%s: it is not a finite number at a finite place", m.Label(i))
		case (m.Sigma != 0) != (data[0].Sigma != 0) || m.Sigma < 0 || !finite(m.Sigma):
			return errs.BadInput("%s: sigma is %v; give a positive one for every reading, or for none", m.Label(i),
				m.Sigma)
		}
	}
	return nil
}
