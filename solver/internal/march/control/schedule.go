package control

import (
	"math"
	"sort"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// A Schedule is the interval of a problem, with its switches and its initial layers.
//
// A switch is a moment at which the data jump or kink. An initial layer is a short time after the start, or after a
// Dirichlet value has jumped, for which no error is promised: values that do not fit the boundary begin with a layer
// of no width, which no cells can hold.
type Schedule struct{ *form.Transient }

const (
	// LayerShare is the share of the interval that an initial layer takes. The manual promises the tolerance after it.
	LayerShare = 1e-3
	// shockShare limits a later layer to a share of the time up to the next switch, so that most of that is promised.
	shockShare = 0.1
	// fading is the power of the time by which an error made in a layer is taken to fade by its end.
	// Diffusion does that to what a step gets wrong of a jump.
	fading = 3
)

// Together reports whether two moments differ by no more than those that were merged into one stop.
func (s Schedule) Together(a, b float64) bool {
	return math.Abs(a-b) <= max(1e-14*s.Length(), 2e-15*math.Abs(a))
}

// Stretch returns the interval between switches that a step from a moment is in.
func (s Schedule) Stretch(t float64) formula.Interval {
	in, _ := s.stretch(t)
	return in
}

// stretch also returns the length of the initial layer at its start.
func (s Schedule) stretch(t float64) (in formula.Interval, layer float64) {
	all := s.Switches
	next := sort.Search(len(all), func(i int) bool { return all[i].At > t && !s.Together(all[i].At, t) })
	in, layer = formula.Interval{Lo: s.From, Hi: s.To}, LayerShare*s.Length()
	if next < len(all) {
		in.Hi = all[next].At
	}
	if next == 0 {
		return in, layer
	}
	in.Lo = all[next-1].At
	if all[next-1].Shock {
		return in, min(layer, shockShare*in.Width())
	}
	return in, 0
}

// Layer returns the initial layer that holds for a step from a moment, or else the last before it.
func (s Schedule) Layer(from float64) formula.Interval {
	in, length := s.stretch(from)
	if first := s.From + LayerShare*s.Length(); length == 0 || in.Lo+length < first {
		return formula.Interval{Lo: s.From, Hi: first}
	}
	return formula.Interval{Lo: in.Lo, Hi: in.Lo + length}
}

// Counts returns the share of a step's own error that is left when the tolerance holds again: 1 outside a layer.
func (s Schedule) Counts(from, to float64) float64 {
	layer := s.Layer(from)
	return Faded((to - layer.Lo) / layer.Width())
}

// Faded returns the share of an error that is left at the end of a layer, if it was made at some share of that.
func Faded(share float64) float64 { return math.Pow(min(1, share), fading) }

// InLayer reports whether the tolerance holds at no moment of a step but perhaps its last.
func (s Schedule) InLayer(from, to float64) bool {
	end := s.Layer(from).Hi
	return to < end || s.Together(to, end)
}

// Promised reports whether the tolerance holds at a moment.
func (s Schedule) Promised(t float64) bool { return s.Counts(t, t) == 1 }
