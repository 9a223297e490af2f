package march

import (
	"slices"
	"testing"

	"github.com/vpinn/vpinn/internal/form"
)

// A step that reached over the end of a grace would be blamed for what it gets wrong inside, and cost a pass.
func TestStepsLandOnTheEndsOfGraces(t *testing.T) {
	course := &form.Transient{To: 1000, Switches: []form.Switch{{At: 300}, {At: 500, Shock: true}}}
	c := newClock(&form.Problem{Transient: course}, 0, 1)
	if want := []float64{1, 300, 500, 501, 1000}; !slices.Equal(c.stops, want) {
		t.Errorf("the stops are %v, want %v", c.stops, want)
	}
	for step, want := range map[[2]float64]bool{{0, 0.5}: true, {0.5, 1}: true, {1, 1.5}: false, {300, 300.5}: false, {500, 501}: true, {501, 502}: false} {
		if c.inGrace(step[0], step[1]) != want {
			t.Errorf("inGrace%v is not %v", step, want)
		}
	}
}
