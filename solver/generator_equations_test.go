package solver_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A system is a random nonlinear or coupled problem that is being written. Its formulas have
// the fields in braces, so that they can be written once for those and once for their exact solutions.
type system struct {
	drawing
	fields, exact, equations, fluxes []string
	// loss, if it is set, is what the only field loses through xmax, beside a given flux.
	loss string
}

// randomEquations returns problem number n of those.
func randomEquations(n, maxDims int) sample {
	s := &system{drawing: drawing{generator: generator{Rand: rand.New(rand.NewPCG(uint64(n), 13))}}}
	families := []struct {
		name  string
		write func(*system)
		least int // axes
	}{
		{"conduction", (*system).conduction, 1}, {"species", (*system).species, 1}, {"solid", (*system).elastic, 2},
		{"film", (*system).film, 1}, {"fluid", (*system).fluid, 2},
	}
	family := families[n%len(families)]
	dims := max(family.least, min(1+s.IntN(2), maxDims))
	s.scale, s.tol = s.decades(-3, 3), s.decades(-10+1.5*float64(dims), -3)
	for range dims {
		s.lo, s.length = append(s.lo, float64(s.IntN(2))*s.scale*s.between(-5, 5)), append(s.length, s.scale)
	}
	if dims == 2 && s.IntN(2) == 0 {
		s.figure("hole", s.near(0.5, 0.2), s.between(0.1, 0.25))
	}
	family.write(s)
	return sample{
		family: family.name, text: s.text() + fmt.Sprintf("[solver]\nseed = %d\ntol = %.0e\n", 1+n%3, s.tol), tol: s.tol,
	}
}

// wave returns a smooth function between −1 and 1.
func (s *system) wave() string {
	var phases [2]string
	for i := range phases {
		phases[i] = fmt.Sprint(s.between(0, 6))
		for axis := range s.lo {
			phases[i] += fmt.Sprintf(" + %v*%s", s.between(-5, 5), s.unit(axis))
		}
	}
	return fmt.Sprintf("sin(%s)*tanh(%v*cos(%s))", phases[0], s.decades(-0.3, 0.5), phases[1])
}

// add adds a field whose equation is −∇·flux + source = what its exact solution makes of that.
func (s *system) add(name, exact, flux, source string) {
	s.fields, s.exact, s.fluxes, s.equations = append(s.fields, name), append(s.exact, exact), append(s.fluxes, flux),
		append(s.equations, source)
}

func (s *system) conduction() {
	size, a := s.decades(-4, 4), s.decades(-4, 4)
	w := fmt.Sprintf("({T}/%v)", size)
	law := []string{"(1 + W^2)", "exp(W)", "W^2.5", "1/W", "(1 + abs(W - 2))"}[s.IntN(5)]
	sink := []string{"0", "W^3", "exp(2*W)", "sqrt(W)"}[s.IntN(4)]
	s.add("T", fmt.Sprintf("%v*(2 + %s)", size, s.wave()),
		fmt.Sprintf("%v*%s*grad({T})", a, strings.ReplaceAll(law, "W", w)),
		fmt.Sprintf("%v*%s", a*size*s.decades(-1, 3)/(s.scale*s.scale), strings.ReplaceAll(sink, "W", w)))
}

func (s *system) film() {
	slope := s.decades(-3, 3)
	s.add("u", fmt.Sprintf("%v*%s", slope*s.scale*s.between(0.05, 0.5), s.wave()),
		fmt.Sprintf("(1 + dot(grad({u}), grad({u}))/%v)^%v*grad({u})", slope*slope, s.between(-0.45, 1)), "0")
}

// species diffuse and react, each in units of its own. Their coupling is too weak for a second solution.
func (s *system) species() {
	names, sizes := []string{"a", "b", "c"}[:2+s.IntN(2)], []float64{s.decades(-9, 9), s.decades(-9, 9), s.decades(-9, 9)}
	for i, name := range names {
		d, other := s.decades(-9, 9), fmt.Sprintf("({%s}/%v)", names[(i+1)%len(names)], sizes[(i+1)%len(names)])
		s.add(name, fmt.Sprintf("%v*(%v + %s)", sizes[i], s.IntN(3), s.wave()),
			fmt.Sprintf("%v*(2 + 0.3*tanh%s)*grad({%s})", d, other, name),
			fmt.Sprintf("%v*({%s}*(5 + %s^2) + %v*%s)", d/(s.scale*s.scale), name, other, s.decades(-6, 0)*sizes[i], other))
	}
}

// swirl returns a random vector without divergence.
func (s *system) swirl(size float64) (u, v string) {
	stream := fmt.Sprintf("%v*%s", size*s.scale/4, s.wave())
	return "dy(" + stream + ")", "(-dx(" + stream + "))"
}

func (s *system) elastic() {
	size, mu, ratio := s.decades(-6, 1), s.decades(0, 11), s.decades(-1, 5)
	u, v := s.swirl(size)
	pressure, shear := fmt.Sprintf("%v*div([{u}, {v}])", mu*ratio), fmt.Sprintf("%v*(dy({u}) + dx({v}))", mu)
	s.add("u", fmt.Sprintf("%s + %v*%s", u, size/(1+ratio), s.wave()),
		fmt.Sprintf("[%s + %v*dx({u}), %s]", pressure, 2*mu, shear), "0")
	s.add("v", v, fmt.Sprintf("[%s, %s + %v*dy({v})]", shear, pressure, 2*mu), "0")
}

func (s *system) fluid() {
	speed, density := s.decades(-3, 2), s.decades(0, 3)
	viscosity := density * speed * s.scale / s.decades(-2, 1.5)
	u, v := s.swirl(speed)
	s.add("u", u, fmt.Sprintf("(%v*grad({u}) - [{p}, 0])", viscosity),
		fmt.Sprintf("%v*dot([{u}, {v}], grad({u}))", density))
	s.add("v", v, fmt.Sprintf("(%v*grad({v}) - [0, {p}])", viscosity),
		fmt.Sprintf("%v*dot([{u}, {v}], grad({v}))", density))
	s.add("p", fmt.Sprintf("%v*%s", viscosity*speed/s.scale*s.decades(0, 2), s.wave()), "", "div([{u}, {v}])")
}

func (s *system) text() string {
	own, exact := strings.NewReplacer("{", "", "}", "").Replace, strings.NewReplacer("{", "exact_", "}", "").Replace
	units, normal := []string{"[1]"}, "[nx]"
	if len(s.lo) == 2 {
		units, normal = []string{"[1, 0]", "[0, 1]"}, "[nx, ny]"
	}
	var domain, definitions, equations, values, fluxes, solutions []string
	for axis, lo := range s.lo {
		domain = append(domain, fmt.Sprintf("%c = [%v, %v]", "xyz"[axis], lo, lo+s.scale))
	}
	if s.shapes != nil {
		domain = append(domain, "inside = '!hole'")
	}
	for i, name := range s.fields {
		definitions, solutions = append(definitions, fmt.Sprintf("exact_%s = '%s'", name, s.exact[i])),
			append(solutions, fmt.Sprintf("%s = 'exact_%[1]s'", name))
		left, right := own(s.equations[i]), "0"
		if flux := s.fluxes[i]; flux != "" {
			left, right = left+" - div("+own(flux)+")", exact(s.equations[i])
			for axis, unit := range units {
				right += fmt.Sprintf(" - d%c(dot(%s, %s))", "xyz"[axis], exact(flux), unit)
			}
			values, fluxes = append(values, solutions[i]),
				append(fluxes, fmt.Sprintf("%s = 'dot(%s, %s)'", name, exact(flux), normal))
		}
		equations = append(equations, fmt.Sprintf("%s = '%s = %s'", name, left, right))
	}
	boundary := []string{"all = { dirichlet = { " + strings.Join(values, ", ") + " } }"}
	if s.loss != "" {
		fluxes[0] = fmt.Sprintf("%s + %s - %s'", strings.TrimSuffix(fluxes[0], "'"), exact(s.loss), own(s.loss))
	}
	if s.IntN(2) == 0 || s.loss != "" {
		boundary = append(boundary, "xmax = { neumann = { "+strings.Join(fluxes, ", ")+" } }")
	}
	return strings.Join(slices.Concat([]string{"[domain]"}, domain, []string{"[shapes]"}, s.shapes,
		[]string{"[definitions]"}, definitions,
		[]string{"[equation]"}, equations, []string{"[boundary]"}, boundary, []string{"[exact]"}, solutions), "\n") + "\n"
}
