package corner

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/quad"
)

// An element spans at most widest, with polynomials of this degree. They hold a sine to about seven digits.
const degree, widest = 7, 0.51 * math.Pi

// A node is one of the quadrature in θ. Those on the walls have no weight.
type node struct {
	angle, weight float64
	material      *geometry.Material
	side          *side // if it is on a wall
}

// A pencil is T(λ) = K + λC − λ²M on a wedge.
//
// The coefficients φ of a function of θ stand for the fields r^λ·φ. At the nodes and for r = 1, their leading parts
// are (λ·radial + angular)·φ, and their values are value·φ. Each of these has a [Jet] of rows for each field at each
// node. With the principal part A and the weights W, the test function r^−λ·ψ gives
//
//	ψᵀT(λ)φ = ((−λ·radial + angular)·ψ)ᵀ·WA·(λ·radial + angular)·φ.
type pencil struct {
	nodes                  []node
	fields                 int
	radial, angular, value *mat.Dense
	weighted               *mat.Dense // WA
	k, c, m                *mat.Dense
	// onSide has the coefficient that is each field's value on each side. The free ones have no Dirichlet condition.
	onSide [][]int
	free   []int
	// The free rows and columns of T are scaled by these, so that the units of the fields and the materials cancel.
	rowScale, columnScale []float64
}

// An element is an interval of θ. Its ends are numbered as the sides are, and then come those within the sectors.
type element struct {
	from, span float64
	ends       [2]int
	material   *geometry.Material
}

func (w *wedge) elements() (all []element, ends int) {
	ends = len(w.sides)
	for i, s := range w.sides {
		next := (i + 1) % len(w.sides)
		span := math.Mod(w.sides[next].angle-s.angle+2*math.Pi, 2*math.Pi)
		count, from := int(math.Ceil(span/widest)), i
		for k := 0; k < count && s.after != nil; k++ {
			to := next
			if k < count-1 {
				to, ends = ends, ends+1
			}
			h := span / float64(count)
			all, from = append(all, element{s.angle + float64(k)*h, h, [2]int{from, to}, s.after}), to
		}
	}
	return all, ends
}

// newPencil returns that of a wedge, or nil if it has none.
func newPencil(z frozen) *pencil {
	elements, ends := z.elements()
	p := &pencil{fields: len(z.Unknowns)}
	first, size := make([]int, p.fields), 0 // of each field's coefficients
	for j, u := range z.Unknowns {
		first[j] = size
		size += [...]int{form.Second: ends + len(elements)*(degree-1), form.None: len(elements) * degree}[u.Order]
	}
	if size == 0 {
		return nil
	}
	t, weights := quad.Gauss(degree + 2)
	t, weights = append([]float64{0, 1}, t...), append([]float64{0, 0}, weights...)
	block := len(Jet{}) * p.fields
	rows := len(elements) * len(t) * block
	p.radial, p.angular = mat.NewDense(rows, size, nil), mat.NewDense(rows, size, nil)
	p.value, p.weighted = mat.NewDense(rows, size, nil), mat.NewDense(rows, block, nil)
	for i, e := range elements {
		a := z.principal(e.material)
		if a == nil {
			return nil
		}
		for k := range t {
			n := node{angle: e.from + t[k]*e.span, weight: weights[k] * e.span, material: e.material}
			if k < 2 && e.ends[k] < len(z.sides) && z.sides[e.ends[k]].wall != nil {
				n.side = &z.sides[e.ends[k]]
			}
			row := len(p.nodes) * block
			p.weighted.Slice(row, row+block, 0, block).(*mat.Dense).Scale(n.weight, mat.NewDense(block, block, a))
			for j, u := range z.Unknowns {
				switch u.Order {
				case form.Second:
					columns := []int{first[j] + e.ends[0], first[j] + e.ends[1], first[j] + ends + i*(degree-1)}
					p.setContinuous(z.wedge, row+4*j, columns, e, t[k])
				case form.None:
					quad.Legendre(p.angular.RawRowView(row + 4*j)[first[j]+i*degree:][:degree], 2*t[k]-1)
				}
			}
			p.nodes = append(p.nodes, n)
		}
	}
	p.constrain(z, first, size)
	radial, angular := p.apply(p.radial), p.apply(p.angular)
	p.k, p.c, p.m = product(p.angular.T(), angular), product(p.angular.T(), radial), product(p.radial.T(), radial)
	p.c.Sub(p.c, product(p.radial.T(), angular))
	p.equilibrate()
	return p
}

// setContinuous sets the rows of a field that diffuses, at a share t of an element. The columns are those of its two
// ends, and of the first of its integrated Legendre polynomials.
func (p *pencil) setContinuous(w *wedge, row int, columns []int, e element, t float64) {
	out, across := w.direction(e.from+t*e.span), w.direction(e.from+t*e.span+math.Pi/2)
	set := func(column int, value, slope float64) {
		p.value.Set(row, column, value)
		for axis := range out {
			p.radial.Set(row+1+axis, column, value*out[axis])
			p.angular.Set(row+1+axis, column, slope/e.span*across[axis])
		}
	}
	set(columns[0], 1-t, -1)
	set(columns[1], t, 1)
	legendre := make([]float64, degree+1)
	quad.Legendre(legendre, 2*t-1)
	for k := 1; k < degree; k++ {
		set(columns[2]+k-1, (legendre[k+1]-legendre[k-1])/float64(2*k+1), 2*legendre[k])
	}
}

func (p *pencil) constrain(z frozen, first []int, size int) {
	fixed := make([]bool, size)
	for i, s := range z.sides {
		p.onSide = append(p.onSide, make([]int, p.fields))
		for j, u := range z.Unknowns {
			if u.Order == form.Second {
				p.onSide[i][j], fixed[first[j]+i] = first[j]+i, s.fixes(j)
			}
		}
	}
	for i, is := range fixed {
		if !is {
			p.free = append(p.free, i)
		}
	}
}

// apply returns WA times leading parts at the nodes.
func (p *pencil) apply(parts *mat.Dense) *mat.Dense {
	rows, columns := parts.Dims()
	out, block := mat.NewDense(rows, columns, nil), len(Jet{})*p.fields
	for row := 0; row < rows; row += block {
		out.Slice(row, row+block, 0, columns).(*mat.Dense).Mul(
			p.weighted.Slice(row, row+block, 0, block), parts.Slice(row, row+block, 0, columns))
	}
	return out
}

func product(a, b mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Mul(a, b)
	return &out
}

// equilibrate finds scales that bring the largest entry of each row and column near 1 (Ruiz, RAL-TR-2001-034).
func (p *pencil) equilibrate() {
	const sweeps = 10 // Each halves the logarithm of what is left.
	n := len(p.free)
	p.rowScale, p.columnScale = make([]float64, n), make([]float64, n)
	for i := range n {
		p.rowScale[i], p.columnScale[i] = 1, 1
	}
	for range sweeps {
		rows, columns := make([]float64, n), make([]float64, n)
		for i, r := range p.free {
			for j, c := range p.free {
				v := math.Abs(p.k.At(r, c)) + math.Abs(p.c.At(r, c)) + math.Abs(p.m.At(r, c))
				v *= p.rowScale[i] * p.columnScale[j]
				rows[i], columns[j] = max(rows[i], v), max(columns[j], v)
			}
		}
		for i := range n {
			p.rowScale[i], p.columnScale[i] = p.rowScale[i]/math.Sqrt(rows[i]), p.columnScale[i]/math.Sqrt(columns[i])
		}
	}
}

// sum returns k·K + c·C + m·M.
func (p *pencil) sum(k, c, m float64) *mat.Dense {
	var out mat.Dense
	out.Apply(func(i, j int, v float64) float64 { return k*v + c*p.c.At(i, j) + m*p.m.At(i, j) }, p.k)
	return &out
}

// reduced returns the scaled free rows and columns of a matrix.
func (p *pencil) reduced(a *mat.Dense) *mat.Dense {
	out := mat.NewDense(len(p.free), len(p.free), nil)
	out.Apply(func(i, j int, _ float64) float64 {
		return a.At(p.free[i], p.free[j]) * p.rowScale[i] * p.columnScale[j]
	}, out)
	return out
}

// A mode is an eigenvalue with its vector, in all the coefficients.
type mode struct {
	exponent complex128
	vector   []complex128
}

// modes returns those whose real parts are above 0 and at most about 1: the φ, or else the dual ψ.
// It reports false if the pencil is degenerate.
func (p *pencil) modes(dual bool) (found []mode, ok bool) {
	// With λ = shift + 1/μ, the pencil is μ²·T(shift) + μ·T′(shift) − M, whose first matrix has an inverse.
	const shift = 0.4371
	n, scale := len(p.free), p.columnScale
	parts := []mat.Matrix{
		p.reduced(p.sum(1, shift, -shift*shift)), p.reduced(p.sum(0, -1, 2*shift)), p.reduced(p.m),
	}
	if dual {
		parts, scale = []mat.Matrix{parts[0].T(), parts[1].T(), parts[2].T()}, p.rowScale
	}
	companion := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		companion.Set(i, n+i, 1)
	}
	var eigen mat.Eigen
	if math.IsNaN(mat.Sum(parts[0])) ||
		companion.Slice(n, 2*n, 0, n).(*mat.Dense).Solve(parts[0], parts[2]) != nil ||
		companion.Slice(n, 2*n, n, 2*n).(*mat.Dense).Solve(parts[0], parts[1]) != nil ||
		!eigen.Factorize(companion, mat.EigenRight) {
		return nil, false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	_, size := p.k.Dims()
	for k, mu := range eigen.Values(nil) {
		// Those with a large imaginary part are artefacts of the elements.
		m := mode{shift + 1/mu, make([]complex128, size)}
		if real(m.exponent) > sameExponent && real(m.exponent) < 1+sameExponent && cmplx.Abs(m.exponent) < 2 {
			for i, free := range p.free {
				m.vector[free] = vectors.At(i, k) * complex(scale[i], 0)
			}
			found = append(found, m)
		}
	}
	return found, true
}

// sameExponent is the distance within which two are taken as one. A corner of 180.2° is that far from a straight wall.
const sameExponent = 1e-3

// solve returns the x that has the Dirichlet values of given and the least residual in T(λ)·x + T′(λ)·y = load,
// and y, which lies in the null space of T(λ). That has so many dimensions.
func (p *pencil) solve(exponent float64, nullity int, given, load *mat.VecDense) (x, y *mat.VecDense, ok bool) {
	t, n := p.sum(1, exponent, -exponent*exponent), len(p.free)
	var svd mat.SVD
	if nullity >= n || !svd.Factorize(p.reduced(t), mat.SVDFull) {
		return nil, nil, false
	}
	residual, right := mat.NewVecDense(given.Len(), nil), mat.NewVecDense(n, nil)
	residual.MulVec(t, given)
	for i, free := range p.free {
		right.SetVec(i, p.rowScale[i]*(load.AtVec(free)-residual.AtVec(free)))
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	solution, null := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	if nullity > 0 {
		var amplitudes mat.Dense
		left, kernel := u.Slice(0, n, n-nullity, n).T(), v.Slice(0, n, n-nullity, n)
		slope := product(p.reduced(p.sum(0, 1, -2*exponent)), kernel)
		if amplitudes.Solve(product(left, slope), product(left, right)) == nil {
			null.MulVec(kernel, amplitudes.ColView(0))
			right.SubVec(right, product(slope, &amplitudes).ColView(0))
		}
	}
	const rank = 1e-11 // the share of the largest singular value below which one is rounding
	svd.SolveVecTo(solution, right, max(1, min(n-nullity, svd.Rank(rank))))
	x, y = mat.VecDenseCopyOf(given), mat.NewVecDense(given.Len(), nil)
	for i, free := range p.free {
		x.SetVec(free, solution.AtVec(i)*p.columnScale[i])
		y.SetVec(free, null.AtVec(i)*p.columnScale[i])
	}
	return x, y, true
}
