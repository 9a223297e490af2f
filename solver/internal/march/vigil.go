package march

import (
	"errors"
	"math"
)

// errRetry says that a step is to be tried again, shorter or on better cells.
var errRetry = errors.New("a multiplier is too far apart on the tracks")

// A vigil keeps multipliers, such as a pressure, within the tolerance. Their errors do not show in the top
// modes or in the embedded method: a layer too thin to matter to the flow can change its pressure everywhere.
// But they do not add up either, so the distance between the tracks can steer each step, with no need for another pass.
type vigil struct {
	// strictness is the factor by which the cells are held to less than their allowance.
	strictness float64
	// ahead is the last step's miss between its ends, as an error of the method's order, to keep the next from outgrowing it.
	ahead   float64
	retries int // of this step
	last    retry
}

// A retry is what was wrong with a step, and what was done about it.
type retry struct {
	miss, length, strictness float64
	shortened                bool
}

// A miss has the errors at the end of a step, as multiples of the tolerance.
type miss struct {
	// Of the multipliers: their distance between the tracks, and what their polynomial in time may miss.
	distance, between float64
	others            float64 // the distance of the other fields
}

const (
	// A miss above mostMiss is retried, aiming at aimedMiss, and below easyMiss the cells may relax by easing.
	mostMiss, aimedMiss, easyMiss, easing = 0.8, 0.4, 0.25, 1.5
	// ownFault is the factor over the other fields' miss from which a multiplier's is not merely what they have passed on.
	ownFault = 2
	// futile is the share of the miss above which a retry has not helped, and the other remedy is due.
	futile      = 0.85
	mostRetries = 6
	// multiplierOrder is that of a multiplier in time: the order of the stages.
	multiplierOrder = 2.0
)

// retryAfter returns the length with which a trial is to be taken again, or 0 if it stands.
func (v *vigil) retryAfter(t trial, m miss) (length float64) {
	size := math.Hypot(m.distance, m.between)
	if size <= max(mostMiss, ownFault*m.others) || v.retries == mostRetries {
		v.retries, v.ahead = 0, min(1, math.Pow(m.between/mostMiss, order/multiplierOrder))
		if size < easyMiss {
			v.strictness = max(1, v.strictness/easing)
		}
		return 0
	}
	now, needed := retry{size, t.length, v.strictness, m.between > m.distance}, min(size/aimedMiss, 4)
	if v.retries > 0 && size > futile*v.last.miss {
		now.length, now.strictness, now.shortened = v.last.length, v.last.strictness, !v.last.shortened
	}
	v.retries, v.last = v.retries+1, now
	if now.shortened || t.spatial == 0 {
		v.strictness = now.strictness
		return now.length / math.Pow(needed, 1/multiplierOrder)
	}
	v.strictness *= needed / t.spatial
	return now.length
}
