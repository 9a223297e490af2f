package control

import (
	"math"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/internal/form"
)

// A step that reached over the end of an initial layer would be blamed for what it gets wrong inside, and cost a pass.
func TestStepsLandOnTheEndsOfInitialLayers(t *testing.T) {
	course := &form.Transient{To: 1000, Switches: []form.Switch{{At: 300}, {At: 500, Shock: true}}}
	c := New(Schedule{course}, 1, 0, 1, nil)
	if want := []float64{1, 300, 500, 501, 1000}; !slices.Equal(c.stops, want) {
		t.Errorf("the stops are %v, want %v", c.stops, want)
	}
	for step, want := range map[[2]float64]bool{
		{0, 0.5}: true, {0.5, 1}: true, {1, 1.5}: false,
		{300, 300.5}: false, {500, 501}: true, {501, 502}: false,
	} {
		if c.schedule.InLayer(step[0], step[1]) != want {
			t.Errorf("InLayer%v is not %v", step, want)
		}
	}
}

// The error of a step of length h is (h/0.01)⁵.
func TestControllerFindsTheLengthAndKeepsIt(t *testing.T) {
	c := New(Schedule{&form.Transient{To: 1}}, 1, 0, 1e-6, []float64{0.5})
	steps, changes, landed := 0, 0, false
	for now := 0.0; now < 1; steps++ {
		h, to := c.Next(now)
		err := math.Pow(h/0.01, 5)
		if err > 1 {
			t.Fatalf("the step from %v has the error %v", now, err)
		}
		if c.Accept(h, to, err) {
			changes++
		}
		now, landed = to, landed || to == 0.5
	}
	if steps > 150 || changes > 10 || !landed {
		t.Errorf("%d steps changed their length %d times; landing: %v", steps, changes, landed)
	}
}
