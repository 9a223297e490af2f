package control

import (
	"math"

	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
)

// Algebraic keeps multipliers, such as a pressure, within the tolerance. Their errors do not show in the top modes or
// in the embedded method: a layer too thin to matter to the flow can change its pressure everywhere. But they do not
// add up either, so the distance between the coarse and the fine solution can steer each step.
type Algebraic struct {
	// Strictness is the factor by which the cells are held to less than their allowance. It starts as 1.
	Strictness float64
	// Ahead is the last step's miss between its ends, as a local error, to keep the next from outgrowing it.
	Ahead   float64
	retries int // of this step
	last    retry
}

// A retry is what was wrong with a step, and what was done about it.
type retry struct {
	miss, length, strictness float64
	shortened                bool
}

// A Miss has the errors at the end of a step, as multiples of the tolerance.
type Miss struct {
	// Of the multipliers: their distance between the two solutions, and what their dense output may miss.
	Distance, Between float64
	Others            float64 // the distance of the other fields
}

const (
	// A miss above mostMiss is retried, which leaves room for what saving adds. The retry aims at half of that, so
	// that it lasts for some steps. Well below the aim, at easyMiss, the cells may relax by easing.
	mostMiss, aimedMiss, easyMiss, easing = 0.8, 0.4, 0.25, 1.5
	// ownFault is the factor over the other fields' miss from which a multiplier's is not merely what they passed on.
	ownFault = 2
	// futile is the share of the miss above which a retry has not helped, and the other remedy is due.
	futile = 0.85
	// mostRetries gives each remedy a few tries. After that the step stands, and its miss counts in the estimate.
	mostRetries = 6
	// mostGain limits what one retry aims to gain, since it may be the wrong remedy.
	mostGain = 4
	// multiplierOrder is that of a multiplier in time: the order of the stages.
	multiplierOrder = 2.0
)

// Retry returns the length with which a step of length h is to be taken again, or 0 if it stands.
// spatial is the error of its cells over what they are allowed.
func (a *Algebraic) Retry(h, spatial float64, m Miss) (length float64) {
	size := math.Hypot(m.Distance, m.Between)
	if size <= max(mostMiss, ownFault*m.Others) || a.retries == mostRetries {
		a.retries, a.Ahead = 0, min(1, math.Pow(m.Between/mostMiss, esdirk.Order/multiplierOrder))
		if size < easyMiss {
			a.Strictness = max(1, a.Strictness/easing)
		}
		return 0
	}
	now, needed := retry{size, h, a.Strictness, m.Between > m.Distance}, min(size/aimedMiss, mostGain)
	if a.retries > 0 && size > futile*a.last.miss {
		now.length, now.strictness, now.shortened = a.last.length, a.last.strictness, !a.last.shortened
	}
	a.retries, a.last = a.retries+1, now
	if now.shortened || spatial == 0 {
		a.Strictness = now.strictness
		return now.length / math.Pow(needed, 1/multiplierOrder)
	}
	a.Strictness *= needed / spatial
	return now.length
}
