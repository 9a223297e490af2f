package estimate

import (
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A table is a matrix, stored both ways round.
type table struct {
	rows, cols       int
	data, transposed []float64
}

func newTable(rows, cols int, data []float64) table {
	t := table{rows, cols, data, make([]float64, rows*cols)}
	kernel.Transpose(rows, cols, kernel.Rows(t.transposed, rows), kernel.Rows(data, cols))
	return t
}

func (t table) transpose() table { return table{t.cols, t.rows, t.transposed, t.data} }

// A multiplier applies the Kronecker product of one table for each axis.
type multiplier struct {
	team    *team.Team
	scratch [2][]float64
}

// apply returns dst, resized and set to the product with src.
func (m *multiplier) apply(dst, src []float64, tables []table) []float64 {
	gemm, before := kernel.Active().Gemm, 1
	for axis, t := range tables {
		out := &m.scratch[axis%2]
		if axis == len(tables)-1 {
			out = &dst
		}
		after := len(src) / before / t.cols
		*out = kernel.Resize(*out, before*t.rows*after)
		in, result, a := src, *out, kernel.Rows(t.data, t.cols)
		switch {
		case before == 1:
			m.split(t.rows, 24, len(in), func(lo, hi int) {
				gemm(hi-lo, after, t.cols, kernel.Rows(result[lo*after:], after), kernel.View{}, a.From(lo, 0), kernel.Rows(in, after))
			})
		case after == 1:
			m.split(before, 48, len(t.data), func(lo, hi int) {
				gemm(hi-lo, t.rows, t.cols, kernel.Rows(result[lo*t.rows:], t.rows), kernel.View{}, kernel.Rows(in[lo*t.cols:], t.cols), kernel.Rows(t.transposed, t.rows))
			})
		default:
			m.split(before, 1, after*len(t.data), func(i, _ int) {
				gemm(t.rows, after, t.cols, kernel.Rows(result[i*t.rows*after:], after), kernel.View{}, a, kernel.Rows(in[i*t.cols*after:], after))
			})
		}
		src, before = result, before*t.rows
	}
	return dst
}

// split shares out 0…n in ranges of a fixed length, unless the work is too small for that.
func (m *multiplier) split(n, length, costEach int, do func(lo, hi int)) {
	m.team.SplitIf(n*costEach >= 1<<18, n, length, func(_, lo, hi int) { do(lo, hi) })
}

// outer returns the products of one factor from each axis, last axis fastest.
func outer(factors [][]float64) []float64 {
	out := []float64{1}
	for _, f := range factors {
		next := make([]float64, 0, len(out)*len(f))
		for _, a := range out {
			for _, b := range f {
				next = append(next, a*b)
			}
		}
		out = next
	}
	return out
}

// squares returns Σ w·v².
func squares(w, v []float64) float64 {
	sum := 0.0
	for k, w := range w {
		if w != 0 {
			sum += w * v[k] * v[k]
		}
	}
	return sum
}
