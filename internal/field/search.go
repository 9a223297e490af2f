package field

import (
	"cmp"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
)

// A box may be flat along some axes, as a side of the domain is.
type box struct{ lo, hi []float64 }

func (b box) length(axis int) float64 { return b.hi[axis] - b.lo[axis] }

func (b box) clamp(axis int, t float64) float64 { return min(max(t, b.lo[axis]), b.hi[axis]) }

// A search finds the local minima of a formula in a box. It uses no
// derivatives, since the minimum is often the tip of a cone.
type search struct {
	box
	program *formula.Program
	axes    []int // those along which the formula can vary
	work    int64 // the operations spent so far
}

func (s *search) at(x []float64) float64 {
	s.work += int64(s.program.Len())
	return s.program.At(x)
}

func newSearch(g *formula.Node, b box) *search {
	s := &search{box: b, program: formula.Compile(g)}
	for axis := range b.lo {
		if g.Axes.Has(axis) && b.length(axis) > 0 {
			s.axes = append(s.axes, axis)
		}
	}
	return s
}

// gridSteps gives the cells along each axis of the first, coarse look, by the number of axes.
var gridSteps = [...]int{1, 512, 40, 14}

// maxStarts bounds the minima that are followed up for one formula.
const maxStarts = 256

// starts returns the local minima of the formula on a coarse grid, lowest first.
func (s *search) starts() [][]float64 {
	grid := make([][]float64, len(s.lo))
	for axis := range grid {
		grid[axis] = []float64{s.lo[axis] + s.length(axis)/2}
	}
	for _, axis := range s.axes {
		lo, hi := s.lo[axis], s.hi[axis]
		grid[axis] = slices.Concat([]float64{lo}, Scatter(lo, hi, gridSteps[len(s.axes)]), []float64{hi})
	}
	values := make([]float64, GridSize(grid))
	s.program.NewBatch().Grid(grid, [][]float64{values})
	s.work += int64(s.program.Len()) * int64(len(values))
	var minima []int
	for i, v := range values {
		lowest := v < math.Inf(1)
		for axis, stride := len(grid)-1, 1; axis >= 0 && lowest; axis-- {
			n := len(grid[axis])
			j := i / stride % n
			// Of a level stretch, only the first point counts.
			lowest = (j == 0 || !(values[i-stride] <= v)) && (j == n-1 || !(values[i+stride] < v))
			stride *= n
		}
		if lowest {
			minima = append(minima, i)
		}
	}
	slices.SortStableFunc(minima, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	starts := make([][]float64, min(len(minima), maxStarts))
	for k := range starts {
		starts[k] = GridPoint(make([]float64, len(grid)), grid, minima[k])
	}
	return starts
}

// descend moves x along the given axes to a local minimum, and returns the
// value there. After each sweep over the axes it searches along the line
// through the ends of the last two, which follows a slanting valley.
func (s *search) descend(x []float64, axes []int) float64 {
	value := s.at(x)
	var previous point
	for sweep := range 40 {
		before := value
		for _, axis := range axes {
			var direction point
			direction[axis] = s.length(axis) / float64(gridSteps[len(s.axes)])
			value = s.lineSearch(x, direction, value)
		}
		if len(axes) < 2 || !(value < before-1e-9*math.Abs(before)) {
			break
		}
		var direction point
		for axis := range x {
			direction[axis], previous[axis] = x[axis]-previous[axis], x[axis]
		}
		if sweep > 0 {
			value = s.lineSearch(x, direction, value)
		}
	}
	return value
}

// lineSearch moves x, where the formula has the given value, to a minimum on
// the line x + t·direction, by golden sections. It returns the new value.
func (s *search) lineSearch(x []float64, direction point, value float64) float64 {
	var p point
	at := func(t float64) float64 {
		for axis := range x {
			p[axis] = s.clamp(axis, x[axis]+t*direction[axis])
		}
		return s.at(p[:])
	}
	a, best, b := -1.0, 0.0, 1.0
	for v := at(b); v < value; v = at(b) {
		a, best, b, value = best, b, b+2*(b-best), v
	}
	for v := at(a); v < value; v = at(a) {
		a, best, b, value = a-2*(best-a), a, best, v
	}
	for range 72 {
		t := best + (2-math.Phi)*(b-best)
		if best-a > b-best {
			t = best - (2-math.Phi)*(best-a)
		}
		switch v := at(t); {
		case v < value && t > best:
			a, best, value = best, t, v
		case v < value:
			b, best, value = best, t, v
		case t > best:
			b = t
		default:
			a = t
		}
	}
	at(best)
	copy(x, p[:])
	return value
}
