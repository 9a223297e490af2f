package kernel

import (
	"cmp"

	"github.com/klauspost/cpuid/v2"
)

// caches has the bytes of a core's first and second level.
type caches struct{ first, second int }

// blocking is this processor's, or what is least likely to be too large where it does not say.
var blocking = caches{cmp.Or(max(0, cpuid.CPU.Cache.L1D), 32<<10), cmp.Or(max(0, cpuid.CPU.Cache.L2), 512<<10)}

// depth returns how many rows of a panel of b take half the first
// level. Fewer than 128 would load and store the result too often.
func (c caches) depth(width int) int { return min(max(c.first/2/8/width, 128), 512) }

// height returns how many rows of a take half the second level.
func (c caches) height(depth int) int { return max(min(c.second, 2<<20)/2/8/depth, 6) }

// mostBreadth limits the columns of b that are copied at once, so that they stay in the last level.
const mostBreadth = 1024

// evenly returns the length, a multiple of unit, that cuts n into the fewest pieces of about most or less.
func evenly(n, most, unit int) int {
	if n <= most {
		return n
	}
	pieces := (n + most - 1) / most
	return ((n+pieces-1)/pieces + unit - 1) / unit * unit
}

// crowded reports whether rows that many elements apart compete for a few sets of a cache.
func crowded(stride int) bool { return stride >= 64 && stride%64 == 0 }

// panels is a factor b, or a copy of it in which the columns of each panel are together.
type panels struct {
	View
	width, length int // of a panel in the copy, or 0
}

func (p panels) at(column int) View {
	if p.width == 0 {
		return p.From(0, column)
	}
	return Rows(p.Data[column/p.width*p.length+column%p.width:], p.width)
}

// step returns the distance from one panel of that width to the next.
func (p panels) step(width int) int { return cmp.Or(p.length, width) }

// panelsOf returns the k×n matrix b, which m rows are to multiply.
// It is copied if enough of those would find it scattered.
func (v *simd) panelsOf(w *scratch, m, n, k int, b View) panels {
	const leastRows, leastDepth, far = 30, 32, 128
	if b.Col == 1 && (m < leastRows || k <= leastDepth || b.Row <= far && !crowded(b.Row)) {
		return panels{View: b}
	}
	width := v.width()
	length := (k + 1) * width // one more row keeps the panels out of each other's sets
	w.right = Resize(w.right, (n+width-1)/width*length)
	if b.Col != 1 {
		for j := 0; j < n; j += width {
			Transpose(min(width, n-j), k, Rows(w.right[j/width*length:], width), b.From(0, j).T())
		}
		return panels{Rows(w.right, width), width, length}
	}
	for l := range k {
		row, at := b.Data[l*b.Row:][:n], l*width
		for ; width == 8 && len(row) >= 8; row, at = row[8:], at+length {
			eight := [8]float64(row) // which needs no call, as copy does
			*(*[8]float64)(w.right[at:]) = eight
		}
		for ; len(row) > 0; at += length {
			row = row[copy(w.right[at:at+width], row):]
		}
	}
	return panels{Rows(w.right, width), width, length}
}

// rowsOf returns the m×k matrix a, which is to multiply n columns.
// It is copied if enough of those would find it scattered.
func (v *simd) rowsOf(w *scratch, m, n, k int, a View) View {
	const leastPanels, leastDepth, page = 6, 16, 512
	scattered := a.Col != 1 && a.Row == 1 || a.Col == 1 && a.Row >= page && crowded(a.Row)
	if !scattered || n < leastPanels*v.width() || k < leastDepth || m < 4 {
		return a
	}
	ld := (k+7)/8*8 | 8 // an odd number of lines
	w.left = Resize(w.left, m*ld)
	if a.Col == 1 {
		copyRows(m, k, Rows(w.left, ld), a)
	} else {
		Transpose(k, m, Rows(w.left, ld), a.T())
	}
	return Rows(w.left, ld)
}

// copyRows copies an m×n matrix. Both have contiguous rows.
func copyRows(m, n int, dst, src View) {
	for i := range m {
		copy(dst.Data[i*dst.Row:][:n], src.Data[i*src.Row:])
	}
}

// Transpose copies the transpose of the m×n matrix src into dst, which has contiguous rows.
func Transpose(m, n int, dst, src View) {
	if m == 0 || n == 0 {
		return
	}
	src.check(m, n)
	dst.check(n, m)
	rows, cols := 0, n-n%4 // that are done four by four
	for ; rows+4 <= m && src.Col == 1 && cols > 0 && active.simd != nil; rows += 4 {
		active.simd.turn(&dst.Data[rows], dst.Row, &src.Data[rows*src.Row], src.Row, cols)
	}
	for i := range m {
		first := 0
		if i < rows {
			first = cols
		}
		for j := first; j < n; j++ {
			dst.Data[j*dst.Row+i] = src.Data[i*src.Row+j*src.Col]
		}
	}
}
