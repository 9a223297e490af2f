package sample

import (
	"cmp"
	"math"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A Field is one of a result's fields at the points of a grid.
type Field struct {
	Name         string
	Grid         Grid
	Coords, Grad [][]float64 // [axis][point]
	U            []float64
	Exact, Error []float64 // u* with the result's offset, and u − u*; nil if u* is not known
	Outside      []bool    // the points that are not in the domain, at which all values are NaN
}

// NewField samples a field, given by its number, in a box.
func NewField(r *solver.Result, of int, box []problems.Interval) (*Field, error) {
	return sampleOn(r, of, newGrid(r, box))
}

func sampleOn(r *solver.Result, of int, g Grid) (*Field, error) {
	s := &Field{Name: r.Problem.Fields()[of], Grid: g}
	s.Coords = s.Grid.Coords()
	var err error
	s.U, s.Grad, s.Outside, err = evalInside(r, s.Name, s.Coords)
	if err != nil {
		return nil, err
	}
	exact, offset := ExactOf(r, of)
	if exact == (problems.Field{}) {
		return s, nil
	}
	s.Exact, s.Error = make([]float64, len(s.U)), make([]float64, len(s.U))
	x := make([]float64, len(g))
	for k, u := range s.U {
		for axis := range x {
			x[axis] = s.Coords[axis][k]
		}
		s.Exact[k] = exact.At(x...) + offset
		if s.Outside[k] {
			s.Exact[k] = math.NaN()
		}
		s.Error[k] = u - s.Exact[k]
	}
	return s, nil
}

// ExactOf returns a field's exact solution, if it has one, and the constant that is added to that.
func ExactOf(r *solver.Result, of int) (exact problems.Field, offset float64) {
	exact = r.Problem.ExactFields[r.Problem.Fields()[of]]
	if of == 0 {
		return cmp.Or(exact, r.Problem.Exact), r.ExactOffset
	}
	if of < len(r.Fields) {
		offset = r.Fields[of].ExactOffset
	}
	return exact, offset
}

// evalInside is Eval with NaN at the points that are outside the domain.
func evalInside(
	r *solver.Result, name string, coords [][]float64,
) (u []float64, grad [][]float64, outside []bool, err error) {
	x := make([]float64, len(coords))
	for k := range coords[0] {
		for axis := range x {
			x[axis] = coords[axis][k]
		}
		outside = append(outside, !r.Contains(x...))
	}
	u, grad, err = r.EvalField(name, Without(outside, coords)...)
	if err != nil {
		return nil, nil, nil, err
	}
	spread := func(inside []float64) []float64 {
		all := make([]float64, len(outside))
		for k := range all {
			all[k] = math.NaN()
			if !outside[k] {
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

// Without returns columns without some of their rows.
func Without(dropped []bool, columns [][]float64) [][]float64 {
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

// Values returns a field at some points, with NaN at those that are outside the domain.
func Values(r *solver.Result, name string, coords [][]float64) ([]float64, error) {
	u, _, _, err := evalInside(r, name, coords)
	return u, err
}
