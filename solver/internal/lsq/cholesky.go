package lsq

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A front's normal matrix is held negated, and so is the update that it
// passes on. Eliminating then only adds products, as the kernels do.

const (
	panelRows = 12  // that gonum factorises at once
	groupRows = 192 // whose updates from all earlier rows are one product
	// groupColumns are those of one job on a group, which stay in the second-level cache.
	groupColumns = 192
)

// choleskyOfBlock also measures the block. Its update is a
// whole square, since a parent may take the links in any order.
func (w *workspace) choleskyOfBlock(ctx context.Context, b *Block, spare *pool) (elimination, error) {
	size := b.Columns()
	w.square = kernel.Resize(w.square, size*size)
	clear(w.square)
	normal := kernel.Rows(w.square, size)
	for _, strip := range b.Strips {
		w.runs = appendRuns(w.runs[:0], strip.Columns, func(_, place int) bool {
			return place%groupColumns == 0 && place < b.Own
		})
		w.gram(ctx, func(place int) kernel.View { return normal.From(0, place) }, true, strip.view(), strip.Rows(),
			w.runs)
	}
	rest := size - b.Own
	e := elimination{r: host.Floats(b.Own * size), update: triangle{spare.get(rest * rest), rest, max(1, rest)}}
	squares := make([]float64, size)
	for i := range size {
		row := w.square[i*size+i : (i+1)*size]
		squares[i] = row[0]
		if i < b.Own {
			floats.ScaleTo(e.r[i*size+i:][:len(row)], -1, row)
		} else {
			floats.ScaleTo(e.update.data[(i-b.Own)*(rest+1):][:len(row)], -1, row)
		}
	}
	if b.squares == nil && ctx.Err() == nil {
		b.squares = squares
	}
	if err := w.factorRows(ctx, kernel.Rows(e.r, size), b.Own, size); err != nil {
		return e, err
	}
	w.passOn(ctx, e, b.Own, true)
	mirror(kernel.Rows(e.update.data, rest), rest)
	return e, ctx.Err()
}

func (w *workspace) choleskyOfUpdates(
	ctx context.Context, f *front, updates []update, spare *pool,
) (elimination, error) {
	rest := f.size - f.pivots
	width := bandWidth(rest)
	e := elimination{r: host.Floats(f.pivots * f.size), update: triangle{spare.get(entries(rest, width)), rest, width}}
	// a new page that is read before it is written faults twice
	w.team.Split(len(e.r), 1<<18, func(_, lo, hi int) { clear(e.r[lo:hi]) })
	for _, u := range updates {
		w.add(u, 0, f.pivots, f.size, func(place int) kernel.View { return kernel.Rows(e.r[place:], f.size) })
	}
	if err := w.factorRows(ctx, kernel.Rows(e.r, f.size), f.pivots, f.size); err != nil {
		return e, err
	}
	w.passOn(ctx, e, f.pivots, false)
	for _, u := range updates {
		w.add(u, f.pivots, f.size, width, e.update.from)
	}
	return e, ctx.Err()
}

// passOn sets an update to the product of R's remaining columns, or adds that to it.
func (w *workspace) passOn(ctx context.Context, e elimination, pivots int, add bool) {
	rest := e.update.n
	if rest == 0 {
		return
	}
	w.runs = w.runs[:0]
	for left, width := 0, bandWidth(rest); left < rest; left += width {
		w.runs = append(w.runs, run{left, left, min(width, rest-left)})
	}
	w.gram(ctx, e.update.from, add, kernel.Rows(e.r[pivots:], pivots+rest), pivots, w.runs)
}

// add adds the part of a child's update that falls in the rows lo…hi of its parent. at returns the
// matrix of those rows, which counts its columns from lo too, and has them in bands of that width.
func (w *workspace) add(u update, lo, hi, width int, at func(place int) kernel.View) {
	const worthSharing = 256 // rows
	w.runs = appendRuns(w.runs[:0], u.places, func(column, place int) bool {
		return column%u.width == 0 || (place-lo)%width == 0
	})
	w.team.SplitIf(u.n >= worthSharing, len(w.runs), 1, func(_, job, _ int) {
		r, kernels := w.runs[job], kernel.Active()
		if r.place < lo {
			return
		}
		src, dst, end := u.from(r.first), at(r.place-lo), min(hi, r.place+r.length)
		for i, place := range u.places[:u.height(r.first)] {
			if lo <= place && place < end {
				skip := max(0, place-r.place)
				sum := dst.Data[(place-lo)*dst.Row:][skip:r.length]
				kernels.Add(sum, sum, src.Data[i*src.Row+skip:])
			}
		}
	})
}

// factorRows turns the first rows of a negated normal matrix into those
// of R, looking left from groups of rows and from panels within them.
func (w *workspace) factorRows(ctx context.Context, r kernel.View, pivots, size int) error {
	for group := 0; group < pivots && ctx.Err() == nil; group += groupRows {
		rows, cols := min(groupRows, pivots-group), size-group
		own, above := r.From(group, group), r.From(0, group)
		if group > 0 {
			w.team.Split(cols, groupColumns, func(_, lo, hi int) {
				if lo == 0 && hi == rows {
					gramOnDiagonal(own, true, above, group, rows)
				} else {
					product(own.From(0, lo), true, above, above.From(0, lo), group, rows, hi-lo)
				}
			})
		}
		first := min(cols, groupColumns)
		if !w.factorGroup(own, rows, first) {
			return ErrIllConditioned
		}
		w.team.Split(cols-first, groupColumns, func(worker, lo, hi int) {
			for top := 0; top < rows; top += panelRows {
				sum := w.lookLeft(worker, own, top, min(panelRows, rows-top), first+lo, hi-lo)
				w.divide(own.From(top, first+lo), sum, top, min(panelRows, rows-top), hi-lo)
			}
		})
	}
	return ctx.Err()
}

// factorGroup makes the first columns of a group's rows, and the inverses
// of its panels' triangles. It reports false if a pivot is not positive.
func (w *workspace) factorGroup(a kernel.View, rows, cols int) bool {
	var lapack gonum.Implementation
	for top := 0; top < rows; top += panelRows {
		n := min(panelRows, rows-top)
		sum, inverse := w.lookLeft(0, a, top, n, top, cols-top), w.inverses[top*panelRows:][:n*n]
		clear(inverse)
		for i := range n {
			for j := i; j < n; j++ {
				inverse[i*n+j] = -sum.Data[i*sum.Row+j]
			}
		}
		if !lapack.Dpotf2(blas.Upper, n, inverse, n) {
			return false
		}
		for i := range n {
			copy(a.From(top+i, top).Data, inverse[i*n:][:n])
		}
		lapack.Dtrti2(blas.Upper, blas.NonUnit, n, inverse, n)
		floats.Scale(-1, inverse)
		if rest := cols - top - n; rest > 0 {
			w.divide(a.From(top, top+n), sum.From(0, n), top, n, rest)
		}
	}
	return true
}

// lookLeft returns, in a worker's scratch, a piece of a panel with the updates from the group's rows above it.
func (w *workspace) lookLeft(worker int, a kernel.View, top, rows, left, cols int) kernel.View {
	w.scratch[worker] = kernel.Resize(w.scratch[worker], panelRows*(groupColumns+8))
	sum := kernel.Rows(w.scratch[worker], groupColumns+8)
	kernel.Active().Gemm(rows, cols, top, sum, a.From(top, left), a.From(0, top).T(), a.From(0, left))
	return sum
}

// divide sets a piece of a panel's rows of R, given its negated sum.
func (w *workspace) divide(r, sum kernel.View, top, rows, cols int) {
	product(r, false, kernel.Rows(w.inverses[top*panelRows:], rows), sum, rows, rows, cols)
}

// A Whitener turns the norm rᵀG⁻¹r into a sum of squares. The zero value is ready for one goroutine.
type Whitener struct{ *workspace }

// Whiten replaces the n×cols matrix a by U⁻ᵀa, where UᵀU is the n×n matrix gram, whose
// upper triangle it reads. It reports false if gram is not positive definite.
func (wh *Whitener) Whiten(gram []float64, n int, a kernel.View, cols int) bool {
	if wh.workspace == nil {
		wh.workspace = newWorkspace(team.New(1))
	}
	wh.square = kernel.Resize(wh.square, n*(n+cols))
	r := kernel.Rows(wh.square, n+cols)
	for i := range n {
		floats.ScaleTo(r.From(i, 0).Data[:n], -1, gram[i*n:][:n])
		floats.ScaleTo(r.From(i, n).Data[:cols], -1, a.From(i, 0).Data[:cols])
	}
	if wh.factorRows(context.Background(), r, n, n+cols) != nil {
		return false
	}
	for i := range n {
		copy(a.From(i, 0).Data[:cols], r.From(i, n).Data)
	}
	return true
}
