package basis

import (
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Trace takes the moments of functions on a cell to those on one of its surfaces.
type Trace struct {
	// Modes are those from which the surface's functions were made.
	Modes []legendre.Mode
	// The matrix is Sparse on a box, and Dense on a cut cell.
	Sparse matrix.Sparse
	Dense  matrix.Dense
}

// TraceOf returns that to a facet, given a row for each of its points with the values of the cell's modes.
func TraceOf(f *Facet, table matrix.Dense) Trace {
	t := Trace{Modes: f.Modes, Dense: matrix.Zeros(len(f.Modes), table.Cols)}
	t.Dense.AddProduct(1, f.Dual, table.View())
	return t
}

// Add adds the traces of src, times scale, to dst.
func (t *Trace) Add(dst matrix.Dense, scale float64, src matrix.Dense) {
	if t.Sparse != nil {
		t.Sparse.Add(dst, scale, src)
	} else {
		dst.AddProduct(scale, t.Dense, src.View())
	}
}

// AddTested adds to dst the means over the surface of each of the cell's modes times the functions of src, times scale.
func (t *Trace) AddTested(dst matrix.Dense, scale float64, src matrix.Dense) {
	if t.Sparse != nil {
		t.Sparse.AddTransposed(dst, scale, src)
		return
	}
	kernel.Active().Gemm(dst.Rows(), dst.Cols, len(t.Modes), dst.View(), dst.View(), t.Dense.View().T(),
		src.Times(scale).View())
}

// SetTested is AddTested for the surface's own functions, which get the columns of dst from first on.
func (t *Trace) SetTested(dst matrix.Dense, first int, scale float64) {
	for _, e := range t.Sparse {
		dst.Row(int(e.Column))[first+int(e.Row)] = scale * e.Value
	}
	for k, v := range t.Dense.Data {
		dst.Row(k % t.Dense.Cols)[first+k/t.Dense.Cols] = scale * v
	}
}
