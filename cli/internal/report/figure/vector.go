package figure

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/problems"
)

func describeVector(v *sample.Vector) string {
	if v.Flows {
		return "The first map has the length of the vector, and its streamlines."
	}
	return "The first map has the length of the vector, and arrows."
}

// vectorMap shows a vector in the plane.
func vectorMap(s *sample.Snapshot, views []view) chart.Map {
	first := views[s.Vector.Fields[0]]
	f := planeField{first.Whole, s.Views[s.Vector.Fields[1]].Whole}
	lengths, name := hypots(f[0].U, f[1].U), "("+f[0].Name+", "+f[1].Name+")"
	m := colorMaps(first, name, f[:1], [][]float64{lengths},
		chart.Rising(chart.Axis{Label: "|" + name + "|"}, lengths))[0]
	m.Exact = func(xs, ys []float64) []float64 {
		u, _ := sample.Values(s.Result, f[0].Name, [][]float64{xs, ys}) // They have not failed on the grid.
		v, _ := sample.Values(s.Result, f[1].Name, [][]float64{xs, ys})
		return hypots(u, v)
	}
	paths := f.streamlines
	if !s.Vector.Flows {
		paths = func() []chart.Path { return f.arrows(sample.ExtentOf(lengths).Hi) }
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
type planeField [2]*sample.Field

// at interpolates it. Outside the domain it is NaN.
func (f planeField) at(x [2]float64) (v [2]float64) {
	g := f[0].Grid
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
		below := s.U[index[1]*len(g[0])+index[0]:]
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
func newLattice(g sample.Grid, most int) lattice {
	box := g.Box()
	ratio := min(max((box[1].Max-box[1].Min)/(box[0].Max-box[0].Min), 1.0/4), 4)
	return lattice{box, [2]int{int(float64(most) / max(1, ratio)), int(float64(most) * min(1, ratio))}}
}

func (l lattice) pitch(axis int) float64 {
	return (l.box[axis].Max - l.box[axis].Min) / float64(l.counts[axis])
}

func (l lattice) centre(k int) [2]float64 {
	return [2]float64{
		l.box[0].Min + (float64(k%l.counts[0])+0.5)*l.pitch(0), l.box[1].Min + (float64(k/l.counts[0])+0.5)*l.pitch(1),
	}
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
	const across, fill = 20, 0.9 // arrows along the longer side; the share of its box that the longest takes
	l := newLattice(f[0].Grid, across)
	scale := fill * min(l.pitch(0), l.pitch(1)) / longest
	for k := range l.counts[0] * l.counts[1] {
		x := l.centre(k)
		if v := f.at(x); sample.Finite(scale * (v[0] + v[1])) {
			paths = append(paths,
				l.arrow([2]float64{x[0] - scale*v[0]/2, x[1] - scale*v[1]/2},
					[2]float64{scale * v[0], scale * v[1]})...)
		}
	}
	return paths
}

// streamlines returns evenly spaced ones: each starts in a free box of a lattice, and ends where it enters one that
// has a line (after Jobard and Lefer, Visualization in Scientific Computing, 1997).
func (f planeField) streamlines() (paths []chart.Path) {
	const (
		across      = 44   // boxes along the longer side, which sets the spacing of the lines
		stride      = 0.25 // of a box, so that a step skips none
		leastPoints = 12   // A shorter line is a speck.
		mostPoints  = 4000 // This ends a line that stays in one box.
	)
	l, taken := newLattice(f[0].Grid, across), map[int]bool{}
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
			if v := f.at(x); !sample.Finite(v[0]) || l.place(x) != here && taken[l.place(x)] {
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
		path = slices.Concat(path, chart.Path{l.centre(k)}, trace(l.centre(k), stride))
		if len(path) >= leastPoints {
			middle := path[len(path)/2]
			by := step(middle, 4*stride)
			paths = append(paths, path, l.arrow([2]float64{middle[0] - by[0], middle[1] - by[1]}, by)[1])
		}
	}
	return paths
}
