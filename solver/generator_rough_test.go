package solver_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

// box draws a domain. Its lower corner is the origin, where float64 is dense, if atOrigin is set.
func (g *generator) box(dims int, atOrigin bool) (scale float64) {
	scale = g.decades(-2, 2)
	for range dims {
		g.length, g.lo = append(g.length, scale*g.decades(-0.3, 0.3)),
			append(g.lo, float64(g.IntN(2))*scale*g.between(-2, 2))
	}
	if atOrigin {
		clear(g.lo)
	}
	return scale
}

// file writes the problem with the solution u. Its values are given on all sides that sides does not name.
func (g generator) file(equation, sides, u string) string {
	text := "[domain]\n"
	for axis, lo := range g.lo {
		text += fmt.Sprintf("%c = [%v, %v]\n", "xyz"[axis], lo, lo+g.length[axis])
	}
	if !strings.Contains(equation, "source") {
		equation += "\nsource = 'manufactured'"
	}
	return text + fmt.Sprintf("[equation]\n%s\n[boundary]\nall = { dirichlet = '%s' }\n%s\n[exact]\nu = '%[2]s'\n",
		equation, u, sides)
}

// gentle returns a smooth function of order one, of the axes from first on.
func (g generator) gentle(first int) string {
	sum := fmt.Sprint(g.between(0, 6))
	for axis := first; axis < len(g.lo); axis++ {
		sum += fmt.Sprintf(" + %v*%s", g.between(0.5, 3), g.unit(axis))
	}
	return "(1.5 + sin(" + sum + "))"
}

// terms returns an equation with some mild terms.
func (g generator) terms(scale float64) string {
	return g.pick("", "", "diffusion = '"+g.gentle(0)+"'", fmt.Sprint("reaction = ", g.decades(0, 2)/(scale*scale)),
		"advection = ["+strings.Repeat(fmt.Sprint(g.between(-9, 9)/scale, ","), len(g.lo))+"]")
}

// roughTol draws a tolerance for a solution that is not smooth.
func (g generator) roughTol(dims int) float64 { return g.decades([]float64{-8, -5.5, -3}[dims-1], -2) }

// narrow hides a feature, composed at random from the language's functions, in the solution or in the diffusion.
func (g generator) narrow(dims int) sample {
	scale := g.box(dims, false)
	s := sample{tol: g.roughTol(dims)}
	width, only := g.decades([]float64{-7, -5, -2.5}[dims-1], -1.5), g.IntN(2*dims)
	var squares []string
	for axis := range dims {
		s.at, s.widths = append(s.at, g.lo[axis]+g.length[axis]*g.between(0.05, 0.95)), append(s.widths, 0)
		if only == axis || only >= dims {
			s.widths[axis] = width * g.length[axis]
			even := g.pick("@^2", "@^4", "log(1 + @^2)", "(sqrt(1 + @^2) - 1)", "@*tanh(@)", "@*atan(@)", "@*erf(@)",
				"abs(@)^3", "@*atan2(@, 2)")
			squares = append(squares,
				strings.ReplaceAll(even, "@", fmt.Sprintf("((%c - %v)/%v)", "xyz"[axis], s.at[axis], s.widths[axis])))
		}
	}
	bump := strings.Join(squares, " + ")
	for _, maps := range [][]string{
		// keep 0 and ∞
		{"@", "@", "@^2", "log(1 + @)", "@*tanh(@)", "@ + sin(@)/2"},
		// turn them to 1 and 0
		{"exp(-@)", "1/(1 + @)", "2^(-@)", "(1 + @)^-2.5", "1 - tanh(@)", "1 - erf(@)", "atan2(1, @)/2"},
		// keep 0
		{"@", "@^2", "sin(2*@)", "tan(@)", "sinh(@)", "asin(@/2)", "acos(@/2) - pi/2", "cosh(@) - 1", "1 - cos(@)"},
	} {
		bump = strings.ReplaceAll(g.pick(maps...), "@", "("+bump+")")
	}
	if g.IntN(4) == 0 {
		s.text = g.file(fmt.Sprintf("diffusion = '%v^(%s)'", g.decades(-1.5, 1.5), bump), "", g.gentle(0))
		return s
	}
	// The feature's gradient has a norm from the tolerance to a hundred times the rest.
	height := g.decades(math.Log10(s.tol), 2) * math.Pow(width, 1-float64(len(squares))/2)
	s.text = g.file(g.terms(scale), "", fmt.Sprintf("%s + %v*(%s)*%s", g.gentle(0), height, bump, g.gentle(0)))
	return s
}

// power writes a power of the distance to a side, a corner, a plane or a point.
func (g generator) power(dims int) sample {
	inside := g.IntN(3) == 0
	scale, axes := g.box(dims, !inside), 1+g.IntN(dims)
	var squares []string
	for axis := range axes {
		at := g.lo[axis]
		if inside {
			at += g.length[axis] * g.between(0.1, 0.9)
		}
		squares = append(squares, fmt.Sprintf("((%c - %v)/%v)^2", "xyz"[axis], at, scale))
	}
	least := []float64{0.6, 0.5, 0.8}[axes-1]
	if inside || axes < dims { // float64 is too sparse, or the cells too flat, for a stronger one
		least += []float64{0.9, 0.4, 0.4}[axes-1]
	}
	exponent, tol := g.between(least, least+1.2), g.roughTol(dims)
	if exponent < 0.8 {
		tol = max(tol, 1e-4)
	}
	u := fmt.Sprintf("%s + %v*(%s)^%v*%s", g.gentle(0), g.decades(-2, 1), strings.Join(squares, " + "), exponent/2,
		g.gentle(0))
	if exponent < 0.9 && dims == 1 { // and the digits of u near the end would run out
		u = fmt.Sprintf("%s*%s + %s", g.unit(0), g.gentle(0), u[strings.Index(u, ")) + ")+5:])
	}
	return sample{text: g.file(g.terms(scale), "", u), tol: tol}
}

// layers stacks materials with a contrast of up to 1e10. The solution is smooth in the resistance up to x.
func (g generator) layers(dims int) sample {
	g.box(dims, false)
	cuts, contrast := []float64{0, 1}, g.between(0, 10)
	for range 1 + g.IntN([]int{12, 4, 2}[dims-1]) {
		cuts = append(cuts, g.Float64())
	}
	slices.Sort(cuts)
	var diffusion, resistance string
	total := 0.0
	for i, end := range cuts[1:] {
		k, condition := g.decades(0, contrast), fmt.Sprintf("%s < %v ? ", g.unit(0), end)
		if end == 1 {
			condition = ""
		}
		diffusion += fmt.Sprintf(" : %s%v", condition, k)
		resistance += fmt.Sprintf(" : %s%v + (%s - %v)/%v", condition, total, g.unit(0), cuts[i], k)
		total += (end - cuts[i]) / k
	}
	u := fmt.Sprintf("sin(%v + %v*(%s))*%s", g.between(0, 6), g.between(1, 8)/total, resistance[3:], g.gentle(1))
	return sample{text: g.file("diffusion = '"+diffusion[3:]+"'", "", u), tol: g.roughTol(dims)}
}

// island puts a box of another material, up to 1e10 times better or worse, inside the domain.
func (g generator) island(dims int) sample {
	g.box(dims, false)
	var inside, factors []string
	for axis := range dims {
		from, to := g.between(0.1, 0.45), g.between(0.55, 0.9)
		inside = append(inside, fmt.Sprintf("%v < %s < %v", from, g.unit(axis), to))
		factors = append(factors, fmt.Sprintf("(%s - %v)*(%[1]s - %[3]v)", g.unit(axis), from, to))
	}
	k := g.decades(-10, 10)
	diffusion := fmt.Sprintf("(%s ? %v : %v)", strings.Join(inside, " && "), max(k, 1), max(1/k, 1))
	u := fmt.Sprintf("%v + %s*%s/%s", g.IntN(2), strings.Join(factors, "*"), g.gentle(0), diffusion)
	return sample{text: g.file("diffusion = '"+diffusion+"'", "", u), tol: g.roughTol(dims)}
}

// corner writes a harmonic singularity: in a corner with an insulated side, or where four
// materials meet (Kellogg, Applicable Analysis 4, 1975). In 3D it runs along an edge.
func (g generator) corner(dims int) sample {
	dims = max(dims, 2)
	g.box(dims, true)
	exponent, tol := g.between(0.4, 0.95), g.roughTol(dims)
	if dims == 3 {
		exponent, tol = exponent+0.5, max(tol, 3e-3)
	}
	radius := fmt.Sprintf("(x^2 + y^2)^%v", exponent/2)
	if dims == 3 || g.IntN(2) == 0 {
		return sample{
			text: g.file("source = 0", "ymin = { neumann = 0 }",
				fmt.Sprintf("%s*cos(%v*atan2(y, x))", radius, exponent)), tol: tol,
		}
	}
	for axis := range dims {
		g.lo[axis] = -g.length[axis] * g.between(0.2, 0.8)
	}
	sin, cos := math.Sincos(exponent * math.Pi / 4)
	angle := fmt.Sprintf("%v*(atan2(abs(y), abs(x)) - pi/4)", exponent)
	u := fmt.Sprintf("%s*(x*y > 0 ? (x > 0 ? 1 : -1)*%v*cos(%s) : (y > x ? 1 : -1)*%v*sin(%[3]s))", radius, sin, angle, cos)
	return sample{
		text: g.file(fmt.Sprintf("source = 0\ndiffusion = 'x*y > 0 ? %v : 1'", cos*cos/(sin*sin)), "", u),
		tol:  max(tol, 1e-4),
	}
}
