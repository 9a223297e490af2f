package report

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/stated"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A view is what is shown of a solution.
type view struct {
	result *solver.Result
	// body and mesh are nil for a model without parts.
	body  *stated.Opened
	mesh  *mesh
	whole *sample
	// panels are the whole in 1D and 2D, and a slice across each axis in 3D.
	panels []*sample
	// details are the same around a thin layer, if there is one.
	details []*sample
}

func look(r *solver.Result) (*view, error) {
	whole, err := newSample(r, r.Problem.Domain)
	if err != nil {
		return nil, err
	}
	v := &view{result: r, body: stated.Solved(r), whole: whole}
	if v.body != nil {
		v.mesh = newMesh(v.body, r.Options.Tests)
	}
	if v.panels, err = panelsOf(r, whole); err != nil {
		return nil, err
	}
	if box, ok := whole.layer(); ok {
		detail, err := newSample(r, box)
		if err != nil {
			return nil, err
		}
		if v.details, err = panelsOf(r, detail); err != nil {
			return nil, err
		}
	}
	return v, nil
}

func panelsOf(r *solver.Result, s *sample) ([]*sample, error) {
	if len(s.grid) < 3 {
		return []*sample{s}, nil
	}
	var panels []*sample
	for axis := 2; axis >= 0; axis-- {
		box, at := s.grid.box(), s.tellingPlane(axis)
		if len(r.Fields) > 0 && s.shows(axis, r.Fields[0].Maximum.At) {
			at = roundedIn(box[axis], r.Fields[0].Maximum.At[axis])
		}
		box[axis] = problems.Interval{Min: at, Max: at}
		slice, err := newSample(r, box)
		if err != nil {
			return nil, err
		}
		panels = append(panels, slice)
	}
	return panels, nil
}

func (g grid) box() []problems.Interval {
	box := make([]problems.Interval, len(g))
	for axis, points := range g {
		box[axis] = problems.Interval{Min: points[0], Max: points[len(points)-1]}
	}
	return box
}

// shows reports whether the plane across an axis through a point is worth a picture.
// One that only touches the body, or on which u is nearly constant, is not.
func (s *sample) shows(axis int, x []float64) bool {
	const leastShare = 0.25 // of the points of the fullest plane, and of the range of u
	if x == nil || !s.grid.holds(x) {
		return false
	}
	planes := s.grid.extents(s.u, axis)
	i, _ := slices.BinarySearch(s.grid[axis], x[axis])
	fullest := slices.MaxFunc(planes, func(a, b extent) int { return a.count - b.count })
	return float64(planes[i].count) >= leastShare*float64(fullest.count) && planes[i].width() >= leastShare*extentOf(s.u).width()
}

// holds reports whether a point is in the box of a grid.
func (g grid) holds(x []float64) bool {
	for axis, side := range g.box() {
		if !(side.Min <= x[axis] && x[axis] <= side.Max) {
			return false
		}
	}
	return true
}

// tellingPlane returns where to slice an axis: in the middle, unless u varies
// more than twice as much on another plane that is clear of the sides.
func (s *sample) tellingPlane(axis int) float64 {
	points, side := s.grid[axis], s.grid.box()[axis]
	middle, planes := side.Min+(side.Max-side.Min)/2, s.grid.extents(s.u, axis)
	central, _ := slices.BinarySearch(points, middle)
	at, best := middle, 2*planes[central].width()
	for i, plane := range planes {
		if math.Abs(points[i]-middle) < 0.45*(side.Max-side.Min) && plane.width() > best {
			at, best = points[i], plane.width()
		}
	}
	return at
}

// layer returns a box around the steepest part of the solution, if that is too
// thin to be seen in a plot of the whole and holds a fair share of its variation.
func (s *sample) layer() (box []problems.Interval, found bool) {
	const (
		flat  = 0.05 // of the greatest slope: where a layer ends
		thin  = 0.03 // of the axis
		share = 0.1  // of the variation
	)
	box = s.grid.box()
	u := extentOf(s.u)
	if u.width() <= 1e-12*u.size() {
		return nil, false
	}
	steepest := 0 // the point of the layer that was found first
	for axis, points := range s.grid {
		peak := indexOfLargest(s.grad[axis])
		// Follow the line through the peak for as long as it is steep.
		i, stride := s.grid.index(peak, axis), s.grid.stride(axis)
		at := func(j int) int { return peak + (j-i)*stride }
		steep := func(j int) bool { return math.Abs(s.grad[axis][at(j)]) > flat*math.Abs(s.grad[axis][peak]) }
		first, last, rise := i, i, extent{}
		for first > 0 && (steep(first) || steep(first-1)) {
			first--
		}
		for last < len(points)-1 && (steep(last) || steep(last+1)) {
			last++
		}
		for j := first; j <= last; j++ {
			rise.add(s.u[at(j)])
		}
		side, width := box[axis], points[last]-points[first]
		if width > thin*(side.Max-side.Min) || rise.width() < share*u.width() {
			continue
		}
		// Layers along two axes are shown together, so the box must hold a point of the first.
		lo, hi := max(points[first]-width, side.Min), min(points[last]+width, side.Max)
		if !found {
			steepest = peak
		} else if x := s.coords[axis][steepest]; x < lo || x > hi {
			continue
		}
		box[axis], found = problems.Interval{Min: lo, Max: hi}, true
	}
	return box, found
}

// indexOfLargest returns the index of the finite value of greatest magnitude, or 0.
func indexOfLargest(values []float64) (index int) {
	var largest float64
	for k, v := range values {
		if finite(v) && math.Abs(v) > largest {
			index, largest = k, math.Abs(v)
		}
	}
	return index
}
