package march

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/march/scale"
)

// globalError is what an integration has found of that so far.
type globalError struct {
	Tol    float64        `json:"tol"`
	Steps  int            `json:"steps"`
	Fields []scale.Errors `json:"tallies"`
	// Good is the last moment up to which the error was within the tolerance, and GoodError that error.
	Good      float64 `json:"good"`
	GoodError float64 `json:"good_error"`
}

// slackShare is the share of the tolerance that each of the dense output's two savings may use. It trades the size
// of the saved answer against what is left of the tolerance for the steps.
const slackShare = 0.04

// slack returns the L² distance by which each field may change in one of those.
func (g *globalError) slack(scales *scale.Scales) []float64 {
	return floats.ScaleTo(make([]float64, len(scales.Units)), slackShare*g.Tol, scales.Units)
}

// add takes in a step. Its errors count if the tolerance is promised at its end.
func (g *globalError) add(scales *scale.Scales, c comparison, promised bool) {
	if promised {
		for of, slack := range g.slack(scales) {
			errs := &g.Fields[of]
			errs.Distance = max(errs.Distance, math.Hypot(c.distances[of], c.between[of]))
			errs.Slack = max(errs.Slack, 2*slack)
		}
	}
	if estimate := g.estimate(scales); estimate <= g.Tol {
		g.Good, g.GoodError = c.end.Time, estimate
	}
}

// estimate returns the worst field's relative error so far.
func (g *globalError) estimate(scales *scale.Scales) (worst float64) {
	for of, errs := range g.Fields {
		relative, _ := scales.Relative(of, errs)
		worst = max(worst, relative)
	}
	return worst
}

// drift returns the largest distance between the solutions so far, relative to the units by which they are steered.
func (g *globalError) drift(scales *scale.Scales) (most float64) {
	for of, errs := range g.Fields {
		most = max(most, errs.Distance/scales.Units[of])
	}
	return most
}
