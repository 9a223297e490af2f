package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// randomAwkward returns problem number n of the nonlinear ones that are hard for Newton's method or for the estimate.
func randomAwkward(n, maxDims int) sample {
	s := &system{drawing: drawing{generator: generator{Rand: rand.New(rand.NewPCG(uint64(n), 17))}}}
	families := []struct {
		name  string
		write func(*system) string
	}{
		{"ridge", (*system).ridge}, {"plug", (*system).plug}, {"pole", (*system).pole},
		{"core", (*system).deadCore}, {"penalty", (*system).penalty}, {"removable", (*system).removable},
	}
	family := families[n%len(families)]
	s.scale, s.tol = s.decades(-3, 3), s.decades(-6, -2)
	for range min(1+s.IntN(3)/2, maxDims) {
		s.lo, s.length = append(s.lo, float64(s.IntN(2))*s.scale*s.between(-5, 5)), append(s.length, s.scale)
	}
	text := family.write(s)
	return sample{family: family.name, text: text + fmt.Sprintf("[solver]\nseed = %d\ntol = %.0e\n", 1+n%3, s.tol),
		tol: s.tol}
}

// place returns a share of the box. Every other one is where cells will meet.
func (s *system) place() float64 {
	if s.IntN(2) == 0 {
		return []float64{0.5, 0.5, 0.25, 0.625}[s.IntN(4)]
	}
	return s.between(0.2, 0.8)
}

// front returns the signed distance from a point or a line, as a share of the box. Boxes follow a line at a slant only
// at great cost, so that gets a loose tolerance.
func (s *system) front() (distance string, slanted bool) {
	distance = fmt.Sprintf("(%s - %v)", s.unit(0), s.place())
	if len(s.lo) == 1 || s.IntN(3) > 0 {
		return distance, false
	}
	angle := s.between(-0.7, 0.7)
	s.tol = s.decades(-3, -2)
	return fmt.Sprintf("(%v*%s + %v*(%s - 0.5))", math.Cos(angle), distance, math.Sin(angle), s.unit(1)), true
}

// closed writes a problem whose exact solution needs no source, so that no datum shows where its feature is. The
// equation and the solution are those of a field U in the unit box, whose gradient is G. If the solution is plain, it
// depends on x alone, and the boundary values are numbers.
func (s *system) closed(equation, exact string, plain bool) string {
	height := s.decades(-3, 3)
	exact = fmt.Sprintf("%v*(%s)", height, exact)
	equation = strings.NewReplacer("U", fmt.Sprintf("(u/%v)", height), "G", fmt.Sprintf("(%v*grad(u))", s.scale/height),
		"div(", fmt.Sprintf("%v*div(", s.scale)).Replace(equation)
	text := "[domain]\n"
	for axis, lo := range s.lo {
		text += fmt.Sprintf("%c = [%v, %v]\n", "xyz"[axis], lo, lo+s.scale)
	}
	boundary := fmt.Sprintf("all = { dirichlet = '%s' }\n", exact)
	if node, err := formula.Parse(exact, formula.Scope{Axes: 1}); plain && err == nil {
		at := func(x float64) float64 { return field.Formula(node, exact).At([]float64{x, 0, 0}) }
		boundary = fmt.Sprintf("xmin = { dirichlet = %v }\nxmax = { dirichlet = %v }\n", at(s.lo[0]), at(s.lo[0]+s.scale))
		if len(s.lo) > 1 {
			boundary += "all = { neumann = 0 }\n"
		}
	}
	return fmt.Sprintf("%s[equation]\nu = '%s'\n[boundary]\n%s[exact]\nu = '%s'\n", text, equation, boundary, exact)
}

// ridge is the viscous eikonal equation, with a corner layer. Cole and Hopf's transform makes it linear.
func (s *system) ridge() string {
	d, slanted := s.front()
	width := s.decades(-5+float64(len(s.lo)), -1.5)
	if slanted {
		width = s.decades(-1.7, -1)
	}
	return s.closed(fmt.Sprintf("dot(G, G) - %v*div(G) = 1", width),
		fmt.Sprintf("1 - abs%s - %v*log(1 + exp(-2*abs%[1]s/%[2]v))", d, width), !slanted)
}

// plug is the p-Laplacian, whose diffusion vanishes or is infinite on a line or at a point.
func (s *system) plug() string {
	p, square, load, plain := s.between(1.4, 5), "", 1, false
	if len(s.lo) == 2 && s.IntN(2) == 0 {
		square, load = fmt.Sprintf("((%s - %v)^2 + (%s - %v)^2)", s.unit(0), s.place(), s.unit(1), s.place()), 2
	} else {
		square, plain = fmt.Sprintf("((%s - %v)^2)", s.unit(0), s.place()), true
	}
	q := p / (p - 1)
	return s.closed(fmt.Sprintf("-div(dot(G, G)^%v*G) = %d", p/2-1, load), fmt.Sprintf("1 - %s^%v/%v", square, q/2, q),
		plain)
}

// deadCore is a reaction of an order below 1, which uses all of the field up. It is spelled in three ways.
func (s *system) deadCore() string {
	d, slanted := s.front()
	order := s.between(0.2, 0.75)
	power, rate := 2/(1-order), []string{"max(U, 0)^%v", "U^%v", "(U > 0 ? U^%v : 0)"}[s.IntN(3)]
	return s.closed(fmt.Sprintf("div(G) = %v*"+rate, power*(power-1), order), fmt.Sprintf("max(%s, 0)^%v", d, power),
		!slanted)
}

// penalty is a membrane that lies on a stiff floor.
func (s *system) penalty() string {
	d, slanted := s.front()
	k := s.decades(2, 9-2*float64(len(s.lo)))
	if slanted {
		k = s.decades(2, 4)
	}
	force := []string{"max(-U, 0)", "(-min(U, 0))", "(U < 0 ? -U : 0)"}[s.IntN(3)]
	return s.closed(fmt.Sprintf("div(G) = 1 - %v*%s", k, force),
		fmt.Sprintf("%s > 0 ? %[1]s^2/2 + %[1]s/%[2]v : (exp(%[2]v*min(%[1]s, 0)) - 1)/%[3]v", d, math.Sqrt(k), k),
		!slanted)
}

// pole has a sink that rises with the field, and has a pole or ends just beyond the field's range.
// The sink may be on a side too, and may feed a second field.
func (s *system) pole() string {
	size, gap := s.decades(-4, 4), s.decades(-4+float64(len(s.lo)), -0.5)
	law := []string{"W/(K + W)", "-K/W", "log(W)", "W^0.3", "K/(1 + K - W)", "K^2/(1 + K - W)^2"}[s.IntN(6)]
	sink := strings.NewReplacer("W", fmt.Sprintf("({u}/%v)", size), "K", fmt.Sprint(gap)).Replace(law)
	exact := fmt.Sprintf("%v*%v^((1 + %s)/2)", size, gap, s.wave())
	s.add("u", exact, "grad({u})", fmt.Sprintf("%v*(%s)", size*s.decades(0, 2.5)/(s.scale*s.scale), sink))
	switch s.IntN(3) {
	case 0:
		s.add("v", s.wave(), "grad({v})", fmt.Sprintf("(%s)/%v", sink, s.scale*s.scale))
	case 1:
		s.loss = fmt.Sprintf("%v*(%s)", size*s.decades(0, 2)/s.scale, sink)
	}
	return s.text()
}

// removable has a quotient of two zeros, in a coefficient or in the field.
func (s *system) removable() string {
	size := s.decades(-4, 4)
	law, of := []string{"sin(W)/W", "W/(exp(W) - 1)", "tanh(W)/W", "(1 - exp(-W))/W"}[s.IntN(4)],
		fmt.Sprintf("({u}/%v)", size)
	if s.IntN(2) == 0 {
		of = fmt.Sprintf("(%v*(%s - %v))", s.between(1, 3), s.unit(0), s.place())
	}
	s.add("u", fmt.Sprintf("%v*(0.3 + %s)", size, s.wave()), "grad({u})",
		fmt.Sprintf("(3*{u} + %v*%s)/%v", size, strings.ReplaceAll(law, "W", of), s.scale*s.scale))
	return s.text()
}
