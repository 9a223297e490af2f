package sample

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/problems"
)

// shows reports whether the plane across an axis through a point is worth a picture.
// One that only touches the body, or on which u is nearly constant, is not.
func (s *Field) shows(axis int, x []float64) bool {
	const leastShare = 0.25 // of the points of the fullest plane, and of the range of u
	if x == nil || !s.Grid.holds(x) {
		return false
	}
	planes := s.Grid.extents(s.U, axis)
	i, _ := slices.BinarySearch(s.Grid[axis], x[axis])
	fullest := slices.MaxFunc(planes, func(a, b Extent) int { return a.count - b.count })
	return float64(planes[i].count) >= leastShare*float64(fullest.count) &&
		planes[i].Width() >= leastShare*ExtentOf(s.U).Width()
}

// tellingPlane returns where to slice an axis: in the middle, unless u varies
// more than twice as much on another plane that is clear of the sides.
func (s *Field) tellingPlane(axis int) float64 {
	const reach = 0.45 // of the axis, from its middle: nearer the sides, a plane mostly shows their data
	points, side := s.Grid[axis], s.Grid.Box()[axis]
	middle, planes := side.Min+(side.Max-side.Min)/2, s.Grid.extents(s.U, axis)
	central, _ := slices.BinarySearch(points, middle)
	at, best := middle, 2*planes[central].Width()
	for i, plane := range planes {
		if math.Abs(points[i]-middle) < reach*(side.Max-side.Min) && plane.Width() > best {
			at, best = points[i], plane.Width()
		}
	}
	return at
}

// layer returns a box around the steepest part of the solution, if that is too
// thin to be seen in a plot of the whole and holds a fair share of its variation.
func (s *Field) layer() (box []problems.Interval, found bool) {
	const (
		flat  = 0.05  // of the greatest slope: where a layer ends
		thin  = 0.03  // of the axis
		share = 0.1   // of the variation
		noise = 1e-12 // of u: a variation that may be mere rounding
	)
	box = s.Grid.Box()
	u := ExtentOf(s.U)
	if u.Width() <= noise*u.Size() {
		return nil, false
	}
	steepest := 0 // the point of the layer that was found first
	for axis, points := range s.Grid {
		peak := IndexOfLargest(s.Grad[axis])
		// Follow the line through the peak for as long as it is steep.
		i, stride := s.Grid.index(peak, axis), s.Grid.stride(axis)
		at := func(j int) int { return peak + (j-i)*stride }
		steep := func(j int) bool { return math.Abs(s.Grad[axis][at(j)]) > flat*math.Abs(s.Grad[axis][peak]) }
		first, last, rise := i, i, Extent{}
		for first > 0 && (steep(first) || steep(first-1)) {
			first--
		}
		for last < len(points)-1 && (steep(last) || steep(last+1)) {
			last++
		}
		for j := first; j <= last; j++ {
			rise.add(s.U[at(j)])
		}
		side, width := box[axis], points[last]-points[first]
		if width > thin*(side.Max-side.Min) || rise.Width() < share*u.Width() {
			continue
		}
		// Layers along two axes are shown together, so the box must hold a point of the first.
		lo, hi := max(points[first]-width, side.Min), min(points[last]+width, side.Max)
		if !found {
			steepest = peak
		} else if x := s.Coords[axis][steepest]; x < lo || x > hi {
			continue
		}
		box[axis], found = problems.Interval{Min: lo, Max: hi}, true
	}
	return box, found
}
