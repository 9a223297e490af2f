package report

import (
	"cmp"
	"math"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

var axisNames = [...]string{"x", "y", "z"}

// A sample is a field at the points of a grid.
type sample struct {
	name         string
	grid         grid
	coords, grad [][]float64 // [axis][point]
	u            []float64
	exact, error []float64 // u* with the result's offset, and u − u*; nil if u* is not known
	outside      []bool    // the points that are not in the domain, at which all values are NaN
}

func newSample(r *solver.Result, of int, box []problems.Interval) (*sample, error) {
	return sampleOn(r, of, newGrid(r, box))
}

func sampleOn(r *solver.Result, of int, g grid) (*sample, error) {
	s := &sample{name: r.Problem.Fields()[of], grid: g}
	s.coords = s.grid.coords()
	var err error
	if s.u, s.grad, s.outside, err = evalInside(r, s.name, s.coords); err != nil {
		return nil, err
	}
	exact, offset := exactOf(r, of)
	if exact == (problems.Field{}) {
		return s, nil
	}
	s.exact, s.error = make([]float64, len(s.u)), make([]float64, len(s.u))
	x := make([]float64, len(g))
	for k, u := range s.u {
		for axis := range x {
			x[axis] = s.coords[axis][k]
		}
		if s.exact[k] = exact.At(x...) + offset; s.outside[k] {
			s.exact[k] = math.NaN()
		}
		s.error[k] = u - s.exact[k]
	}
	return s, nil
}

// exactOf returns a field's exact solution, if it has one, and the constant that is added to that.
func exactOf(r *solver.Result, of int) (exact problems.Field, offset float64) {
	if exact = r.Problem.ExactFields[r.Problem.Fields()[of]]; of == 0 {
		return cmp.Or(exact, r.Problem.Exact), r.ExactOffset
	}
	if of < len(r.Fields) {
		offset = r.Fields[of].ExactOffset
	}
	return exact, offset
}

// evalInside is Eval with NaN at the points that are outside the domain.
func evalInside(r *solver.Result, name string, coords [][]float64) (u []float64, grad [][]float64, outside []bool, err error) {
	x := make([]float64, len(coords))
	for k := range coords[0] {
		for axis := range x {
			x[axis] = coords[axis][k]
		}
		outside = append(outside, !r.Contains(x...))
	}
	if u, grad, err = r.EvalField(name, without(outside, coords)...); err != nil {
		return nil, nil, nil, err
	}
	spread := func(inside []float64) []float64 {
		all := make([]float64, len(outside))
		for k := range all {
			if all[k] = math.NaN(); !outside[k] {
				all[k], inside = inside[0], inside[1:]
			}
		}
		return all
	}
	for axis := range grad {
		grad[axis] = spread(grad[axis])
	}
	return spread(u), grad, outside, nil
}

// without returns columns without some of their rows.
func without(dropped []bool, columns [][]float64) [][]float64 {
	kept := make([][]float64, len(columns))
	for i, column := range columns {
		for k, v := range column {
			if !dropped[k] {
				kept[i] = append(kept[i], v)
			}
		}
	}
	return kept
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// An extent is the least and the greatest of some finite values.
type extent struct {
	lo, hi float64
	any    bool
	count  int
}

func (e *extent) add(values ...float64) {
	for _, v := range values {
		switch {
		case !finite(v):
		case e.any:
			e.lo, e.hi, e.count = min(e.lo, v), max(e.hi, v), e.count+1
		default:
			*e = extent{v, v, true, 1}
		}
	}
}

func (e extent) width() float64 { return e.hi - e.lo }

// size is the greatest magnitude.
func (e extent) size() float64 { return max(-e.lo, e.hi) }

func extentOf(values []float64) (e extent) {
	e.add(values...)
	return e
}

// extents returns the extent of values, one for each point of g, on each plane across an axis.
func (g grid) extents(values []float64, axis int) []extent {
	planes := make([]extent, len(g[axis]))
	for k, v := range values {
		planes[g.index(k, axis)].add(v)
	}
	return planes
}
