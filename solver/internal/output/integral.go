package output

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

// siteSums are the sums over a site, after bisection.
type siteSums struct {
	site
	sums
	tail     float64         // the error of the extrapolation, or NaN if the totals did not settle
	diverges *geometry.Point // where, if they grow without bound
}

// integral returns that of a subject.
func (r *reader) integral(of subject) Number {
	if n, found := r.divergence(of); found {
		return n
	}
	n, _ := r.integralAbout(of, 0)
	return n
}

func (r *reader) mean(of subject) Number {
	if n, found := r.divergence(of); found {
		return n
	}
	total, measure := r.integralAbout(of, 0)
	about, _ := r.integralAbout(of, total.Value/measure) // What the rules miss of the measure cancels.
	return Number{Value: total.Value / measure, Error: about.Error / measure}
}

// integralAbout returns the integral of a subject less a constant, and the measure of where it is taken.
func (r *reader) integralAbout(of subject, level float64) (n Number, measure float64) {
	var difference, scattered, size, quadrature, volume float64
	for _, s := range r.sample(of).sites {
		own := s.integral[read] - level*s.measure[read]
		gap := own - (s.integral[other] - level*s.measure[other])
		n.Value, measure, size = n.Value+own, measure+s.measure[read], size+s.magnitude
		difference, scattered, volume = difference+gap, scattered+math.Abs(gap), volume+s.box.Measure()
		quadrature += s.tail + math.Abs(s.coarse-level*s.coarseMeasure)
	}
	size = max(size, r.fieldSize(of)*measure)
	if size == 0 { // No sample is off zero, which leaves what is too small for any rule to find.
		size = volume
	}
	n.Error = r.errorOfSum(difference, scattered, size) + quadrature
	return n, measure
}

// A target is the error of quadrature below which a panel is not bisected, in the integral and in the measure.
type target struct{ integral, measure float64 }

func (r *reader) quadratureTarget(panels [][]panel) (t target) {
	// ofGap is its share of what the solutions differ by. It is small since there are many panels, and since at a
	// singularity two rules differ by far less than either misses.
	const ofGap = 1e-4
	// ofSize is its share of the integral: a little above rounding on a line, and more where panels are dear.
	ofSize := [...]float64{1: 1e-12, 2: 1e-10, 3: 1e-6}[r.Dims]
	if r.Other == nil { // A number with no error is one of many in a series in time, which is for a picture.
		ofSize = 1e-4
	}
	for _, p := range slices.Concat(panels...) {
		if gap := math.Abs(p.integral[read] - p.integral[other]); finite(gap) {
			t.integral += ofGap*gap + ofSize*p.magnitude
		}
		t.measure += ofGap*math.Abs(p.measure[read]-p.measure[other]) + ofSize*p.measure[read]
	}
	return t
}

// misses reports whether a panel's rules disagree by more than the target.
func (w *worker) misses(of subject, p panel, t target) bool {
	noise := 0.0 // what the rounding of the nodes does to a steep integrand
	for axis := range w.Dims {
		noise = max(noise, 64*p.box.Grain(axis)/p.box.Length(axis)*p.magnitude)
	}
	return !w.smooth(of, p.site) &&
		(math.Abs(p.coarse) > t.integral+noise || w.movingRegion(of) && math.Abs(p.coarseMeasure) > t.measure)
}

// A generation is the state of a site's bisection after so many levels.
type generation struct {
	total sums
	open  sums // over the panels that still miss the target
}

// bisect halves the panels of a site that miss a target, level by level. It returns the sums and the last panels.
func (w *worker) bisect(of subject, s site, panels []panel, t target) (siteSums, []panel) {
	// Where the solutions differ by this share of the integrand, smaller panels would only follow their errors.
	const noisy, leastLevels = 0.05, 4
	var closed, open []panel
	var history []generation
	var settled sums
	deepest := -1
	for count := 0; ; {
		var g generation
		var gap float64
		open = nil
		for _, p := range panels {
			if w.misses(of, p, t) {
				open, gap = append(open, p), gap+math.Abs(p.integral[read]-p.integral[other])
				g.open.add(p.sums)
			} else {
				closed = append(closed, p)
				settled.add(p.sums)
			}
		}
		g.total = settled
		g.total.add(g.open)
		history = append(history, g)
		deepest = slices.IndexFunc(open, func(p panel) bool { return w.tooThin(p.site) })
		lost := len(history) > leastLevels && gap > noisy*g.open.magnitude
		if open == nil || deepest >= 0 || lost || count+2*len(open) > mostPanels[w.Dims] || w.ctx.Err() != nil {
			break
		}
		panels = nil
		for _, p := range open {
			panels = append(panels, w.split(of, p)...)
		}
		count += len(panels)
		if slices.ContainsFunc(panels, func(p panel) bool { return !finite(p.integral[read] + p.integral[other]) }) {
			break // A solution has left the formula's domain, by its error.
		}
	}
	out := siteSums{site: s}
	out.sums, out.tail = extrapolate(history, open == nil)
	if deepest >= 0 && diverges(history) {
		x := open[deepest].box.Centre()
		if points := w.rule(open[deepest].site, 0); len(points.Weights) > 0 {
			x = points.At(0)
		}
		out.diverges = &x
	}
	return out, append(closed, open...)
}

// tooThin reports whether a panel is so thin that the rounding of its nodes would spoil an extrapolation.
func (w *worker) tooThin(p site) bool {
	const grains, leastShare = 1 << 22, 0x1p-60
	least := leastShare
	if p.surface != nil || !w.On.Cells[p.cell].Part.Whole { // These rules merge what is within the layout's grain.
		least = 0x1p-32
	}
	for axis := range w.Dims {
		if p.box.Length(axis) < max(grains*p.box.Grain(axis), least*w.Box.Length(axis)) {
			return true
		}
	}
	return false
}

// split halves a panel along each axis on which that changes its integral about as much as on any. So the
// panels along a singular side keep their length, and their number does not grow.
func (w *worker) split(of subject, p panel) []panel {
	const comparable = 0.1
	halve := func(s site, axis int) (halves []panel) {
		below, above := s.box.Cut(axis, s.box.Centre()[axis])
		return []panel{w.panel(of, site{s.cell, s.surface, below}), w.panel(of, site{s.cell, s.surface, above})}
	}
	var halves [3][]panel
	var changes [3]float64
	best := -1
	for axis := range w.Dims {
		if p.surface != nil && !p.surface.Curved() && axis == p.surface.Axis {
			continue
		}
		halves[axis] = halve(p.site, axis)
		a, b := halves[axis][0], halves[axis][1]
		changes[axis] = math.Abs(a.integral[read] + b.integral[read] - p.integral[read])
		if w.movingRegion(of) && p.measure[read] > 0 {
			changes[axis] += math.Abs(a.measure[read]+b.measure[read]-p.measure[read]) * p.magnitude / p.measure[read]
		}
		if best < 0 || changes[axis] > changes[best] {
			best = axis
		}
	}
	if best < 0 {
		return []panel{p}
	}
	panels := halves[best]
	for axis := range w.Dims {
		if axis == best || halves[axis] == nil || changes[axis] < comparable*changes[best] {
			continue
		}
		var quarters []panel
		for _, half := range panels {
			quarters = append(quarters, halve(half.site, axis)...)
		}
		panels = quarters
	}
	return panels
}

// step returns by how much a level has changed the integral of a solution.
func step(history []generation, level, which int) float64 {
	return history[level].total.integral[which] - history[level-1].total.integral[which]
}

// ratio returns that of a level's step to the one before, and whether the level before had nearly the same.
// At a singularity r^−α on a side or in a corner of the panels, it tends to 2^(α − dimensions).
func ratio(history []generation, level int) (q float64, steady bool) {
	const drift = 0.05
	if level < 3 {
		return 0, false
	}
	q = step(history, level, read) / step(history, level-1, read)
	before := step(history, level-1, read) / step(history, level-2, read)
	return q, q > 0 && math.Abs(q-before) < drift*q
}

// slowestRatio is the one from which a series is taken to diverge. That of x^−0.998 is below it.
const slowestRatio = 0.999

// diverges reports whether the totals grow without bound, given a history that has reached the finest panels.
func diverges(history []generation) bool {
	// A singularity inside the panels is met at another distance on each level, so that one looks at several.
	const window, kept = 4, 0.5
	last := len(history) - 1
	if q, steady := ratio(history, last); steady || last < 2*window {
		return steady && q >= slowestRatio
	}
	least := func(level int) float64 {
		m := math.Inf(1)
		for _, g := range history[level-window+1 : level+1] {
			m = min(m, g.open.magnitude)
		}
		return m
	}
	return least(last) > kept*least(last/2)
}

// aitken returns the limit of a solution's totals, if their steps go on falling as those up to a level have.
func aitken(history []generation, level, which int) float64 {
	q := step(history, level, which) / step(history, level-1, which)
	if !(q > 0 && q < slowestRatio) {
		return history[level].total.integral[which]
	}
	return history[level].total.integral[which] + step(history, level, which)*q/(1-q)
}

// extrapolate returns the limit of the totals, and the error of that. met says that the last panels meet the target.
func extrapolate(history []generation, met bool) (limit sums, tail float64) {
	last := len(history) - 1
	limit = history[last].total
	if last == 0 {
		return limit, 0
	}
	if !met {
		tail = irregularTail(history)
	}
	// The deepest levels have the last word on whether there is a singularity, and not only a narrow peak. But they
	// also have the most of the solution's error, so a level above may give a better limit of the same series.
	for level, first := last, true; level > 0; level-- {
		q, steady := ratio(history, level)
		if !steady || q >= slowestRatio {
			if first && level < last-1 || !first {
				break
			}
			continue
		}
		value := aitken(history, level, read)
		change := 2*math.Abs(value-aitken(history, level-1, read)) + rounding*limit.magnitude/((1-q)*(1-q))
		change /= 1 - q/2 // The next term of the expansion falls twice as fast.
		if first || change < tail && math.Abs(value-limit.integral[read]) <= tail {
			limit.integral, tail = [2]float64{value, aitken(history, level, other)}, change
			limit.coarse = history[last].total.coarse - history[last].open.coarse
		}
		first = false
	}
	return limit, tail
}

// irregularTail estimates what further levels would add to totals that follow no one ratio, by a geometric series of
// their last steps. It is NaN if the integral over the open panels does not fall.
func irregularTail(history []generation) float64 {
	const slowest = 0.95
	last := len(history) - 1
	first := max(0, last-4)
	q := math.Pow(history[last].open.magnitude/history[first].open.magnitude, 1/float64(last-first))
	change := math.Abs(step(history, last, read))
	if last > 1 {
		change = max(change, math.Abs(step(history, last-1, read))/2)
	}
	falling := last > 1 && change < math.Abs(step(history, first+1, read))*math.Pow(slowest, float64(last-first))
	switch {
	case q < slowest:
		return change / (1 - q)
	case falling || last <= 2 || change < 1e-3*history[last].total.magnitude:
		return 2 * change
	}
	return math.NaN()
}
