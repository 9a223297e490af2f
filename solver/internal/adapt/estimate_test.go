package adapt

import (
	"math"
	"testing"
)

// measuredAfter returns a loop whose best answer of some rounds has been measured.
func measuredAfter(t *testing.T, text string, rounds int) fixture {
	f := begin(t, text, 1e9)
	f.Run(t.Context(), Goal{Tol: 1e-12, Rounds: rounds, Pause: true})
	f.Measure(t.Context())
	return f
}

// The cells have yet to resolve a narrow neck, so two more degrees remove only a part of the error.
func TestSeriesAddsWhatRicherCellsLeave(t *testing.T) {
	f := measuredAfter(t, line+zero+"diffusion = '(x - 0.5)^2 + 1e-3'\nsource = 1\n"+
		"[exact]\nu = 'log(0.251/((x - 0.5)^2 + 1e-3))/2'", 4)
	if off, _ := f.errors(t); !(f.Best.Distance < 0.6*off && f.Best.Estimate > 0.8*off) {
		t.Errorf("the distance is %g, the estimate %g and the error %g", f.Best.Distance, f.Best.Estimate, off)
	}
}

// Grading twice removes under 2% of the energy of x^0.503. So nearly all of that is error: a²/(2a − 1), times the
// square of its weight, against 1/3 for the rest of the solution.
func TestSeriesAddsWhatGradingLeavesOfAStrongSingularity(t *testing.T) {
	const a, weight = 0.503, 1e-3
	f := measuredAfter(t, line+zero+"source = '2 + 1e-3*0.503*0.497*x^-1.497'", 3)
	off := weight * a * math.Sqrt(3/(2*a-1))
	if !(f.Best.Distance < 0.2*off && f.Best.Estimate > 0.7*off) {
		t.Errorf("the distance is %g, the estimate %g and the error %g", f.Best.Distance, f.Best.Estimate, off)
	}
}
