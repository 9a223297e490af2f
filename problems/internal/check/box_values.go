package check

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// checkEnds refuses Dirichlet data that are not finite where their side ends.
func (s *box) checkEnds() error {
	for f := range s.faces() {
		for axis := range s.Dims {
			if !s.on(f).Dirichlet || f.across(axis) {
				continue
			}
			grid := s.sparseGrid(f, 8)
			grid[axis] = []float64{s.lo[axis], s.hi[axis]}
			for i, v := range s.on(f).Value.OnGrid(grid) {
				if !statement.Finite(v) {
					return s.problem.Errorf(s.key(f),
						"the value is %v at %s; Dirichlet data must be finite on the whole side, "+
							"so give a limit its own branch, as in x > 0 ? x*log(x) : 0", v,
						statement.DescribePoint(pointOf(grid, i)))
				}
			}
		}
	}
	return nil
}

// checkValues looks at every field on the sample points of the region where it applies.
func (s *box) checkValues() error {
	for _, d := range s.data {
		grid := s.grid(d.face)
		for i, v := range d.OnGrid(grid) {
			if !d.allows(v) {
				return s.valueError(d, v, pointOf(grid, i))
			}
		}
		for _, x := range s.inTiles(d) {
			if v := d.At(x); !d.allows(v) {
				return s.valueError(d, v, x)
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

func (s *box) valueError(d datum, v float64, x []float64) error {
	if !statement.Finite(v) {
		return s.notFinite(d.key, v, x)
	}
	return s.notPositive(*d.term, v, x)
}

// checkPoles refuses a formula that grows like 1/distance, or faster, towards
// one of its breaks. No sample would hit the pole, yet no integral exists.
func (s *box) checkPoles(d datum) error {
	for axis := range s.Dims {
		if d.face.across(axis) {
			continue
		}
		for _, c := range d.Breaks(axis, s.lo[axis], s.hi[axis]) {
			if s.growsTowards(d, axis, c, -1) || s.growsTowards(d, axis, c, 1) {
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
