package lsq

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
)

const (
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
		size, err := f.correct(ctx, x, b)
		if err != nil {
			return nil, err
		}
		gain := size / last
		if last = size; step == 0 {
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

// correct adds one correction to x, and returns its size.
func (f *Factors) correct(ctx context.Context, x, b [][]float64) (float64, error) {
	f.inWave(f.waves[0], func(w *workspace, id int) {
		block, size := f.blocks[id], len(x[id])
		w.panel = kernel.Resize(w.panel, size+len(b[id]))
		scratch, residual := w.panel[:size], w.panel[size:]
		block.Apply(residual, x[id], scratch)
		floats.SubTo(residual, b[id], residual)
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
	const trusted = 1e-2
	if x == nil || !(f.gain > 0 && f.gain < trusted) {
		return f.Solve(ctx, b)
	}
	for left := 1.0; left > share; left *= f.gain {
		if _, err := f.correct(ctx, x, b); err != nil {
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
		if f.inWave(wave, f.forward); ctx.Err() != nil {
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
	f.team.SplitIf(len(wave)*first.pivots*first.size >= worthSharing, len(wave), 1+len(wave)/64, func(worker, lo, hi int) {
		for _, id := range wave[lo:hi] {
			do(f.workers[worker], id)
		}
	})
}

func (f *Factors) divide(id int, t blas.Transpose) {
	front := &f.fronts[id]
	r := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: front.pivots, Stride: front.size, Data: f.done[id].r}
	blas64.Trsv(t, r, blas64.Vector{N: front.pivots, Inc: 1, Data: f.vectors[id]})
}

func (f *Factors) forward(_ *workspace, id int) {
	front, v := &f.fronts[id], f.vectors[id]
	if id >= f.parts {
		f.collect(id)
	}
	f.divide(id, blas.Trans)
	for i, y := range v[:front.pivots] {
		floats.AddScaled(v[front.pivots:], -y, f.done[id].r[i*front.size:][front.pivots:front.size])
	}
}

func (f *Factors) backward(_ *workspace, id int) {
	front, v := &f.fronts[id], f.vectors[id]
	rest := v[front.pivots:]
	for j, place := range front.places {
		rest[j] = f.vectors[front.parent][place]
	}
	for i := range front.pivots {
		v[i] -= floats.Dot(rest, f.done[id].r[i*front.size:][front.pivots:front.size])
	}
	f.divide(id, blas.NoTrans)
}
