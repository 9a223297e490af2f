package kernel

import (
	"math"
	"unsafe"
)

// A View is a matrix inside a slice: element (i, j) is Data[i*Row+j*Col].
type View struct {
	Data     []float64
	Row, Col int
}

// Rows views data as a row-major matrix whose rows are stride apart.
// A stride of 0 repeats one row.
func Rows(data []float64, stride int) View { return View{data, stride, 1} }

// T returns the transpose.
func (v View) T() View { return View{v.Data, v.Col, v.Row} }

// From returns the part that starts at element (i, j).
func (v View) From(i, j int) View { return View{v.Data[i*v.Row+j*v.Col:], v.Row, v.Col} }

func (v View) check(rows, cols int) { _ = v.Data[(rows-1)*v.Row+(cols-1)*v.Col] }

// block is the argument of an assembly kernel. Strides are in bytes, and the
// layout is repeated in gen/gemm.go.
type block struct {
	a, b, c, start                *float64
	rowA, colA, ldB, ldC, ldStart int
	k, count                      int
	ahead                         *float64 // what the tallest kernels prefetch, step bytes for each row of b
	step                          int
	mask                          uint64   // AVX-512: a bit for each column of the last vector
	lanes                         [4]int64 // AVX2: the same, as signs
}

var blockRows = [...]int{6, 4, 2, 1}

var zeros [mostBreadth]float64

// Gemm sets the m×n matrix c to start + a·b, where a is m×k and b is k×n.
// start is the zero View for zeros, c itself to accumulate, or a repeated row
// for a bias. c and start have contiguous rows; b is fastest when it has too.
func (s *Set) Gemm(m, n, k int, c, start, a, b View) { s.GemmAhead(m, n, k, c, start, a, b, nil) }

// GemmAhead is Gemm that also brings the start of ahead into the cache, while
// the memory bus would be idle. It returns the part that it did not get to.
func (s *Set) GemmAhead(m, n, k int, c, start, a, b View, ahead []float64) []float64 {
	if m == 0 || n == 0 {
		return ahead
	}
	c.check(m, n)
	if start.Data != nil {
		start.check(m, n)
	}
	if s.simd == nil || k == 0 {
		gemmPortable(m, n, k, c, start, a, b)
		return ahead
	}
	a.check(m, k)
	b.check(k, n)
	w := scratches.Get().(*scratch)
	defer scratches.Put(w)
	if n == 1 && a.Col == 1 && b.Row == 1 && k >= s.simd.lanes {
		s.simd.matVec(w, m, k, c, start, a, b.Data)
		return ahead
	}
	if m == 1 && b.Col == 1 && n >= 2*s.simd.lanes {
		s.simd.vecMat(w, n, k, c.Data[:n], start.Data, a, b)
		return ahead
	}
	return s.simd.product(w, m, n, k, c, start, a, b, ahead)
}

// product is Gemm in blocks that suit the caches (Goto and van de Geijn, ACM Trans. Math. Softw. 34, 2008).
// Each element is one chain of multiply-adds whatever the blocks are, so they change no bit.
func (v *simd) product(w *scratch, m, n, k int, c, start, a, b View, ahead []float64) []float64 {
	width := v.width()
	depth := evenly(k, blocking.depth(width), 8)
	height, breadth := evenly(m, blocking.height(depth), 6), evenly(n, mostBreadth, width)
	for j0 := 0; j0 < n; j0 += breadth {
		for l := 0; l < k; l += depth {
			deep, wide := min(depth, k-l), min(breadth, n-j0)
			right := v.panelsOf(w, m, wide, deep, b.From(l, j0))
			for i := 0; i < m; i += height {
				rows, to, from := min(height, m-i), c.From(i, j0), Rows(zeros[:], 0)
				if l > 0 {
					from = to
				} else if start.Data != nil {
					from = start.From(i, j0)
				}
				left := v.rowsOf(w, rows, wide, deep, a.From(i, l))
				if wide >= width {
					ahead = v.panels(w, rows, width, deep, wide/width, to, from, left, right.at(0), right.step(width),
						ahead)
				}
				for j, cols := wide-wide%width, 0; j < wide; j += cols {
					cols = wide - j
					if v.lanes == 4 {
						cols = min(cols, 4)
					}
					ahead = v.panels(w, rows, cols, deep, 1, to.From(0, j), from.From(0, j), left, right.at(j), 0,
						ahead)
				}
			}
		}
	}
	return ahead
}

// width is the most columns that the registers hold.
func (v *simd) width() int { return v.lanes * v.lanes / 2 }

// panels multiplies by count pieces of b, which are apart by step. Each has n columns, no more than the registers hold.
func (v *simd) panels(w *scratch, m, n, k, count int, c, start, a, b View, step int, ahead []float64) []float64 {
	if v.unmasked && n%v.lanes != 0 {
		v.narrowPanel(w, m, n, k, c, start, a, b)
		return ahead
	}
	vectors := (n + v.lanes - 1) / v.lanes
	last := n - (vectors-1)*v.lanes
	p := &w.block
	p.rowA, p.colA, p.ldB, p.ldC, p.ldStart, p.k = 8*a.Row, 8*a.Col, 8*b.Row, 8*c.Row, 8*start.Row, k
	p.mask, p.lanes = 1<<last-1, laneMasks[min(last, 4)]
	tall := m / 6
	if m%6 == 2 && tall > 0 {
		tall-- // 4 + 4 rows keep the multipliers busier than 6 + 2
	}
	for panel := range count {
		p.b = &b.Data[panel*step]
		p.ahead, p.step = p.b, 0
		if len(ahead) > 0 && m >= 6 {
			fetched := min(8, (len(ahead)-1)/(m/6*k)+1)
			p.ahead, p.step, ahead = &ahead[0], 8*fetched, ahead[min(len(ahead), m/6*k*fetched):]
		}
		for i, size, blocks := 0, 0, tall; i < m; size++ {
			if size > 0 {
				blocks = (m - i) >> (3 - size)
			}
			if blocks > 0 {
				p.a, p.c, p.start, p.count = &a.Data[i*a.Row], &c.Data[i*c.Row+panel*n],
					&start.Data[i*start.Row+panel*n], blocks
				v.gemm[size][vectors-1]((*byte)(unsafe.Pointer(p)))
				i += blocks * blockRows[size]
			}
		}
	}
	return ahead
}

var laneMasks = [...][4]int64{{}, {-1}, {-1, -1}, {-1, -1, -1}, {-1, -1, -1, -1}}

// narrowPanel is panels for less than a vector, where there are no masks. It works on copies that are a vector wide.
func (v *simd) narrowPanel(w *scratch, m, n, k int, c, start, a, b View) {
	w.edge = Resize(w.edge, (m+k)*v.lanes)
	sum, right := Rows(w.edge, v.lanes), Rows(w.edge[m*v.lanes:], v.lanes)
	clear(w.edge)
	copyRows(m, n, sum, start)
	copyRows(k, n, right, b)
	v.panels(w, m, v.lanes, k, 1, sum, sum, a, right, 0, nil)
	copyRows(m, n, c, sum)
}

// matVec is Gemm for one column: four dot products at a time.
func (v *simd) matVec(w *scratch, m, k int, c, start, a View, x []float64) {
	whole := k - k%v.lanes
	for i := 0; i < m; {
		rows, ld := 4, a.Row
		if m-i < 4 {
			rows, ld = 1, 0
		}
		v.dots(&w.small[0], &a.Data[i*a.Row], ld, &x[0], whole)
		for _, sum := range w.small[:rows] {
			for l := whole; l < k; l++ {
				sum += a.Data[i*a.Row+l] * x[l]
			}
			if start.Data != nil {
				sum += start.Data[i*start.Row]
			}
			c.Data[i*c.Row] = sum
			i++
		}
	}
}

// vecMat is Gemm for one row. It goes through b in the order of its memory, four rows at a time.
func (v *simd) vecMat(w *scratch, n, k int, c, start []float64, a, b View) {
	if start == nil {
		clear(c)
	} else if &start[0] != &c[0] {
		copy(c, start)
	}
	whole, weights := n-n%v.lanes, (*[4]float64)(w.small[:])
	for l := 0; l < k; {
		rows, ld := 4, b.Row
		if k-l < 4 {
			rows, ld, *weights = 1, 0, [4]float64{}
		}
		for i := range rows {
			weights[i] = a.Data[(l+i)*a.Col]
		}
		top := b.Data[l*b.Row:]
		v.axpys(&c[0], &top[0], ld, &weights[0], whole)
		for j := whole; j < n; j++ {
			for i, weight := range weights[:rows] {
				c[j] = math.FMA(weight, top[i*ld+j], c[j])
			}
		}
		l += rows
	}
}

func gemmPortable(m, n, k int, c, start, a, b View) {
	for i := range m {
		if row := c.Data[i*c.Row:][:n]; start.Data == nil {
			clear(row)
		} else {
			copy(row, start.Data[i*start.Row:])
		}
	}
	const depth = 128 // rows of b that stay in the first-level cache together
	// Blocks of 2×4 sums stay in registers. At the edges a row or column is repeated.
	for l0 := 0; l0 < k; l0 += depth {
		for j := 0; j < n; j += 4 {
			j1, j2, j3 := min(j+1, n-1), min(j+2, n-1), min(j+3, n-1)
			var panel [depth][4]float64
			rows := panel[:min(depth, k-l0)]
			for l := range rows {
				r := b.Data[(l0+l)*b.Row:]
				rows[l] = [4]float64{r[j*b.Col], r[j1*b.Col], r[j2*b.Col], r[j3*b.Col]}
			}
			for i := 0; i < m; i += 2 {
				i1 := min(i+1, m-1)
				p, q := c.Data[i*c.Row:], c.Data[i1*c.Row:]
				p0, p1, p2, p3, q0, q1, q2, q3 := p[j], p[j1], p[j2], p[j3], q[j], q[j1], q[j2], q[j3]
				at, below := i*a.Row+l0*a.Col, (i1-i)*a.Row
				for l := range rows {
					r, x, y := &rows[l], a.Data[at], a.Data[at+below]
					p0, p1, p2, p3 = p0+x*r[0], p1+x*r[1], p2+x*r[2], p3+x*r[3]
					q0, q1, q2, q3 = q0+y*r[0], q1+y*r[1], q2+y*r[2], q3+y*r[3]
					at += a.Col
				}
				p[j], p[j1], p[j2], p[j3], q[j], q[j1], q[j2], q[j3] = p0, p1, p2, p3, q0, q1, q2, q3
			}
		}
	}
}
