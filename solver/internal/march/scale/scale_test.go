package scale

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// The first field is 1000 + sin t everywhere in a volume of 4. The second is noise, which the first feeds.
func TestErrorsAreRelativeToTheDepartureOrToThePartners(t *testing.T) {
	s := Scales{Plan: Plan{Expected: []float64{0, 0}, PartnerShare: []float64{0, 1}}, Extents: make([]Extent, 2), Volume: 4}
	coupling := func(norms []float64) []float64 { return []float64{0, 5 * norms[0]} }
	for i := range 100 {
		phase := 2 * math.Pi * float64(i) / 100
		s.Add(coupling, []unknowns.Spread{{Mean: 1000 + math.Sin(phase)}, {Mean: 1e-16 * math.Cos(phase)}}, 1)
	}
	if got, vanishes := s.Relative(0, Errors{Distance: 0.02}); vanishes || !(math.Abs(got-0.01) <= 1e-9) {
		t.Errorf("the first field has the error %v, and vanishes: %v", got, vanishes)
	}
	if got, vanishes := s.Relative(1, Errors{Distance: 3e-16}); !vanishes || !(got <= 1e-15) {
		t.Errorf("the second field has the error %v, and vanishes: %v", got, vanishes)
	}
	if !(math.Abs(s.Units[0]-2) <= 1e-9 && math.Abs(s.Units[1]-10) <= 1e-8) {
		t.Errorf("the units are %v, want 2 and 10", s.Units)
	}
}
