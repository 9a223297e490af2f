package unknowns

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// project returns, for each row of values at an element's points, the weights of the function that is nearest in L².
// weighted says that the element's weights have more than its rule's in them. It may spoil the values.
func (w *worker) project(e *Element, values matrix.Dense, weighted bool) matrix.Dense {
	tests := e.Tests()
	if e.Cut == nil {
		moments, x := matrix.Zeros(values.Rows(), tests.Len()), matrix.Zeros(values.Rows(), e.Len())
		for k := range values.Rows() {
			w.transformer.AddMoments(moments.Row(k), 1, legendre.SampleOf(values.Row(k)), tests, e.Grid)
		}
		x.AddProduct(1, moments, e.reference.Nearest().View().T())
		return x
	}
	functions := matrix.Zeros(e.Len(), tests.Len())
	functions.AddProduct(1, e.Cut.Trial, e.reference.Jets[form.Value].View().T())
	if x, settled := w.projectByMass(e, functions, values, weighted); settled {
		return x
	}
	return w.projectByQR(e, functions, values)
}

// projectByMass is project on a cut cell, given its functions' moments. It solves the normal equations, which need no
// values of the functions, with iterative refinement by the residual at the points. On a sliver, that may not settle.
func (w *worker) projectByMass(
	e *Element, functions, values matrix.Dense, weighted bool,
) (x matrix.Dense, settled bool) {
	const (
		mostCorrections = 6     // by then QR would have been quicker
		leastGain       = 10    // of a correction that is more than rounding
		rounding        = 1e-15 // of a function's values, before the basis amplifies it
	)
	tests, own := e.Tests(), e.Len()
	rule, mass := legendre.LineRule{Points: e.Points, Lines: e.Cut.Rule.Lines, Frame: e.Cut.Rule.Frame}, e.Cut.Mass
	if weighted {
		mass = rule.Mass(legendre.Sample{Constant: 1}, tests)
	}
	weighed, gram, whitening := matrix.Zeros(own, tests.Len()), matrix.Zeros(own, own), matrix.Identity(own)
	weighed.AddProduct(1, functions, mass.View())
	gram.AddProduct(1, weighed, functions.View().T())
	if definite := w.whitener.Whiten(gram.Data, own, whitening.View(), own); !definite {
		return x, false
	}
	times := func(v []float64, m kernel.View, cols int) []float64 {
		product := matrix.Zeros(1, cols)
		product.AddProduct(1, matrix.Wrap(v, len(v)), m)
		return product.Data
	}
	x.Reset(values.Rows(), own)
	for k := range values.Rows() {
		weights, residual, last := x.Row(k), values.Row(k), math.Inf(1)
		for range mostCorrections {
			load := times(rule.Moments(legendre.Sample{Values: residual}, tests), functions.View().T(), own)
			change := times(times(load, whitening.View().T(), own), whitening.View(), own)
			floats.Add(weights, change)
			before := last
			last = floats.Norm(change, 2)
			if last <= rounding*floats.Norm(weights, 2) || leastGain*last > before {
				break
			}
			moments := matrix.Wrap(times(weights, functions.View(), tests.Len()), tests.Len())
			residual = e.Values(&w.transformer, moments, e.Points, false).Data
			floats.SubTo(residual, values.Row(k), residual)
		}
		if !(last <= rounding*e.Cut.Amplification*floats.Norm(weights, 2)) {
			return x, false
		}
	}
	return x, true
}

// projectByQR is the same, slow and sure. It spoils the values.
func (w *worker) projectByQR(e *Element, moments, values matrix.Dense) matrix.Dense {
	functions := e.Values(&w.transformer, moments, e.Points, false)
	for k, weight := range e.Weights {
		root := math.Sqrt(weight / e.Mass)
		for _, m := range []matrix.Dense{functions, values} {
			for i := k; i < len(m.Data); i += m.Cols {
				m.Data[i] *= root
			}
		}
	}
	return basis.Fit(len(e.Weights), e.Len(), values.Rows(), functions.View().T(), values.View().T())
}
