package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// A sample is a random problem with a known solution.
type sample struct {
	family, text string
	tol          float64
	// A narrow feature, if there is one, lies within a few widths of at. A width of 0 is for an axis along
	// which it is not narrow.
	at, widths []float64
}

// randomProblem returns problem number n.
func randomProblem(n, maxDims int) sample {
	g := generator{Rand: rand.New(rand.NewPCG(uint64(n), 7))}
	families := []struct {
		name  string
		write func(generator, int) sample
	}{
		{"smooth", generator.smooth}, {"narrow", generator.narrow}, {"power", generator.power},
		{"smooth", generator.smooth},
		{"layers", generator.layers}, {"corner", generator.corner}, {"narrow", generator.narrow},
		{"island", generator.island},
	}
	family := families[n%len(families)]
	s := family.write(g, min([]int{1, 1, 1, 2, 2, 2, 2, 3}[g.IntN(8)], maxDims))
	s.family, s.text = family.name, s.text+fmt.Sprintf("\n[solver]\nseed = %d\ntol = %.0e\n", 1+n%3, s.tol)
	return s
}

// A generator writes a random problem with a known solution. Its derivatives
// are written out here, so the boundary data do not rest on the solver's own.
type generator struct {
	*rand.Rand
	lo, length []float64
}

func (g generator) between(lo, hi float64) float64 { return lo + (hi-lo)*g.Float64() }
func (g generator) decades(lo, hi float64) float64 { return math.Pow(10, g.between(lo, hi)) }

// unit is a coordinate, mapped to (0, 1).
func (g generator) unit(axis int) string {
	return fmt.Sprintf("((%c - %v)/%v)", "xyz"[axis], g.lo[axis], g.length[axis])
}

// term returns a function and its derivative along each axis.
func (g generator) term(kind int) (u string, du []string) {
	dims := len(g.lo)
	steep := []float64{2.3, 1.2, 0.6}[dims-1]
	size, only := g.decades(0, steep), -1
	if kind >= 5 { // a front or a layer, along one axis
		size, only = g.decades(0.5, 1.5*steep+0.5), g.IntN(dims)
	}
	var parts []string
	for axis := range dims {
		k, centre := size*g.between(-1, 1), g.Float64()
		if kind == 6 {
			centre = math.Round(centre)
		}
		if kind == 4 {
			k = 2 * size
		} else if axis == only {
			k = size * math.Copysign(1, centre-0.5)
		} else if only >= 0 {
			k = 0
		}
		part, slope := fmt.Sprintf("%v*(%s - %v)", k, g.unit(axis), centre), fmt.Sprint(k/g.length[axis])
		if kind == 4 {
			part, slope = "("+part+")^2", "2*"+part+"*"+slope
		}
		parts, du = append(parts, part), append(du, slope)
	}
	outer := [][2]string{
		{"sin(s)", "cos(s)"}, {"cos(s + 1)", "-sin(s + 1)"}, {"exp(s/K)", "exp(s/K)/K"}, {"(s/K + 1)^3", "3*(s/K + 1)^2/K"},
		{"exp(-s)", "-exp(-s)"}, {"atan(s)", "1/(1 + s^2)"}, {"exp(s)", "exp(s)"},
	}[kind]
	fill := strings.NewReplacer("sin", "sin", "cos", "cos", "s", "("+strings.Join(parts, " + ")+")", "K",
		fmt.Sprint(size)).Replace
	for axis := range du {
		du[axis] = fmt.Sprintf("(%s)*(%s)", fill(outer[1]), du[axis])
	}
	return fill(outer[0]), du
}

// smooth writes waves, peaks, fronts and layers under every kind of term and of side.
func (g generator) smooth(dims int) sample {
	scale, height, conductivity := g.decades(-3, 3), g.decades(-4, 4), g.decades(-4, 4)
	var text strings.Builder
	write := func(format string, args ...any) { text.WriteString(fmt.Sprintf(format, args...) + "\n") }
	write("[domain]")
	for axis := range dims {
		g.length = append(g.length, scale*g.decades(-0.5, 0.5))
		g.lo = append(g.lo, float64(g.IntN(2))*scale*g.between(-5, 5))
		write("%c = [%v, %v]", "xyz"[axis], g.lo[axis], g.lo[axis]+g.length[axis])
	}
	u, du := fmt.Sprint(float64(g.IntN(2))*height*g.decades(-1, 2)), make([]string, dims)
	for range 1 + g.IntN(2) {
		weight := height * g.decades(-1, 0)
		v, dv := g.term(g.IntN(7))
		w, dw := g.term(g.IntN(3))
		u += fmt.Sprintf(" + %v*%s*%s", weight, v, w)
		for axis := range du {
			du[axis] += fmt.Sprintf(" + %v*(%s*%s + %s*%s)", weight, dv[axis], w, v, dw[axis])
		}
	}

	profile, a, b := []string{"1", "1", "(1 + " + g.unit(0) + "^2)", fmt.Sprintf("exp(%v*sin(3*%s + %s))",
		g.between(0, 3), g.unit(0), g.unit(dims-1))}[g.IntN(4)], []string{}, []string{}
	anisotropy, peclet := float64(g.IntN(3)/2), float64(g.IntN(3)/2)*g.decades(0, 3.5-0.7*float64(dims))
	for axis := range dims {
		a = append(a, fmt.Sprintf("%v*%s", conductivity*g.decades(-anisotropy, anisotropy), profile))
		b = append(b, fmt.Sprintf("%v*(1 + %v*%s)", peclet*conductivity/scale*g.between(-1, 1), g.IntN(2),
			g.unit(dims-1-axis)))
	}
	reaction := []float64{0, 0, g.decades(-2, 5), -g.decades(0, 2.5)}[g.IntN(4)] * conductivity / (scale * scale)
	write("[equation]\nsource = 'manufactured'\ndiffusion = ['%s']\nadvection = ['%s']\nreaction = %v",
		strings.Join(a, "', '"), strings.Join(b, "', '"), reaction)
	write("[boundary]")
	for side := range 2 * dims {
		name, flux := "xyz"[side/2:side/2+1]+[]string{"min", "max"}[side%2],
			fmt.Sprintf("%v*%s*(0%s)", 2*(side%2)-1, a[side/2], du[side/2])
		switch robin := conductivity / scale * g.decades(-1, 3); g.IntN(4) {
		case 0:
			write("%s = { neumann = '%s' }", name, flux)
		case 1:
			write("%s = { robin = %v, value = '%s + %v*(%s)' }", name, robin, flux, robin, u)
		default:
			write("%s = { dirichlet = '%s' }", name, u)
		}
	}
	write("[exact]\nu = '%s'", u)
	return sample{text: text.String(), tol: g.decades(-11+1.7*float64(dims), -3)}
}
