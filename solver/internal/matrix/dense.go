// Package matrix has the small matrices of the work on one cell: dense ones by rows, whose products go
// to our kernels, and sparse ones as lists of entries. They keep their memory from one use to the next.
package matrix

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
)

// A Dense matrix is stored by rows.
type Dense struct {
	Data []float64
	Cols int
}

// Wrap returns the matrix whose rows lie one after the other in data.
func Wrap(data []float64, cols int) Dense { return Dense{data, cols} }

// Column returns a vector as a matrix that shares its memory.
func Column(data []float64) Dense { return Dense{data, 1} }

// Zeros returns a new matrix.
func Zeros(rows, cols int) Dense { return Dense{make([]float64, rows*cols), cols} }

// Identity returns a new unit matrix.
func Identity(n int) Dense {
	m := Zeros(n, n)
	for i := range n {
		m.Row(i)[i] = 1
	}
	return m
}

// Rows is the number of rows.
func (m Dense) Rows() int { return len(m.Data) / m.Cols }

// Row returns one row, in the matrix's own memory.
func (m Dense) Row(i int) []float64 { return m.Data[i*m.Cols:][:m.Cols] }

// From returns the rows from one on, in the matrix's own memory.
func (m Dense) From(row int) Dense { return Dense{m.Data[row*m.Cols:], m.Cols} }

// View returns the matrix as the kernels take it.
func (m Dense) View() kernel.View { return kernel.Rows(m.Data, m.Cols) }

// Transposed returns a new matrix.
func (m Dense) Transposed() Dense {
	t := Zeros(m.Cols, m.Rows())
	kernel.Transpose(m.Rows(), m.Cols, t.View(), m.View())
	return t
}

// Times returns a new matrix with every entry multiplied by a number.
func (m Dense) Times(scale float64) Dense {
	return Dense{floats.ScaleTo(make([]float64, len(m.Data)), scale, m.Data), m.Cols}
}

// Resize gives m a new shape with undefined entries. It keeps its memory if that is large enough.
func (m *Dense) Resize(rows, cols int) { m.Data, m.Cols = kernel.Resize(m.Data, rows*cols), cols }

// Reset is Resize with zeros.
func (m *Dense) Reset(rows, cols int) {
	m.Resize(rows, cols)
	clear(m.Data)
}

// AddProduct adds scale·a·b to the first rows of m.
func (m Dense) AddProduct(scale float64, a Dense, b kernel.View) {
	if len(m.Data) == 0 || len(a.Data) == 0 {
		return
	}
	if scale == 1 {
		kernel.Active().Gemm(a.Rows(), m.Cols, a.Cols, m.View(), m.View(), a.View(), b)
		return
	}
	product := Zeros(a.Rows(), m.Cols)
	kernel.Active().Gemm(a.Rows(), m.Cols, a.Cols, product.View(), kernel.View{}, a.View(), b)
	floats.AddScaled(m.Data[:len(product.Data)], scale, product.Data)
}

// A Scaled matrix is a number times a dense one, so that several can share that one's memory.
type Scaled struct {
	Scale float64
	Dense
}

// Add adds the matrix applied to src, times scale, to dst.
func (s Scaled) Add(dst Dense, scale float64, src Dense) {
	if s.Scale != 0 {
		dst.AddProduct(scale*s.Scale, s.Dense, src.View())
	}
}

// Indices returns the numbers of n rows or columns from first on.
func Indices(first, n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = first + i
	}
	return list
}
