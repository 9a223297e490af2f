package march

import (
	"math"
	"testing"
)

func TestForecastFollowsOnlyASteadyGrowth(t *testing.T) {
	for name, c := range map[string]struct {
		drift func(share float64) float64
		want  float64
	}{
		"linear":         {func(s float64) float64 { return 8 * s }, 8},
		"quadratic":      {func(s float64) float64 { return 50 * s * s }, 50},
		"exponential":    {func(s float64) float64 { return 1e-4 * math.Exp(30*s) }, 0},
		"made at once":   {func(float64) float64 { return 3 }, 0},
		"too late":       {func(s float64) float64 { return 1.5 * s }, 0},
		"within its aim": {func(s float64) float64 { return 0.9 * s }, 0},
	} {
		f := forecast{watching: true}
		got := 0.0
		for step := 1.0; step <= 1e4 && got == 0; step++ {
			f.add(step/1e4, c.drift(step/1e4))
			got = f.expected
		}
		if !(math.Abs(got-c.want) <= 0.02*c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
