package march

import (
	"math"
	"sort"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// A clock says where steps end. They land on the switches, the moments of outputs and the ends of graces, and seldom change their length.
type clock struct {
	course *form.Transient
	stops  []float64 // that are still ahead, the end last
	wanted float64   // the length of the next step, at most
	taken  float64   // and of the last
	// calm is the number of steps for which that is not to grow, since one was refused.
	calm int
	// erred is the error of the last step.
	erred float64
}

const (
	// graceShare is the share of the interval, at its start and after a shock, for which no error is promised.
	graceShare = 1e-3
	// shockShare limits that after a shock to a share of the time up to the next switch.
	shockShare = 0.1
	// fading is the power of the time by which an error made in a grace is taken to fade by its end. Diffusion does that to what a step gets wrong of a jump.
	fading = 3
	// leastSteps limits a step's length.
	leastSteps = 8
	// A step is safety times as long as its error would allow, and from leastChange to mostChange times the one before.
	safety, leastChange, mostChange = 0.8, 0.1, 8
	// sliver is by how much a step may be longer than wanted, to save one before a stop.
	sliver = 1.05
)

// worthGrowing is the factor by which a step must be able to grow to be worth a new matrix, by the number of axes.
var worthGrowing = [...]float64{1: 1.3, 2: 1.5, 3: 2.5}

func newClock(p *form.Problem, now, wanted float64) clock {
	c := clock{course: p.Transient, wanted: wanted}
	moments := []float64{c.grace(p.Transient.From).Hi}
	for _, s := range p.Transient.Switches {
		moments = append(moments, s.At, c.grace(s.At).Hi)
	}
	for _, q := range p.Quantities {
		if q.Dated {
			moments = append(moments, q.Moment)
		}
	}
	c.stopAt(now, moments)
	return c
}

// newPilotClock returns one whose steps are as long as the switches allow.
func newPilotClock(course *form.Transient) clock {
	c := clock{course: course, wanted: math.Inf(1)}
	var moments []float64
	for _, s := range course.Switches {
		moments = append(moments, s.At)
	}
	c.stopAt(course.From, moments)
	return c
}

func (c *clock) stopAt(now float64, moments []float64) {
	c.stops = append(field.Merge(moments, now, c.course.To), c.course.To)
}

// together reports whether two moments differ by no more than those that were merged into one stop.
func (c *clock) together(a, b float64) bool {
	return math.Abs(a-b) <= max(1e-14*c.course.Length(), 2e-15*math.Abs(a))
}

// stretch returns the interval between switches that a step from a moment is in, and the length of the grace at its start.
func (c *clock) stretch(t float64) (in formula.Interval, grace float64) {
	all := c.course.Switches
	next := sort.Search(len(all), func(i int) bool { return all[i].At > t && !c.together(all[i].At, t) })
	in, grace = formula.Interval{Lo: c.course.From, Hi: c.course.To}, graceShare*c.course.Length()
	if next < len(all) {
		in.Hi = all[next].At
	}
	if next == 0 {
		return in, grace
	}
	if in.Lo = all[next-1].At; all[next-1].Shock {
		return in, min(grace, shockShare*in.Width())
	}
	return in, 0
}

// grace returns the one that holds for a step from a moment, or else the last before it.
func (c *clock) grace(from float64) formula.Interval {
	in, length := c.stretch(from)
	if first := c.course.From + graceShare*c.course.Length(); length == 0 || in.Lo+length < first {
		return formula.Interval{Lo: c.course.From, Hi: first}
	}
	return formula.Interval{Lo: in.Lo, Hi: in.Lo + length}
}

// counts returns the share of a step's own error that is left when the tolerance holds again: 1 outside a grace.
func (c *clock) counts(from, to float64) float64 {
	grace := c.grace(from)
	return math.Pow(min(1, (to-grace.Lo)/grace.Width()), fading)
}

// inGrace reports whether the tolerance holds at no moment of a step but perhaps its last.
func (c *clock) inGrace(from, to float64) bool {
	end := c.grace(from).Hi
	return to < end || c.together(to, end)
}

// Promised reports whether the tolerance holds at a moment.
func Promised(course *form.Transient, t float64) bool {
	return (&clock{course: course}).counts(t, t) == 1
}

// next returns the length and the end of the step from a moment. All steps up to the next stop are equal.
func (c *clock) next(now float64) (h, to float64) {
	left := c.stops[0] - now
	n := math.Ceil(left / min(c.wanted, c.course.Length()/leastSteps) / sliver)
	if same := math.Round(left / c.taken); c.wanted == c.taken && same > 0 && math.Abs(same*c.taken-left) <= 1e-6*c.taken {
		n = same
	}
	if n == 1 {
		return left, c.stops[0]
	}
	return left / n, now + left/n
}

// ideal returns the length that a step of length h should have had, given its error as a multiple of what is allowed.
func ideal(h, err float64) float64 {
	return h * min(max(safety*math.Pow(err, -1.0/order), leastChange), mostChange)
}

// refuse makes the next step at most that long.
func (c *clock) refuse(length float64) { c.wanted, c.calm = length, 2 }

// accept takes note of a step and its error, and reports whether the next has another length.
func (c *clock) accept(h, to, err, worth float64) bool {
	best := ideal(h, err*c.trend(h, err))
	c.taken, c.erred, c.calm = h, err, max(0, c.calm-1)
	if to == c.stops[0] {
		c.stops = c.stops[1:]
		if h < c.wanted && best > h { // it was cut short by the stop
			c.wanted = max(c.wanted, min(best, worth*h))
			return true
		}
	}
	grows := c.calm == 0 && min(best, sliver*c.course.Length()/leastSteps) >= worth*h
	if c.wanted = h; grows || best < safety*h*sliver {
		c.wanted = best
	}
	return c.wanted != h
}

// trend returns the factor by which an error that has been falling is expected to fall further, as it does in a
// transient that dies away. It is half of what Gustafsson's controller (ACM Trans. Math. Softw. 20, 1994) predicts.
func (c *clock) trend(h, err float64) float64 {
	const steepest = 0.2
	if !(err > 0 && c.erred > 0) {
		return 1
	}
	return min(max(math.Sqrt(err/c.erred*math.Pow(c.taken/h, order)), steepest), 1)
}

// tooShort reports whether float64 has no room for the next step.
func (c *clock) tooShort(now float64) bool {
	return !(c.wanted > max(1e-14*math.Abs(now), 1e-30*c.course.Length()))
}
