package report

import (
	"math"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

var axisNames = [...]string{"x", "y", "z"}

// A sample is a solution at the points of a grid.
type sample struct {
	grid         grid
	coords, grad [][]float64 // [axis][point]
	u            []float64
	exact, error []float64 // u* with the result's offset, and u − u*; nil if u* is not known
}

func newSample(r *solver.Result, box []problems.Interval) (*sample, error) {
	s := &sample{grid: newGrid(r, box)}
	s.coords = s.grid.coords()
	var err error
	if s.u, s.grad, err = r.Eval(s.coords...); err != nil {
		return nil, err
	}
	if r.Problem.Exact == (problems.Field{}) {
		return s, nil
	}
	s.exact, s.error = make([]float64, len(s.u)), make([]float64, len(s.u))
	x := make([]float64, len(box))
	for k, u := range s.u {
		for axis := range x {
			x[axis] = s.coords[axis][k]
		}
		s.exact[k] = r.Problem.Exact.At(x...) + r.ExactOffset
		s.error[k] = u - s.exact[k]
	}
	return s, nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// An extent is the least and the greatest of some finite values.
type extent struct {
	lo, hi float64
	any    bool
}

func (e *extent) add(values ...float64) {
	for _, v := range values {
		switch {
		case !finite(v):
		case e.any:
			e.lo, e.hi = min(e.lo, v), max(e.hi, v)
		default:
			*e = extent{v, v, true}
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
