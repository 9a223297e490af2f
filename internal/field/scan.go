package field

import (
	"cmp"
	"math"
	"slices"
)

// Nothing can be read from the inside of a Go function, so its features are
// looked for in samples: a sixth difference that stands out from those around
// it is followed to finer and finer steps. If it dies away, that was a narrow
// feature; if not, a jump or a kink.

// scanSteps gives the samples along each axis of the finest grid, by the number of axes.
var scanSteps = [...]int{1, 1 << 16, 1 << 9, 1 << 6}

// narrow is the share of the box below which a feature is a spot.
const narrow = 1.0 / 50

// A spot is where along an axis a Go function has a narrow feature, and about how wide that is.
type spot struct {
	axis      int
	at, width float64
}

// features are what a scan finds.
type features struct {
	spots  []spot
	breaks [3][]float64
}

// A scan is the search of one Go function in a box.
type scan struct {
	Box
	fn     func(x []float64) float64
	noise  float64
	spots  [3][]spot
	breaks [3][]float64
}

// SampledBreaks returns where a Go function is seen to jump or kink along an axis. A formula has none.
func (f Field) SampledBreaks(axis int, lo, hi []float64) []float64 {
	if f.Node() != nil {
		return nil
	}
	return f.scanned(len(lo), NewBox(lo, hi)).breaks[axis]
}

func (f Field) scanned(dims int, b Box) features {
	f = cmp.Or(f.definition().negates, f) // which has the same features
	return remember(f, b, func() features { return f.scan(dims, b) })
}

func (f Field) scan(dims int, b Box) (found features) {
	s, axes := scan{Box: b, fn: f.definition().fn}, 0
	for axis := range dims {
		if b.Length(axis) > 0 {
			axes++
		}
	}
	most := [...]int{0, 200, 24, 12}[axes] // more than that on one axis are taken for a slanting or curved feature
	for steps := scanSteps[axes]; steps >= 64; steps /= 2 {
		grid := make([][]float64, dims)
		for axis := range grid {
			for i := 0; i == 0 || i < steps && b.Length(axis) > 0; i++ {
				grid[axis] = append(grid[axis], b.Lo[axis]+b.Length(axis)*(float64(i)+0.5)/float64(steps))
			}
		}
		values := f.OnGrid(grid)
		for _, v := range values {
			if noise := 1e-11 * math.Abs(v); noise > s.noise && !math.IsInf(v, 0) {
				s.noise = noise
			}
		}
		for axis, stride := len(grid)-1, 1; axis >= 0; axis, stride = axis-1, stride*len(grid[axis]) {
			for at := 0; at < len(values) && len(grid[axis]) > 1 &&
				len(s.spots[axis])+len(s.breaks[axis]) <= most; at++ {
				if at/stride%steps == 0 {
					s.line(values[at:], stride, steps, axis, GridPoint(make([]float64, len(grid)), grid, at), most)
				}
			}
		}
	}
	for axis := range dims {
		if len(s.spots[axis])+len(s.breaks[axis]) <= most {
			found.spots, found.breaks[axis] = append(found.spots, s.spots[axis]...), s.breaks[axis]
		}
	}
	return found
}

// sixth returns the sizes of the sixth differences of n values. Entry i is centred on value i + 3.
func sixth(values []float64, stride, n int) []float64 {
	out := make([]float64, n-6)
	for i := range out {
		v := values[i*stride:]
		out[i] = math.Abs(v[0] + v[6*stride] - 6*(v[stride]+v[5*stride]) +
			15*(v[2*stride]+v[4*stride]) - 20*v[3*stride])
	}
	return out
}

// line follows up the outliers on the grid line that starts at x.
func (s *scan) line(values []float64, stride, n, axis int, x []float64, most int) {
	d, step := sixth(values, stride, n), s.Length(axis)/float64(n)
	largest := func(lo, hi int) float64 {
		lo, hi = max(lo, 0), min(hi, len(d))
		if lo >= hi {
			return math.Inf(1)
		}
		return slices.Max(d[lo:hi])
	}
	for i, peak := range d {
		if !(peak > s.noise) || len(s.spots[axis])+len(s.breaks[axis]) > most ||
			peak < 300*min(largest(i-20, i-8), largest(i+9, i+21)) || peak < largest(i-6, i+7) {
			continue
		}
		at := s.Lo[axis] + step*(float64(i)+3.5)
		near := func(known float64) bool { return math.Abs(known-at) < 4*step }
		if !slices.ContainsFunc(s.breaks[axis], near) &&
			!slices.ContainsFunc(s.spots[axis], func(p spot) bool { return near(p.at) }) {
			s.zoom(slices.Clone(x), axis, at, step, peak)
		}
	}
}

func (s *scan) zoom(x []float64, axis int, at, step, peak float64) {
	// Each window spans a few of the steps before it, and so holds the feature and its sixth differences.
	const half = 19
	var values [2*half + 1]float64
	for ; step > 2e-16*max(s.Length(axis), math.Abs(at)) && peak > s.noise; step /= 4 {
		margin := (half + 0.5) * step / 4 // the ends of the box may be singular
		centre := min(max(at, s.Lo[axis]+margin), s.Hi[axis]-margin)
		for i := range values {
			x[axis] = centre + float64(i-half)*step/4
			values[i] = s.fn(x)
		}
		d := sixth(values[:], 1, len(values))
		next := slices.Max(d)
		if math.IsNaN(next) || math.IsInf(next, 0) {
			break
		}
		faint := next <= s.noise && step > 1e-6*s.Length(axis) // too faint to be followed as far as a kink would be
		at = centre + float64(slices.Index(d, next)+3-half)*step/4
		if next < peak/200 || faint {
			if step < narrow*s.Length(axis) {
				s.spots[axis] = append(s.spots[axis], spot{axis, at, step})
			}
			return
		}
		peak = next
	}
	if min(at-s.Lo[axis], s.Hi[axis]-at) > max(1e-9*s.Length(axis), 32*step) {
		s.breaks[axis] = append(s.breaks[axis], at)
	}
}
