package problems

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// Validate reports the first reason it finds why the problem cannot be solved:
// a missing or misshapen part, data that are not finite, diffusion that is not
// positive, Dirichlet data that jump, or fluxes that do not balance the source.
// The warnings are about a problem that can be solved, but whose Exact is not
// its solution.
//
// It evaluates the fields at sample points, so passing is not a proof.
func (p *Problem) Validate() (warnings []string, err error) {
	if p == nil {
		return nil, &Error{message: "the problem is nil"}
	}
	if err := p.checkStructure(); err != nil {
		return nil, err
	}
	s, err := newSurvey(p)
	if err != nil {
		return nil, err
	}
	for _, check := range []func() error{s.checkValues, s.checkDirichlet, s.checkManufactured, s.checkBalance} {
		if err := check(); err != nil {
			return nil, err
		}
	}
	for _, warning := range s.exactWarnings() {
		warnings = append(warnings, warning.Error())
	}
	return warnings, nil
}

// checkValues looks at every field on the sample points of the region where it applies.
func (s *survey) checkValues() error {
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

func (d datum) allows(v float64) bool { return finite(v) && (d.key != diffusionKey || v > 0) }

func (s *survey) valueError(d datum, v float64, x []float64) error {
	if !finite(v) {
		return s.errorf(d.key, "the value is %v at %s; it must be finite%s", v, describePoint(x), nonFiniteHint(v))
	}
	return s.errorf(d.key, "the value is %.8g at %s; diffusion must be positive, and the equation already has the minus sign", v, describePoint(x))
}

func nonFiniteHint(v float64) string {
	if math.IsNaN(v) {
		return " (look for 0/0, Inf/Inf, or a root, power or logarithm of a negative number)"
	}
	return " (look for a division by zero, or an exp that overflows)"
}

// checkPoles refuses a formula that grows like 1/distance, or faster, towards
// one of its breaks. No sample would hit the pole, yet no integral exists.
func (s *survey) checkPoles(d datum) error {
	for axis := range s.Domain {
		if d.face.across(axis) {
			continue
		}
		for _, c := range d.Breaks(axis, s.lo[axis], s.hi[axis]) {
			if s.growsTowards(d, axis, c, -1) || s.growsTowards(d, axis, c, 1) {
				return s.errorf(d.key, "the value is infinite at %s = %.8g, inside the domain, and has no integral there",
					formula.AxisNames[axis], c)
			}
		}
	}
	return nil
}

// growsTowards follows a field to the plane at c from one side. It starts far
// out, where rounding cannot make a removable 0/0 look like a pole.
func (s *survey) growsTowards(d datum, axis int, c, side float64) bool {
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
		if finite(v) {
			most = max(most, math.Abs(v))
		}
	}
	return most
}
