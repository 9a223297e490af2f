package march

import "math"

// A forecast watches errors that add up, as those of a wave do. Where they grow like a low power
// of the time and are already too large, the rest of the integration would only confirm that.
type forecast struct {
	watching bool    // until the drift has reached the tolerance
	halfway  float64 // the share of the interval at which it reached half of that, or 0
	// expected is the drift at the end, in tolerances, or 0 if the integration is to go on.
	expected float64
}

const (
	// A forecast is made between these shares of the interval: before, it is a guess, and after, it saves little.
	leastForeseen, mostForeseen = 0.01, 0.5
	// The growth must be like a power between these. An error of phase grows linearly, and quadratically if the
	// frequency drifts too.
	leastPower, mostPower = 0.7, 2.5
	// forecastAim is [aim] after a forecast, which is of a steady growth and so surer.
	forecastAim = 0.6
)

// add takes the drift, in tolerances, at a share of the interval.
func (f *forecast) add(share, drift float64) {
	switch {
	case !f.watching || drift < 0.5:
	case f.halfway == 0:
		f.halfway = share
	case drift > 1:
		f.watching = false
		power := math.Log(2*drift) / math.Log(share/f.halfway)
		if leastForeseen <= share && share <= mostForeseen && leastPower <= power && power <= mostPower {
			f.expected = drift * math.Pow(share, -max(1, power))
		}
	}
}
