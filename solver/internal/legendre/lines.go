package legendre

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// fewFunctions is the number up to which it is quicker to sum each on a line than to tabulate the modes there.
const fewFunctions = 6

// SetValuesAt sets each row of values to those at some points of the function whose
// moments on a frame are the same row of rows. It is quick where the points follow
// one another along lines, as a rule's do: on each line a function has one variable.
func (t *Transformer) SetValuesAt(values, rows matrix.Dense, set *ModeSet, frame field.Box, points geometry.Points) {
	gemm, along := kernel.Active().Gemm, [3][mostPolynomials]float64{{1}, {1}, {1}}
	for lo := 0; lo < values.Cols; {
		axis, hi := lineFrom(points.Coords, lo)
		for other, x := range points.Coords {
			if other != axis {
				evaluate(along[other][:set.Caps[other]+1], (x[lo]-frame.Lo[other])/frame.Length(other))
			}
		}
		a, b, dst := (axis+1)%3, (axis+2)%3, values.View().From(0, lo)
		tabulateAlong(&t.product, set.Caps[axis]+1, points.Coords[axis][lo:hi], frame.Lo[axis], frame.Length(axis))
		if rows.Rows() > fewFunctions {
			t.onLine.Reset(set.Len(), hi-lo)
			for i, m := range set.List {
				floats.ScaleTo(t.onLine.Row(i), along[a][m[a]]*along[b][m[b]], t.product.Row(m[axis]))
			}
			gemm(rows.Rows(), hi-lo, set.Len(), dst, kernel.View{}, rows.View(), t.onLine.View())
		} else {
			t.onLine.Reset(rows.Rows(), set.Caps[axis]+1)
			for k := range rows.Rows() {
				sums, row := t.onLine.Row(k), rows.Row(k)
				for i := range set.List {
					m := &set.List[i]
					sums[m[axis]] += row[i] * along[a][m[a]] * along[b][m[b]]
				}
			}
			gemm(rows.Rows(), hi-lo, t.onLine.Cols, dst, kernel.View{}, t.onLine.View(), t.product.View())
		}
		lo = hi
	}
}

// lineFrom returns the axis along which the points from lo on follow one another, and where that ends.
func lineFrom(coords [][]float64, lo int) (axis, hi int) {
	for candidate := range coords {
		end := len(coords[0])
		for other, x := range coords {
			for k := lo + 1; k < end && other != candidate; k++ {
				if x[k] != x[lo] {
					end = k
				}
			}
		}
		if end > hi {
			axis, hi = candidate, end
		}
	}
	return axis, hi
}
