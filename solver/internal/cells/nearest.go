package cells

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// nearestIn returns, for each row of values at a piece's points, the weights of the function that is nearest in L².
func (w *worker) nearestIn(p *piece, values moments) (x moments) {
	tests := p.Degree.tests().modes()
	var rows moments
	if p.cut == nil {
		rows.reset(values.rows(), tests.len())
		for k := range values.rows() {
			w.addSample(moments{rows.row(k), 1}, 1, sampleOf(values.row(k)), tests, p.grid)
		}
		x.reset(values.rows(), p.own())
		x.addProduct(1, rows, p.nearest().view().T())
		return x
	}
	rows.reset(p.own(), tests.len())
	rows.addProduct(1, p.cut.trial, p.jets[Value].view().T())
	if x, settled := w.nearestByMass(p, rows, values); settled {
		return x
	}
	return w.nearestByQR(p, rows, values)
}

// nearestByMass is nearestIn on a cut cell, given its functions' moments. It solves the normal equations, which
// need no values of the functions, and corrects that by the residual at the points. On a sliver, that may not settle.
func (w *worker) nearestByMass(p *piece, functions, values moments) (x moments, settled bool) {
	const (
		mostCorrections = 6
		leastGain       = 10    // of a correction that is more than rounding
		rounding        = 1e-15 // of a function's values, before the basis amplifies it
	)
	tests, own := p.Degree.tests().modes(), p.own()
	rule, mass := lineRule{p.Points, p.cut.rule.lines, p.cut.rule.frame}, p.cut.mass
	if w.Weighted() {
		mass = rule.mass(sample{constant: 1}, tests)
	}
	var weighed, gram, whitening moments
	weighed.reset(own, tests.len())
	weighed.addProduct(1, functions, mass.view())
	gram.reset(own, own)
	gram.addProduct(1, weighed, functions.view().T())
	whitening.reset(own, own)
	for i := range own {
		whitening.row(i)[i] = 1
	}
	if definite := w.whitener.Whiten(gram.data, own, whitening.view(), own); !definite {
		return x, false
	}
	times := func(v []float64, m kernel.View, cols int) []float64 {
		product := moments{make([]float64, cols), cols}
		product.addProduct(1, moments{v, len(v)}, m)
		return product.data
	}
	x.reset(values.rows(), own)
	for k := range values.rows() {
		weights, residual, last := x.row(k), values.row(k), math.Inf(1)
		for range mostCorrections {
			load := times(tests.pick(rule.moments(sample{values: residual}, tests.caps)), functions.view().T(), own)
			change := times(times(load, whitening.view().T(), own), whitening.view(), own)
			floats.Add(weights, change)
			before := last
			last = floats.Norm(change, 2)
			if last <= rounding*floats.Norm(weights, 2) || leastGain*last > before {
				break
			}
			residual = w.valuesAt(p, moments{times(weights, functions.view(), tests.len()), tests.len()}, p.Points, false).data
			floats.SubTo(residual, values.row(k), residual)
		}
		if !(last <= rounding*p.cut.amplification*floats.Norm(weights, 2)) {
			return x, false
		}
	}
	return x, true
}

// nearestByQR is the same, slow and sure. It spoils the values.
func (w *worker) nearestByQR(p *piece, rows, values moments) moments {
	functions := w.valuesAt(p, rows, p.Points, false)
	for k, weight := range p.Weights {
		root := math.Sqrt(weight / p.mass)
		for _, m := range []moments{functions, values} {
			for i := k; i < len(m.data); i += m.cols {
				m.data[i] *= root
			}
		}
	}
	fits, _ := lsq.Fit(context.Background(), len(p.Weights), p.own(), values.rows(), functions.view().T(), values.view().T(), fitRidge) // only a context can fail it
	return moments{fits, p.own()}
}
