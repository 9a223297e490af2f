package matrix

import "gonum.org/v1/gonum/floats"

// A Sparse matrix lists its entries.
type Sparse []Entry

// An Entry is one that is not zero.
type Entry struct {
	Row, Column int32
	Value       float64
}

// With returns the matrix with one more entry, as append does.
func (s Sparse) With(row, column int, value float64) Sparse {
	return append(s, Entry{int32(row), int32(column), value})
}

// Add adds the matrix applied to src, times scale, to dst.
func (s Sparse) Add(dst Dense, scale float64, src Dense) {
	if dst.Cols == 1 && src.Cols == 1 { // as for every load, where a call for each entry would dominate
		for _, e := range s {
			dst.Data[e.Row] += scale * e.Value * src.Data[e.Column]
		}
		return
	}
	for _, e := range s {
		floats.AddScaled(dst.Row(int(e.Row)), scale*e.Value, src.Row(int(e.Column)))
	}
}

// AddTransposed is Add for the matrix's transpose.
func (s Sparse) AddTransposed(dst Dense, scale float64, src Dense) {
	if dst.Cols == 1 && src.Cols == 1 {
		for _, e := range s {
			dst.Data[e.Column] += scale * e.Value * src.Data[e.Row]
		}
		return
	}
	for _, e := range s {
		floats.AddScaled(dst.Row(int(e.Column)), scale*e.Value, src.Row(int(e.Row)))
	}
}
