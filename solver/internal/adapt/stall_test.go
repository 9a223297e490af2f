package adapt

import "testing"

// Both indicators are small and have stopped falling, but only one is at the level of its rounding. No cell is small.
func TestSuspicionsAreTested(t *testing.T) {
	for source, want := range map[string]Stop{"sin(x)": Rounding, "(1e8 + sin(x)) - 1e8": Stalled} {
		f, goal := begin(t, line+zero+"source = '"+source+"'", 1e9), Goal{Tol: 1e-17, Rounds: 5}
		f.Run(t.Context(), goal)
		for _, suspicion := range []Stop{Rounding, TooRough} {
			if got := f.tested(suspicion, goal); got != want || !(f.Best.indicated < roundingLevel) {
				t.Errorf("%s: stop %d, want %d, with the indicator %g", source, got, want, f.Best.indicated)
			}
		}
	}
}
