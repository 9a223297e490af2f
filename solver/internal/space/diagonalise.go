package space

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/quad"
)

// ErrNoBasis says that the test functions could not be made orthonormal.
var ErrNoBasis = errors.New("the test functions cannot be made orthonormal in float64")

// Polynomials returns the piecewise polynomials on c, as one axis of a space in 2D or 3D.
//
// With K + τM = UᵀU and M = RᵀR, the singular vectors of U⁻ᵀRᵀ diagonalise both.
// An eigensolver would see the squares of its singular values, and lose those of small cells.
func Polynomials(m Metric, c Cells) (Basis, error) {
	tau := m.Lowest()
	p, mass, skip := orthonormal(m, c, tau)
	n, inverse := p.Len(), p.combinations
	r := cholesky(mass)
	product := mat.NewDense(n, n, nil)
	for i := range n {
		row := product.RawRowView(i)
		copy(row, inverse.From(i, skip).Data)
		blas64.Tbmv(blas.NoTrans, r, blas64.Vector{N: n, Inc: 1, Data: row})
	}
	// The rows of U⁻ᵀRᵀ's left singular vectors are contiguous if they are found as right ones.
	vt, values, ok := singular(mat.DenseCopyOf(product.T()))
	if !ok {
		return nil, ErrNoBasis
	}
	p.combinations = kernel.Rows(make([]float64, len(inverse.Data)), inverse.Row)
	kernel.Active().Gemm(n, inverse.Row, n, p.combinations, kernel.View{}, vt, inverse)
	for i, s := range values {
		p.mass[i] = max(s*s, 1e-30/tau)
		p.stiffness[i] = max(1-tau*p.mass[i], 1e-14)
	}
	return p, nil
}

// singular returns the right singular vectors of a, as rows, and its singular values, if it finds them.
func singular(a *mat.Dense) (kernel.View, []float64, bool) {
	n, _ := a.Dims()
	if sum := mat.Sum(a); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return kernel.View{}, nil, false
	}
	vt, values := blas64.General{Rows: n, Cols: n, Stride: n, Data: make([]float64, n*n)}, make([]float64, n)
	work := []float64{0}
	lapack64.Gesvd('N', 'A', a.RawMatrix(), blas64.General{Stride: 1}, vt, values, work, -1)
	work = make([]float64, int(work[0]))
	ok := lapack64.Gesvd('N', 'A', a.RawMatrix(), blas64.General{Stride: 1}, vt, values, work, len(work))
	return kernel.Rows(vt.Data, n), values, ok
}

// PolynomialLine returns the piecewise polynomials on c as the only axis of a
// space with that reaction, for which a Cholesky factor is enough.
func PolynomialLine(m Metric, c Cells, reaction float64) Basis {
	p, _, _ := orthonormal(m, c, reaction)
	for i := range p.stiffness {
		p.stiffness[i] = 1 // it includes the reaction, so the mass is left at 0
	}
	return p
}

// orthonormal returns polynomials that are orthonormal under K + τM, the mass
// matrix of the shapes, and how many shapes the lower boundary removes.
func orthonormal(m Metric, c Cells, tau float64) (p *polynomials, mass blas64.SymmetricBand, skip int) {
	p = &polynomials{Cells: c, first: []int{0}}
	for i, degree := range c.Degrees {
		p.first = append(p.first, p.first[i]+degree)
	}
	all, band := c.Unknowns(), slices.Max(c.Degrees)
	stride := band + 1
	energies, masses := make([]float64, all*stride), make([]float64, all*stride)
	for cell, degree := range c.Degrees {
		k, m := cellMatrices(m, c.Edges[cell], c.Edges[cell+1], degree)
		for i := range degree + 1 {
			at, from, to := (p.first[cell]+i)*stride, i*(degree+1)+i, (i+1)*(degree+1)
			floats.Add(energies[at:][:to-from], k[from:to])
			floats.Add(masses[at:][:to-from], m[from:to])
		}
	}
	energies[0] += m.Robin[0]
	energies[(all-1)*stride] += m.Robin[1]
	floats.AddScaled(energies, tau, masses)

	n := all
	if m.Dirichlet[0] {
		skip, n = 1, n-1
	}
	if m.Dirichlet[1] {
		n--
	}
	banded := func(data []float64) blas64.SymmetricBand {
		return blas64.SymmetricBand{Uplo: blas.Upper, N: n, K: band, Stride: stride, Data: data[skip*stride:]}
	}
	// Row i of U⁻ᵀ follows from the rows before it.
	u := cholesky(banded(energies))
	p.combinations = kernel.Rows(make([]float64, n*all), all)
	column := make([]float64, band)
	for i := range n {
		from := max(0, i-band)
		for j := from; j < i; j++ {
			column[j-from] = -u.Data[j*stride+i-j] / u.Data[i*stride]
		}
		row := p.combinations.From(i, skip)
		kernel.Active().Gemm(1, i, i-from, row, kernel.View{}, kernel.Rows(column, 0), p.combinations.From(from, skip))
		row.Data[i] = 1 / u.Data[i*stride]
		for j, v := range row.Data[:i] {
			if math.Abs(v) < 1e-100*row.Data[i] { // on the way to slow subnormal numbers
				row.Data[j] = 0
			}
		}
	}
	p.stiffness, p.mass = make([]float64, n), make([]float64, n)
	return p, banded(masses), skip
}

// cellMatrices returns the stiffness and mass of the shapes of the cell a…b.
func cellMatrices(m Metric, a, b float64, degree int) (stiffness, mass []float64) {
	t, w := quad.Gauss(degree + 3)
	n, size := len(t), degree+1
	weights := floats.ScaleTo(make([]float64, n), b-a, w)
	if m.Profile != nil {
		x := floats.ScaleTo(make([]float64, n), b-a, t)
		floats.AddConst(a, x)
		floats.Mul(weights, m.Profile(x))
	}
	gram := func(order int, scale float64) []float64 {
		table, out := make([]float64, size*n), make([]float64, size*size)
		shapes(table, degree, b-a, order, t)
		for i := range table {
			table[i] *= math.Sqrt(scale * weights[i%n])
		}
		kernel.Active().Gemm(size, size, n, kernel.Rows(out, size), kernel.View{}, kernel.Rows(table, n),
			kernel.Rows(table, n).T())
		return out
	}
	return gram(1, m.Diffusion), gram(0, 1)
}

// cholesky factors a copy of a. Rounding can make a matrix with very unequal
// cells indefinite; its diagonal is then raised, which only changes the norm a little.
func cholesky(a blas64.SymmetricBand) blas64.TriangularBand {
	for raise := 0.0; ; raise = max(100*raise, 1e-15) {
		b := a
		b.Data = slices.Clone(a.Data)
		for i := range a.N {
			b.Data[i*a.Stride] *= 1 + raise
		}
		if u, ok := lapack64.Pbtrf(b); ok || raise > 1 {
			return u
		}
	}
}
