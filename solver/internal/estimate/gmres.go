package estimate

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
)

// gmres solves apply(x) = b until the residual is below tol·‖b‖ or is lost in
// rounding, and reports whether it got there. It keeps at most memory vectors.
func (m *multiplier) gmres(ctx context.Context, apply func(dst, x []float64), b []float64, tol float64, memory int) (x []float64, ok bool) {
	const cycles = 4
	n := len(b)
	x, r := make([]float64, n), append([]float64{}, b...)
	goal, norm := tol*floats.Norm(b, 2), 1.0 // norm is that of the operator, as far as seen
	for cycle, last := 0, math.Inf(1); ; cycle++ {
		residual := floats.Norm(r, 2)
		if residual <= max(goal, 1e-13*norm*floats.Norm(x, 2)) {
			return x, true
		}
		if cycle == cycles || !(residual < last/3) || ctx.Err() != nil {
			return x, false
		}
		last = residual
		floats.Scale(1/residual, r)
		basis, g := append([]float64{}, r...), []float64{residual}
		var columns [][]float64 // of the Hessenberg matrix, rotated to be triangular
		var cos, sin []float64
		for j := 0; j < min(n, memory) && math.Abs(g[j]) > max(goal/2, 1e-15*residual) && ctx.Err() == nil; j++ {
			apply(r, basis[j*n:])
			norm = max(norm, floats.Norm(r, 2))
			h := m.orthogonalise(r, basis)
			floats.Add(h, m.orthogonalise(r, basis))
			rest := floats.Norm(r, 2)
			for i := range j {
				h[i], h[i+1] = cos[i]*h[i]+sin[i]*h[i+1], cos[i]*h[i+1]-sin[i]*h[i]
			}
			diagonal := math.Hypot(h[j], rest)
			if !(diagonal > 0) {
				break
			}
			cos, sin = append(cos, h[j]/diagonal), append(sin, rest/diagonal)
			h[j], g = diagonal, append(g[:j], cos[j]*g[j], -sin[j]*g[j])
			columns = append(columns, h)
			floats.Scale(1/rest, r)
			basis = append(basis, r...)
		}
		for j := len(columns) - 1; j >= 0; j-- {
			g[j] /= columns[j][j]
			floats.AddScaled(g[:j], -g[j], columns[j][:j])
			floats.AddScaled(x, g[j], basis[j*n:][:n])
		}
		apply(r, x)
		floats.SubTo(r, b, r)
	}
}

// orthogonalise removes from v its components along the rows of basis, and returns them.
func (m *multiplier) orthogonalise(v, basis []float64) []float64 {
	gemm, n := kernel.Active().Gemm, len(v)
	h, rows := make([]float64, len(basis)/n), kernel.Rows(basis, n)
	m.split(len(h), 16, 4*n, func(lo, hi int) {
		gemm(hi-lo, 1, n, kernel.Rows(h[lo:], 1), kernel.View{}, rows.From(lo, 0), kernel.Rows(v, 1))
	})
	m.split(n, 1024, 4*len(h), func(lo, hi int) {
		for j, c := range h {
			floats.AddScaled(v[lo:hi], -c, basis[j*n:][lo:hi])
		}
	})
	return h
}
