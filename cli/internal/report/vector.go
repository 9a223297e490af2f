package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems"
)

// A vector is a field for each axis that belong together.
type vector struct {
	fields []int
	flows  bool // an equation constrains its divergence, so its streamlines mean something
}

// vectorOf returns the fields whose divergence some equation has, or else those that are named like components, or nil.
func vectorOf(p *form.Problem) *vector {
	if p.Dims == 1 || len(p.Unknowns) < p.Dims {
		return nil
	}
	var found *vector
	for in, u := range p.Unknowns {
		to := form.Value
		if u.Order == form.Second {
			to = form.Along(0)
		}
		v := &vector{flows: to == form.Value}
		for axis := range p.Dims {
			i := slices.IndexFunc(p.Terms, func(t form.Term) bool {
				return t.In == in && t.To == to && t.From == form.Along(axis) && !slices.Contains(v.fields, t.Of) && (v.flows || (t.Of == in) == (axis == 0))
			})
			if i >= 0 {
				v.fields = append(v.fields, p.Terms[i].Of)
			}
		}
		// A flux that has all of another field's gradient is a coupling of scalars.
		scalars := !v.flows && len(v.fields) > 1 && slices.ContainsFunc(p.Terms, func(t form.Term) bool { return t.In == in && t.To == to && t.From == to && t.Of == v.fields[1] })
		if len(v.fields) == p.Dims && !scalars && (found == nil || v.flows) {
			found = v
		}
	}
	return cmp.Or(found, vectorByNames(p))
}

// vectorByNames looks for names such as ux and uy.
func vectorByNames(p *form.Problem) *vector {
	for _, first := range p.Unknowns {
		stem, ok := strings.CutSuffix(first.Name, "x")
		v := new(vector)
		for _, axis := range axisNames[:p.Dims] {
			v.fields = append(v.fields, slices.IndexFunc(p.Unknowns, func(u form.Unknown) bool { return u.Name == stem+axis }))
		}
		if ok && slices.Min(v.fields) >= 0 {
			return v
		}
	}
	return nil
}

func (v *vector) describe() string {
	if v.flows {
		return "The first map has the length of the vector, and its streamlines."
	}
	return "The first map has the length of the vector, and arrows."
}

// vectorMap shows a vector in the plane.
func (s *scene) vectorMap() chart.Map {
	first := s.views[s.vector.fields[0]]
	f := planeField{first.whole, s.views[s.vector.fields[1]].whole}
	lengths, name := hypots(f[0].u, f[1].u), "("+f[0].name+", "+f[1].name+")"
	m := first.colorMaps(name, f[:1], [][]float64{lengths}, chart.Rising(chart.Axis{Label: "|" + name + "|"}, lengths))[0]
	m.Exact = func(xs, ys []float64) []float64 {
		u, _, _, _ := evalInside(s.result, f[0].name, [][]float64{xs, ys}) // They have not failed on the grid.
		v, _, _, _ := evalInside(s.result, f[1].name, [][]float64{xs, ys})
		return hypots(u, v)
	}
	paths := f.streamlines
	if !s.vector.flows {
		paths = func() []chart.Path { return f.arrows(extentOf(lengths).hi) }
	}
	m.Overlays = []chart.Overlay{{Paths: paths(), Pen: chart.Stream}}
	return m
}

func hypots(a, b []float64) []float64 {
	lengths := make([]float64, len(a))
	for k := range lengths {
		lengths[k] = math.Hypot(a[k], b[k])
	}
	return lengths
}

// A planeField is the two components of a vector, on one grid.
type planeField [2]*sample

// at interpolates it. Outside the domain it is NaN.
func (f planeField) at(x [2]float64) (v [2]float64) {
	g := f[0].grid
	var index [2]int
	var share [2]float64
	for axis, points := range g {
		i, _ := slices.BinarySearch(points, x[axis])
		if i == 0 || i == len(points) {
			return [2]float64{math.NaN(), math.NaN()}
		}
		index[axis], share[axis] = i-1, (x[axis]-points[i-1])/(points[i]-points[i-1])
	}
	for c, s := range f {
		below := s.u[index[1]*len(g[0])+index[0]:]
		above := below[len(g[0]):]
		v[c] = (1-share[1])*(below[0]+share[0]*(below[1]-below[0])) + share[1]*(above[0]+share[0]*(above[1]-above[0]))
	}
	return v
}

// A lattice cuts a box into about equal boxes on the page.
type lattice struct {
	box    []problems.Interval
	counts [2]int
}

// newLattice has that many along the longer side.
func newLattice(g grid, most int) lattice {
	box := g.box()
	ratio := min(max((box[1].Max-box[1].Min)/(box[0].Max-box[0].Min), 1.0/4), 4)
	return lattice{box, [2]int{int(float64(most) / max(1, ratio)), int(float64(most) * min(1, ratio))}}
}

func (l lattice) pitch(axis int) float64 {
	return (l.box[axis].Max - l.box[axis].Min) / float64(l.counts[axis])
}

func (l lattice) centre(k int) [2]float64 {
	return [2]float64{l.box[0].Min + (float64(k%l.counts[0])+0.5)*l.pitch(0), l.box[1].Min + (float64(k/l.counts[0])+0.5)*l.pitch(1)}
}

// place returns the number of the box that holds a point.
func (l lattice) place(x [2]float64) int {
	return int((x[1]-l.box[1].Min)/l.pitch(1))*l.counts[0] + int((x[0]-l.box[0].Min)/l.pitch(0))
}

// arrow returns one from a point by a step.
func (l lattice) arrow(from, by [2]float64) []chart.Path {
	const back, aside = 0.35, 0.2 // of its length: where the barbs end
	tip := [2]float64{from[0] + by[0], from[1] + by[1]}
	across := [2]float64{-by[1] * l.pitch(0) / l.pitch(1), by[0] * l.pitch(1) / l.pitch(0)}
	barb := func(side float64) [2]float64 {
		return [2]float64{tip[0] - back*by[0] + side*across[0], tip[1] - back*by[1] + side*across[1]}
	}
	return []chart.Path{{from, tip}, {barb(aside), tip, barb(-aside)}}
}

func (f planeField) arrows(longest float64) (paths []chart.Path) {
	l := newLattice(f[0].grid, 20)
	scale := 0.9 * min(l.pitch(0), l.pitch(1)) / longest
	for k := range l.counts[0] * l.counts[1] {
		x := l.centre(k)
		if v := f.at(x); finite(scale * (v[0] + v[1])) {
			paths = append(paths, l.arrow([2]float64{x[0] - scale*v[0]/2, x[1] - scale*v[1]/2}, [2]float64{scale * v[0], scale * v[1]})...)
		}
	}
	return paths
}

// streamlines returns evenly spaced ones: each starts in a free box of a lattice, and ends where it enters one that
// has a line (after Jobard and Lefer, Visualization in Scientific Computing, 1997).
func (f planeField) streamlines() (paths []chart.Path) {
	const stride, leastPoints, mostPoints = 0.25, 12, 4000 // the first is in boxes
	l, taken := newLattice(f[0].grid, 44), map[int]bool{}
	step := func(x [2]float64, length float64) [2]float64 {
		v := f.at(x)
		length /= math.Hypot(v[0]/l.pitch(0), v[1]/l.pitch(1))
		return [2]float64{length * v[0], length * v[1]}
	}
	trace := func(x [2]float64, length float64) (path chart.Path) {
		for here := l.place(x); len(path) < mostPoints; {
			half := step(x, length/2)
			by := step([2]float64{x[0] + half[0], x[1] + half[1]}, length)
			x = [2]float64{x[0] + by[0], x[1] + by[1]}
			if v := f.at(x); !finite(v[0]) || l.place(x) != here && taken[l.place(x)] {
				break
			}
			here, path = l.place(x), append(path, x)
			taken[here] = true
		}
		return path
	}
	for k := range l.counts[0] * l.counts[1] {
		if taken[k] {
			continue
		}
		taken[k] = true
		path := trace(l.centre(k), -stride)
		slices.Reverse(path)
		if path = slices.Concat(path, chart.Path{l.centre(k)}, trace(l.centre(k), stride)); len(path) >= leastPoints {
			middle := path[len(path)/2]
			by := step(middle, 4*stride)
			paths = append(paths, path, l.arrow([2]float64{middle[0] - by[0], middle[1] - by[1]}, by)[1])
		}
	}
	return paths
}
