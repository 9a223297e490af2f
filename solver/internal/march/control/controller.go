// Package control chooses the steps of a problem in time.
//
// After a step of length h whose local error is err times what is allowed, the next could have the length
//
//	h · safety · err^(−1/5)
//
// (Hairer, Nørsett and Wanner, Solving ODEs I, II.4). Since a new length costs a new matrix, the [Controller] keeps the
// old one unless the gain is large or the next step would fail. Steps land on the switches and the ends of the initial
// layers of the [Schedule]. The error of a multiplier, which
// the embedded method misses, has its own [Algebraic] control.
package control

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/march/esdirk"
)

// A Controller says where steps end.
type Controller struct {
	schedule Schedule
	stops    []float64 // that are still ahead, the end last
	worth    float64   // see worthGrowing
	wanted   float64   // the length of the next step, at most
	taken    float64   // and of the last
	calm     int       // the number of steps for which that is not to grow, since one was rejected
	erred    float64   // the error of the last step
}

const (
	// leastSteps limits a step's length, so that one estimate that is small by chance does not decide the interval.
	leastSteps = 8
	// Safety is the share that a step takes of the length which its error would allow, so that few are rejected.
	Safety = 0.8
	// A step is from leastChange to mostChange times the one before, since the power law holds only nearby.
	leastChange, mostChange = 0.1, 8
	// sliver is by how much a step may be longer than wanted, to save one before a stop. Safety leaves room for it.
	sliver = 1.05
)

// worthGrowing is the factor by which a step must be able to grow to be worth a new matrix, by the number of axes.
var worthGrowing = [...]float64{1: 1.3, 2: 1.5, 3: 2.5}

// New returns a controller that starts at a moment with some length. Its steps land on the switches, on the ends of
// the initial layers and on some more moments.
func New(s Schedule, axes int, now, wanted float64, more []float64) *Controller {
	moments := []float64{s.Layer(s.From).Hi}
	for _, at := range s.Switches {
		moments = append(moments, at.At, s.Layer(at.At).Hi)
	}
	return stoppingAt(s, axes, now, wanted, append(moments, more...))
}

// NewLongest returns one whose steps are as long as the switches allow.
func NewLongest(s Schedule, axes int) *Controller {
	var moments []float64
	for _, at := range s.Switches {
		moments = append(moments, at.At)
	}
	return stoppingAt(s, axes, s.From, math.Inf(1), moments)
}

func stoppingAt(s Schedule, axes int, now, wanted float64, moments []float64) *Controller {
	stops := append(field.Merge(moments, now, s.To), s.To)
	return &Controller{schedule: s, stops: stops, worth: worthGrowing[axes], wanted: wanted}
}

// FirstLength returns that of the first step for a local error. The first steps find out whether it is too long.
func FirstLength(s Schedule, local float64) float64 {
	return LayerShare * s.Length() * min(1, 3*math.Pow(local, 1.0/esdirk.Order))
}

// Wanted returns the most that the next step may have.
func (c *Controller) Wanted() float64 { return c.wanted }

// RejectFor rejects a step of length h for its error. The next is so much shorter that it can grow again.
func (c *Controller) RejectFor(h, err float64) { c.Reject(min(Ideal(h, err), h/c.worth)) }

// Next returns the length and the end of the step from a moment. All steps up to the next stop are equal.
func (c *Controller) Next(now float64) (h, to float64) {
	left := c.stops[0] - now
	n := math.Ceil(left / min(c.wanted, c.schedule.Length()/leastSteps) / sliver)
	same := math.Round(left / c.taken) // so that rounding does not change the length, and with it the matrix
	if c.wanted == c.taken && same > 0 && math.Abs(same*c.taken-left) <= 1e-6*c.taken {
		n = same
	}
	if n == 1 {
		return left, c.stops[0]
	}
	return left / n, now + left/n
}

// Ideal returns the length that a step of length h should have had, given its error over what is allowed.
func Ideal(h, err float64) float64 {
	return h * min(max(Safety*math.Pow(err, -1.0/esdirk.Order), leastChange), mostChange)
}

// Reject makes the next step at most that long, and keeps the two after it from growing.
func (c *Controller) Reject(length float64) { c.wanted, c.calm = length, 2 }

// Accept takes note of a step and its error, and reports whether the next has another length.
func (c *Controller) Accept(h, to, err float64) bool {
	best := Ideal(h, err*c.trend(h, err))
	c.taken, c.erred, c.calm = h, err, max(0, c.calm-1)
	if to == c.stops[0] {
		c.stops = c.stops[1:]
		if h < c.wanted && best > h { // it was cut short by the stop
			c.wanted = max(c.wanted, min(best, c.worth*h))
			return true
		}
	}
	grows := c.calm == 0 && min(best, sliver*c.schedule.Length()/leastSteps) >= c.worth*h
	c.wanted = h
	if grows || best < Safety*h*sliver {
		c.wanted = best
	}
	return c.wanted != h
}

// trend returns the factor by which an error that has been falling is expected to fall further, as it does in a
// transient that dies away. It is half of what Gustafsson's controller (ACM Trans. Math. Softw. 20, 1994) predicts.
func (c *Controller) trend(h, err float64) float64 {
	const steepest = 0.2 // so that one lucky step lengthens the next by less than half
	if !(err > 0 && c.erred > 0) {
		return 1
	}
	return min(max(math.Sqrt(err/c.erred*math.Pow(c.taken/h, esdirk.Order)), steepest), 1)
}

// TooShort reports whether float64 has no room for the next step.
func (c *Controller) TooShort(now float64) bool {
	return !(c.wanted > max(1e-14*math.Abs(now), 1e-30*c.schedule.Length()))
}
