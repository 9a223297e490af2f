package check

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// checkEnds refuses Dirichlet data that have neither a value nor a limit where their side ends.
func (s *box) checkEnds() error {
	for f := range s.faces() {
		for axis := range s.Dims {
			if !s.on(f).Dirichlet || f.across(axis) {
				continue
			}
			grid := s.sparseGrid(f, 8)
			grid[axis] = []float64{s.lo[axis], s.hi[axis]}
			for i, v := range s.on(f).Value.OnGrid(grid) {
				switch x := pointOf(grid, i); {
				case statement.Finite(v):
				case math.IsNaN(v) && s.boundedTowards(s.on(f).Value, x, axis):
					s.OpenEnds = true
				default:
					return s.problem.Errorf(s.key(f),
						"the value is %v at %s, and has no finite limit there; "+
							"Dirichlet data must be bounded on the whole side", v, statement.DescribePoint(x))
				}
			}
		}
	}
	return nil
}

// boundedTowards reports whether a field settles on the way to a point at an end of an axis.
// Its steps then shrink as the distance does, while those of a logarithm stay the same.
func (s *box) boundedTowards(f field.Field, end []float64, axis int) bool {
	const shrinks, rounding = 0.9, 1e-6
	inward := math.Copysign(s.length(axis), s.Box.Centre()[axis]-end[axis])
	at := func(share float64) float64 {
		x := slices.Clone(end)
		x[axis] += share * inward
		return f.At(x)
	}
	far, near, nearest := at(1e-3), at(1e-6), at(1e-9)
	return math.Abs(nearest-near) <= shrinks*math.Abs(near-far)+rounding*math.Abs(near)
}

// checkValues looks at every field on the sample points of the region where it applies.
func (s *box) checkValues() error {
	for _, d := range s.data {
		grid := s.grid(d.face)
		for i, v := range d.OnGrid(grid) {
			if d.allows(v) {
				continue
			}
			if err := s.judge(d, v, pointOf(grid, i)); err != nil {
				return err
			}
		}
		for _, x := range s.inTiles(d) {
			if err := s.judge(d, d.At(x), x); err != nil {
				return err
			}
		}
		if err := s.checkPoles(d); err != nil {
			return err
		}
	}
	return nil
}

func (d datum) allows(v float64) bool {
	return statement.Finite(v) && (v > 0 || d.term == nil || !diffuses(*d.term))
}

// judge returns the error of a datum's value at x, if there is one. The grids come so near to the
// sides that a diffusion may underflow there, or an exact solution overflow, and no harm be done.
func (s *box) judge(d datum, v float64, x []float64) error {
	switch {
	case d.allows(v):
	case d.key == s.exactKey() && !s.problem.Derived:
		s.undecided = true
	case !statement.Finite(v):
		return s.notFinite(d.key, v, x)
	case v == 0 && !s.hasFunctions:
		s.undecided, s.Degenerate = true, true
	default:
		return s.notPositive(*d.term, v, x)
	}
	return nil
}

// checkPoles refuses a source or a boundary value that grows like 1/distance, or faster, towards one of
// its breaks. No sample would hit the pole, yet no integral exists. A coefficient may have such a
// pole, since the solution can vanish there, and it may then make up for one in the source.
func (s *box) checkPoles(d datum) error {
	if d.multiplies {
		return nil
	}
	for axis := range s.Dims {
		if d.face.across(axis) {
			continue
		}
		for _, c := range d.Breaks(axis, s.lo[axis], s.hi[axis]) {
			hasPole := func(d datum) bool { return s.growsTowards(d, axis, c, -1) || s.growsTowards(d, axis, c, 1) }
			makesUp := func(other datum) bool { return other.multiplies && other.face == d.face && hasPole(other) }
			if hasPole(d) && !slices.ContainsFunc(s.data, makesUp) {
				return s.problem.Errorf(d.key,
					"the value is infinite at %s = %.8g, inside the domain, and has no integral there",
					formula.AxisNames[axis], c)
			}
		}
	}
	return nil
}

// growsTowards follows a field to the plane at c from one side. It starts far
// out, where rounding cannot make a removable 0/0 look like a pole.
func (s *box) growsTowards(d datum, axis int, c, side float64) bool {
	// 1/distance grows by shrink at each step. The rest of the formula may take a tenth off that.
	const shrink, growth = 100, 90
	grid := s.sparseGrid(d.face, 4)
	var previous []float64
	for h := 1e-4 * s.length(axis); h > s.hair(axis, c)/2; h /= shrink {
		grid[axis] = []float64{c + side*h}
		values, grows := d.OnGrid(grid), false
		for i := range previous {
			grows = grows || previous[i] != 0 && math.Abs(values[i]) > growth*math.Abs(previous[i])
		}
		if previous != nil && !grows {
			return false
		}
		previous = values
	}
	return s.hair(axis, c) < 1e-8*s.length(axis) // Otherwise there were too few steps to tell.
}

func pointOf(grid [][]float64, i int) []float64 {
	return field.GridPoint(make([]float64, len(grid)), grid, i)
}

// largest returns the greatest finite magnitude among values.
func largest(values []float64) float64 {
	most := 0.0
	for _, v := range values {
		if statement.Finite(v) {
			most = max(most, math.Abs(v))
		}
	}
	return most
}
