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

// add takes in a step. Its errors in the fields count only if that is asked, but for what it has lost.
func (g *globalError) add(scales *scale.Scales, c comparison, counts bool) {
	for of, step := range c.errs { // the ringings of two openings are taken to be out of phase
		errs := &g.Fields[of]
		errs.Lost, errs.LostRate = math.Hypot(errs.Lost, step.Lost), math.Hypot(errs.LostRate, step.LostRate)
		errs.RateGap, errs.Rate = max(errs.RateGap, step.RateGap), max(errs.Rate, step.Rate)
		errs.RatePeak = max(errs.RatePeak, step.RatePeak)
	}
	if !counts {
		return
	}
	departures := scales.Departures(nil)
	for of, slack := range g.slack(scales) {
		errs, step := &g.Fields[of], c.errs[of]
		errs.Gap, errs.Peak = max(errs.Gap, step.Gap), max(errs.Peak, step.Peak)
		shortfall := 1 + (roughShortfall-1)*ramp(smoothness(*errs, departures[of]), kinked, jumping)
		errs.Distance = max(errs.Distance, math.Hypot(shortfall*c.distances[of], c.between[of])+errs.Lost)
		errs.Slack = max(errs.Slack, 2*slack)
	}
}

// promise takes note that the tolerance is to hold at a moment.
func (g *globalError) promise(scales *scale.Scales, t float64) {
	if estimate := g.estimate(scales); estimate <= g.Tol {
		g.Good, g.GoodError = t, estimate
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

// worst returns the field that has the largest relative error.
func (g *globalError) worst(scales *scale.Scales) int {
	all := make([]float64, len(g.Fields))
	for of, errs := range g.Fields {
		all[of], _ = scales.Relative(of, errs)
	}
	return floats.MaxIdx(all)
}

// Where a jump or a kink travels, the fine solution is not much better than the coarse one. If the part of a field
// beyond the wave number k has the norm k⁻ˢ, and the fine solution resolves a quarter more, then its L² error is
// 1/√(1.25²ˢ − 1) times their distance: 2 for a jump, where s = 1/2, and 1 for a kink, where s = 3/2. At the kink
// itself the error falls like 1/k, and is 4 times their difference.
const (
	// roughShortfall is that factor for a jump, with a margin.
	roughShortfall = 3
	// peakShortfall is the one at a kink, with a margin since the difference is a root mean square in a cell.
	peakShortfall = 5
	// These are values of [smoothness]: above smooth a field counts as that, below kinked it has at least a kink, and
	// below jumping a jump. The last two lie above their limits of 1/3 and 0, which are reached only slowly.
	smooth, kinked, jumping = 0.7, 0.5, 0.2
)

// smoothness returns θ, where the relative gap of a field's rate is that of the field to the power θ.
// It tends to (s − 1)/s, or to 0 if s < 1. It is 1 if there is nothing to tell it by.
func smoothness(errs scale.Errors, departure float64) float64 {
	gap, rateGap := errs.Gap/departure, errs.RateGap/errs.Rate
	if !(0 < gap && gap < 1 && rateGap > 0) {
		return 1
	}
	return math.Log(rateGap) / math.Log(gap)
}

// rough reports whether a kink or a jump travels in some field.
func (g *globalError) rough(scales *scale.Scales) bool {
	for of, departure := range scales.Departures(nil) {
		if smoothness(g.Fields[of], departure) < kinked {
			return true
		}
	}
	return false
}

// ramp goes from 0 to 1 as x goes from one number to another.
func ramp(x, from, to float64) float64 { return min(max((x-from)/(to-from), 0), 1) }

// A margin is by how much something may be wrong in both solutions alike.
type margin struct{ atPoint, onAverage float64 }

// margins returns that of each field, and after them that of each rate.
func (g *globalError) margins(scales *scale.Scales) []margin {
	fields, departures, root := len(g.Fields), scales.Departures(nil), math.Sqrt(scales.Volume)
	margins := make([]margin, 2*fields)
	for of, errs := range g.Fields {
		const peak = 2 // of a mode, over its root mean square
		rough := ramp(smoothness(errs, departures[of]), smooth, kinked)
		margins[of] = margin{rough*peakShortfall*errs.Peak + peak*errs.Lost/root, (rough*errs.Gap + errs.Lost) / root}
		margins[fields+of] = margin{
			rough*peakShortfall*errs.RatePeak + peak*errs.LostRate/root, (rough*errs.RateGap + errs.LostRate) / root,
		}
	}
	return margins
}
