package output

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

type signedSubject struct {
	subject
	sign float64
}

// extreme returns a subject's maximum for the sign 1, and its minimum for −1.
func (r *reader) extreme(of subject, sign float64) Number {
	n, known := r.extremes[signedSubject{of, sign}]
	if !known {
		n = r.findExtreme(of, sign)
		r.extremes[signedSubject{of, sign}] = n
	}
	return n
}

func (r *reader) findExtreme(of subject, sign float64) Number {
	if n, found := r.unboundedExtreme(of, sign); found {
		return n
	}
	searches := r.searches(of, sign)
	if len(searches) == 0 {
		return unknown()
	}
	best, givenUp := r.runSearches(of, sign, slices.Clone(searches))
	x := best.at.At(0)
	if best.rises() {
		n := r.unboundedAt(r.snapped(x), sign*math.Inf(1))
		n.At = n.Unbounded
		return n
	}
	n := r.atPoint(of, best.home, best.at)
	n.At = x[:r.Dims]
	if r.Other == nil {
		return n
	}
	// The true peak may be that of another search, which the solution's error has lowered.
	rival := max(givenUp, best.score())
	for _, s := range searches {
		if r.Jumps == nil || r.usesGradient(of) {
			rival = max(rival, s.score()+r.errorOfValue(0, s.gap, s.size))
		}
	}
	n.Error = max(n.Error, rival-best.score()) + best.spread
	if r.movingRegion(of) { // The outline of the region has an error too.
		swapped := newReader(r.ctx, r.team, r.Problem, Pair{On: r.On, Read: r.Other, Time: r.Time})
		n.Error += math.Abs(swapped.extreme(of, sign).Value - n.Value)
	}
	if r.usesGradient(of) && of.datum >= 0 && r.Read.Solved != nil {
		resolved := r.resolved(searches, best)
		if !resolved {
			n.Error = math.NaN()
		}
	}
	return n
}

// searches returns one for each local peak of a subject's samples. In the domain, its walls and the surfaces between
// materials have their own: a search through the volume would stop at the first point that it had near one.
func (r *reader) searches(of subject, sign float64) (all []*search) {
	side := int(1+sign) / 2
	panels := slices.Concat(r.sample(of).panels, r.surfacePanels(of, sign))
	// Near a jump of the boundary's value a solution overshoots, by about what the two differ by there.
	const overshoot = 3
	for _, p := range panels {
		for _, top := range p.peaks[side] {
			s := &search{peak: top, site: p.site, home: p.site, reach: r.On.Cells[p.cell].Part.Tile.Box}
			s.site.box, _ = p.box.Meet(top.around)
			s.gap, s.size = p.gap, p.size
			s.inner = p.surface == nil && r.On.Cells[p.cell].Part.Whole
			for axis := range r.Dims {
				s.inner = s.inner && finite(top.around.Length(axis))
			}
			if r.Jumps != nil && !r.usesGradient(of) {
				s.penalty = overshoot * p.gap
			}
			all = append(all, s)
		}
	}
	return all
}

// surfacePanels returns those of the walls and of the curved faces, with their peaks for one sign.
func (r *reader) surfacePanels(of subject, sign float64) []panel {
	if of.boundary >= 0 {
		return nil
	}
	var sites []site
	add := func(cell int, s *geometry.Surface) {
		if r.reaches(of, r.On.Cells[cell].Part.Material) {
			sites = append(sites, site{cell, s, s.Parts[0].Tile.Box})
		}
	}
	for _, wall := range r.On.Flows[0] {
		add(wall.Cell, wall.Surface)
	}
	for _, f := range r.On.Faces {
		if f.Curved() {
			add(f.Ends[0], f.Surface)
			add(f.Ends[1], f.Surface)
		}
	}
	panels := make([][]panel, len(sites))
	r.each(len(sites), func(w *worker, i int) {
		for _, box := range w.tiles(of, sites[i]) {
			p := panel{site: site{sites[i].cell, sites[i].surface, box}}
			points := w.within(of, p.site, w.rule(p.site, 1), read)
			values := w.values(of, p.site, points, read)
			p.peaks[int(1+sign)/2] = localPeaks(values, points, sign)
			if w.Other != nil {
				p.gap, p.size = largestGap(values, w.values(of, p.site, points, other))
			}
			panels[i] = append(panels[i], p)
		}
	})
	return slices.Concat(panels...)
}

// resolved reports whether the cells resolve the peaks of a gradient that could be the highest well enough for an
// estimate of the error. It notes those that need finer cells.
func (r *reader) resolved(searches []*search, best *search) bool {
	// Where the solutions differ by more than the share coarse of the gradient's size, its peak may be narrower and
	// higher than either has it. Beyond the share unknown, their difference says nothing of its height.
	const coarse, unknown = 0.05, 0.25
	// A peak could be the highest if it would be with so many times its gap added.
	const unseen = 10
	size := 0.0
	for _, s := range searches { // A minimum of |∇u| is measured against the rest of it.
		size = max(size, math.Abs(s.height), s.size-s.gap)
	}
	slices.SortStableFunc(searches, func(a, b *search) int { return byScore(b, a) })
	cells, worst := map[int]bool{}, 0.0
	for _, s := range searches {
		if s.gap <= coarse*size || s.height+unseen*s.gap < best.height {
			continue
		}
		if !cells[s.home.cell] {
			r.unresolved = append(r.unresolved, s.at.At(0))
		}
		cells[s.home.cell], worst = true, max(worst, s.gap)
	}
	return worst <= unknown*size
}

// at returns the value at a point.
func (r *reader) at(of subject, x geometry.Point) Number {
	for axis := range r.Dims {
		x[axis] = min(max(x[axis], r.Box.Lo[axis]), r.Box.Hi[axis])
	}
	if n, found := r.unboundedValue(of, x); found {
		return n
	}
	cell := r.On.Nearest(x)
	n := r.atPoint(of, site{cell: cell, box: r.On.Cells[cell].Reach()}, geometry.OnePoint(r.Dims, x))
	if math.IsInf(n.Value, 0) && !r.lumped() {
		return r.unboundedAt(x, n.Value)
	}
	return n
}

func (r *reader) lumped() bool { return r.Transient != nil && r.Transient.Lumped }

// atPoint returns the value at one point of a site. What the two solutions differ by in the rest of it counts too.
func (r *reader) atPoint(of subject, s site, x geometry.Points) Number {
	w := r.worker(0)
	value := w.values(of, s, x, read)[0]
	if r.Other == nil {
		return Number{Value: value, Error: math.NaN()}
	}
	gap, size := w.gap(of, s)
	size = max(size, r.fieldSize(of))
	difference := value - w.values(of, s, x, other)[0]
	return Number{Value: value, Error: r.errorOfValue(difference, gap, max(size, math.Abs(value)))}
}

// fieldSize returns the largest magnitude of a subject that is a field by itself, or else 0.
// Where a field is nearly zero, it still has the errors of where it is large.
func (r *reader) fieldSize(of subject) (size float64) {
	if of.datum != plain || r.Other == nil {
		return 0
	}
	for _, p := range r.sample(subject{datum: plain, boundary: -1, field: of.field}).panels {
		size = max(size, p.size)
	}
	return size
}
