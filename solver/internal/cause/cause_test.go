package cause

import (
	"strings"
	"testing"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

func TestLimitsAreNamedWithTheirFlags(t *testing.T) {
	p, err := problems.Load("smooth1d", nil)
	if err != nil {
		t.Fatal(err)
	}
	form, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	for stop, want := range map[adapt.Stop]string{
		adapt.OutOfRounds: "7 rounds came first; raise --iterations", adapt.Cancelled: "3s came first; raise --max-time",
		adapt.OutOfMemory: "of memory", adapt.Rounding: "raise --tol",
	} {
		got := Steady(pde.New(form), stop, nil, Limits{Rounds: 7, Time: 3 * time.Second})
		if !strings.Contains(got, want) || Hopeless(stop) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// To round up would promise a moment at which the answer is not good.
func TestGoodMomentIsNeverRoundedUp(t *testing.T) {
	for moments, want := range map[[2]float64]string{
		{0.99996, 2}: "0.9999", {0.99999917, 1}: "0.9999991", {-1.23449, 0}: "-1.235", {0, 1}: "0",
	} {
		if got := shortOf(moments[0], moments[1]); got != want {
			t.Errorf("%v is written as %s, want %s", moments, got, want)
		}
	}
}
