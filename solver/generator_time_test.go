package solver_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A transient is a random problem in time that is being written. Its formulas have the fields in
// braces, as a system's do.
type transient struct {
	system
	from, span float64
	starts     []string
	inflow     bool // only xmin takes a value
	// free is a part of the first field that solves the equation with no source, so that the data do not show it.
	free    string
	damping float64 // of that, over the interval
	// sides, if it is set, returns the conditions, given the text of the values and that of the fluxes along x.
	sides func(fixed, fluxes string) []string
}

// A transientFamily writes problems with up to most axes, and with tolerances from 10^tightest on.
type transientFamily struct {
	name     string
	write    func(*transient)
	most     int
	tightest float64
}

var plainFamilies = []transientFamily{
	{"heating", (*transient).heating, 3, -9}, {"front", (*transient).front, 1, -9}, {"pulse", (*transient).pulse, 2, -9},
	{"vibration", (*transient).vibration, 2, -9}, {"transport", (*transient).transport, 1, -9}, {
		"reactor", (*transient).reactor, 2, -9,
	},
	{"lumped", (*transient).lumped, 0, -9},
}

// Where these are driven through the boundary, the steps have a low order, and a tighter tolerance takes minutes.
var crossedFamilies = []transientFamily{{"crossed", (*transient).crossed, 2, -5.5}}

// randomInTime returns problem number n of some families.
func randomInTime(families []transientFamily, n, maxDims int) sample {
	s := &transient{system: system{drawing: drawing{generator: generator{Rand: rand.New(rand.NewPCG(uint64(n), 17))}}}}
	family := families[n%len(families)]
	dims := min([]int{1, 1, 1, 1, 2, 2, 3}[s.IntN(7)], maxDims, family.most)
	s.scale, s.span, s.tol = s.decades(-3, 3), s.decades(-4, 5),
		s.decades(max(family.tightest, []float64{-9, -8.5, -5.5, -3.5}[dims]), -3)
	s.from = float64(s.IntN(2)) * s.span * s.between(-3, 3)
	for range dims {
		s.lo, s.length = append(s.lo, float64(s.IntN(2))*s.scale*s.between(-5, 5)), append(s.length, s.scale)
	}
	if dims == 2 && s.IntN(3) == 0 {
		s.figure("hole", s.near(0.5, 0.2), s.between(0.1, 0.25))
	}
	family.write(s)
	return sample{
		family: family.name, text: s.text() + fmt.Sprintf("[solver]\nseed = %d\ntol = %.0e\n", 1+n%3, s.tol), tol: s.tol,
	}
}

// clock returns the time as a share of the interval.
func (s *transient) clock() string { return fmt.Sprintf("((t - %v)/%v)", s.from, s.span) }

// swell returns a smooth function of space and time between −1 and 1.
func (s *transient) swell() string {
	phase := fmt.Sprintf("%v + %v*%s", s.between(0, 6), s.between(2, 20), s.clock())
	for axis := range s.lo {
		phase += fmt.Sprintf(" + %v*%s", s.between(-4, 4), s.unit(axis))
	}
	return fmt.Sprintf("sin(%s)*(%s + exp(-%v*%s))/2", phase, s.wave(), s.decades(-1, 2), s.clock())
}

// diffusivity returns one that crosses the box in about 10^−lo to 10^−hi of the interval.
func (s *transient) diffusivity(lo, hi float64) float64 {
	return s.decades(lo, hi) * s.scale * s.scale / s.span
}

// evolve is add for a field that needs its first value.
func (s *transient) evolve(name, exact, flux, source string) {
	s.add(name, exact, flux, source)
	s.starts = append(s.starts, fmt.Sprintf("%s = 'exact_%[1]s'", name))
}

func (s *transient) heating() {
	size, capacity := s.decades(-4, 4), s.decades(-3, 6)
	law := strings.ReplaceAll([]string{"1", "(2 + " + s.swell() + ")", "(1 + W^2)", "exp(W/2)"}[s.IntN(4)], "W",
		fmt.Sprintf("({T}/%v)", size))
	s.evolve("T", fmt.Sprintf("%v*(2 + %s)", size, s.swell()),
		fmt.Sprintf("%v*%s*grad({T})", capacity*s.diffusivity(-2, 3), law),
		fmt.Sprintf("%v*(2 + %s)*dt({T})", capacity, s.wave()))
}

func (s *transient) front() {
	width, speed := s.decades(-2.3, -1), s.between(0.3, 0.7)
	s.evolve("u", fmt.Sprintf("1 - tanh((%s - 0.15 - %v*%s)/%v)", s.unit(0), speed, s.clock(), width),
		fmt.Sprintf("%v*grad({u})", width*s.diffusivity(-0.5, 0.5)),
		fmt.Sprintf("dt({u}) + %v*{u}*dx({u})", speed*s.scale/s.span))
}

func (s *transient) pulse() {
	bump := fmt.Sprintf("exp(-((%s - %v)/%v)^2)", s.clock(), s.between(0.05, 0.95), s.decades(-4, -2))
	s.evolve("u", fmt.Sprintf("%s*%s + %v*%s", s.wave(), bump, s.IntN(2), s.wave()),
		fmt.Sprintf("%v*grad({u})", s.diffusivity(-1, 2)), "dt({u})")
}

func (s *transient) vibration() {
	damping := float64(s.IntN(2)) * s.decades(-1, 1) / s.span
	s.evolve("u", s.swell(), fmt.Sprintf("%v*(2 + %s)*grad({u})", s.diffusivity(-1, 1)/s.span, s.wave()),
		fmt.Sprintf("dt(dt({u})) + %v*dt({u})", damping))
	s.starts = append(s.starts, "u_t = 'dt(exact_u)'")
}

func (s *transient) transport() {
	s.inflow = true
	s.evolve("u", s.swell(), "", fmt.Sprintf("dt({u}) + %v*(2 + %s)*dx({u}) + %v*{u}", s.decades(-1, 1)*s.scale/s.span,
		s.wave(), s.between(-1, 3)/s.span))
}

// reactor has two species, of which the second may follow the first at once.
func (s *transient) reactor() {
	a, b, rate := s.decades(-6, 6), s.decades(-6, 6), s.decades(-1, 3)/s.span
	s.evolve("a", fmt.Sprintf("%v*(2 + %s)", a, s.swell()), fmt.Sprintf("%v*grad({a})", s.diffusivity(-2, 1)),
		fmt.Sprintf("dt({a}) + %v*{a}*(3 + ({b}/%v)^2)", rate, b))
	flux, sink := fmt.Sprintf("%v*grad({b})", s.diffusivity(-1, 1)), fmt.Sprintf("%v*(3*{b} - %v*{a})", rate, 0.3*b/a)
	if exact := fmt.Sprintf("%v*%s", b, s.swell()); s.IntN(2) == 0 {
		s.add("b", exact, flux, sink)
	} else {
		s.evolve("b", exact, flux, "dt({b}) + "+sink)
	}
}

// crossed has one field's rate beside the other's diffusion, as Schrödinger's equation has, or Cahn and Hilliard's.
func (s *transient) crossed() {
	a, b, spread := s.decades(-4, 4), s.decades(-4, 4), s.diffusivity(-1, 0.5)
	u, v := fmt.Sprintf("%v*%s", a, s.swell()), fmt.Sprintf("%v*%s", b, s.swell())
	if s.IntN(2) == 0 {
		s.evolve("u", u, fmt.Sprintf("%v*grad({u})", spread/a), fmt.Sprintf("dt({v})/%v + ({u}/%v)^3/%v", b, a, s.span))
		s.evolve("v", v, fmt.Sprintf("%v*grad({v})", spread/b), fmt.Sprintf("-dt({u})/%v", a))
		return
	}
	s.evolve("u", u, fmt.Sprintf("%v*grad({u})", s.decades(-2, 0)*s.scale*s.scale/a),
		fmt.Sprintf("({u}/%v)^3 - {v}/%v", a, b))
	s.add("v", v, fmt.Sprintf("%v*grad({v})", spread/b), fmt.Sprintf("dt({u})/%v", a))
}

// lumped has no space, and may be stiff or amplify its errors.
func (s *transient) lumped() {
	names := []string{"a", "b", "c"}[:1+s.IntN(3)]
	for i, name := range names {
		rate := []float64{s.decades(0, 7), s.between(-5, 1)}[s.IntN(2)]
		s.evolve(name, s.swell(), "", fmt.Sprintf("dt({%s}) + %v*{%[1]s} + %[3]v*sin({%s})", name, rate/s.span,
			s.between(-3, 3)/s.span, names[(i+1)%len(names)]))
	}
}

func (s *transient) text() string {
	own, exact := strings.NewReplacer("{", "", "}", "").Replace, strings.NewReplacer("{", "exact_", "}", "").Replace
	domain := []string{fmt.Sprintf("t = [%v, %v]", s.from, s.from+s.span)}
	var definitions, equations, values, fluxes, solutions, boundary []string
	for axis, lo := range s.lo {
		domain = append(domain, fmt.Sprintf("%c = [%v, %v]", "xyz"[axis], lo, lo+s.scale))
	}
	if s.shapes != nil {
		domain = append(domain, "inside = '!hole'")
	}
	for i, name := range s.fields {
		definitions, solutions = append(definitions, fmt.Sprintf("exact_%s = '%s'", name, s.exact[i])),
			append(solutions, fmt.Sprintf("%s = 'exact_%[1]s'", name))
		left, right := own(s.equations[i]), exact(s.equations[i])
		if flux := s.fluxes[i]; flux != "" {
			along := func(axis int) string { return strings.Replace(exact(flux), "grad(", "d"+"xyz"[axis:axis+1]+"(", 1) }
			for axis := range s.lo {
				right += fmt.Sprintf(" - d%c(%s)", "xyz"[axis], along(axis))
			}
			left, fluxes = left+" - div("+own(flux)+")", append(fluxes, fmt.Sprintf("%s = '%s'", name, along(0)))
		}
		equations, values = append(equations, fmt.Sprintf("%s = '%s = %s'", name, left, right)),
			append(values, solutions[i])
	}
	switch fixed := " = { dirichlet = { " + strings.Join(values, ", ") + " } }"; {
	case s.lo == nil:
	case s.sides != nil:
		boundary = append([]string{"[boundary]"}, s.sides(fixed, strings.Join(fluxes, ", "))...)
	case s.inflow:
		boundary = []string{"[boundary]", "xmin" + fixed}
	case s.IntN(2) == 0:
		boundary = []string{"[boundary]", "all" + fixed}
	default:
		boundary = []string{"[boundary]", "all" + fixed, "xmax = { neumann = { " + strings.Join(fluxes, ", ") + " } }"}
	}
	solution := "exact_" + s.fields[0]
	if s.free != "" {
		definitions, solution = append(definitions, "free = '"+s.free+"'"), solution+" + free"
		solutions[0] = fmt.Sprintf("%s = '%s'", s.fields[0], solution)
	}
	return strings.Join(slices.Concat([]string{"[domain]"}, domain, []string{"[shapes]"}, s.shapes,
		[]string{"[definitions]"}, definitions,
		[]string{"[equation]"}, equations, boundary, []string{"[initial]"}, s.starts, []string{"[exact]"}, solutions,
		s.outputs(fmt.Sprintf("%s - (%s)", s.fields[0], solution))),
		"\n") + "\n"
}

// outputs returns some of an error, whose true values are zero: inside at some moment, and on a side at the end.
func (s *transient) outputs(off string) []string {
	var inside, onSide string
	for axis, lo := range s.lo { // near a corner, which no hole reaches
		x := fmt.Sprintf(", %v", lo+s.scale*s.between(0, 0.1))
		inside += x
		if axis == 0 {
			x = fmt.Sprintf(", %v", lo+s.scale)
		}
		onSide += x
	}
	return []string{
		"[outputs]", fmt.Sprintf("inside = 'at(%s%s, %v)'", off, inside, s.from+s.span*s.between(0.1, 1)),
		fmt.Sprintf("side = 'at(%s%s)'", off, onSide),
	}
}
