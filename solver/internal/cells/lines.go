package cells

import (
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"gonum.org/v1/gonum/floats"
)

// fewFunctions is the number up to which it is quicker to sum each on a line than to tabulate the modes there.
const fewFunctions = 6

// alongLines sets each row of values to those at some points of the function whose moments on a frame are the same row of rows.
// The points of a rule follow one another along lines, and on each of those a function is a polynomial of one variable.
func (m *multiplier) alongLines(values, rows moments, set *modeSet, frame field.Box, points geometry.Points) {
	along := [3][mostDegrees]float64{{1}, {1}, {1}}
	for lo := 0; lo < values.cols; {
		axis, hi := lineFrom(points.Coords, lo)
		for other, x := range points.Coords {
			if other != axis {
				legendre(along[other][:set.caps[other]+1], (x[lo]-frame.Lo[other])/frame.Length(other))
			}
		}
		a, b, dst := (axis+1)%3, (axis+2)%3, values.view().From(0, lo)
		m.product.legendres(set.caps[axis]+1, points.Coords[axis][lo:hi], frame.Lo[axis], frame.Length(axis))
		if rows.rows() > fewFunctions {
			m.onLine.reset(set.len(), hi-lo)
			for i, mode := range set.list {
				floats.ScaleTo(m.onLine.row(i), along[a][mode[a]]*along[b][mode[b]], m.product.row(mode[axis]))
			}
			kernel.Active().Gemm(rows.rows(), hi-lo, set.len(), dst, kernel.View{}, rows.view(), m.onLine.view())
		} else {
			m.onLine.reset(rows.rows(), set.caps[axis]+1)
			for k := range rows.rows() {
				sums, row := m.onLine.row(k), rows.row(k)
				for i := range set.list {
					mode := &set.list[i]
					sums[mode[axis]] += row[i] * along[a][mode[a]] * along[b][mode[b]]
				}
			}
			kernel.Active().Gemm(rows.rows(), hi-lo, m.onLine.cols, dst, kernel.View{}, m.onLine.view(), m.product.view())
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

// recurrence has, for each scaled polynomial, its factors of the first times the one before, and of the one before that.
var recurrence = func() (r [mostDegrees][2]float64) {
	for k := 2; k < len(r); k++ {
		r[k] = [2]float64{scales[k] * scales[k-1] / (scales[1] * float64(k)), scales[k] * float64(k-1) / (scales[k-2] * float64(k))}
	}
	return r
}()

// legendres gives m a row for each of the first n scaled polynomials of an interval, with its values at some places.
func (m *moments) legendres(n int, x []float64, lo, length float64) {
	m.data, m.cols = kernel.Resize(m.data, max(n, 2)*len(x)), len(x)
	first := m.row(1)
	for j, c := range x {
		m.data[j], first[j] = 1, scales[1]*(2*(c-lo)/length-1)
	}
	for k := 2; k < n; k++ {
		up, down := recurrence[k][0], recurrence[k][1]
		row, last, before := m.row(k)[:len(first)], m.row(k - 1)[:len(first)], m.row(k - 2)[:len(first)]
		for j, s := range first {
			row[j] = up*s*last[j] - down*before[j]
		}
	}
}
