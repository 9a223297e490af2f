package report

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/solved"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A scene is what is shown of a result.
type scene struct {
	when   string // for titles, if it is a moment of a run in time
	result *solver.Result
	body   *solved.Parts // nil for a model without parts, as is mesh
	mesh   *mesh
	views  []*view
	vector *vector // nil if no fields form one
}

// A view is what is shown of one field.
type view struct {
	*scene
	field int
	whole *sample
	// panels are the whole in 1D and 2D, and a slice across each axis in 3D.
	panels []*sample
	// details are the same around a thin layer, if there is one.
	details []*sample
}

func look(r *solver.Result) (*scene, error) {
	s := &scene{result: r, body: r.Internal().Parts()}
	for of := range r.Problem.Fields() {
		v, err := s.view(of)
		if err != nil {
			return nil, err
		}
		s.views = append(s.views, v)
	}
	if s.body != nil {
		s.vector = vectorOf(s.body.Problem)
		s.mesh = newMesh(s.body, r.Options.Tests, false)
	}
	return s, nil
}

func (s *scene) view(of int) (_ *view, err error) {
	v := &view{scene: s, field: of}
	if v.whole, err = newSample(s.result, of, s.result.Problem.Domain); err != nil {
		return nil, err
	}
	if v.panels, err = v.panelsOf(v.whole); err != nil {
		return nil, err
	}
	if box, ok := v.whole.layer(); ok {
		detail, err := newSample(s.result, of, box)
		if err != nil {
			return nil, err
		}
		if v.details, err = v.panelsOf(detail); err != nil {
			return nil, err
		}
	}
	return v, nil
}

// extremes returns where the field's minimum and maximum are, or nil for what is not known.
func (v *view) extremes() [2][]float64 {
	if v.field >= len(v.result.Fields) {
		return [2][]float64{}
	}
	return [2][]float64{v.result.Fields[v.field].Minimum.At, v.result.Fields[v.field].Maximum.At}
}

func (v *view) panelsOf(s *sample) ([]*sample, error) {
	if len(s.grid) < 3 {
		return []*sample{s}, nil
	}
	var panels []*sample
	for axis := 2; axis >= 0; axis-- {
		box, at := s.grid.box(), s.tellingPlane(axis)
		if top := v.extremes()[1]; s.shows(axis, top) {
			at = roundedIn(box[axis], top[axis])
		}
		box[axis] = problems.Interval{Min: at, Max: at}
		slice, err := newSample(v.result, v.field, box)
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
