package lsq

import (
	"context"

	"github.com/vpinn/vpinn/graph/kernel"
)

// A triangle is the upper half of a symmetric n×n matrix. It is stored in bands of columns,
// each by rows down to the diagonal. What lies below the diagonal is undefined.
type triangle struct {
	data     []float64
	n, width int
}

// bandWidth is that of a merger's update. A product copies both its factors,
// which a wide band makes up for, and a narrow one wastes less memory.
func bandWidth(n int) int {
	const narrow, wide, large = 192, 384, 1536
	most := narrow
	if n > large {
		most = wide
	}
	bands := max(1, (n+most-1)/most)
	return max(1, min(n, ((n+bands-1)/bands+23)/24*24))
}

// entries counts those of a triangle's array.
func entries(n, width int) int {
	whole := n / width
	return width*width*whole*(whole+1)/2 + n*(n%width)
}

// height returns the number of rows in a column's band.
func (t triangle) height(column int) int { return min(t.n, (column/t.width+1)*t.width) }

// from returns the rows of a column's band, from that column on.
func (t triangle) from(column int) kernel.View {
	left := column / t.width * t.width
	return kernel.Rows(t.data[entries(left, t.width)+column-left:], t.height(column)-left)
}

// A run is some columns of a matrix that stay together, and the place of the first in another matrix.
type run struct{ first, place, length int }

// appendRuns appends the runs of columns that go to these places.
// A run also ends before each column at which breaks says so.
func appendRuns(runs []run, places []int, breaks func(column, place int) bool) []run {
	for j, place := range places {
		if j == 0 || place != places[j-1]+1 || breaks(j, place) {
			runs = append(runs, run{j, place, 0})
		}
		runs[len(runs)-1].length++
	}
	return runs
}

// gram sets the upper half of a matrix to aᵀa, or adds that to it. The
// columns of a are in runs, and at returns the matrix from a run's place on.
func (w *workspace) gram(
	ctx context.Context, at func(place int) kernel.View, add bool, a kernel.View, depth int, runs []run,
) {
	n := len(runs)
	w.team.Run(n*n, func(_, job int) {
		down, across := job%n, job/n
		if across%2 == 1 { // each half of the jobs then has about half of the work
			across = n - across - n%2
		}
		if down > across || ctx.Err() != nil {
			return
		}
		rows, cols := runs[down], runs[across]
		c := at(cols.place).From(rows.place, 0)
		if down == across {
			gramOnDiagonal(c, add, a.From(0, cols.first), depth, cols.length)
		} else {
			product(c, add, a.From(0, rows.first), a.From(0, cols.first), depth, rows.length, cols.length)
		}
	})
}

// product sets the rows×cols matrix c to aᵀb, or adds that to it.
func product(c kernel.View, add bool, a, b kernel.View, depth, rows, cols int) {
	var start kernel.View
	if add {
		start = c
	}
	kernel.Active().Gemm(rows, cols, depth, c, start, a.T(), b)
}

// gramOnDiagonal is product for the upper half of aᵀa, and a little more.
func gramOnDiagonal(c kernel.View, add bool, a kernel.View, depth, n int) {
	const strip = 24 // rows: whole blocks of every kernel, down and across
	if half := n / 2 / strip * strip; half >= 2*strip {
		gramOnDiagonal(c, add, a, depth, half)
		product(c.From(0, half), add, a, a.From(0, half), depth, half, n-half)
		gramOnDiagonal(c.From(half, half), add, a.From(0, half), depth, n-half)
		return
	}
	for top := 0; top < n; top += strip {
		product(c.From(top, top), add, a.From(0, top), a.From(0, top), depth, min(strip, n-top), n-top)
	}
}

// mirror copies the upper half of an n×n matrix to the lower.
func mirror(a kernel.View, n int) {
	for lo := 0; lo < n; lo += 4 {
		hi := min(lo+4, n)
		for i := lo; i < hi; i++ {
			for j := lo; j < i; j++ {
				a.Data[i*a.Row+j] = a.Data[j*a.Row+i]
			}
		}
		if hi < n {
			kernel.Transpose(hi-lo, n-hi, a.From(hi, lo), a.From(lo, hi))
		}
	}
}
