package formula

import (
	"math"
	"slices"
	"sort"
)

// A table is a [Function] of values on a grid, linear or constant between its
// knots and constant beyond them, or a derivative of one.
type table struct {
	knots   [][]float64 // for each argument, rising: where one piece ends and the next begins
	values  []float64   // last argument fastest
	nearest bool        // there is a value for each piece, and not for each knot
	derived Axes        // the arguments along which it is differentiated
	partial [3]Function
	dense   bool // see [Node.Dense]
}

// NewTable returns the function with these values at the points of a grid, last argument
// fastest. Between them it is multilinear, or has the nearest one's value.
func NewTable(grid [][]float64, values []float64, nearest bool) Function {
	if !nearest {
		t := linearTable(grid, values, 0)
		t.dense = t.isDense()
		return t
	}
	t := &table{values: values, nearest: true}
	for _, points := range grid {
		middles := make([]float64, len(points)-1)
		for i := range middles {
			middles[i] = points[i] + (points[i+1]-points[i])/2
		}
		t.knots = append(t.knots, middles)
	}
	return t
}

func linearTable(grid [][]float64, values []float64, derived Axes) *table {
	t := &table{knots: grid, values: values, derived: derived}
	for arg := range grid {
		if !derived.Has(arg) {
			t.partial[arg] = linearTable(grid, values, derived|1<<arg)
		}
	}
	return t
}

// piece returns the number of an argument's knots at or below v.
func (t *table) piece(arg int, v float64) int {
	return sort.Search(len(t.knots[arg]), func(i int) bool { return t.knots[arg][i] > v })
}

// size is the number of values along an argument.
func (t *table) size(arg int) int {
	if t.nearest {
		return len(t.knots[arg]) + 1
	}
	return len(t.knots[arg])
}

// ends returns the indices of the values between which a piece interpolates. They are equal if it is constant.
func (t *table) ends(arg, piece int) (lo, hi int) {
	if t.nearest {
		return piece, piece
	}
	return max(piece-1, 0), min(piece, t.size(arg)-1)
}

// interpolate builds the piece that holds around at, from constants and from lines along one argument.
func interpolate[T any](t *table, at [3]float64, constant func(float64) T,
	line func(arg int, lo, hi T, from, to float64) T) T {
	var along func(arg, index int) T
	along = func(arg, index int) T {
		if arg == len(t.knots) {
			return constant(t.values[index])
		}
		lo, hi := t.ends(arg, t.piece(arg, at[arg]))
		index *= t.size(arg)
		switch {
		case lo < hi:
			return line(arg, along(arg+1, index+lo), along(arg+1, index+hi), t.knots[arg][lo], t.knots[arg][hi])
		case t.derived.Has(arg):
			return constant(0)
		}
		return along(arg+1, index+lo)
	}
	return along(0, 0)
}

func (t *table) At(args [3]float64) float64 {
	if slices.ContainsFunc(args[:len(t.knots)], math.IsNaN) {
		return math.NaN()
	}
	return interpolate(t, args, func(v float64) float64 { return v }, func(arg int, lo, hi, from, to float64) float64 {
		if t.derived.Has(arg) {
			return (hi - lo) / (to - from)
		}
		return lo + (hi-lo)/(to-from)*(args[arg]-from)
	})
}

func (t *table) Piece(at [3]float64, args []*Node) *Node {
	return interpolate(t, at, Const, func(arg int, lo, hi *Node, from, to float64) *Node {
		slope := Div(Sub(hi, lo), Const(to-from))
		if t.derived.Has(arg) {
			return slope
		}
		return Add(lo, Mul(slope, Sub(args[arg], Const(from))))
	})
}

func (t *table) Partial(arg int) Function { return t.partial[arg] }

// pieces returns the first and the last piece that an interval enters.
func (t *table) pieces(arg int, in Interval) (first, last int) {
	first = t.piece(arg, in.Lo)
	return first, max(first, sort.SearchFloat64s(t.knots[arg], in.Hi))
}

func (t *table) Range(args [3]Interval) (image Interval, smooth bool) {
	image, smooth = Interval{math.Inf(1), math.Inf(-1)}, true
	var along func(arg, index int)
	along = func(arg, index int) {
		if arg == len(t.knots) {
			image = image.hull(exactly(t.values[index]))
			return
		}
		first, last := t.pieces(arg, args[arg])
		lo, _ := t.ends(arg, first)
		_, hi := t.ends(arg, last)
		for smooth = smooth && first == last; lo <= hi; lo++ {
			along(arg+1, index*t.size(arg)+lo)
		}
	}
	along(0, 0)
	if t.derived != 0 {
		return everything, smooth
	}
	return image, smooth || image.Width() == 0
}

func (t *table) Seams(ranges [3]Interval, args []*Node) (seams []*Node) {
	for arg, knots := range t.knots {
		first, last := t.pieces(arg, ranges[arg])
		for _, knot := range knots[first:last] {
			seams = append(seams, Sub(args[arg], Const(knot)))
		}
	}
	return seams
}
