package cause

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// InTime says why a march did not converge, and that its answer is good up to the moment good.
func InTime(p *pde.Problem, stop march.Stop, f march.Findings, good float64, spent Limits) string {
	cause := stopInTime(p, stop, f, spent)
	if good > p.Form.Transient.From {
		return fmt.Sprintf("%s. The answer is good up to t = %s", cause, shortOf(good, f.Reached))
	}
	return cause + ". No part of the answer is known to be good"
}

func stopInTime(p *pde.Problem, stop march.Stop, f march.Findings, spent Limits) string {
	near := fmt.Sprintf("t = %.7g", f.Reached)
	switch stop {
	case march.OutOfPasses:
		return fmt.Sprintf("the limit of %d passes came first; raise --iterations or --tol", spent.Rounds)
	case march.OutOfMemory:
		return fmt.Sprintf("the next cells would not fit in the %s of memory; allow more, or raise --tol",
			host.Size(host.Memory()))
	case march.OutOfRange:
		return "the solution is beyond the range of float64 near " + near +
			"; check that the formulas are finite, and choose units in which it is below 1e100"
	case march.TooManySteps:
		return fmt.Sprintf("the steps have settled at a length of %.2g, so about %.1g more of them would take %v, far beyond "+
			"the time limit; look for a fast oscillation that needs some damping, shorten the interval, or go on with "+
			"--resume and a larger --max-time", f.Length, f.Steps, f.Duration.Round(time.Second))
	case march.Unbalanced:
		return "near " + near + " what flows in does not balance the sources, so the problem has no solution; " +
			"correct them, or open part of the boundary"
	case march.Unresolved:
		what := "the solution: look for a shock that needs some diffusion, or a value on a side through which the flow leaves"
		if f.InData {
			what = "the data: look for a formula that is not finite there, or a jump that moves"
		}
		return fmt.Sprintf("at %s the cells near %s cannot be refined further, and do not resolve %s; or raise --tol",
			near, describe(p, f.Worst), what)
	case march.Stalled:
		return fmt.Sprintf("no step is short enough to get past %s. In the last that was tried, %s", near,
			rejections[f.Rejected])
	case march.Unbounded:
		return "the solution blows up near " + near +
			"; end the interval before that, or check the signs of the sources"
	case march.Rounding:
		return "the error no longer falls, since the steps' errors are down to the rounding of float64; raise --tol, " +
			"or take a large constant level out of the fields"
	case march.Amplified:
		return fmt.Sprintf("by %s the equations have amplified the rounding of float64 about %.0e times, as chaotic or "+
			"unstable ones do; shorten the interval, or raise --tol", near, f.Amplification)
	case march.NoProgress:
		return fmt.Sprintf("the two solutions whose distance is the estimate still differ too much by %s, though each step "+
			"was held to an error of %.0e, and the cause is not known; raise --tol, or shorten the interval", near,
			f.Local)
	}
	return fmt.Sprintf("the time limit of %v came first; go on with --resume, or raise --max-time or --tol", spent.Time)
}

// rejections says what was wrong with a step.
var rejections = map[march.Rejection]string{
	march.TooWrong: "its error was still too large: look for a source that is not integrable there, " +
		"or a coefficient that jumps in a field",
	march.TooFast:   "small changes of the fields would have grown too much in it",
	march.OverPulse: "a formula still had a peak within it",
	march.NoSolution: "Newton's method did not converge: look for a coefficient that jumps in a field, a boundary value " +
		"that jumps across the peak of one, or a field without a rate that has no solution or needs a guess in [initial]",
	march.NotFinite: "the fields were not finite: look for a formula that is not, " +
		"or a diffusion that vanishes in a whole region",
	march.OverPole: "a field would have passed through a pole of a formula, or out of the domain of a root or a logarithm",
}

// shortOf writes a moment in a few digits, never later than it is, and with enough to tell it from another.
func shortOf(t, other float64) string {
	for digits := 4.0; digits < 15 && t != 0; digits++ {
		unit := math.Pow(10, math.Floor(math.Log10(math.Abs(t)))+1-digits)
		if unit <= math.Abs(other-t) || other == t && digits >= 7 {
			return strconv.FormatFloat(math.Floor(t/unit)*unit, 'g', int(digits), 64)
		}
	}
	return fmt.Sprint(t)
}
