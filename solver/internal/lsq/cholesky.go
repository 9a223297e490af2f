package lsq

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/team"
)

const (
	panelRows = 24  // that gonum factorises at once
	groupRows = 192 // whose updates from all earlier rows are one product
	stripe    = 96  // rows of a symmetric product in one job
)

// symmetric is the upper triangle of a front's normal matrix, in the two arrays that outlive it.
type symmetric struct {
	elimination
	pivots, size int
}

func newSymmetric(pivots, size int, spare *pool) symmetric {
	rest := size - pivots
	return symmetric{elimination{spare.get(pivots * size), spare.get(rest * rest)}, pivots, size}
}

// row returns row i, and the column at which it starts.
func (s *symmetric) row(i int) (row []float64, first int) {
	if i < s.pivots {
		return s.r[i*s.size:][:s.size], 0
	}
	rest := s.size - s.pivots
	return s.update[(i-s.pivots)*rest:][:rest], s.pivots
}

// add adds a symmetric matrix whose columns go to the given places. Where the
// places rise, it reads only the upper triangle.
func (s *symmetric) add(w *workspace, u update) {
	n := len(u.places)
	var starts []int // of the runs of columns that stay together
	for j, place := range u.places {
		if j == 0 || place != u.places[j-1]+1 {
			starts = append(starts, j)
		}
	}
	starts = append(starts, n)
	w.team.Split(n, stripe, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row, first := s.row(u.places[i])
			for k, end := range starts[1:] {
				if from := starts[k] + max(0, u.places[i]-u.places[starts[k]]); from < end {
					floats.Add(row[u.places[from]-first:][:end-from], u.data[i*n+from:i*n+end])
				}
			}
		}
	})
}

func (w *workspace) choleskyOfBlock(ctx context.Context, b *Block) (elimination, error) {
	s := newSymmetric(b.Own, b.Columns(), new(pool))
	for _, strip := range b.Strips {
		n, a := len(strip.Columns), strip.view()
		w.panel = kernel.Resize(w.panel, n*n)
		w.team.Split(n, panelRows, func(_, lo, hi int) {
			kernel.Active().Gemm(hi-lo, n-lo, strip.Rows(), kernel.Rows(w.panel, n).From(lo, lo), kernel.View{}, a.T().From(lo, 0), a.From(0, lo))
		})
		s.add(w, update{w.panel, strip.Columns})
	}
	err := w.cholesky(ctx, &s)
	rest := s.size - s.pivots
	for i := range rest { // a parent may take the links in any order, and so needs both triangles
		for j := range i {
			s.update[i*rest+j] = s.update[j*rest+i]
		}
	}
	return s.elimination, err
}

func (w *workspace) choleskyOfUpdates(ctx context.Context, f *front, updates []update, spare *pool) (elimination, error) {
	s := newSymmetric(f.pivots, f.size, spare)
	for _, u := range updates {
		s.add(w, u)
	}
	err := w.cholesky(ctx, &s)
	return s.elimination, err
}

// cholesky eliminates the pivots.
func (w *workspace) cholesky(ctx context.Context, s *symmetric) error {
	if err := w.factorRows(ctx, s); err != nil {
		return err
	}
	if rest := s.size - s.pivots; rest > 0 {
		w.subtractGram(ctx, kernel.Rows(s.update, rest), kernel.Rows(s.r[s.pivots:], s.size), s.pivots, rest, rest)
	}
	return ctx.Err()
}

// factorRows makes the pivots' rows of R, looking left from groups of rows and from panels within them.
func (w *workspace) factorRows(ctx context.Context, s *symmetric) error {
	r := kernel.Rows(s.r, s.size)
	for group := 0; group < s.pivots; group += groupRows {
		end := min(s.pivots, group+groupRows)
		w.subtractGram(ctx, r.From(group, group), r.From(0, group), group, end-group, s.size-group)
		for lo := group; lo < end && ctx.Err() == nil; lo += panelRows {
			rows := min(panelRows, end-lo)
			w.subtractGram(ctx, r.From(lo, lo), r.From(group, lo), lo-group, rows, s.size-lo)
			if !w.factorPanel(r.From(lo, lo), rows, s.size-lo) {
				return ErrIllConditioned
			}
		}
	}
	return ctx.Err()
}

// subtractGram subtracts aᵀa from the upper trapezoid of c, which is rows×cols. a is depth×cols.
func (w *workspace) subtractGram(ctx context.Context, c, a kernel.View, depth, rows, cols int) {
	if depth == 0 {
		return
	}
	const width = 768 // columns in one job
	height := stripe
	if rows <= 4*stripe { // less is wasted below the diagonal
		height = panelRows
	}
	across := (cols + width - 1) / width
	w.team.Run((rows+height-1)/height*across, func(worker, job int) {
		top := job / across * height
		left, right := max(top, job%across*width), min(cols, (job%across+1)*width)
		if left >= right || ctx.Err() != nil {
			return
		}
		m := min(height, rows-top)
		w.scratch[worker] = kernel.Resize(w.scratch[worker], depth*m)
		negated := w.scratch[worker]
		for l := range depth {
			floats.ScaleTo(negated[l*m:][:m], -1, a.From(l, top).Data[:m])
		}
		kernel.Active().Gemm(m, right-left, depth, c.From(top, left), c.From(top, left), kernel.Rows(negated, m).T(), a.From(0, left))
	})
}

// factorPanel turns the first rows of a into those of R. It reports false if a pivot is not positive.
func (w *workspace) factorPanel(a kernel.View, rows, cols int) bool {
	var lapack gonum.Implementation
	if !lapack.Dpotf2(blas.Upper, rows, a.Data, a.Row) {
		return false
	}
	rest := cols - rows
	if rest == 0 {
		return true
	}
	w.panel = kernel.Resize(w.panel, rows*cols)
	inverse, right := w.panel[:rows*rows], w.panel[rows*rows:]
	clear(inverse)
	for i := range rows {
		copy(inverse[i*rows+i:(i+1)*rows], a.From(i, i).Data)
		copy(right[i*rest:][:rest], a.From(i, rows).Data)
	}
	lapack.Dtrti2(blas.Upper, blas.NonUnit, rows, inverse, rows)
	kernel.Active().Gemm(rows, rest, rows, a.From(0, rows), kernel.View{}, kernel.Rows(inverse, rows).T(), kernel.Rows(right, rest))
	return true
}

// A Whitener turns the norm rᵀG⁻¹r into a sum of squares. The zero value is ready for one goroutine.
type Whitener struct {
	*workspace
	buffer []float64
}

// Whiten replaces the n×cols matrix a by U⁻ᵀa, where UᵀU is the n×n matrix gram, whose
// upper triangle it reads. It reports false if gram is not positive definite.
func (wh *Whitener) Whiten(gram []float64, n int, a kernel.View, cols int) bool {
	s := symmetric{elimination{r: kernel.Resize(wh.buffer, n*(n+cols))}, n, n + cols}
	if wh.buffer = s.r; wh.workspace == nil {
		wh.workspace = newWorkspace(team.New(1))
	}
	r := kernel.Rows(s.r, s.size)
	for i := range n {
		copy(r.From(i, 0).Data[:n], gram[i*n:])
		copy(r.From(i, n).Data[:cols], a.From(i, 0).Data)
	}
	if wh.factorRows(context.Background(), &s) != nil {
		return false
	}
	for i := range n {
		copy(a.From(i, 0).Data[:cols], r.From(i, n).Data)
	}
	return true
}
