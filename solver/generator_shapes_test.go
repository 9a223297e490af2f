package solver_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// randomShaped returns problem number n of those with shapes. The true value of each of its outputs is 0.
func randomShaped(n, maxDims int) sample {
	d := &drawing{generator: generator{Rand: rand.New(rand.NewPCG(uint64(n), 11))}, conditions: map[string]string{}}
	families := []struct {
		name  string
		write func(*drawing)
	}{
		{"holes", (*drawing).holes}, {"inclusion", (*drawing).inclusion}, {"wedge", (*drawing).wedge},
		{"holes", (*drawing).holes},
		{"pole", (*drawing).pole}, {"inclusion", (*drawing).inclusion}, {"solid", (*drawing).solid},
	}
	family, dims := families[n%len(families)], 2
	if (family.name == "holes" || family.name == "inclusion") && d.IntN(8) == 0 {
		dims = max(2, maxDims)
	}
	d.scale, d.tol = d.decades(-3, 3), d.decades(-8+3.5*float64(dims-2), -3)
	for range dims {
		d.lo, d.length = append(d.lo, float64(d.IntN(2))*d.scale*d.between(-5, 5)), append(d.length, d.scale)
	}
	family.write(d)
	return sample{
		family: family.name, text: d.text() + fmt.Sprintf("[solver]\nseed = %d\ntol = %.0e\n", 1+n%3, d.tol), tol: d.tol,
	}
}

// A drawing is a problem in a square or a cube. Its places are given as if that were the unit one.
type drawing struct {
	generator
	scale, tol               float64
	domain, shapes, equation []string
	inside, u                string
	flux                     string            // F·n of u, if it is known
	conditions               map[string]string // by boundary
	probe                    []float64         // a point in the domain
}

func (d *drawing) point(unit ...float64) string {
	var words []string
	for axis, x := range unit {
		words = append(words, fmt.Sprint(d.lo[axis]+d.scale*x))
	}
	return strings.Join(words, ", ")
}

// squared is the square of the distance from a point.
func (d *drawing) squared(from ...float64) string {
	var terms []string
	for axis, x := range from {
		terms = append(terms, fmt.Sprintf("(%s - %v)^2", d.unit(axis), x))
	}
	return "(" + strings.Join(terms, " + ") + ")"
}

// turned returns coordinates about a point, turned by an angle.
func (d *drawing) turned(centre []float64, angle float64) (along, across string) {
	x, y := fmt.Sprintf("(%s - %v)", d.unit(0), centre[0]), fmt.Sprintf("(%s - %v)", d.unit(1), centre[1])
	sin, cos := math.Sincos(angle)
	return fmt.Sprintf("(%v*%s + %v*%s)", cos, x, sin, y), fmt.Sprintf("(%v*%s - %v*%s)", cos, y, sin, x)
}

// level returns a function that is negative in a random smooth figure. That lies between 0.5 and 1 times the
// radius from its centre.
func (d *drawing) level(centre []float64, radius float64) string {
	x, y := d.turned(centre, d.between(0, math.Pi))
	if len(centre) == 3 || d.IntN(3) == 0 {
		return fmt.Sprintf("(%s/%v - 1)", d.squared(centre...), radius*radius)
	}
	power := 2 + 2*d.IntN(2)
	return fmt.Sprintf("((%s/%v)^%d + (%s/%v)^%d - 1)", x, 0.8*radius, power, y, d.between(0.5, 0.8)*radius, power)
}

// figure adds a random shape that lies between 0.4 and 1 times the radius from its centre.
func (d *drawing) figure(name string, centre []float64, radius float64) {
	var text string
	switch kind := d.IntN(4); {
	case kind == 0:
		text = fmt.Sprintf("center = [%s], radius = %v", d.point(centre...), radius*d.scale)
	case kind == 1:
		text = fmt.Sprintf("center = [%s], radius = [%v, %v]", d.point(centre[:2]...), radius*d.scale,
			d.between(0.5, 1)*radius*d.scale)
	case kind == 2 && len(centre) == 2:
		var vertices []string
		n, start := 5+d.IntN(3), d.between(0, math.Pi)
		for i := range n {
			r, angle := radius*d.between(0.6, 1), start+2*math.Pi*(float64(i)+d.between(0, 0.3))/float64(n)
			vertices = append(vertices, "["+d.point(centre[0]+r*math.Cos(angle), centre[1]+r*math.Sin(angle))+"]")
		}
		text = "polygon = [" + strings.Join(vertices, ", ") + "]"
	default:
		text = fmt.Sprintf("inside = '%s < 0'", d.level(centre, radius))
	}
	d.shapes = append(d.shapes, fmt.Sprintf("%s = { %s }", name, text))
}

func (d *drawing) near(centre, by float64) (x []float64) {
	for range d.lo {
		x = append(x, centre+d.between(-by, by))
	}
	return x
}

// smoothly sets u to a random smooth function, under a matrix for the diffusion if it is to be skew.
func (d *drawing) smoothly(skew bool) {
	v, dv := d.term(d.IntN(4))
	w, dw := d.term(d.IntN(3))
	height, a := d.decades(-3, 3), d.decades(-3, 3)
	d.u, d.flux = fmt.Sprintf("%v*(%s*%s + %v)", height, v, w, d.between(-5, 5)), "0"
	var rows []string
	for row := range d.lo {
		var entries []string
		for column := range d.lo {
			entry := a * d.between(1, 2)
			if row != column {
				entry *= map[bool]float64{true: 0.2}[skew]
			}
			entries = append(entries, fmt.Sprint(entry))
			d.flux += fmt.Sprintf(" + %v*n%c*(%s*%s + %s*%s)", height*entry, "xyz"[row], dv[column], w, v, dw[column])
		}
		rows = append(rows, "["+strings.Join(entries, ", ")+"]")
	}
	d.equation = []string{
		"source = 'manufactured'", "diffusion = [" + strings.Join(rows, ", ") + "]",
		fmt.Sprint("reaction = ", float64(d.IntN(2))*a*d.decades(-1, 2)/(d.scale*d.scale)),
	}
	robin := a / d.scale * d.decades(-1, 2)
	for _, name := range []string{"all", "xmax", "hole0", "hole1", "hole2"} {
		d.conditions[name] = []string{
			"dirichlet = '" + d.u + "'", fmt.Sprintf("robin = %v, value = '%s + %v*%s'", robin, d.flux, robin, d.u),
			"neumann = '" + d.flux + "'",
		}[d.IntN(2+min(1, len(d.conditions)))]
	}
}

// holes cuts holes out of the box, which may overlap each other and its sides.
func (d *drawing) holes() {
	d.smoothly(d.IntN(2) == 0)
	d.probe, d.inside = d.near(0.05, 0.04), "1"
	count := 1 + d.IntN(3)/(len(d.lo)-1)/(len(d.lo)-1)
	for i := range 3 {
		name := fmt.Sprint("hole", i)
		if i >= count {
			delete(d.conditions, name)
			continue
		}
		centre := d.near(0.55, 0.15)
		if i > 0 { // far enough from the first that neither hides the other
			centre[i-1], centre[2-i] = d.between(0.88, 1), d.between(0.2, 0.45)
		}
		d.figure(name, centre, d.decades(-1.5, -0.65))
		d.inside += " && !" + name
	}
}

// solid is a body of revolution.
func (d *drawing) solid() {
	d.lo[0] = d.scale * float64(d.IntN(2)) * d.decades(-1, 1)
	d.smoothly(false)
	if d.lo[0] == 0 { // u must be even in the radius
		k := d.between(1, 5) / d.scale
		d.u, d.flux = fmt.Sprintf("cos(%v*x)*exp(%s)", k, d.unit(1)),
			fmt.Sprintf("(ny*cos(%v*x)/%v - nx*%v*sin(%v*x))*exp(%s)", k, d.scale, k, k, d.unit(1))
		d.equation, d.conditions = d.equation[:1], map[string]string{
			"all": "dirichlet = '" + d.u + "'", "hole0": "neumann = '" + d.flux + "'",
		}
	}
	delete(d.conditions, "hole1")
	delete(d.conditions, "hole2")
	d.figure("hole0", []float64{float64(d.IntN(2)) * d.between(0.3, 0.7), d.between(0.4, 0.7)}, d.between(0.1, 0.25))
	d.domain, d.inside, d.probe = []string{"symmetry = 'cylindrical'"}, "!hole0", d.near(0.07, 0.06)
}

// inclusion has two materials. With φ = 0 between them, u = φw/a is continuous and so is its flux.
func (d *drawing) inclusion() {
	level := d.level(d.near(0.5, 0.4), d.between(0.1, 0.5))
	if x, y := d.turned(d.near(0.5, 0.3), d.between(0, math.Pi)); d.IntN(3) == 0 {
		level = fmt.Sprintf("(%s - %v*sin(%v*%s))", y, float64(d.IntN(2))*d.between(0, 0.15), d.between(2, 10), x)
	}
	w, _ := d.term(d.IntN(3))
	a := fmt.Sprintf("(%s < 0 ? %v : 1)", level, d.decades(-6, 6))
	d.u, d.probe = fmt.Sprintf("%s*%s/%s", level, w, a), d.near(0.5, 0.5)
	d.equation, d.conditions["all"] = []string{"source = 'manufactured'", "diffusion = '" + a + "'"},
		"dirichlet = '"+d.u+"'"
}

// wedge has a re-entrant corner of any angle and direction, with its singular solution.
func (d *drawing) wedge() {
	centre, direction, half := d.near(0.5, 0.2), d.between(0, 2*math.Pi), d.between(0.55, 0.97)*math.Pi
	vertices := "[" + d.point(centre...) + "]"
	for _, angle := range []float64{half, math.Pi, -half} {
		vertices += ", [" + d.point(centre[0]+3*math.Cos(direction+angle), centre[1]+3*math.Sin(direction+angle)) + "]"
	}
	x, y := d.turned(centre, direction)
	power, kind := math.Pi/(2*half), d.IntN(2)
	d.u = fmt.Sprintf("%s^%v*%s(%v*atan2(%s, %s))", d.squared(centre...), power/2, []string{"cos", "sin"}[kind], power,
		y, x)
	d.shapes, d.inside = []string{"hole0 = { polygon = [" + vertices + "] }"}, "!hole0"
	d.conditions["all"], d.conditions["hole0"] = "dirichlet = '"+d.u+"'", []string{"dirichlet = 0", "neumann = 0"}[kind]
	r := d.decades(-3, -0.6)
	d.probe = []float64{centre[0] + r*math.Cos(direction+1), centre[1] + r*math.Sin(direction+1)}
}

// pole has a point source in a figure.
func (d *drawing) pole() {
	at, strength := d.near(0.5, 0.12), d.between(-5, 5)
	d.figure("body", []float64{0.5, 0.5}, 0.49)
	d.u, d.inside, d.probe = fmt.Sprintf("%v*log%s + %s", -strength/(4*math.Pi), d.squared(at...), d.unit(0)), "body",
		d.near(0.5, 0.12)
	d.equation, d.conditions["all"] = []string{fmt.Sprintf("point_sources = [{ at = [%s], strength = %v }]",
		d.point(at...), strength)}, "dirichlet = '"+d.u+"'"
}

func (d *drawing) text() string {
	lines := []string{"[domain]"}
	for axis, lo := range d.lo {
		lines = append(lines, fmt.Sprintf("%c = [%v, %v]", "xyz"[axis], lo, lo+d.scale))
	}
	if d.inside != "" {
		lines = append(lines, "inside = '"+d.inside+"'")
	}
	lines = slices.Concat(lines, d.domain, []string{"[shapes]"}, d.shapes, []string{"[equation]"}, d.equation,
		[]string{"[boundary]"})
	for _, name := range slices.Sorted(maps.Keys(d.conditions)) {
		lines = append(lines, fmt.Sprintf("%s = { %s }", name, d.conditions[name]))
	}
	probe := d.point(d.probe...)
	lines = append(lines, "[exact]", "u = '"+d.u+"'", "[outputs]",
		fmt.Sprintf("value = 'at(u, %s) - at(%s, %s)'", probe, d.u, probe),
		fmt.Sprintf("average = 'mean(u) - mean(%s)'", d.u),
		fmt.Sprintf("rim = 'integral(u^2, all) - integral((%s)^2, all)'", d.u))
	if d.flux != "" {
		lines = append(lines, fmt.Sprintf("peak = 'maximum(u) - maximum(%s)'", d.u),
			fmt.Sprintf("flow = 'flux(u, hole0) - integral(%s, hole0)'", d.flux),
			fmt.Sprintf("rest = 'flux(u, all) - integral(%s, all)'", d.flux))
	}
	return strings.Join(lines, "\n") + "\n"
}
