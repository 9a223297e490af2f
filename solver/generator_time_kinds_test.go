package solver_test

import (
	"fmt"
	"math"
	"testing"
)

// In these families the coarse and the fine solution can share an error.
var deceptiveFamilies = []transientFamily{
	{"growth", (*transient).growth, 2, -6}, {"drift", (*transient).drift, 2, -6}, {"long", (*transient).long, 1, -6},
	{"ringing", (*transient).ringing, 1, -4}, {"skin", (*transient).skin, 2, -6}, {"uptake", (*transient).uptake, 2, -6},
	{"root", (*transient).root, 2, -6},
}

func TestRandomDeceptiveProblemsInTimeAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	dims := 1
	if *randomCount > 0 {
		dims = *randomDims
	}
	draw := func(n, _ int) sample { return randomInTime(deceptiveFamilies, n, dims) }
	solveRandom(t, draw, numbers(sized(1, 3)*len(deceptiveFamilies)))
}

// loosen draws the tolerance anew, from 10^tightest to 1e-2, and perhaps takes the space away.
func (s *transient) loosen(tightest float64, mayLump bool) {
	if s.shapes != nil || len(s.lo) > 1 {
		tightest = max(tightest, -4)
	}
	s.tol = s.decades(tightest, -2)
	if mayLump && len(s.lo) == 1 && s.IntN(3) == 0 {
		s.lo, s.length = nil, nil
	}
}

// diffusing returns the flux of u with a diffusivity, or none if there is no space.
func (s *transient) diffusing(diffusivity float64) string {
	if s.lo == nil {
		return ""
	}
	return fmt.Sprintf("%v*grad({u})", diffusivity)
}

// growth amplifies the errors as it does the solution, by up to e³⁰.
func (s *transient) growth() {
	s.loosen(-6, true)
	folds := s.between(5, 30)
	s.evolve("u", fmt.Sprintf("exp(%v*%s)*(2 + %s)", folds, s.clock(), s.swell()), s.diffusing(s.diffusivity(-2, -0.5)),
		fmt.Sprintf("dt({u}) - %v*{u}", folds/s.span))
}

// drift carries the field in through a side that has only a gradient, and compresses it.
func (s *transient) drift() {
	s.loosen(-6, false)
	folds, speed := s.between(2, 8), s.scale/s.span
	s.evolve("u", fmt.Sprintf("exp(%v*%s)*(2 + %s)", folds, s.clock(), s.swell()), s.diffusing(s.diffusivity(-2, -1)),
		fmt.Sprintf("dt({u}) - %v*%s^3*dx({u}) - %v*%[2]s^2*{u}", folds*speed/3, s.unit(0), folds/s.span))
	s.sides = func(fixed, fluxes string) []string {
		return []string{"all" + fixed, "xmax = { neumann = { " + fluxes + " } }"}
	}
}

// long has a free oscillation of up to a hundred periods, whose error of phase adds up.
func (s *transient) long() {
	s.loosen(-5, true)
	s.oscillate(2*math.Pi*s.decades(1, 2), 1)
}

// ringing has one that is too fast for the first step, and about as large as the tolerance.
// It is damped where it is large enough to be followed, or it would take too many steps for a test.
func (s *transient) ringing() {
	s.loosen(-4, true)
	size, phase := s.tol*s.decades(-3, -1), s.decades(4, 6)
	if s.IntN(2) == 0 {
		s.oscillate(phase, size)
		return
	}
	s.damping = s.between(300, 1000)
	s.oscillate(s.decades(4, 4.5), s.tol*s.decades(0, 2))
}

// oscillate writes a spring or a bar with a slow load, and a free oscillation that goes through some phase.
func (s *transient) oscillate(phase, size float64) {
	square, shape := (phase*phase+s.damping*s.damping)/(s.span*s.span), "1"
	flux, source := "", fmt.Sprintf("dt(dt({u})) + %v*dt({u})", 2*s.damping/s.span)
	if s.lo == nil {
		source += fmt.Sprintf(" + %v*{u}", square)
	} else {
		flux, shape = s.diffusing(square*((s.scale/math.Pi)*(s.scale/math.Pi))), fmt.Sprintf("sin(pi*%s)", s.unit(0))
	}
	s.evolve("u", fmt.Sprintf("%s*sin(%v + 3*%s)", shape, s.between(0, 6), s.clock()), flux, source)
	s.free = fmt.Sprintf("%v*%s*exp(-%v*%s)*cos(%v*%[4]s)", size, shape, s.damping, s.clock(), phase)
	s.starts = []string{"u = 'exact_u + free'", "u_t = 'dt(exact_u + free)'"}
	s.sides = func(fixed, _ string) []string { return []string{"all" + fixed} }
}

// skin has a flux into a side that gets only from 1e-4 to 1e-2 of the way in.
func (s *transient) skin() {
	s.loosen(-6, false)
	s.shapes = nil
	depth, height := s.decades(-4, -2), s.decades(-2, 0.5)
	diffusivity := (depth * s.scale) * (depth * s.scale) / s.span
	s.evolve("u", s.wave(), s.diffusing(diffusivity), "dt({u})")
	root := fmt.Sprintf("sqrt(abs(%s) + 1e-200)", s.clock())
	z := fmt.Sprintf("((1 - %s)/(%v*%s))", s.unit(0), 2*depth, root)
	s.free = fmt.Sprintf("%v*%s*(exp(-%s^2)/sqrt(pi) - %[3]s*(1 - erf(%[3]s)))", 2*height, root, z)
	s.sides = func(_, fluxes string) []string {
		return []string{
			"all = { dirichlet = 'exact_u + free' }",
			fmt.Sprintf("xmax = { neumann = { %s + %v' } }", fluxes[:len(fluxes)-1], height*diffusivity/(depth*s.scale)),
		}
	}
}

// uptake has a pole just below the values that the field takes.
func (s *transient) uptake() {
	s.loosen(-6, true)
	half := s.decades(-3, -1)
	s.evolve("u", fmt.Sprintf("%v + exp(-%v*%s)*(2 + %s)", half, s.between(5, 30), s.clock(), s.wave()),
		s.diffusing(s.diffusivity(-1, 1)), fmt.Sprintf("dt({u}) + %v*{u}/(%v + {u})", s.decades(0, 2)/s.span, half))
}

// root has a source that is infinite at the start.
func (s *transient) root() {
	s.loosen(-5, true)
	s.from = 0
	first := s.wave()
	s.evolve("u", fmt.Sprintf("%s^%v + %s", s.clock(), s.between(0.4, 0.9), first),
		s.diffusing(s.diffusivity(-1, 1)), "dt({u})")
	s.starts = []string{fmt.Sprintf("u = '%s'", first)}
}
