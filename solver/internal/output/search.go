package output

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

// A search closes in on a local maximum, by sampling a smaller box around its highest point at each step.
type search struct {
	peak
	site, home site         // where it samples now, and the panel in which it began
	reach      geometry.Box // of its cell
	gap, size  float64      // of that panel
	penalty    float64      // for a height that may be the overshoot at a jump
	steps      int
	// first and firstSpread are the size of its first box and the spread there, and shrunk is its size over that.
	first, firstSpread, shrunk float64
	inner                      bool // it began away from the sides of a whole cell's panel
	// heights are those that it had when its box fell below each of the checkpoints.
	heights []float64
}

// checkpoints are shares of the domain's size, evenly spaced in their logarithm, down to near rounding.
var checkpoints = [...]float64{1e-4, 1e-8, 1e-12}

func (s *search) score() float64 { return s.height - s.penalty }

// bound is about the most that its score can become.
func (s *search) bound() float64 { return s.peak.bound() - s.penalty }

// sloping reports whether the spread has shrunk about as the box has, and not as the square of that, so that the top
// is no stationary point. The factor is for a peak that is off the middle of the box.
func (s *search) sloping() bool {
	return s.steps > 0 && s.spread > 3*s.firstSpread*math.Pow(s.shrunk, 1.5)
}

// nearPeak reports whether it is known to close in on a stationary point.
func (s *search) nearPeak() bool {
	const telling = 0.05 // the shrinking by which a slope has shown itself
	return !s.sloping() && (s.inner || s.steps > 0 && s.shrunk < telling)
}

func byScore(a, b *search) int { return cmp.Compare(a.score(), b.score()) }

// rises reports whether the height has grown as much in the last decades of the box's size as in those before. At a
// logarithm it does so, at a pole far more, and at a cusp as sharp as x^0.1 less than half as much.
func (s *search) rises() bool {
	const kept, noise = 0.6, 1e-3
	if len(s.heights) < len(checkpoints) {
		return math.IsInf(s.height, 1)
	}
	first, second := s.heights[1]-s.heights[0], s.heights[2]-s.heights[1]
	return math.IsInf(s.height, 1) ||
		second > kept*first && first > noise*math.Abs(s.heights[1]) && s.height-s.heights[1] > noise*math.Abs(s.height)
}

const (
	// mostSteps take a box to the last digits.
	mostSteps = 60
	// Of the searches that run up a slope, those with the highest bounds go on: firstSloping of them, and half as
	// many at each step, down to leastSearches. Most end on the same side or wall, and so at the same height.
	firstSloping, leastSearches = 48, 3
)

// mostSearches limits the others, by the number of axes. Each may be at a peak of its own, so their number is halved
// only at every other step, in which the error of their heights falls about forty times.
var mostSearches = [...]int{1: 8192, 2: 4096, 3: 96}

// runSearches advances the searches that could overtake the best one, and returns that. It also returns the highest
// bound of those that it had to give up near a peak.
func (r *reader) runSearches(of subject, sign float64, searches []*search) (best *search, givenUp float64) {
	// A search is not worth going on with for less than this share of the solution's error.
	const ofGap = 1e-3
	best, givenUp = slices.MaxFunc(searches, byScore), math.Inf(-1)
	for step := 0; step < mostSteps && len(searches) > 0; step++ {
		searches = slices.DeleteFunc(searches, func(s *search) bool {
			slack := rounding * math.Abs(best.height)
			if s != best {
				slack += ofGap * best.gap
			}
			return !(s.bound() > best.score()+slack)
		})
		searches, givenUp = r.thin(searches, step, givenUp)
		r.each(len(searches), func(w *worker, i int) { w.advance(of, searches[i], sign) })
		best = slices.MaxFunc(append(slices.Clip(searches), best), byScore)
	}
	return best, givenUp
}

// thin keeps as many searches as a step may have.
func (r *reader) thin(searches []*search, step int, givenUp float64) (kept []*search, _ float64) {
	slices.SortStableFunc(searches, func(a, b *search) int { return cmp.Compare(b.bound(), a.bound()) })
	sloping, others := max(leastSearches, firstSloping>>step), max(leastSearches, mostSearches[r.Dims]>>(step/2))
	highest := math.Inf(-1)
	for _, s := range searches {
		highest = max(highest, s.score())
	}
	for _, s := range searches {
		switch {
		case s.sloping() && sloping > 0:
			kept, sloping = append(kept, s), sloping-1
		case !s.sloping() && others > 0:
			kept, others = append(kept, s), others-1
		case s.score() == highest:
			kept, highest = append(kept, s), math.Inf(1)
		case s.nearPeak():
			givenUp = max(givenUp, s.bound())
		}
	}
	return kept, givenUp
}

// strays reports whether a point is by a side of the search's box, beyond which its cell goes on.
// On a slanting ridge the peak may be out there.
func (s *search) strays(x geometry.Point) bool {
	const rim = 0.1 // of the box: it holds the outer nodes, and no others
	b := s.site.box
	for axis, h := range x {
		margin := rim * b.Length(axis)
		if h < b.Lo[axis]+margin && b.Lo[axis] > s.reach.Lo[axis] ||
			h > b.Hi[axis]-margin && b.Hi[axis] < s.reach.Hi[axis] {
			return true
		}
	}
	return false
}

// movedTo returns the search's box, moved to a point.
func (s *search) movedTo(x geometry.Point) geometry.Box {
	b := s.site.box
	for axis, middle := range x {
		half := b.Length(axis) / 2
		b.Lo[axis], b.Hi[axis] = max(middle-half, s.reach.Lo[axis]), min(middle+half, s.reach.Hi[axis])
	}
	return b
}

// advance takes one step. The first samples the box that the search began with.
func (w *worker) advance(of subject, s *search, sign float64) {
	size := func() float64 { return s.site.box.Length(s.site.box.Longest()) }
	switch x := s.at.At(0); {
	case s.steps == 0:
	case s.strays(x):
		s.site.box = s.movedTo(x)
	default:
		s.site.box = geometry.Zoom(s.site.box, x)
	}
	var points geometry.Points
	if s.site.surface != nil {
		points = s.site.surface.Rule(geometry.ZoomOrder, s.site.box)
	} else if size() > 0 {
		points = w.On.Cells[s.site.cell].Part.Rule(geometry.ZoomOrder, s.site.box)
	}
	p := w.highestOn(of, s.site, points, sign)
	if s.steps == 0 {
		s.first, s.firstSpread = size(), p.spread
	}
	s.spread, s.shrunk, s.steps = p.spread, size()/s.first, s.steps+1
	if p.height > s.height {
		s.peak = p
	}
	for len(s.heights) < len(checkpoints) && size() < checkpoints[len(s.heights)]*w.Box.Length(w.Box.Longest()) {
		s.heights = append(s.heights, s.height)
	}
}

// highestOn returns the highest of a subject's samples in its region. A formula that divides may magnify the
// solution's error without bound, as u/x does at x = 0, so it has no sample where the two solutions disagree.
func (w *worker) highestOn(of subject, s site, points geometry.Points, sign float64) peak {
	const disagreement = 0.01
	points = w.within(of, s, points, read)
	values := w.values(of, s, points, read)
	if w.Other != nil && !w.smooth(of, s) && !w.usesGradient(of) {
		for k, v := range w.values(of, s, points, other) {
			if math.Abs(v-values[k]) > disagreement*math.Abs(values[k]) {
				values[k] -= sign * math.Abs(v-values[k])
			}
		}
	}
	return highest(values, points, sign)
}
