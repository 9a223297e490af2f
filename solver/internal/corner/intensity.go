package corner

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// faintest is the share of a field's gradient below which a term may come from the errors of the wedge's angles and
// of its elements, by the number of axes.
var faintest = [...]float64{2: 1e-4, 3: 5e-3}

// logarithmic returns the term a, if it is there for both solutions.
func (e *expansion) logarithmic() []term {
	// The data depend on the solution only by a film or a lower term. Its error there is a few times the gap at most.
	const margin = 4
	parts := e.partsOf(1, e.logarithm[0])
	sizes, gaps := e.sizes(parts), e.distances(parts, e.partsOf(1, e.logarithm[1]))
	found := false
	for j, size := range sizes {
		if size > faintest[e.data[0].Dims]*e.arcs[0].size[j]+margin*gaps[j] {
			found = true
		}
	}
	if !found {
		return nil
	}
	floats.Scale(-1, parts) // since the logarithm is negative
	return []term{{1, true, e.withoutFaint(parts, e.arcs[0], 1), make([]float64, len(parts))}}
}

// withoutFaint clears the fields that have next to nothing of a term, whose parts on an arc are so many times these.
func (e *expansion) withoutFaint(parts []float64, a arc, factor float64) []float64 {
	for j, size := range e.sizes(parts) {
		for k := 0; k < len(e.nodes) && factor*size < faintest[2]*a.size[j]; k++ {
			clear(parts[4*(k*e.fields+j):][:4])
		}
	}
	return parts
}

// window is the number of arcs over which an intensity must hold. What a regular solution gives falls more than
// eight times over those.
const window = 4

// excited returns the terms of those singular modes that the solution has. Modes whose exponents have the same real
// part make one term, since only their sum has a meaning.
func (e *expansion) excited(singular []mode) (terms []term) {
	if len(singular) == 0 {
		return nil
	}
	duals, _ := e.modes(true)
	slices.SortStableFunc(singular, func(a, b mode) int { return cmp.Compare(real(a.exponent), real(b.exponent)) })
	for len(singular) > 0 {
		exponent := real(singular[0].exponent)
		differs := func(m mode) bool { return math.Abs(real(m.exponent)-exponent) > sameExponent/2 }
		cluster := slices.DeleteFunc(slices.Clone(singular), differs)
		singular = singular[len(cluster):]
		if own := slices.DeleteFunc(slices.Clone(duals), differs); len(own) == len(cluster) {
			terms = append(terms, e.extract(exponent, cluster, own)...)
		}
	}
	return terms
}

// extract returns the term of a cluster of modes, if its intensity holds over some window of arcs.
func (e *expansion) extract(exponent float64, cluster, duals []mode) []term {
	const drift = 0.4 // the share by which it may vary there, with what the two solutions differ by
	project := e.projection(cluster, duals)
	var terms [2][]term
	for _, a := range e.arcs {
		for which := range terms {
			terms[which] = append(terms[which], project(a, which))
		}
	}
	for first := 0; first+window <= len(e.arcs); first++ {
		mid, a := terms[0][first+window/2], e.arcs[first+window/2]
		variation, factor := make([]float64, e.fields), math.Pow(a.radius, exponent-1)
		for i := first; i < first+window; i++ {
			change, gap := e.distances(terms[0][i].parts, mid.parts), e.distances(terms[0][i].parts, terms[1][i].parts)
			for j := range variation {
				variation[j] = max(variation[j], change[j]+gap[j])
			}
		}
		for j, size := range e.sizes(mid.parts) {
			// An error elsewhere excites every mode a little, so the term must also stand out from the gap on the arc.
			if variation[j] < drift*size && factor*size > faintest[e.data[0].Dims]*a.size[j]+2*a.gap[j] {
				mid.parts = e.withoutFaint(mid.parts, a, factor)
				return []term{mid}
			}
		}
	}
	return nil
}

func complexTimes(a mat.Matrix, x []complex128) []complex128 {
	re, im := cmplxs.Real(make([]float64, len(x)), x), cmplxs.Imag(make([]float64, len(x)), x)
	re, im = times(a, mat.NewVecDense(len(x), re)), times(a, mat.NewVecDense(len(x), im))
	return cmplxs.Complex(make([]complex128, len(re)), re, im)
}

func bilinear(a, b []complex128) (sum complex128) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// projection returns the function that gives a cluster's term in a solution on an arc, for r = 1.
//
// For a dual mode v, the contour integral is ∮ (v·F(u) − u·F*(v))·e_r ds. For u = r^μ·φ that is ψᵀ((λ + μ)M − C)φ.
func (e *expansion) projection(cluster, duals []mode) func(a arc, which int) term {
	n := len(cluster)
	gram := mat.NewDense(2*n, 2*n, nil) // a complex matrix as a real one
	for i, psi := range duals {
		for j, phi := range cluster {
			v := (psi.exponent+phi.exponent)*bilinear(psi.vector, complexTimes(e.m, phi.vector)) -
				bilinear(psi.vector, complexTimes(e.c, phi.vector))
			gram.Set(i, j, real(v))
			gram.Set(n+i, n+j, real(v))
			gram.Set(i, n+j, -imag(v))
			gram.Set(n+i, j, imag(v))
		}
	}
	return func(a arc, which int) term {
		weigh := func(by mat.Matrix, parts []float64) []complex128 {
			v := times(by.T(), e.apply(mat.NewDense(len(parts), 1, parts)).ColView(0))
			return cmplxs.Complex(make([]complex128, len(v)), v, make([]float64, len(v)))
		}
		flux, radial := weigh(e.radial, a.parts[which]), weigh(e.radial, a.values[which])
		angular, r := weigh(e.angular, a.values[which]), complex(a.radius, 0)
		integrals := mat.NewVecDense(2*n, nil)
		for i, psi := range duals {
			v := r*bilinear(psi.vector, flux) +
				psi.exponent*bilinear(psi.vector, radial) - bilinear(psi.vector, angular)
			// The phase of a complex exponent is that at the first arc.
			v *= cmplx.Pow(r, -psi.exponent) * cmplx.Pow(complex(e.arcs[0].radius, 0), complex(0, imag(psi.exponent)))
			integrals.SetVec(i, real(v))
			integrals.SetVec(n+i, imag(v))
		}
		var c mat.VecDense
		_ = c.SolveVec(gram, integrals) // If the modes are not independent, no intensity holds from arc to arc.
		size := len(cluster[0].vector)
		sum, scaled := mat.NewVecDense(size, nil), mat.NewVecDense(size, nil)
		for j, phi := range cluster {
			for i, v := range phi.vector {
				v *= complex(c.AtVec(j), c.AtVec(n+j))
				sum.SetVec(i, sum.AtVec(i)+real(v))
				scaled.SetVec(i, scaled.AtVec(i)+real(v*phi.exponent))
			}
		}
		t := term{exponent: real(cluster[0].exponent), parts: times(e.angular, sum), values: times(e.value, sum)}
		floats.Add(t.parts, times(e.radial, scaled))
		return t
	}
}
