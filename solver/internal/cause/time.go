package cause

import (
	"fmt"
	"math"
	"strconv"

	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// InTime says why a march did not converge, and that its answer is good up to the moment good.
func InTime(p *pde.Problem, stop march.Stop, m *march.March, good float64, spent Limits) string {
	near := fmt.Sprintf("t = %.7g", m.Reached)
	cause := map[march.Stop]string{
		march.Cancelled: fmt.Sprintf("the time limit of %v came first; go on with --resume, "+
			"or raise --max-time or --tol", spent.Time),
		march.OutOfPasses: fmt.Sprintf("the limit of %d passes came first; raise --iterations or --tol", spent.Rounds),
		march.OutOfMemory: fmt.Sprintf("the next cells would not fit in the %s of memory; allow more, or raise --tol",
			host.Size(host.Memory())),
		march.OutOfRange: "the solution is beyond the range of float64 near " + near +
			"; check that the formulas are finite, and choose units in which it is below 1e100",
		march.Unbalanced: "near " + near + " what flows in does not balance the sources, " +
			"so the problem has no solution; correct them, or open part of the boundary",
		march.Rounding: "the error no longer falls, since the equations amplify the rounding of float64 that far; " +
			"raise --tol, or shorten the interval",
		march.Unbounded: "the solution blows up near " + near +
			"; end the interval before that, or check the signs of the sources",
		march.Apart: "the error cannot be held beyond about " + near +
			", since the equations amplify even the rounding of float64, as chaotic or unstable ones do; " +
			"shorten the interval, or raise --tol",
		march.Stalled: "no step is short enough to get past " + near +
			": look for a formula that is not finite there, a coefficient that jumps in a field, " +
			"a boundary value that jumps across the peak of one, or a field without a derivative in time that has no " +
			"solution or needs a first guess in [initial]",
	}[stop]
	if stop == march.TooRough {
		cause = fmt.Sprintf("the solution is too rough near %s at %s to be resolved in float64: "+
			"look for a shock that needs some diffusion, "+
			"a jump that moves, or a value on a side through which the flow leaves; or raise --tol",
			describe(p, m.Worst), near)
	}
	if good > p.Form.Transient.From {
		return fmt.Sprintf("%s. The answer is good up to t = %s", cause, shortOf(good, m.Reached))
	}
	return cause + ". No part of the answer is known to be good"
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
