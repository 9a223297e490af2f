package problems

import (
	"cmp"
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Validate reports the first reason it finds why the problem cannot be solved:
// a missing or misshapen part, an empty domain, a condition that holds nowhere or a boundary
// that has none, data that are not finite, diffusion that is not positive, or fluxes that
// do not balance the source. The warnings are about a problem that can be solved, but whose
// Exact is not its solution.
//
// It evaluates the fields at sample points, so passing is not a proof.
func (p *Problem) Validate() (warnings []string, err error) {
	_, warnings, err = p.check()
	return warnings, err
}

func (p *Problem) check() (_ *form.Problem, warnings []string, err error) {
	if p == nil {
		return nil, nil, &Error{message: "the problem is nil"}
	}
	if err := p.checkStructure(); err != nil {
		return nil, nil, err
	}
	var box *survey
	if !p.general() {
		if box, err = newSurvey(p); err != nil {
			return nil, nil, err
		}
	}
	s, err := p.state()
	if err != nil {
		return nil, nil, err
	}
	checks, mismatches := []func() error{s.checkBody, s.checkParts}, s.partWarnings
	switch {
	case s.General:
		checks, mismatches = []func() error{s.checkBody, s.checkGeneral}, s.generalWarnings
	case s.Beyond == "": // on a plain box, grids of samples and the formulas' own breaks allow closer checks
		checks, mismatches = []func() error{box.checkValues, box.checkEnds, box.checkManufactured, box.checkBalance, s.checkBody}, box.exactWarnings
	}
	for _, check := range checks {
		if err := check(); err != nil {
			return nil, nil, err
		}
	}
	for of := range s.Unknowns {
		s.Jumps = append(s.Jumps, s.Start.Jumps(of)...)
	}
	if s.Jumps != nil {
		s.Beyond = cmp.Or(s.Beyond, "boundary values that jump")
	}
	for _, warning := range append(mismatches(), s.timeWarnings()...) {
		warnings = append(warnings, warning.Error())
	}
	return &s.Problem, warnings, nil
}

// checkEnds refuses Dirichlet data that are not finite where their side ends.
func (s *survey) checkEnds() error {
	for f := range s.faces() {
		for axis := range s.Domain {
			if s.on(f).Kind != KindDirichlet || f.across(axis) {
				continue
			}
			grid := s.sparseGrid(f, 8)
			grid[axis] = []float64{s.lo[axis], s.hi[axis]}
			for i, v := range s.on(f).Value.impl().OnGrid(grid) {
				if !finite(v) {
					return s.errorf(s.key(f), "the value is %v at %s; Dirichlet data must be finite on the whole side, "+
						"so give a limit its own branch, as in x > 0 ? x*log(x) : 0", v, describePoint(pointOf(grid, i)))
				}
			}
		}
	}
	return nil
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

func (p *Problem) valueError(d datum, v float64, x []float64) error {
	if !finite(v) {
		return p.errorf(d.key, "the value is %v at %s; it must be finite%s", v, describePoint(x), nonFiniteHint(v))
	}
	return p.errorf(d.key, "the value is %.8g at %s; diffusion must be positive, and the equation already has the minus sign", v, describePoint(x))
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
