package lsq

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
)

const (
	// maxCorrections is enough for any rate of shrinking at which Cholesky's method is still quicker than QR.
	maxCorrections = 12
	// settled is the size, relative to the first, of a correction that is mere rounding.
	settled = 1e-16
	// stalled is the size above which corrections that stop shrinking condemn Cholesky's factors.
	stalled = 1e-13
)

// Solve returns for each part the unknowns, own and shared, that minimise the
// sum of ‖Ax − b‖² over the parts. It repeats x += (RᵀR)⁻¹Aᵀ(b − Ax): the corrected
// seminormal equations (Björck, Linear Algebra Appl. 88, 1987), which need no Q.
func (f *Factors) Solve(ctx context.Context, b [][]float64) (x [][]float64, err error) {
	x = make([][]float64, f.parts)
	for id := range x {
		x[id] = make([]float64, f.fronts[id].size)
	}
	var first, last float64
	for step := range maxCorrections {
		size, err := f.correct(ctx, x, b, step == 0)
		if err != nil {
			return nil, err
		}
		gain := size / last
		last = size
		if step == 0 {
			first = size
			continue
		}
		if step == 1 {
			f.gain = gain
		}
		// QR goes on to the end, since its heavy rows hide the light ones from the norm.
		if f.method == Cholesky && gain*size <= settled*first {
			return x, nil
		}
		if !(gain < 0.5) {
			break
		}
	}
	if f.method == Cholesky && !(last <= stalled*first) {
		return nil, ErrIllConditioned
	}
	return x, nil
}

// correct adds one correction to x, which may be known to be zero, and returns its size.
func (f *Factors) correct(ctx context.Context, x, b [][]float64, zero bool) (float64, error) {
	f.inWave(f.waves[0], func(w *workspace, id int) {
		block, size := f.blocks[id], len(x[id])
		w.panel = kernel.Resize(w.panel, size+len(b[id]))
		scratch, residual := w.panel[:size], w.panel[size:]
		if zero {
			residual = b[id]
		} else {
			block.Apply(residual, x[id], scratch)
			floats.SubTo(residual, b[id], residual)
		}
		block.ApplyTransposed(f.vectors[id], residual, scratch)
	})
	size, err := f.substitute(ctx)
	for id := 0; id < len(x) && err == nil; id++ {
		floats.Add(x[id], f.vectors[id])
	}
	return size, err
}

// Follow is Solve, given the x of a nearby b, which it overwrites. It leaves at most about that share of the change
// in x undone, and so needs only one correction where an earlier Solve has shown that these shrink fast enough.
func (f *Factors) Follow(ctx context.Context, x, b [][]float64, share float64) ([][]float64, error) {
	const trusted = 1e-2 // the slowest shrinking from which one correction says how much is left
	if x == nil || !(f.gain > 0 && f.gain < trusted) {
		return f.Solve(ctx, b)
	}
	for left := 1.0; left > share; left *= f.gain {
		if _, err := f.correct(ctx, x, b, false); err != nil {
			return nil, err
		}
	}
	return x, nil
}

// Invert replaces x by (AᵀA)⁻¹x, without corrections. On the way in, the two entries for a shared unknown are added.
func (f *Factors) Invert(ctx context.Context, x [][]float64) error {
	for id := range x {
		copy(f.vectors[id], x[id])
	}
	_, err := f.substitute(ctx)
	for id := range x {
		copy(x[id], f.vectors[id])
	}
	return err
}

// substitute divides the parts' vectors by Rᵀ and then by R. It returns their norm in between.
func (f *Factors) substitute(ctx context.Context) (norm float64, err error) {
	for _, wave := range f.waves {
		f.inWave(wave, f.forward)
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
	}
	for id, v := range f.vectors {
		norm = math.Hypot(norm, floats.Norm(v[:f.fronts[id].pivots], 2))
	}
	for i := len(f.waves) - 1; i >= 0 && ctx.Err() == nil; i-- {
		f.inWave(f.waves[i], f.backward)
	}
	return norm, ctx.Err()
}

func (f *Factors) inWave(wave []int, do func(w *workspace, id int)) {
	const worthSharing = 1 << 14 // entries of R
	first := &f.fronts[wave[0]]
	f.team.SplitIf(len(wave)*first.pivots*first.size >= worthSharing, len(wave), 1+len(wave)/64,
		func(worker, lo, hi int) {
			for _, id := range wave[lo:hi] {
				do(f.workers[worker], id)
			}
		})
}

// triangleRows is the size of the triangles that gonum solves. Our product applies the rest of their rows.
const triangleRows = 12

// divide solves the triangle of a front's pivots lo…hi.
func (f *Factors) divide(id, lo, hi int, t blas.Transpose) {
	size := f.fronts[id].size
	gonum.Implementation{}.Dtrsv(blas.Upper, t, blas.NonUnit, hi-lo, f.done[id].r[lo*size+lo:], size,
		f.vectors[id][lo:hi], 1)
}

func (f *Factors) forward(w *workspace, id int) {
	front, v := &f.fronts[id], f.vectors[id]
	if id >= f.parts {
		f.collect(id)
	}
	r := kernel.Rows(f.done[id].r, front.size)
	for lo := 0; lo < front.pivots; lo += triangleRows {
		hi := min(lo+triangleRows, front.pivots)
		f.divide(id, lo, hi, blas.Trans)
		for i, y := range v[lo:hi] {
			w.few[i] = -y
		}
		rest := kernel.Rows(v[hi:], 0)
		kernel.Active().Gemm(1, front.size-hi, hi-lo, rest, rest, kernel.Rows(w.few[:], 0), r.From(lo, hi))
	}
}

func (f *Factors) backward(w *workspace, id int) {
	front, v := &f.fronts[id], f.vectors[id]
	for j, place := range front.places {
		v[front.pivots+j] = f.vectors[front.parent][place]
	}
	r := kernel.Rows(f.done[id].r, front.size)
	for hi := front.pivots; hi > 0; hi -= triangleRows {
		lo := max(0, hi-triangleRows)
		kernel.Active().Gemm(hi-lo, 1, front.size-hi, kernel.Rows(w.few[:], 1), kernel.View{}, r.From(lo, hi),
			kernel.Rows(v[hi:], 1))
		floats.Sub(v[lo:hi], w.few[:hi-lo])
		f.divide(id, lo, hi, blas.NoTrans)
	}
}
