package lsq

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A System is min ‖Ax − b‖² + Σⱼ (dⱼxⱼ)², with a dense A of size m×n, solved by
// Householder QR of A stacked on its damping. It is stored transposed, so that a
// column is contiguous and QR of A is LQ of the array.
type System struct {
	// FLOPs grows as factorisations execute.
	FLOPs float64

	team     *team.Team
	m, n, ld int
	a        []float64 // n columns and then b, each with m entries and n for the damping
	reach    []int     // for each column: it and all before it are zero from this entry on
	tau      []float64
	work     []float64
	v, vt, t []float64   // a block of reflectors, its transpose, and its triangular factor
	w        [][]float64 // for each worker
}

// New returns an empty system that works with the given team.
func New(t *team.Team) *System { return &System{team: t, w: make([][]float64, t.Size())} }

// Bytes is about the memory that a system of this size takes.
func Bytes(m, n float64) float64 { return 8 * (m + n) * (n + 1 + 2*min(n, float64(blocks[0]))) }

// Reset sets the size. The caller then fills every column and b.
func (s *System) Reset(m, n int) {
	s.resize(m, n, m+n)
	for j := range s.reach {
		s.reach[j] = m + j + 1
	}
}

func (s *System) resize(m, n, entries int) {
	s.m, s.n, s.ld = m, n, (entries+7)/8*8|8 // an odd number of cache lines spreads the columns over the cache
	s.a, s.reach = kernel.Resize(s.a, (n+1)*s.ld), slices.Grow(s.reach[:0], n)[:n]
	s.tau, s.work = kernel.Resize(s.tau, n), kernel.Resize(s.work, n+1)
}

// Column returns column j of A.
func (s *System) Column(j int) []float64 { return s.a[j*s.ld:][:s.m] }

// Columns returns the transpose of A from column j on.
func (s *System) Columns(j int) kernel.View { return kernel.Rows(s.a[j*s.ld:], s.ld) }

// RHS returns b.
func (s *System) RHS() []float64 { return s.Column(s.n) }

// blocks are the widths of panels, of panels within them, and so on.
var blocks = [...]int{96, 24, 8}

// Solve sets x to the minimiser and returns the minimum. It destroys A and b.
// Where A is singular and not damped, x is not finite.
func (s *System) Solve(ctx context.Context, x []float64, damping func(j int) float64) (float64, error) {
	if err := s.decompose(ctx, damping); err != nil {
		return 0, err
	}
	qb := s.a[s.n*s.ld:][:s.m+s.n]
	copy(x, qb[:s.n])
	s.substitute(blas.Trans, x)
	misfit := 0.0
	for _, r := range qb[s.n:] {
		misfit += r * r
	}
	return misfit, nil
}

// Fit returns, as rows, the minimisers of ‖Ax − b‖² + (ridge·‖x‖)² for each of
// the k columns b of an m×k matrix. A is m×n.
func Fit(ctx context.Context, m, n, k int, a, b kernel.View, ridge float64) ([]float64, error) {
	s := New(team.New(1))
	s.resize(m+n, n+k, m+n)
	kernel.Transpose(m, n, s.Columns(0), a)
	kernel.Transpose(m, k, s.Columns(n), b)
	for j := range n {
		s.Column(j)[m+j], s.reach[j] = ridge, m+j+1
	}
	s.n = n
	if err := s.factor(ctx, 0, n, n+k, s.firstLevel()); err != nil {
		return nil, err
	}
	x := make([]float64, k*n)
	for j := range k {
		copy(x[j*n:][:n], s.Column(n+j))
		s.substitute(blas.Trans, x[j*n:][:n])
	}
	return x, nil
}

// Project applies Qᵀ of the last Solve to a matrix with m + n rows. Its last m
// rows then hold what the stacked A cannot fit, as Project's result does for b.
func (s *System) Project(rows kernel.View, cols int) []float64 {
	w := kernel.Rows(make([]float64, cols), 0)
	for j, tau := range s.tau {
		v, c := s.reflector(j), rows.From(j, 0)
		kernel.Active().Gemm(1, cols, len(v), w, kernel.View{}, kernel.Rows(v, 0), c)
		floats.Scale(-tau, w.Data)
		kernel.Active().Gemm(len(v), cols, 1, c, c, kernel.Rows(v, 1), w)
	}
	s.FLOPs += 4 * float64(s.n) * float64(s.m+1) * float64(cols)
	return s.a[s.n*s.ld+s.n:][:s.m]
}

// SolveTransposed sets x to the minimiser of ‖Aᵀx − b‖² + (d‖x‖)², which is
// cheaper than Solve on Aᵀ where that has more columns than rows. It destroys A.
func (s *System) SolveTransposed(ctx context.Context, x, b []float64, d float64) error {
	clear(s.RHS())
	if err := s.decompose(ctx, func(int) float64 { return d }); err != nil {
		return err
	}
	z := s.a[s.n*s.ld:][:s.m+s.n] // the shortest solution of [Aᵀ d·I]·z = b
	copy(z, b)
	s.substitute(blas.NoTrans, z)
	for j := s.n - 1; j >= 0; j-- {
		v := s.reflector(j)
		floats.AddScaled(z[j:][:len(v)], -s.tau[j]*floats.Dot(v, z[j:][:len(v)]), v)
	}
	copy(x, z[:s.m])
	return nil
}

// reflector returns reflector j, which acts on the entries from j on. It overwrites the diagonal of R.
func (s *System) reflector(j int) []float64 {
	v := s.a[j*s.ld+j:][:s.m+1]
	v[0] = 1
	return v
}

// substitute divides x by R, or with NoTrans by Rᵀ.
func (s *System) substitute(t blas.Transpose, x []float64) {
	l := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: s.n, Stride: s.ld, Data: s.a}
	blas64.Trsv(t, l, blas64.Vector{N: s.n, Inc: 1, Data: x})
	s.FLOPs += float64(s.n * s.n)
}

// decompose stacks A on its damping, factors it, and applies Qᵀ to b.
func (s *System) decompose(ctx context.Context, damping func(j int) float64) error {
	for j := range s.n + 1 {
		tail := s.a[j*s.ld+s.m:][:s.n]
		clear(tail)
		if j < s.n {
			tail[j] = damping(j)
		}
	}
	return s.factor(ctx, 0, s.n, s.n+1, s.firstLevel())
}

// firstLevel returns the widest panels of which there are more than three.
func (s *System) firstLevel() (level int) {
	for level < len(blocks) && s.n <= 3*blocks[level] {
		level++
	}
	return level
}

// factor makes the reflectors of columns lo…hi and applies them to the columns before end.
// The zeros past each column's reach are skipped.
func (s *System) factor(ctx context.Context, lo, hi, end, level int) error {
	if level == len(blocks) {
		lapack, length, a := gonum.Implementation{}, s.reach[hi-1]-lo, s.a[lo*s.ld+lo:]
		lapack.Dgelq2(hi-lo, length, a, s.ld, s.tau[lo:hi], s.work)
		s.FLOPs += 2 * float64(length*(hi-lo)*(hi-lo))
		if end > hi {
			lapack.Dorml2(blas.Right, blas.Trans, end-hi, length, hi-lo, a, s.ld, s.tau[lo:hi], a[(hi-lo)*s.ld:], s.ld,
				s.work)
		}
		return nil
	}
	for j := lo; j < hi; j += blocks[level] {
		next := min(hi, j+blocks[level])
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.factor(ctx, j, next, next, level+1); err != nil {
			return err
		}
		if next < end {
			s.reflect(j, next, end)
		}
	}
	return nil
}

// reflect applies the reflectors lo…hi to the columns hi…end, as C ← C − (C·Vᵀ)·T·V.
func (s *System) reflect(lo, hi, end int) {
	gemm, k, length := kernel.Active().Gemm, hi-lo, s.reach[hi-1]-lo
	s.v, s.vt, s.t = kernel.Resize(s.v, k*s.ld), kernel.Resize(s.vt, k*length), kernel.Resize(s.t, 2*k*k)
	v, vt, t, gram := kernel.Rows(s.v, s.ld), kernel.Rows(s.vt, k), kernel.Rows(s.t, k), kernel.Rows(s.t[k*k:], k)
	s.split(length, 256, 64*k, func(_, from, to int) {
		for i := range k {
			copy(s.v[i*s.ld+from:], s.a[(lo+i)*s.ld+lo:][from:to])
			if from == 0 {
				clear(s.v[i*s.ld:][:i])
				s.v[i*s.ld+i] = 1
			}
		}
		kernel.Transpose(k, to-from, vt.From(from, 0), v.From(0, from))
	})
	s.split(k, 12, 2*k*length, func(_, from, to int) {
		gemm(to-from, to, length, gram.From(from, 0), kernel.View{}, v.From(from, 0), vt)
	})
	// T is upper triangular, by the recurrence of LAPACK's dlarft; tᵀ is built row by row.
	clear(s.t[:k*k])
	for j, tau := range s.tau[lo:hi] {
		row := s.t[j*k:][:k]
		gemm(1, j, j, t.From(j, 0), kernel.View{}, gram.From(j, 0), t)
		for i := range j {
			row[i] *= -tau
		}
		row[j] = tau
	}
	for i := range k {
		for j := range k {
			gram.Data[i*k+j] = -s.t[j*k+i]
		}
	}
	rows := min(48, ((end-hi+1)/2+5)/6*6)
	s.split(end-hi, rows, 4*k*length, func(worker, from, to int) {
		s.w[worker] = kernel.Resize(s.w[worker], 2*rows*k)
		c := kernel.Rows(s.a[(hi+from)*s.ld+lo:], s.ld)
		w, wt := kernel.Rows(s.w[worker], k), kernel.Rows(s.w[worker][rows*k:], k)
		gemm(to-from, k, length, w, kernel.View{}, c, vt)
		gemm(to-from, k, k, wt, kernel.View{}, w, gram)
		// A stretch of V stays in the cache while a few rows of C at a time stream past it.
		for at := 0; at < length; at += 256 {
			for i := 0; i < to-from; i += 12 {
				part := c.From(i, at)
				gemm(min(12, to-from-i), min(256, length-at), k, part, part, wt.From(i, 0), v.From(0, at))
			}
		}
	})
	s.FLOPs += float64(k*length) * float64(k+4*(end-hi))
}

// split shares out 0…n in ranges of a fixed length, unless the work is too small for that.
func (s *System) split(n, length, costEach int, do func(worker, lo, hi int)) {
	s.team.SplitIf(n*costEach >= 1<<20, n, length, do)
}
