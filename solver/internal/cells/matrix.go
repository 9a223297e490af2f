package cells

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// moments holds a row for each mode of a set, and a column for each function. It serves for other dense matrices too.
type moments struct {
	data []float64
	cols int
}

func (m moments) rows() int           { return len(m.data) / m.cols }
func (m moments) row(i int) []float64 { return m.data[i*m.cols:][:m.cols] }
func (m moments) view() kernel.View   { return kernel.Rows(m.data, m.cols) }

// from returns the rows from one on.
func (m moments) from(row int) moments { return moments{m.data[row*m.cols:], m.cols} }

// resize gives m a new shape with undefined entries, and keeps its memory if that is large enough.
func (m *moments) resize(rows, cols int) { m.data, m.cols = kernel.Resize(m.data, rows*cols), cols }

// reset is resize with zeros.
func (m *moments) reset(rows, cols int) {
	m.resize(rows, cols)
	clear(m.data)
}

// addProduct adds scale·a·b to the first rows of m.
func (m moments) addProduct(scale float64, a moments, b kernel.View) {
	if len(m.data) == 0 || len(a.data) == 0 {
		return
	}
	if scale == 1 {
		kernel.Active().Gemm(a.rows(), m.cols, a.cols, m.view(), m.view(), a.view(), b)
		return
	}
	product := make([]float64, a.rows()*m.cols)
	kernel.Active().Gemm(a.rows(), m.cols, a.cols, kernel.Rows(product, m.cols), kernel.View{}, a.view(), b)
	floats.AddScaled(m.data[:len(product)], scale, product)
}

// An operator is a matrix times a number, so that several can share the matrix.
type operator struct {
	scale float64
	moments
}

// add adds the operator applied to src, times scale, to dst.
func (o operator) add(dst moments, scale float64, src moments) {
	if o.scale != 0 {
		dst.addProduct(scale*o.scale, o.moments, src.view())
	}
}

// tabulate gives m a row for each point, with the values there of the modes of a frame.
func (m *moments) tabulate(set *modeSet, frame field.Box, points geometry.Points) {
	m.reset(len(points.Coords[0]), set.len())
	along := [3][mostDegrees]float64{{1}, {1}, {1}}
	for k := range points.Coords[0] {
		for axis, x := range points.Coords {
			if set.caps[axis] > 0 {
				legendre(along[axis][:set.caps[axis]+1], (x[k]-frame.Lo[axis])/frame.Length(axis))
			}
		}
		row := m.row(k)
		for i, mode := range set.list {
			row[i] = along[0][mode[0]] * along[1][mode[1]] * along[2][mode[2]]
		}
	}
}

// differentiate adds to row i of dst the rows of src that make up the derivative of mode i along an axis of [−1, 1], times scale.
func (s *modeSet) differentiate(dst moments, scale float64, src moments, axis int) {
	s.derivatives[axis].add(dst, scale, src)
}

// A sparse matrix lists its entries.
type sparse []entry

type entry struct {
	row, column int32
	weight      float64
}

// add adds the matrix applied to src, times scale, to dst.
func (s sparse) add(dst moments, scale float64, src moments) {
	if dst.cols == 1 && src.cols == 1 { // as for every load
		for _, e := range s {
			dst.data[e.row] += scale * e.weight * src.data[e.column]
		}
		return
	}
	for _, e := range s {
		floats.AddScaled(dst.row(int(e.row)), scale*e.weight, src.row(int(e.column)))
	}
}

// addTransposed is add for the matrix's transpose.
func (s sparse) addTransposed(dst moments, scale float64, src moments) {
	if dst.cols == 1 && src.cols == 1 {
		for _, e := range s {
			dst.data[e.column] += scale * e.weight * src.data[e.row]
		}
		return
	}
	for _, e := range s {
		floats.AddScaled(dst.row(int(e.column)), scale*e.weight, src.row(int(e.row)))
	}
}
