package output

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A peak is the highest of some samples, after they were multiplied by a sign.
type peak struct {
	height, spread float64 // spread is down to the lowest
	at             geometry.Points
}

func highest(values []float64, points geometry.Points, sign float64) peak {
	p, lowest, best := peak{height: math.Inf(-1)}, math.Inf(1), -1
	for k, v := range values {
		if sign*v > p.height {
			p.height, best = sign*v, k
		}
		if sign*v < lowest {
			lowest = sign * v
		}
	}
	if best >= 0 {
		p.spread, p.at = p.height-lowest, points.Only(best)
	}
	return p
}

// A climber closes in on the highest point of a site.
type climber struct {
	peak
	site, home site
	reach      geometry.Box // of its cell
	penalty    float64      // for a height that may be the overshoot at a jump
}

func (c *climber) score() float64 { return c.height - c.penalty }

// hope bounds its score, since a rule's outer nodes come within a twentieth of the ends.
func (c *climber) hope() float64 { return c.score() + c.spread/4 }

// The search starts with the mostClimbers most hopeful sites, and halves their number down to leastClimbers.
// The steps take a box to the last digits.
const mostClimbers, leastClimbers, steps = 48, 3, 60

// extreme returns a subject's maximum for the sign 1, and its minimum for −1.
func (r *reader) extreme(of subject, sign float64) Number {
	poles := slices.DeleteFunc(r.Poles(), func(s form.Source) bool { return of != subject{plain, -1, s.Field} })
	if len(poles) > 0 {
		strongest := slices.MaxFunc(poles, func(a, b form.Source) int { return cmp.Compare(sign*a.Strength, sign*b.Strength) })
		if sign*strongest.Strength > 0 {
			return Number{Value: sign * math.Inf(1), At: slices.Clone(strongest.At[:r.Dims])}
		}
	}
	climbers := r.climbers(of, sign)
	if len(climbers) == 0 {
		return Number{Value: math.NaN(), Error: math.NaN()}
	}
	byScore := func(a, b *climber) int { return cmp.Compare(a.score(), b.score()) }
	best := slices.MaxFunc(climbers, byScore)
	for step := 0; step < steps && len(climbers) > 0; step++ {
		climbers = slices.DeleteFunc(climbers, func(c *climber) bool { return !(c.hope() > best.score()+rounding*math.Abs(best.height)) })
		slices.SortStableFunc(climbers, func(a, b *climber) int { return cmp.Compare(b.hope(), a.hope()) })
		climbers = climbers[:min(len(climbers), max(leastClimbers, mostClimbers>>step))]
		r.each(len(climbers), func(w *worker, i int) { w.climb(of, climbers[i], sign) })
		best = slices.MaxFunc(append(slices.Clip(climbers), best), byScore)
	}
	n, x := r.atPoint(of, best.home, best.at), best.at.At(0)
	n.At = x[:r.Dims]
	if r.Other != nil { // the other's peak may be elsewhere, and this search is not exact
		n.Error += r.Remainder*r.worker(0).gap(of, site{cell: best.home.cell, box: best.home.box})*float64(flag(r.Jumps == nil)) + best.spread
	}
	return n
}

// climbers returns one for each site of a subject. In the domain, its walls and the surfaces between
// materials are sites too: a search through the volume would stop at the first point that it had near one.
func (r *reader) climbers(of subject, sign float64) (all []*climber) {
	for _, t := range r.survey(of) {
		all = append(all, &climber{peak: t.extremes[flag(sign > 0)], site: t.site})
	}
	var more []site
	for _, wall := range r.On.Flows[0] {
		if of.boundary < 0 {
			more = append(more, site{wall.Cell, wall.Surface, wall.Parts[0].Tile.Box})
		}
	}
	for _, f := range r.On.Faces {
		if of.boundary < 0 && f.Curved() {
			more = append(more, site{f.Ends[0], f.Surface, f.Parts[0].Tile.Box}, site{f.Ends[1], f.Surface, f.Parts[0].Tile.Box})
		}
	}
	for _, s := range more {
		all = append(all, &climber{site: s, peak: peak{height: math.Inf(-1)}})
	}
	bounded := r.Jumps != nil && r.Other != nil && (of.datum < 0 || !calculus.UsesGradient(r.Data[of.datum].Node()))
	r.each(len(all), func(w *worker, i int) {
		c := all[i]
		if c.home, c.reach = c.site, r.On.Cells[c.site.cell].Part.Tile.Box; i >= len(all)-len(more) {
			points := w.rule(c.site, 0)
			c.peak = highest(w.values(of, c.site, points, 0), points, sign)
		}
		if bounded {
			c.penalty = 3 * w.gap(of, c.site)
		}
	})
	return slices.DeleteFunc(all, func(c *climber) bool { return c.at.Weights == nil })
}

// strays reports whether a point is by a side of the climber's box, beyond which its cell goes on. On a slanting ridge the peak may be out there.
func (c *climber) strays(x geometry.Point) bool {
	const rim = 0.1 // of the box
	b, tile := c.site.box, c.reach
	for axis, h := range x {
		if margin := rim * b.Length(axis); h < b.Lo[axis]+margin && b.Lo[axis] > tile.Lo[axis] || h > b.Hi[axis]-margin && b.Hi[axis] < tile.Hi[axis] {
			return true
		}
	}
	return false
}

// around returns the climber's box, moved to a point.
func (c *climber) around(x geometry.Point) geometry.Box {
	b := c.site.box
	for axis, middle := range x {
		b.Lo[axis], b.Hi[axis] = max(middle-b.Length(axis)/2, c.reach.Lo[axis]), min(middle+b.Length(axis)/2, c.reach.Hi[axis])
	}
	return b
}

// climb takes one step.
func (w *worker) climb(of subject, c *climber, sign float64) {
	if x := c.at.At(0); c.strays(x) {
		c.site.box = c.around(x)
	} else {
		c.site.box = geometry.Zoom(c.site.box, x)
	}
	var points geometry.Points
	if c.site.surface != nil {
		points = c.site.surface.Rule(geometry.ZoomOrder, c.site.box)
	} else if c.site.box.Length(c.site.box.Longest()) > 0 {
		points = w.On.Cells[c.site.cell].Part.Rule(geometry.ZoomOrder, c.site.box)
	}
	p := highest(w.values(of, c.site, points, 0), points, sign)
	if c.spread = p.spread; p.height > c.height {
		c.peak = p
	}
}
