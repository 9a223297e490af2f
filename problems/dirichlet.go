package problems

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
)

const whyNoJump = "no solution of finite energy has boundary values that jump"

// checkDirichlet refuses Dirichlet data that jump, along a side or from one side to the next.
func (s *survey) checkDirichlet() error {
	var fixed []face
	for f := range s.faces() {
		if s.on(f).Kind == KindDirichlet {
			fixed = append(fixed, f)
		}
	}
	if len(fixed) == 0 || len(s.Domain) == 1 {
		return nil
	}
	tolerance := s.jumpTolerance(fixed)
	for _, f := range fixed {
		if err := s.checkAlong(f, tolerance); err != nil {
			return err
		}
	}
	for i, f := range fixed {
		for _, g := range fixed[:i] {
			if g.axis() == f.axis() {
				continue
			}
			if err := s.checkMeeting(g, f, tolerance); err != nil {
				return err
			}
		}
	}
	return nil
}

// jumpTolerance returns the largest difference of boundary values that is no
// jump: a tiny part of their range, plus rounding. Data such as sin(pi*x) at
// x = 1 are rounding alone, so the size of the formula off its side counts too.
func (s *survey) jumpTolerance(fixed []face) float64 {
	low, high, rounding := math.Inf(1), math.Inf(-1), 0.0
	for _, f := range fixed {
		g := s.on(f).Value.impl()
		grid := s.grid(f)
		values := g.OnGrid(grid)
		low, high = min(low, slices.Min(values)), max(high, slices.Max(values))
		rounding = max(rounding, 1e-13*largest(values))

		// How far the data move when the side moves by a few units of rounding.
		c := s.position(f)
		grid[f.axis()] = []float64{c + math.Copysign(4e-15*c, s.lo[f.axis()]+s.hi[f.axis()]-2*c)}
		moved := g.OnGrid(grid)
		for i := range moved {
			moved[i] -= values[i]
		}
		if shift := largest(moved); shift < 1e-6*largest(g.OnGrid(s.sparseGrid(interior, 4))) {
			rounding = max(rounding, shift)
		}
	}
	return 1e-9*(high-low) + rounding
}

// checkMeeting compares two sides at the corner, or along the edge, that they share.
func (s *survey) checkMeeting(f, g face, tolerance float64) error {
	grid := s.grid(f)
	grid[g.axis()] = []float64{s.position(g)}
	others := s.on(g).Value.impl().OnGrid(grid)
	for i, v := range s.on(f).Value.impl().OnGrid(grid) {
		if math.Abs(v-others[i]) <= tolerance {
			continue
		}
		place, key := "at the corner", s.key(g)
		if len(s.Domain) == 3 {
			place = "on their common edge, at"
		}
		if s.entry(sides[g]) == All {
			key = s.key(f)
		}
		first, second := distinct(v, others[i])
		return s.errorf(key, "%s and %s disagree %s %s: %s gives %s and %s gives %s; %s, so make the two meet, for example by a short ramp",
			sides[f], sides[g], place, describePoint(pointOf(grid, i)), sides[f], first, sides[g], second, whyNoJump)
	}
	return nil
}

// checkAlong looks for jumps on lines that run across a side, parallel to its axes.
func (s *survey) checkAlong(f face, tolerance float64) error {
	if _, constant := s.on(f).Value.impl().Constant(); constant {
		return nil
	}
	const mostTiles = 100 // the last ones, which are the smallest
	inFeatures := s.inTiles(datum{Field: s.on(f).Value.impl(), face: f})
	for axis := range s.Domain {
		if f.across(axis) {
			continue
		}
		for i := max(0, len(inFeatures)-mostTiles); i < len(inFeatures) && len(s.Domain) > 2; i++ {
			if err := s.checkLine(f, slices.Clone(inFeatures[i]), axis, tolerance); err != nil {
				return err
			}
		}
		lines := s.grid(f)
		if s.on(f).Value.impl().Node() == nil { // Each line costs hundreds of calls.
			lines = s.sparseGrid(f, 8)
		}
		lines[axis] = []float64{s.lo[axis]}
		for i := range field.GridSize(lines) {
			if err := s.checkLine(f, pointOf(lines, i), axis, tolerance); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkLine looks for a jump on the line through x along an axis, ends included.
func (s *survey) checkLine(f face, x []float64, axis int, tolerance float64) error {
	g, lo, hi := s.on(f).Value.impl(), s.lo[axis], s.hi[axis]
	at := func(t float64) float64 {
		x[axis] = min(max(t, lo), hi)
		return g.At(x)
	}
	for _, end := range []float64{lo, hi} {
		if v := at(end); !finite(v) {
			return s.errorf(s.key(f), "the value is %v at %s; Dirichlet data must be finite on the whole side, "+
				"so give a limit its own branch, as in x > 0 ? x*log(x) : 0", v, describePoint(x))
		}
	}
	suspects := append(g.OnLine(x, axis).Breaks(axis, lo, hi), lo, hi)
	if g.Node() == nil {
		suspects = slices.Concat(s.edges[axis], steepestSteps(at, lo, hi))
	}
	for _, c := range suspects {
		// A steep but continuous rise, such as x^0.2, shrinks with the distance. A jump does not.
		h := s.hair(axis, c) / 10
		below, above, wider := at(c-h), at(c+h), at(c+1000*h)-at(c-1000*h)
		if jump := math.Abs(above - below); jump > tolerance && jump > 0.8*math.Abs(wider) && jump < 2*math.Abs(wider) {
			x[axis] = c
			first, second := distinct(below, above)
			return s.errorf(s.key(f), "the value on %s jumps from %s to %s at %s; %s, so replace the step by a short ramp",
				sides[f], first, second, describePoint(x), whyNoJump)
		}
	}
	return nil
}

// steepestSteps returns the few places where a function that we cannot look
// into departs most from the slope around them, each narrowed down by bisection.
func steepestSteps(f func(float64) float64, lo, hi float64) []float64 {
	const cells, followed = 128, 4
	h := (hi - lo) / cells
	var values [cells + 1]float64
	for i := range values {
		values[i] = f(lo + float64(i)*h)
	}
	rise := func(i int) float64 { return values[i+1] - values[i] }
	trend := func(i int) float64 { return (rise(max(i-1, 1-i)) + rise(min(i+1, 2*cells-3-i))) / 2 }
	order := make([]int, cells)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(rise(j)-trend(j)), math.Abs(rise(i)-trend(i))) })
	var places []float64
	for _, i := range order[:followed] {
		a, b, fa, fb, expected := lo+float64(i)*h, lo+float64(i+1)*h, values[i], values[i+1], trend(i)
		for range 48 {
			middle := (a + b) / 2
			expected /= 2
			if v := f(middle); math.Abs(v-fa-expected) > math.Abs(fb-v-expected) {
				b, fb = middle, v
			} else {
				a, fa = middle, v
			}
		}
		places = append(places, b)
	}
	return places
}

// distinct writes two numbers with enough digits to tell them apart. Adding 0 turns −0 into 0.
func distinct(a, b float64) (first, second string) {
	for digits := 6; first == second && digits <= 17; digits++ {
		first, second = fmt.Sprintf("%.*g", digits, a+0), fmt.Sprintf("%.*g", digits, b+0)
	}
	return first, second
}
