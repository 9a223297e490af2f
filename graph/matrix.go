package graph

import (
	"fmt"
	"unsafe"

	"gorgonia.org/tensor"

	"github.com/vpinn/vpinn/graph/kernel"
)

// A Matrix is a stack of Parts row-major matrices of one shape.
type Matrix struct {
	Data              []float64
	Parts, Rows, Cols int
	// A [Form] without coefficients also takes a window into a larger array,
	// whose parts and rows lie these distances apart. Zero means no gaps.
	PartStride, RowStride int
}

// Resize gives m a new shape with no gaps. It keeps its memory if that is large enough.
func (m *Matrix) Resize(parts, rows, cols int) {
	*m = Matrix{Data: kernel.Resize(m.Data, parts*rows*cols), Parts: parts, Rows: rows, Cols: cols}
}

// Part returns the elements of part i.
func (m *Matrix) Part(i int) []float64 {
	n := m.Rows * m.Cols
	return m.Data[i*n : (i+1)*n]
}

func (m *Matrix) view(part int) kernel.View {
	rowStride, partStride := m.RowStride, m.PartStride
	if rowStride == 0 {
		rowStride = m.Cols
	}
	if partStride == 0 {
		partStride = m.Rows * rowStride
	}
	return kernel.Rows(m.Data[part*partStride:], rowStride)
}

// value is what flows along an edge of a graph.
type value struct {
	Matrix
	bias, transposed []float64 // of a layer's weights

	placed     bool // the caller has said where the result goes
	accumulate bool // add the result to what is there
	readers    int  // ops that read it; 0 if it must outlive the run
	unread     int  // of those, how many have yet to run
}

// Every node is declared with this shape. Real sizes travel with the values,
// so that one compiled graph serves every width and every ragged last tile.
var nominal = tensor.Shape{2, 2}

func (v *value) Shape() tensor.Shape { return nominal }
func (v *value) Size() int           { return len(v.Matrix.Data) }
func (v *value) Data() any           { return v.Matrix.Data }
func (v *value) Dtype() tensor.Dtype { return tensor.Float64 }
func (v *value) MemSize() uintptr    { return uintptr(8 * v.Size()) }
func (v *value) Uintptr() uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(v.Matrix.Data)))
}

func (v *value) Format(f fmt.State, _ rune) {
	_, _ = fmt.Fprintf(f, "%d×%d×%d", v.Parts, v.Rows, v.Cols)
}

// all returns the elements of all parts.
func (v *value) all() []float64 { return v.Matrix.Data }
