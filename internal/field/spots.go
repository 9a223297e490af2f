package field

import (
	"math"
	"slices"
)

// A Spot is a narrow feature of a field, such as a peak, a front or a layer.
type Spot struct {
	At []float64
	// Width is the distance along each axis over which the feature changes by
	// order one, or +Inf along an axis on which it is not narrow.
	Width []float64
}

// narrow is the fraction of the box below which a feature is a Spot.
const narrow = 1.0 / 50

// Spots returns the features of f that sampling could miss, however narrow
// they are. It finds them from the formula, whose inner parts vary slowly even
// where the whole does not. Those of a Go function are found only if a fine
// grid touches them. The result is shared and must not be changed.
func (f Field) Spots(lo, hi []float64) []Spot { return f.features(box{lo, hi}).spots }

// Ridges returns points on the narrow features of f that run at a slant or
// along a curve, which Spots leaves out.
func (f Field) Ridges(lo, hi []float64) []Spot { return f.features(box{lo, hi}).ridges }

// Thin reports whether a ridge is too narrow for cells along the axes to follow it, and how narrow.
func (s Spot) Thin(lo, hi []float64) (width float64, thin bool) {
	for axis, width := range s.Width {
		if width < 1e-3*(hi[axis]-lo[axis]) {
			return width, true
		}
	}
	return 0, false
}

// Searched reports whether Spots and Ridges looked at all of the formula. They
// give up after a fixed amount of work, of the order of a second.
func (f Field) Searched(lo, hi []float64) bool { return f.features(box{lo, hi}).work <= maxWork }

// maxWork bounds the operations spent on the features of one field.
const maxWork = 300e6

type features struct {
	spots, ridges []Spot
	work          int64
	breaks        [3][]float64 // of a Go function
}

func (f Field) features(b box) features {
	if f.Node() != nil && f.Node().Axes == 0 {
		return features{}
	}
	var key struct{ lo, hi point }
	copy(key.lo[:], b.lo)
	copy(key.hi[:], b.hi)
	return remember(f, key, func() features {
		if f.Node() == nil {
			return f.scan(b)
		}
		finder := finder{box: b, field: f, size: -1}
		var all []clue
		for _, n := range f.Node().Nodes() {
			all = append(all, clues(n)...)
		}
		for _, c := range append(all, bands(f.Node())...) {
			if c.objective.Axes != 0 && finder.work <= maxWork {
				finder.follow(c)
			}
		}
		return features{spots: slices.Clip(finder.spots), ridges: slices.Clip(finder.ridges), work: finder.work}
	})
}

// finder collects the features of one field.
type finder struct {
	box
	features
	field Field
	size  float64 // a typical magnitude of the field; negative until it is needed
}

func (f *finder) follow(c clue) {
	const maxRidgePoints = 4 // Every start near a ridge ends on it.
	s := newSearch(c.objective, f.box)
	ridgePoints := 0
	defer func() { f.work += s.work }()
	for _, x := range s.starts() {
		if f.work+s.work > maxWork {
			return
		}
		rim := c.shape.rim(s.descend(x, s.axes))
		spot, ok := s.measure(x, rim, c.shape == pole)
		switch {
		case !ok || covered(f.spots, spot) || !f.shows(spot):
		case !s.onRidge(spot, rim):
			f.spots = append(slices.DeleteFunc(f.spots, spot.covers), spot)
		default:
			f.ridges = append(f.ridges, spot)
			if ridgePoints++; ridgePoints == maxRidgePoints {
				return
			}
		}
	}
}

// measure returns the spot around the minimum x, if the objective reaches rim
// within a narrow distance. A pole whose width is at the level of rounding is a
// true singularity, and not a spot.
func (s *search) measure(x []float64, rim float64, isPole bool) (spot Spot, ok bool) {
	spot = Spot{At: x, Width: slices.Repeat([]float64{math.Inf(1)}, len(x))}
	p := slices.Clone(x)
	for _, axis := range s.axes {
		reaches := func(distance float64) bool {
			p[axis] = s.clamp(axis, x[axis]-distance)
			below := s.at(p)
			p[axis] = s.clamp(axis, x[axis]+distance)
			above := s.at(p)
			p[axis] = x[axis]
			return below >= rim || above >= rim
		}
		far := narrow * s.length(axis)
		if !reaches(far) {
			continue
		}
		near := max(1e-15*s.length(axis), 4e-16*math.Abs(x[axis]))
		if isPole && reaches(near) {
			return spot, false
		}
		for far > 1.02*near {
			if middle := math.Sqrt(near) * math.Sqrt(far); reaches(middle) {
				far = middle
			} else {
				near = middle
			}
		}
		spot.Width[axis], ok = far, true
	}
	return spot, ok
}

// onRidge reports whether the feature goes on at a slant: after a long step
// along one of its narrow axes, moving along the others finds it again.
func (s *search) onRidge(spot Spot, rim float64) bool {
	thin := slices.DeleteFunc(slices.Clone(s.axes), func(axis int) bool { return math.IsInf(spot.Width[axis], 1) })
	for _, axis := range thin {
		others := slices.DeleteFunc(slices.Clone(s.axes), func(other int) bool { return other == axis })
		for _, step := range []float64{-2 * narrow, 2 * narrow} {
			p := slices.Clone(spot.At)
			p[axis] += step * s.length(axis)
			if p[axis] == s.clamp(axis, p[axis]) && len(others) > 0 && s.descend(p, others) < rim {
				return true
			}
		}
	}
	return false
}

// shows reports whether the field as a whole varies around the spot by more
// than rounding. A part of it may be steep where another part hides that.
func (f *finder) shows(spot Spot) bool {
	if f.size < 0 {
		grid := make([][]float64, len(f.lo))
		for axis := range grid {
			grid[axis] = Scatter(f.lo[axis], f.hi[axis], 8)
		}
		values := f.field.OnGrid(grid)
		for i, v := range values {
			values[i] = math.Abs(v)
		}
		slices.Sort(values)
		f.size = values[len(values)*7/8]
	}
	grid := make([][]float64, len(f.lo))
	for axis, width := range spot.Width {
		reach := min(2*width, f.length(axis))
		grid[axis] = Scatter(f.clamp(axis, spot.At[axis]-reach), f.clamp(axis, spot.At[axis]+reach), 4)
	}
	values := append(f.field.OnGrid(grid), f.field.At(spot.At))
	return !(slices.Max(values)-slices.Min(values) <= 1e-15*f.size)
}

func covered(spots []Spot, spot Spot) bool {
	return slices.ContainsFunc(spots, func(other Spot) bool { return other.covers(spot) })
}

// covers reports whether resolving s resolves other too: it is narrow on the
// same axes, at the same place, and of about the same width.
func (s Spot) covers(other Spot) bool {
	for axis, w := range s.Width {
		v := other.Width[axis]
		if w > 1.5*v || v > 4*w || math.Abs(s.At[axis]-other.At[axis]) > 2*v {
			return false
		}
	}
	return true
}
