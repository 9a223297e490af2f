package march

import "math"

// A forecast watches errors that add up, as those of a wave do. Where they grow like a low
// power of the time and are already too large, the rest of the pass would only confirm that.
type forecast struct {
	halfway float64 // the share of the interval at which the drift reached half the tolerance, or 0
	settled bool    // it has since reached all of it, or is not watched
}

const (
	// A forecast is made from leastForeseen to mostForeseen of the interval: before, it is a guess, and after, it saves little.
	leastForeseen, mostForeseen = 0.01, 0.5
	// The growth must be like a power from leastPower to mostPower.
	leastPower, mostPower = 0.7, 2.5
	// forecastAim is [aim] after a forecast, which is of a steady growth and so surer.
	forecastAim = 0.6
)

// foresee takes the drift, in tolerances, at a share of the interval. It returns the one that is to be expected at the end, or 0 if the pass is to go on.
func (f *forecast) foresee(share, drift float64) float64 {
	switch {
	case f.settled || drift < 0.5:
	case f.halfway == 0:
		f.halfway = share
	case drift > 1:
		f.settled = true
		power := math.Log(2*drift) / math.Log(share/f.halfway)
		if leastForeseen <= share && share <= mostForeseen && leastPower <= power && power <= mostPower {
			return drift * math.Pow(share, -max(1, power))
		}
	}
	return 0
}
